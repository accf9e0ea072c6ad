# SPDX-License-Identifier: GPL-3.0-or-later
"""How much tilt data widens the spectrum of a host signal."""

import argparse

import numpy as np
from gnuradio import blocks, filter, gr, polmod
from gnuradio.polmod.plots.figure import IDEAL, figure
from scipy import signal

HOST_SAMPLES, LENGTH = 8, 1 << 20


def qpsk_host(rng: np.random.Generator) -> np.ndarray:
    points = np.exp(0.5j * np.pi * rng.integers(4, size=LENGTH // HOST_SAMPLES))
    return signal.upfirdn(
        filter.firdes.root_raised_cosine(8, 8, 1, 0.35, 257), points, HOST_SAMPLES
    )


def turned(
    host: np.ndarray, samples: int, transition: float, rng: np.random.Generator
) -> np.ndarray:
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    payloads = iter(lambda: rng.bytes(1024), None)
    link = polmod.transmitter(samples, 1, 8, transition, host=True, payloads=payloads)
    graph.connect(blocks.vector_source_c(host), link)
    for port, sink in enumerate(sinks):
        graph.connect((link, port), sink)
    graph.run()
    return np.array([sink.data() for sink in sinks])


def spectrum(channels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Frequency in host symbol rates, and the share of the power in each bin."""
    freqs, density = signal.welch(
        np.atleast_2d(channels), HOST_SAMPLES, nperseg=2048, detrend=False, return_onesided=False
    )
    return np.fft.fftshift(freqs), np.fft.fftshift(density.sum(axis=0)) / density.sum()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", default="host_spectrum.png")
    args = parser.parse_args()
    rng = np.random.default_rng(1)
    host = qpsk_host(rng)
    cases = {"none": host}
    for slower in (4, 16):
        for transition in (0, 0.25, 0.5):
            name = f"1/{slower} of the host's rate, transition {transition:g}"
            cases[name] = turned(host, slower * HOST_SAMPLES, transition, rng)

    print("| Tilt data | 99% bandwidth | Power outside the host's band |\n|---|---|---|")
    with figure(args.plot, 8, 3.8) as drawing:
        axes = drawing.subplots()
        for name, channels in cases.items():
            freqs, shares = spectrum(channels)
            low, high = np.interp([0.005, 0.995], shares.cumsum(), freqs)
            outside = 10 * np.log10(shares[abs(freqs) > 1.35 / 2].sum())
            print(f"| {name} | {high - low:.2f} | {outside:.0f} dB |")
            colour = IDEAL if name == "none" else None
            axes.plot(
                freqs, 10 * np.log10(shares / shares.max()), color=colour, linewidth=1, label=name
            )
        axes.set(
            xlabel="frequency (host symbol rates)", ylabel="power (dB)", xlim=(0, 3), ylim=(-80, 5)
        )
        axes.legend(title="tilt data", fontsize=7)


if __name__ == "__main__":
    main()
