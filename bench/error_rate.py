# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's symbol error rate against Es/N0, beside the bounds and the mean-ratio method.

The receiver is told the symbol rate alone. Every burst has its own channel, carrier offset
and timing, and the clock is 100 ppm out.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.link.deframer import Frame
from gnuradio.polmod.blocks.support.array_ports import array_source
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of
from gnuradio.polmod.link.payload import frame_tilts, symbols_of
from gnuradio.polmod.plots.figure import AFTER, BEFORE, figure
from gnuradio.polmod.polmod_python import FrameHeader
from scipy import special, stats

SAMPLES, TARGET, FRAMES_PER_BURST = 16, 1e-3, 4
# Es/N0 in dB at the target for a known channel and timing; main() recomputes them.
ROUGHLY = {
    "tone": {2: 10.9, 4: 15.8, 8: 21.5, 16: 27.5, 32: 33.5, 64: 39.5},
    "any": {2: 14.2, 4: 17.1, 8: 21.9, 16: 27.5, 32: 33.5, 64: 39.5},
}
TONE_COLOUR = "#2e8b57"


def noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    parts = rng.standard_normal((*shape, 2), dtype=np.float32)
    return parts.view(np.complex64)[..., 0] / np.float32(np.sqrt(2))


def tone_bound(levels: int, es_n0_db: float) -> float:
    """Non-coherent detection of correlated signals, against the nearest neighbours."""
    energy, apart = 10 ** (es_n0_db / 10), np.sin(np.pi / levels)
    a, b = np.sqrt(energy / 2 * (1 - apart)), np.sqrt(energy / 2 * (1 + apart))
    pair = (
        stats.ncx2.sf(b**2, 2, a**2 + 1e-12) - special.i0e(a * b) * np.exp(-((a - b) ** 2) / 2) / 2
    )
    return float(pair * min(levels - 1, 2))


def genie(levels: int, es_n0_db: float, count: int, rng: np.random.Generator, method: str) -> float:
    """The error rate with the channel and the timing known."""
    # Half a step keeps the levels off 90 degrees, where the mean ratio fails at any SNR.
    sent = (rng.integers(levels, size=count) + 0.5) * np.pi / levels
    level = np.sqrt(10 ** (es_n0_db / 10) / SAMPLES)
    p, q = (
        noise(rng, 2, count, SAMPLES)
        + (level * np.array([np.cos(sent), np.sin(sent)], np.float32))[..., None]
    )
    if method == "mean ratio":
        tilt = np.arctan((q / p).mean(axis=1).real)
    else:
        tilt = (
            np.arctan2(2 * (q * p.conj()).real.sum(axis=1), (abs(p) ** 2 - abs(q) ** 2).sum(axis=1))
            / 2
        )
    return float(np.mean(np.rint((tilt - sent) * levels / np.pi) % levels != 0))


@dataclass
class Trial:
    levels: int
    es_n0_db: float
    frames: int
    rng: np.random.Generator

    def bursts(self, sent: list[np.ndarray]) -> Iterator[np.ndarray]:
        rng, size = self.rng, 128 * (self.levels.bit_length() - 1)
        while len(sent) < self.frames:
            parts = []
            for _ in range(FRAMES_PER_BURST):
                header, data = FrameHeader(self.levels, size, len(sent)), rng.bytes(size)
                sent.append(symbols_of(header, data))
                parts.append(np.radians(frame_tilts(header, data)))
            tilts, period = np.concatenate(parts), SAMPLES * (1 + rng.choice([-1e-4, 1e-4]))
            # Each sample is the wave's mean over its own time, so an edge may cut one.
            edges = np.arange(-1600, len(tilts) * period + 1600) - rng.uniform(0, SAMPLES)
            sums = np.cumsum(
                np.pad([np.cos(tilts), np.sin(tilts)], ((0, 0), (1, 0))), axis=1, dtype=float
            )
            wave = (
                np.diff([np.interp(edges / period, np.arange(len(row)), row) for row in sums])
                * period
            )
            carrier = np.exp(2j * np.pi * rng.uniform(-0.5, 0.5) * np.arange(wave.shape[1]))
            channel = np.linalg.qr(noise(rng, 2, 2))[0] * np.sqrt(
                10 ** (self.es_n0_db / 10) / SAMPLES
            )
            yield channel @ wave * carrier + noise(rng, *wave.shape)

    def run(self, carrier: str) -> tuple[float, float]:
        """The symbol error rate, and the share of frames that were not found."""
        sent: list[np.ndarray] = []
        got: list[Frame] = []
        graph, source = gr.top_block(), array_source(self.bursts(sent), [np.complex64] * 2)
        connect_all(
            graph, outputs_of(source), polmod.receiver(SAMPLES, 1, carrier, on_frame=got.append)
        )
        graph.run()
        errors = np.concatenate([frame.symbols != sent[frame.header.sequence] for frame in got])
        return float(errors.mean()), 1 - len(got) / len(sent)


def crossing(grid: np.ndarray, rates: list[float]) -> float:
    """Where a curve meets the target, by a straight line through its nearest points in log."""
    logs = np.log(np.maximum(rates, 1e-7) / TARGET)
    near = np.argsort(abs(logs))[:3]
    return float(np.roots(np.polyfit(grid[near], logs[near], 1))[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=300, help="frames of 1,056 symbols a point")
    parser.add_argument("--levels", type=int, nargs="*", default=list(ROUGHLY["any"]))
    parser.add_argument("--plot", default="error_rate.png")
    args = parser.parse_args()
    rng, count = np.random.default_rng(1), args.frames * 1000

    print(
        "| Levels | Carrier | Bound | polmod | Loss | Frames not found | Mean ratio |\n"
        + "|---" * 7
        + "|"
    )
    with figure(args.plot, 10, 5.6) as drawing:
        for axes, levels in zip(
            drawing.subplots(2, 3, sharey=True).flat, args.levels, strict=False
        ):
            wide = ROUGHLY["any"][levels] + np.arange(3.0, 13)
            paper = [genie(levels, db, count // 2, rng, "mean ratio") for db in wide]
            axes.semilogy(wide, paper, ":", color=BEFORE, label="mean ratio")
            for carrier, colour in (("tone", TONE_COLOUR), ("any", AFTER)):
                grid = ROUGHLY[carrier][levels] + np.arange(-2.0, 3)
                bound = [
                    tone_bound(levels, db)
                    if carrier == "tone"
                    else genie(levels, db, count, rng, "coherency")
                    for db in grid
                ]
                rates, lost = zip(
                    *(Trial(levels, db, args.frames, rng).run(carrier) for db in grid), strict=True
                )
                best, ours = crossing(grid, bound), crossing(grid, list(rates))
                print(
                    f"| {levels} | {carrier} | {best:.1f} | {ours:.1f} | {ours - best:.2f} | "
                    f"{np.interp(ours, grid, lost):.1%} | {crossing(wide, paper):.1f} |",
                    flush=True,
                )
                axes.semilogy(grid, bound, "-", color=colour, label=f"bound, {carrier}")
                axes.semilogy(
                    grid, rates, "o", color=colour, markersize=4, label=f"polmod, {carrier}"
                )
            axes.set(title=f"{levels} levels", xlabel="Es/N0 (dB)", ylim=(3e-5, 0.07))
        drawing.supylabel("symbol error rate")
        drawing.axes[0].legend(loc="upper right", fontsize=6.5)


if __name__ == "__main__":
    main()
