# SPDX-License-Identifier: GPL-3.0-or-later
"""The second format's thresholds, and what it survives.

The receiver is told the symbol rate and the kind of carrier. Every burst of four frames has its
own channel, carrier offset and timing, and the clock is 100 ppm out.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from multiprocessing import get_context
from typing import Any

import numpy as np
from error_rate import noise
from gnuradio import blocks, channels, gr, polmod
from gnuradio.polmod.blocks.link.deframer import Frame
from gnuradio.polmod.blocks.support.array_ports import array_source
from gnuradio.polmod.link.modes import CODES, Mode, frame_states
from gnuradio.polmod.maths.polarisation import jones_of_ellipse

FRAMES_PER_BURST, FRAME_BYTES = 4, 512
#: With the limit that bitwise soft decisions set, as Es/N0 in dB.
HEADLINE = {
    Mode(2, code="1/2"): 3.6,
    Mode(4, code="1/2"): 6.3,
    Mode(8, code="3/4"): 13.2,
    Mode(16, code="3/4", sphere=True): 13.9,
    Mode(64, code="3/4", sphere=True): 19.1,
}


def pulses(fields: np.ndarray, times: np.ndarray, roll_off: float) -> np.ndarray:
    """Shaped in frequency at 64 samples a symbol, and read at `times`, in symbols."""
    spectrum = np.tile(np.fft.fft(np.pad(fields, ((0, 0), (0, 64)))), 64)
    flank = (abs(np.fft.fftfreq(spectrum.shape[1], 1 / 64)) - (1 - roll_off) / 2) / roll_off
    fine = np.fft.ifft(spectrum * np.cos(np.pi / 2 * flank.clip(0, 1))) * 64
    grid = np.arange(fine.shape[1]) / 64 + 0.5
    return np.array([np.interp(times, grid, row, 0, 0) for row in fine])


@dataclass
class Trial:
    mode: Mode
    carrier: str = "tone"
    samples: int = 16
    gaussian_host: bool = False
    condition: float = 1
    #: Makes the block that each channel goes through before its noise.
    path: Callable[[int], Any] | None = None
    frames: int = 100
    sent: list[bytes] = field(default_factory=list)

    def wave(self, rng: np.random.Generator) -> np.ndarray:
        parts = []
        for _ in range(FRAMES_PER_BURST):
            header = self.mode.header(FRAME_BYTES, len(self.sent))
            self.sent.append(rng.bytes(FRAME_BYTES))
            parts.append(frame_states(header, self.sent[-1]))
        states = np.concatenate(parts)
        fields = jones_of_ellipse(states.real, states.imag).T
        period = self.samples * (1 + rng.choice([-1e-4, 1e-4]))
        edges = np.arange(-100 * period, (len(states) + 100) * period) / period - rng.random()
        if self.mode.pulse:
            return pulses(fields, edges, self.mode.pulse)
        # Each sample is the wave's mean over its own time, so an edge may cut one.
        sums = np.cumsum(np.pad(fields, ((0, 0), (1, 0))), axis=1, dtype=complex)
        return np.diff([np.interp(edges, np.arange(len(row)), row) for row in sums]) * period

    def bursts(self, rng: np.random.Generator) -> Iterator[np.ndarray]:
        while len(self.sent) < self.frames:
            wave = self.wave(rng).astype(np.complex64)
            turns = rng.uniform(-0.5, 0.5) * np.arange(wave.shape[1]) % 1
            wave *= np.exp(2j * np.pi * turns.astype(np.float32))
            if self.gaussian_host:
                wave *= noise(rng, wave.shape[1])
            left, right = (np.linalg.qr(noise(rng, 2, 2))[0] for _ in range(2))
            gains = np.array([self.condition, 1]) * np.sqrt(2 / (1 + self.condition**2))
            yield (left * gains @ right).astype(np.complex64) @ wave

    def share_at(self, es_n0_db: float) -> float:
        self.sent = []
        got: list[Frame] = []
        rng, other = map(np.random.default_rng, (1, 2))
        graph, source = gr.top_block(), array_source(self.bursts(rng), [np.complex64] * 2)
        link = polmod.receiver(self.samples, 1, self.carrier, on_frame=got.append)
        level = np.sqrt(self.samples * 10 ** (-es_n0_db / 10), dtype=np.float32)
        hiss = array_source((level * noise(other, 2, 1 << 16) for _ in count()), [np.complex64] * 2)
        for port in range(2):
            add, path = blocks.add_cc(), [self.path(port)] if self.path else []
            graph.connect((source, port), *path, add, (link, port))
            graph.connect((hiss, port), (add, 1))
        graph.run()
        good = [frame for frame in got if frame.is_good]
        if any(frame.data != self.sent[frame.header.sequence] for frame in good):
            raise SystemExit("a wrong frame was delivered")
        return len(good) / len(self.sent)

    def threshold(self, lowest_db: float) -> float:
        """Where 90% arrive, to a tenth of a dB."""
        db = lowest_db
        while db < 45 and replace(self, frames=8).share_at(db + 0.5) < 0.5:
            db += 0.5
        for step in (0.3, 0.1):
            while db < 45 and self.share_at(db + step) < 0.9:
                db += step
        return db + 0.1


def _threshold(job: tuple[Trial, float]) -> float:
    return job[0].threshold(job[1])


def thresholds(jobs: list[tuple[Trial, float]]) -> list[float]:
    with get_context("spawn").Pool() as pool:
        return pool.map(_threshold, jobs, 1)


def headline(frames: int) -> None:
    cases: dict[str, dict[str, Any]] = {
        "Tone": {},
        "Pulse 0.25": {},
        "Any carrier": {"carrier": "any"},
        "Gaussian host": {"carrier": "any", "gaussian_host": True},
        "4 samples": {"samples": 4},
        "Condition 3": {"condition": 3},
    }
    print(f"| Mode | Bits | Limit | {' | '.join(cases)} |\n{'|---' * (3 + len(cases))}|")
    for mode, limit in HEADLINE.items():
        trials = [Trial(mode, frames=frames, **options) for options in cases.values()]
        trials[1].mode = replace(mode, pulse=0.25)
        found = " | ".join(f"{db:.1f}" for db in thresholds([(trial, limit) for trial in trials]))
        print(f"| {mode} | {mode.bits:g} | {limit} | {found} |", flush=True)


def modes(frames: int) -> None:
    for sphere in (False, True):
        lowest = 3.0
        for levels in (2, 4, 8, 16, 32, 64)[sphere:]:
            trials = [
                Trial(Mode(levels, code=code, sphere=sphere), frames=frames) for code in CODES
            ]
            found = thresholds([(trial, lowest + k) for k, trial in enumerate(trials)])
            print(f"    {(levels, sphere)}: {tuple(round(db, 1) for db in found)},", flush=True)
            lowest = found[0] + 0.5


def fading(frames: int) -> None:
    """Each channel has a model of its own, so that the polarisation wanders too."""

    def fader(doppler: float, rician: bool) -> Callable[[int], Any]:
        return lambda port: channels.fading_model(8, doppler / 16, rician, 4, port + 1)

    def dynamic(port: int) -> Any:
        # One seed, since both channels share a clock and an oscillator.
        delays, gains = [0, 8, 20], [0.9, 0.4, 0.2]
        return channels.dynamic_channel_model(
            16, 1e-6, 1e-3, 1e-6, 1e-2, 8, 1e-4, True, 4, delays, gains, 32, 0, 1
        )

    paths = {
        f"`fading_model`, {name}, Doppler {doppler:g} symbol rates": fader(doppler, rician)
        for name, rician in (("Rician with K = 4", True), ("Rayleigh", False))
        for doppler in (1e-5, 1e-4, 1e-3)
    } | {"`dynamic_channel_model`, three Rician paths, Doppler 0.0001": dynamic}
    print("| Model | Tone | Any carrier |\n|---|---|---|")
    for name, path in paths.items():
        trials = (Trial(Mode(8, code="3/4"), c, path=path, frames=frames) for c in ("tone", "any"))
        print(f"| {name} | {' | '.join(f'{t.share_at(26):.0%}' for t in trials)} |", flush=True)


def main() -> None:
    tables = {"headline": headline, "modes": modes, "fading": fading}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables, nargs="?", default="headline")
    parser.add_argument("--frames", type=int, default=100, help="for each point")
    args = parser.parse_args()
    tables[args.table](args.frames)


if __name__ == "__main__":
    main()
