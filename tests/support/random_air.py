# SPDX-License-Identifier: GPL-3.0-or-later
"""Scenes of one known signal among a receiver's usual troubles, and how well a stream holds it."""

from dataclasses import dataclass

import numpy as np

from .bands import shaped
from .signals import gaussian

RATE = 24_000


def any_state(rng):
    jones = gaussian(rng, 2)
    return jones / np.linalg.norm(jones)


def in_band(samples, cycles, width):
    return shaped(samples, lambda f: abs(f - cycles) <= width / 2)


def delayed(samples, lag):
    return shaped(samples, lambda f: np.exp(-2j * np.pi * f * lag))


def crashes(rng, count, number, level_db, length):
    """Each has a state of its own."""
    noise = np.zeros((2, count), complex)
    for start in rng.integers(0, count - length, number):
        burst = gaussian(rng, length) * 10 ** (level_db / 20)
        noise[:, start : start + length] += np.outer(any_state(rng), burst)
    return noise


def _wanted_and_rest(stream, wanted, cycles, width, block):
    got, sent = (
        in_band(x, cycles, width)[: len(x) // block * block].reshape(-1, block)
        for x in (stream, wanted)
    )
    fit = sent * (np.sum(got * sent.conj(), axis=1) / np.sum(abs(sent) ** 2, axis=1))[:, None]
    return np.sum(abs(fit) ** 2, axis=1), np.sum(abs(got - fit) ** 2, axis=1)


def sinr_db(stream, wanted, cycles=0.0, width=1.0, block=RATE // 4):
    """Within the signal's band. Each block may have a gain and a phase of its own."""
    signal, rest = _wanted_and_rest(stream, wanted, cycles, width, block)
    return 10 * np.log10(signal.sum() / rest.sum())


@dataclass
class Scene:
    air: np.ndarray
    wanted: np.ndarray
    cycles: float
    width: float
    skew: float
    #: What the true weights give, with no skew, no crashes and no DC.
    ideal: np.ndarray
    words: str

    @classmethod
    def random(cls, rng, seconds=3):
        """The signal is 0 to 25 dB over the receiver's noise, in its own band or in 100 Hz."""
        count, jones, snr_db = seconds * RATE, any_state(rng), rng.uniform(0, 25)
        width = rng.choice([0, 10 ** rng.uniform(-2.3, -0.1), rng.uniform(0.1, 0.8)])
        cycles = rng.uniform(-1, 1) * (0.45 - width / 2)
        wanted = in_band(gaussian(rng, count), cycles, width)
        if not width:
            width = 100 / RATE
            wanted = np.sqrt(width) * np.exp(2j * np.pi * cycles * np.arange(count))
        wanted = wanted * 10 ** (snr_db / 20)

        has_dc, has_crashes, has_skew, has_noise = rng.random(4) < 0.5
        local = any_state(rng) * has_noise * 10 ** (rng.uniform(0, 20) / 20)
        air = np.outer(jones, wanted) + gaussian(rng, 2, count)
        air += np.outer(local, gaussian(rng, count))
        floor = np.eye(2) + np.outer(local, local.conj())
        weights = np.linalg.solve(floor, jones)
        ideal, skew = weights.conj() @ air, has_skew * rng.uniform(-4, 4)
        air += crashes(rng, count, 3 * seconds * has_crashes, rng.uniform(20, 40), 40)
        air[1] = delayed(air[1], skew)
        air += has_dc * gaussian(rng, 2, 1)
        words = (
            f"{snr_db:.0f} dB, {width:.3f} wide at {cycles:.2f}, DC {has_dc}, crashes "
            f"{has_crashes}, skew {skew:.2f}, noise {np.sum(abs(local) ** 2):.0f}"
        )
        return cls(air, wanted, cycles, width, skew, ideal, words)

    def sinr_db(self, stream):
        """Each block may keep either channel's time, or one between."""
        lags = set(np.linspace(0, self.skew, 5 if self.width < 0.2 else 2))
        fits = [
            _wanted_and_rest(stream, delayed(self.wanted, lag), self.cycles, self.width, RATE // 4)
            for lag in lags
        ]
        return 10 * np.log10(np.max(fits, axis=0)[0].sum() / np.min(fits, axis=0)[1].sum())

    @property
    def better_antenna_db(self):
        return max(map(self.sinr_db, self.air))

    @property
    def best_db(self):
        return self.sinr_db(self.ideal)
