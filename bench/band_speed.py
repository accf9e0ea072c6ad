# SPDX-License-Identifier: GPL-3.0-or-later
"""Many frequencies at once: a sweep against scikit-rf, and a live band against its FFTs."""

import statistics
import time
import timeit
import warnings
from typing import Any

import numpy as np
import skrf
from gnuradio import blocks, fft, polmod
from gnuradio.polmod.blocks.front_end.steps import attach_spectra
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of
from speed import Graph, sources_of

FINE_BINS, RATE, PERIOD = 4096, 10e6, (1 << 20) + 1568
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


def stock_ffts(graph: Graph, ports: Any, overlapped: bool) -> None:
    """The combiner also transforms both channels and its output in frames that overlap by half."""
    spectra = list(attach_spectra(graph, ports, FINE_BINS))
    if overlapped:
        spectra += [fft.fft_vcc(FINE_BINS, True, []) for _ in range(6)]
        for k, more in enumerate(spectra[2:]):
            polmod.size_output_buffers(more)
            graph.connect(spectra[k % 2], more)
    for port in spectra:
        graph.connect(port, blocks.null_sink(8 * FINE_BINS))


def whole_block(channels: np.ndarray, name: str, window: str) -> float:
    graph = Graph()
    ports = sources_of(graph, channels, 3 * SAMPLES)
    if name.endswith("FFTs"):
        stock_ffts(graph, ports, name == "8 FFTs")
    else:
        block = getattr(polmod, name)(window, bins=FINE_BINS, samp_rate=RATE)
        connect_all(graph, ports, block)
        if name == "signal_combiner":
            graph.connect(block, blocks.null_sink(8))
    start = time.perf_counter()
    graph.run()
    return 3 * SAMPLES / (time.perf_counter() - start) / 1e6


def band_blocks(rng: np.random.Generator, window: str) -> None:
    """Eight carriers in noise. That repeats, so it is made flat: any ripple would be signals."""
    lines = np.exp(2j * np.pi * rng.random((2, PERIOD)))
    lines[0, ::2] = lines[1, 1::2] = 0
    lines[:, PERIOD // 32 * np.arange(1, 9)] = np.array([[100], [50j]])
    channels = np.fft.ifft(lines, norm="ortho").astype(np.complex64)
    references = {"spectrometer": "2 FFTs", "signal_finder": "2 FFTs", "signal_combiner": "8 FFTs"}
    names = ["2 FFTs", "spectrometer", "signal_finder", "8 FFTs", "signal_combiner"]
    rounds = [{name: whole_block(channels, name, window) for name in names} for _ in range(5)]
    for name, reference in references.items():
        speed, alone = (statistics.median(r[key] for r in rounds) for key in (name, reference))
        share = statistics.median(r[name] / r[reference] for r in rounds)
        print(f"{name}, {window}: {speed:.0f} MS/s; {reference} {alone:.0f} MS/s; {share:.0%}")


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
    for window in ("1s", "2s"):
        band_blocks(rng, window)


if __name__ == "__main__":
    main()
