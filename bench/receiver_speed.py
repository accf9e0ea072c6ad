# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver's speed against the floor."""

import argparse
import time
from functools import partial
from typing import Any

from gnuradio import blocks, polmod
from signals import SAMPLES_PER_SYMBOL, Link, first_format, second_format
from speed import Graph, in_turns, sources_of


def receive(link: Link, repeats: int, **options: Any) -> float:
    graph, samples = Graph(), repeats * link.channels.shape[1]
    receiver = polmod.receiver(SAMPLES_PER_SYMBOL, 1, **options)
    for port, source in enumerate(sources_of(graph, link.channels, samples)):
        graph.connect(source, (receiver, port))
    if options.get("host"):
        graph.connect(receiver, blocks.null_sink(8))
    start = time.perf_counter()
    graph.run()
    seconds = time.perf_counter() - start
    if receiver.status().frames_good != repeats * link.frames:
        raise SystemExit(f"frames were lost: {receiver.status()}")
    return samples / seconds / 1e6


def variants() -> dict[str, tuple[Link, dict[str, Any]]]:
    usual = first_format()
    return {
        "first format, any carrier": (usual, {}),
        "the same in frames of 32 bytes": (first_format(32), {}),
        "with a tone": (usual, {"carrier": "tone"}),
        "with soft bits": (usual, {"soft": True}),
        "with DC removal and automatic delay": (usual, {"dc_block": True, "delay": "auto"}),
        "with the host output": (usual, {"host": True}),
        "second format, tone": (second_format(), {"carrier": "tone"}),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--repeats", type=int, default=100, help="of a million samples")
    args = parser.parse_args()
    jobs = {
        name: partial(receive, link, args.repeats, **options)
        for name, (link, options) in variants().items()
    }
    in_turns(jobs, args.rounds)


if __name__ == "__main__":
    main()
