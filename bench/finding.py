# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver with no options gets from random links, and costs where there is none."""

import argparse
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.support.array_ports import array_source

# The links come from the tests' own transmitters, whose tables ./run test installs.
sys.path += [
    str(Path(__file__).parents[1] / "tests"),
    f"{os.environ['POLMOD_BUILD_DIR']}/test-references",
]
from support.finding import Scene, band_of_noise, receive  # type: ignore[import-not-found]
from support.signals import gaussian  # type: ignore[import-not-found]

RATE, BLOCK = 48_000, 1 << 20


def links(count: int) -> None:
    sent, arrived = Counter[str](), Counter[str]()
    for seed in range(count):
        scene = Scene.random(rng := np.random.default_rng(seed))
        air, payloads = scene.on_air(rng)
        kind = f"{scene.carrier}, {'coded' if scene.mode[1] else 'first format'}"
        sent[kind] += len(payloads)
        arrived[kind] += len(set(receive(air)) & set(payloads))
    for kind in sorted(sent):
        print(f"| {kind} | {arrived[kind]} of {sent[kind]} |")


def unkeyed(minutes: float) -> None:
    """QPSK, a carrier, DC and a wide signal, each in a state of its own, over fresh noise."""
    rng = np.random.default_rng(1)
    qpsk = np.exp(0.5j * np.pi * rng.integers(4, size=BLOCK // 32)).repeat(32)
    waves = [
        qpsk,
        np.exp(0.5j * np.pi * np.arange(BLOCK)),
        np.ones(BLOCK),
        band_of_noise(rng, BLOCK, -0.3, 0.1),
    ]
    signals = gaussian(rng, 2, len(waves)) @ np.array(waves)
    megabytes = []

    def blocks() -> Iterator[np.ndarray]:
        for _ in range(max(round(60 * minutes * RATE / BLOCK), 4)):
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            megabytes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
            yield signals + gaussian(rng, 2, BLOCK)

    graph, receiver = gr.top_block(), polmod.receiver(RATE, input_kind="file")
    source = array_source(blocks(), [np.complex64] * 2)
    for port in range(2):
        graph.connect((source, port), (receiver, port))
    start = time.perf_counter()
    graph.run()
    status = receiver.status()
    speed = status.time_s * RATE / (time.perf_counter() - start) / 1e6
    frames = status.frames_good + status.frames_bad
    quarters = [round(np.median(part)) for part in np.array_split(megabytes, 4)]
    print(f"{frames} frames in {minutes:g} minutes, at {speed:.1f} MS/s")
    print("MB in each quarter:", quarters, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, default=200)
    parser.add_argument("--minutes", type=float, default=60)
    args = parser.parse_args()
    if args.minutes:
        unkeyed(args.minutes)
    links(args.links)


if __name__ == "__main__":
    main()
