# SPDX-License-Identifier: GPL-3.0-or-later
"""Many frequencies at once: a sweep against scikit-rf, and a live band against its FFTs."""

import statistics
import time
import timeit
import warnings
from functools import partial
from typing import Any

import numpy as np
import skrf
from gnuradio import blocks, fft, polmod
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of
from speed import Graph, in_turns, sources_of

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


def attach_spectra(graph: Graph, channels: Any, bins: int) -> list[Any]:
    """By stock blocks."""
    spectra = []
    for channel in channels:
        frames = blocks.stream_to_vector(8, bins)
        spectra.append(fft.fft_vcc(bins, True, fft.window.hann(bins), True))
        for block in (frames, spectra[-1]):
            polmod.size_output_buffers(block)
        graph.connect(channel, frames, spectra[-1])
    return spectra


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


def whole_block(channels: np.ndarray, name: str, window: str) -> float:
    graph = Graph()
    ports = sources_of(graph, channels, 2 * SAMPLES)
    if name == "2 FFTs":
        for port in attach_spectra(graph, ports, FINE_BINS):
            graph.connect(port, blocks.null_sink(8 * FINE_BINS))
    else:
        block = getattr(polmod, name)(window, bins=FINE_BINS, samp_rate=RATE)
        connect_all(graph, ports, block)
        if name == "signal_combiner":
            graph.connect(block, blocks.null_sink(8))
    start = time.perf_counter()
    graph.run()
    return 2 * SAMPLES / (time.perf_counter() - start) / 1e6


def eight_carriers(rng: np.random.Generator) -> np.ndarray:
    """In noise. That repeats, so it is made flat: any ripple would be signals."""
    lines = np.exp(2j * np.pi * rng.random((2, PERIOD)))
    lines[0, ::2] = lines[1, 1::2] = 0
    lines[:, PERIOD // 32 * np.arange(1, 9)] = np.array([[100], [50j]])
    return np.fft.ifft(lines, norm="ortho").astype(np.complex64)


def band_blocks(channels: np.ndarray, window: str) -> None:
    rounds = [
        [whole_block(channels, name, window) for name in ("spectrometer", "2 FFTs")]
        for _ in range(5)
    ]
    speed, alone = np.median(rounds, axis=0)
    share = statistics.median(ours / theirs for ours, theirs in rounds)
    print(f"spectrometer: {speed:.0f} MS/s; its FFTs {alone:.0f} MS/s; {share:.0%}")


def against_the_baseline(channels: np.ndarray) -> None:
    """With their blankers on. One carrier that outweighs the noise keeps a blanker transforming."""
    crowded = channels + np.complex64(3 * np.exp(2j * np.pi * np.arange(PERIOD) / 32))
    jobs = {
        name: partial(whole_block, channels, name, "1s")
        for name in ("signal_finder", "signal_combiner")
    }
    jobs["signal_finder under a strong carrier"] = partial(
        whole_block, crowded, "signal_finder", "1s"
    )
    in_turns(jobs, 5)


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
    band_blocks(carriers := eight_carriers(rng), "1s")
    against_the_baseline(carriers)


if __name__ == "__main__":
    main()
