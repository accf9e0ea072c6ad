# SPDX-License-Identifier: GPL-3.0-or-later
"""Tilt error against the bound, for polmod's blocks and for the paper's mean ratio."""

import argparse

import numpy as np
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.plots.figure import AFTER, BEFORE, IDEAL, figure

WINDOW = 128
TILTS = np.array([-90, -85, -75, -60, -50, -30, 0, 30, 50, 60, 75, 85, 90])


def bound_deg(snr_db: float) -> float:
    snr = 10 ** (snr_db / 10)
    return float(np.degrees(np.sqrt((1 + 1 / (2 * snr)) / (4 * snr * WINDOW))))


def channels_at(tilt: float, snr_db: float, windows: int, rng: np.random.Generator) -> np.ndarray:
    wave = np.outer(
        [np.cos(np.radians(tilt)), np.sin(np.radians(tilt))],
        np.exp(0.1j * np.arange(windows * WINDOW)),
    )
    noise = rng.standard_normal((2, 2 * windows * WINDOW)).view(complex)
    return wave + noise * 10 ** (-snr_db / 20) / 2


def eigenvector(channels: np.ndarray, gain: float = 1.0) -> np.ndarray:
    """`gain` scales channel 2 and its noise, and is calibrated away."""
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    estimator = polmod.ratio_estimator(WINDOW, noise_ratio=gain**2)
    graph.connect(blocks.vector_source_c(channels[0]), (estimator, 0))
    graph.connect(blocks.vector_source_c(gain * channels[1]), (estimator, 1))
    graph.connect(
        estimator, polmod.three_term_correction(0, 0, -gain), polmod.ratio_to_tilt(), sink
    )
    graph.run()
    return np.array(sink.data())


def mean_ratio(channels: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan((channels[1] / channels[0]).reshape(-1, WINDOW).mean(axis=1).real))


def rms_errors(snr_db: float, windows: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    rows = []
    for tilt in TILTS:
        channels = channels_at(tilt, snr_db, windows, rng)
        got = np.array([eigenvector(channels), eigenvector(channels, 0.3), mean_ratio(channels)])
        rows.append(np.sqrt(np.mean(((got - tilt + 90) % 180 - 90) ** 2, axis=1)))
    return dict(zip(("polmod", "polmod, gain 0.3", "mean ratio"), np.transpose(rows), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", type=int, default=4000, help="windows at each point")
    parser.add_argument("--plot", default="tilt_error.png")
    args = parser.parse_args()
    rng, shown = np.random.default_rng(1), TILTS >= 0

    print(f"| SNR | Bound | Method | {' | '.join(f'{t}°' for t in TILTS[shown])} | Worst / bound |")
    print("|---" * (4 + shown.sum()) + "|")
    with figure(args.plot, 10, 3.4) as drawing:
        for axes, snr_db in zip(drawing.subplots(1, 3, sharey=True), (10, 30, 50), strict=True):
            errors, bound = rms_errors(snr_db, args.windows, rng), bound_deg(snr_db)
            for name, values in errors.items():
                cells = " | ".join(f"{value:.3g}" for value in values[shown])
                print(
                    f"| {snr_db} dB | {bound:.3g} | {name} | {cells} | {values.max() / bound:.2f} |"
                )
            axes.semilogy(TILTS, errors["mean ratio"], "o-", color=BEFORE, label="mean ratio")
            axes.semilogy(TILTS, errors["polmod"], "o", color=AFTER, label="polmod")
            axes.axhline(bound, color=IDEAL, linestyle="--", label="bound")
            axes.set(title=f"{snr_db} dB SNR", xlabel="tilt (°)", xticks=range(-90, 91, 45))
        drawing.axes[0].set_ylabel("rms tilt error (°)")
        drawing.axes[0].legend()


if __name__ == "__main__":
    main()
