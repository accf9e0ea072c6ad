# SPDX-License-Identifier: GPL-3.0-or-later
"""Many frequencies at once: a sweep against scikit-rf, and a live band against its FFTs."""

import statistics
import time
import timeit
import warnings
from typing import Any

import numpy as np
import skrf
from gnuradio import blocks, polmod
from gnuradio.polmod.blocks.front_end import attach_spectra
from gnuradio.polmod.blocks.wiring import connect_all, outputs_of
from speed import Graph, sources_of

POINTS, BINS, WINDOW, SAMPLES = 10_001, 1024, 64, 100_000_000


def sweep(rng: np.random.Generator) -> None:
    freqs, ideals = np.linspace(2e9, 4e9, POINTS), np.array([0, 1, -1, 0.3 + 0.4j])
    e00, e11, gain = 0.1 * rng.standard_normal((3, 2 * POINTS)).view(complex)
    measured = e00 + (1 + gain) * ideals[:, None] / (1 - e11 * ideals[:, None])
    band = skrf.Frequency.from_f(freqs, unit="hz")
    raw = [skrf.Network(frequency=band, s=row) for row in measured]
    known = [skrf.Network(frequency=band, s=np.full(POINTS, ideal)) for ideal in ideals[:3]]

    def ours() -> np.ndarray:
        return polmod.Calibration.solve(measured[:3], ideals[:3], freqs).apply(measured[3])

    def theirs() -> np.ndarray:
        return skrf.calibration.OnePort(raw[:3], known).apply_cal(raw[3]).s.ravel()

    np.testing.assert_allclose(ours(), theirs(), atol=1e-9)
    fast, slow = (
        statistics.median(timeit.repeat(job, number=1, repeat=9)) for job in (ours, theirs)
    )
    print(
        f"{POINTS} frequencies: polmod {fast * 1e3:.1f} ms, scikit-rf {skrf.__version__} "
        f"{slow * 1e3:.0f} ms, {slow / fast:.0f} times"
    )


def live(channels: np.ndarray, measures: bool) -> float:
    graph = Graph()
    ports: Any = attach_spectra(graph, sources_of(graph, channels, SAMPLES), BINS)
    sizes = [8, 8]
    if measures:
        estimator, correction = (
            polmod.ratio_estimator(WINDOW, vlen=BINS),
            polmod.three_term_correction(vlen=BINS),
        )
        correction.set_matrices([[1, 0.1, 0.2j, np.exp(0.01j * k)] for k in range(BINS)])
        ellipse = polmod.ratio_to_tilt(BINS)
        connect_all(graph, ports, estimator)
        graph.connect(estimator, correction, ellipse)
        ports, sizes = [*outputs_of(ellipse), *outputs_of(estimator, 4)[1:]], [4] * 5
    for port, size in zip(ports, sizes, strict=True):
        graph.connect(port, blocks.null_sink(size * BINS))
    start = time.perf_counter()
    graph.run()
    return SAMPLES / (time.perf_counter() - start) / 1e6


def main() -> None:
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(1)
    sweep(rng)
    channels = rng.standard_normal((2, 1 << 21)).view(complex).astype(np.complex64)
    alone, whole = np.median(
        [[live(channels, False), live(channels, True)] for _ in range(7)], axis=0
    )
    print(
        f"{BINS} bins: FFTs alone {alone:.0f} MS/s, measuring {whole:.0f} MS/s, {whole / alone:.0%}"
    )


if __name__ == "__main__":
    main()
