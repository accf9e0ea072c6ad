# SPDX-License-Identifier: GPL-3.0-or-later
"""The speed of the whole receiver, and of the transmitter on a host, against the baseline."""

import argparse
import re
import time
from functools import partial
from itertools import repeat
from typing import Any

from gnuradio import blocks, polmod
from signals import SAMPLES_PER_SYMBOL, Link, first_format, second_format
from speed import Graph, in_turns, noise, sources_of


def receive(link: Link, repeats: int, **options: Any) -> float:
    graph, samples = Graph(), repeats * link.channels.shape[1]
    receiver = polmod.receiver(SAMPLES_PER_SYMBOL, **{"symbol_rate": 1} | options)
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


def transmit(repeats: int, **options: Any) -> float:
    graph, host = Graph(), noise()[:1]
    samples = repeats * host.shape[1]
    sender = polmod.host_transmitter(
        SAMPLES_PER_SYMBOL, 1, payloads=repeat(bytes(1024)), frame_bytes=1024, **options
    )
    graph.connect(*sources_of(graph, host, samples), sender)
    for port in range(2):
        graph.connect((sender, port), blocks.null_sink(8))
    start = time.perf_counter()
    graph.run()
    return samples / (time.perf_counter() - start) / 1e6


TRANSMITTERS: dict[str, dict[str, Any]] = {
    "transmitter on a host": {},
    "the same, spared and coded": {"spare": 90, "code": "3/4"},
    "the same with a transition of 0.25": {"spare": 90, "code": "3/4", "transition": 0.25},
}


def variants() -> dict[str, tuple[Link, dict[str, Any]]]:
    usual = first_format()
    return {
        "first format, any carrier": (usual, {}),
        "the same, with no rate given": (usual, {"symbol_rate": None, "input_kind": "file"}),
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
    parser.add_argument("--only", default="", metavar="PATTERN", help="of the rows' names")
    args = parser.parse_args()
    jobs = {
        name: partial(receive, link, args.repeats, **options)
        for name, (link, options) in variants().items()
    }
    jobs |= {name: partial(transmit, args.repeats, **own) for name, own in TRANSMITTERS.items()}
    in_turns({name: job for name, job in jobs.items() if re.search(args.only, name)}, args.rounds)


if __name__ == "__main__":
    main()
