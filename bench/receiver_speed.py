# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver's speed against the floor."""

import argparse
import statistics
import time
from typing import Any

import numpy as np
from gnuradio import blocks, polmod
from gnuradio.polmod.link.payload import frame_tilts
from gnuradio.polmod.polmod_python import FrameHeader
from speed import Graph, floor, run, sources_of

SAMPLES, LEVELS, FRAME_BYTES, FRAMES = 16, 8, 1024, 24


def link_signal() -> np.ndarray:
    """Whole frames on a carrier that joins up when they are repeated, at 20 dB SNR."""
    rng = np.random.default_rng(1)
    headers = [FrameHeader(LEVELS, FRAME_BYTES, k) for k in range(FRAMES)]
    tilts = np.concatenate([frame_tilts(header, rng.bytes(FRAME_BYTES)) for header in headers])
    wave = np.repeat([np.cos(np.radians(tilts)), np.sin(np.radians(tilts))], SAMPLES, axis=1)
    wave = (
        [[0.9, 0.2j], [0.1, 0.5 + 0.7j]] @ wave * np.exp(2j * np.pi * np.arange(wave.shape[1]) / 16)
    )
    return (wave + 0.05 * rng.standard_normal((2, 2 * wave.shape[1])).view(complex)).astype(
        np.complex64
    )


def receive(channels: np.ndarray, repeats: int, **options: Any) -> float:
    graph, samples = Graph(), repeats * channels.shape[1]
    receiver = polmod.receiver(SAMPLES, 1, **options)
    for port, source in enumerate(sources_of(graph, channels, samples)):
        graph.connect(source, (receiver, port))
    if options.get("host"):
        graph.connect(receiver, blocks.null_sink(8))
    start = time.perf_counter()
    graph.run()
    seconds = time.perf_counter() - start
    if receiver.status().frames_good != repeats * FRAMES:
        raise SystemExit(f"frames were lost: {receiver.status()}")
    return samples / seconds / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=100, help="of a million samples")
    args = parser.parse_args()
    channels = link_signal()
    variants: dict[str, dict[str, Any]] = {
        "receiver, any carrier": {},
        "receiver, tone": {"carrier": "tone"},
        "with DC removal and automatic delay": {"dc_block": True, "delay": "auto"},
        "with host output": {"host": True},
        "with soft bits": {"soft": True},
    }
    rounds = [
        {"floor: multiply_cc": run(floor, channels, 2 * args.repeats * channels.shape[1], None)}
        | {name: receive(channels, args.repeats, **options) for name, options in variants.items()}
        for _ in range(args.rounds)
    ]
    speed = {name: statistics.median(timings[name] for timings in rounds) for name in rounds[0]}
    print("| Chain | MS/s | Of the floor |\n|---|---|---|")
    for name, value in speed.items():
        print(f"| {name} | {value:.0f} | {value / speed['floor: multiply_cc']:.0%} |")


if __name__ == "__main__":
    main()
