# SPDX-License-Identifier: GPL-3.0-or-later
"""Links at random places and rates, beside a neighbour, from the tests' own transmitters."""

from dataclasses import dataclass

import numpy as np
from gnuradio import polmod
from gnuradio.polmod import jobs
from scipy.signal import resample

from . import coded, link
from .signals import gaussian

#: From docs/performance.md: the Es/N0 that a tone needs, and a Gaussian host of 16 looks.
THRESHOLDS_DB = {
    (2, None, False): (11.2, 17.5),
    (4, None, False): (15.9, 20.0),
    (8, None, False): (21.8, 24.0),
    (16, None, False): (27.8, 29.5),
    (2, "1/2", False): (4.5, 9.3),
    (4, "1/2", False): (7.4, 11.2),
    (8, "3/4", False): (14.4, 16.2),
    (16, "3/4", True): (14.9, 16.6),
    (64, "3/4", True): (20.2, 21.0),
}


def band_of_noise(rng, count, centre, width):
    """Of unit power, with square edges."""
    inside = abs((np.fft.fftfreq(count) - centre + 0.5) % 1 - 0.5) <= width / 2
    return np.fft.ifft(gaussian(rng, count) * inside) * count / np.sqrt(inside.sum())


def receive(samples, rate=None, **options):
    """The payloads, with the sample rate taken as 1 MS/s."""
    frames = []
    job = jobs.Link(rate and rate * 1e6, on_frame=frames.append, **options)
    try:
        jobs.Run(polmod.source(samples, samp_rate=1e6), [job]).run()
    except polmod.RunError:
        assert not any(frame.is_good for frame in frames)
    return [frame.data for frame in frames if frame.is_good]


@dataclass
class Scene:
    """Widths and gaps count symbol rates. The neighbour begins `gap` beyond the main lobe."""

    period: float
    centre: float
    mode: tuple
    carrier: str
    host_width: float = 0.0
    neighbour_width: float = 1.0
    gap: float = 0.0
    side: int = 1
    frames: int = 10

    @classmethod
    def random(cls, rng, slowest=500):
        period = np.exp(rng.uniform(np.log(4), np.log(slowest)))
        mode = list(THRESHOLDS_DB)[rng.integers(len(THRESHOLDS_DB))]
        kinds = ["tone", *["pulses"] * bool(mode[1]), *["host"] * int(period > 12)]
        carrier = kinds[rng.integers(len(kinds))]
        host_width = min(16, 0.5 * period) if carrier == "host" else 0
        room = period - 2 - host_width
        width = min(np.exp(rng.uniform(np.log(0.2), np.log(20))), 0.6 * room)
        gap = min(rng.choice([0, rng.exponential(2)]), (room - width) / 2)
        return cls(
            period,
            rng.uniform(-0.5, 0.5),
            mode,
            carrier,
            host_width,
            width,
            gap,
            rng.choice([-1, 1]),
        )

    @property
    def es_n0_db(self):
        # Few looks at a fading host cost more than the sixteen of the table.
        fading = self.host_width and (16 / self.host_width - 1) * (1 if self.mode[1] else 4)
        return THRESHOLDS_DB[self.mode][self.carrier == "host"] + fading + 3

    def wave(self, rng, payloads):
        levels, code, sphere = self.mode
        if self.carrier == "pulses":
            states = coded.frames(payloads, levels, code, sphere, shaping=0.25, pulse=True)
            pulses = coded.pulses_of(states, 0.25, 4)
            self.period = round(pulses.shape[1] * self.period / 4) / pulses.shape[1] * 4
            return resample(pulses, round(pulses.shape[1] * self.period / 4), axis=1)
        states = coded.frames(payloads, *self.mode) if code else link.frames(payloads, levels)
        wave = coded.wave_of(states + 0j, self.period, rng.uniform(0, self.period))
        if self.carrier == "host":
            wave = wave * band_of_noise(rng, wave.shape[1], 0, self.host_width / self.period)
        return wave

    def on_air(self, rng, neighbour_db=20, more_db=0):
        payloads = link.payloads_of(rng, self.frames, 32)
        quiet = rng.integers(0, 500 * self.period, 2)
        wave = np.pad(self.wave(rng, payloads), ((0, 0), quiet))
        air = link.on_air(rng, wave, self.es_n0_db + more_db, self.period, cycles=self.centre)
        away = self.host_width / 2 + 1 + self.gap + self.neighbour_width / 2
        place, width = (
            self.centre + self.side * away / self.period,
            self.neighbour_width / self.period,
        )
        neighbour = band_of_noise(rng, air.shape[1], place, width) * 10 ** (neighbour_db / 20)
        return air + link.rotation(rng)[:, :1] * neighbour, payloads
