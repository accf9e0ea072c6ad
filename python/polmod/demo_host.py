# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a message on GNU Radio's own OFDM, and shows what its receiver and ours each get."""

import argparse
import sys
import time
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from .blocks.link.deframer import Frame
from .blocks.link.host_transmitter import host_transmitter
from .blocks.link.receiver import receiver
from .blocks.support.array_ports import array_sink, array_source
from .blocks.support.wiring import connect_all, outputs_of
from .cli.program import Parser, number, run_program, show
from .link.sparing import LEAST_DEPTH_DB, MOST_DEPTH_DB, USUAL_DEPTH_DB
from .maths.polarisation import jones_of_ellipse, power
from .streams import flowgraph

PACKET_BYTES = 96
_RATE, _SYMBOL_RATE, _PACKETS = 1e6, 31250, 300
_SPARED_DEG, _ANTENNA_DEG = 90, 85
_LENGTH_KEY, _IDLE_S = "packet_len", 2.0
_MESSAGE = "This went out on the polarisation of another signal."


def _run(graph: gr.top_block, watch: Any = lambda: None) -> None:
    if not flowgraph.run(graph, watch):
        raise KeyboardInterrupt


def _through(block: Any, channels: np.ndarray, outputs: int) -> np.ndarray:
    graph, parts = gr.top_block(), []
    feed = array_source([channels], [np.complex64] * len(channels))
    sink = array_sink(lambda *items: parts.append(np.array(items)), [np.complex64] * outputs)
    connect_all(graph, outputs_of(feed, len(channels)), block)
    connect_all(graph, outputs_of(block, outputs), sink)
    _run(graph)
    return np.hstack(parts)


def ofdm_signal(packets: list[bytes]) -> np.ndarray:
    """With a power of 1."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_b(list(b"".join(packets))),
        blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, _LENGTH_KEY),
        digital.ofdm_tx(packet_length_tag_key=_LENGTH_KEY, bps_payload=2),
        sink,
    )
    _run(graph)
    signal = np.array(sink.data())
    return signal / np.sqrt(power(signal).mean())


def ofdm_packets(signal: np.ndarray) -> list[bytes]:
    """Those whose CRC holds in GNU Radio's receiver."""
    gr.logging().set_default_level(gr.log_levels.warn)  # it logs each header that fails
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    # It has no gain control, and takes its level from each packet's preamble.
    feed = array_source([[np.pad(signal, (0, 4096))]], [np.complex64])
    # The feed's buffer may hold the whole signal, so it does not show how far the receiver is.
    relay, latest = blocks.copy(gr.sizeof_gr_complex), blocks.probe_signal_c()
    ofdm = digital.ofdm_rx(packet_length_tag_key=_LENGTH_KEY, bps_payload=2)
    graph.connect(feed, relay, ofdm, sink)
    graph.connect(relay, latest)
    progress = None, time.monotonic()

    def is_idle() -> bool:  # a damaged last header leaves it waiting
        nonlocal progress
        if (sample := latest.level()) != progress[0]:
            progress = sample, time.monotonic()
        return time.monotonic() - progress[1] > _IDLE_S

    _run(graph, is_idle)
    data = bytes(sink.data())
    return [data[first : first + PACKET_BYTES] for first in range(0, len(data), PACKET_BYTES)]


def keyed(
    host: np.ndarray, payloads: list[bytes], samp_rate: float, symbol_rate: float, **options: Any
) -> np.ndarray:
    """The wave's p and q, with as many of the payloads as fit."""
    return _through(
        host_transmitter(samp_rate, symbol_rate, payloads=payloads, host_kind="file", **options),
        host[None],
        2,
    )


def received(
    channels: np.ndarray, samp_rate: float, symbol_rate: float | None = None
) -> tuple[list[Frame], np.ndarray]:
    """The frames, and the host."""
    frames: list[Frame] = []
    block = receiver(samp_rate, symbol_rate, host=True, on_frame=frames.append, input_kind="file")
    return frames, _through(block, channels, 1)[0]


def _demo(options: argparse.Namespace) -> None:
    rng = np.random.default_rng(1)
    packets = [rng.bytes(PACKET_BYTES) for _ in range(_PACKETS)]
    host, message = ofdm_signal(packets), options.message.encode(errors="surrogateescape") or b" "
    noise = rng.normal(size=(3, len(host), 2)) @ [1, 1j] * np.sqrt(10 ** (-options.snr / 10) / 2)
    antennas = np.linalg.qr(rng.normal(size=(2, 2, 2)) @ [1, 1j])[0]
    link = host, [message] * _PACKETS, _RATE, _SYMBOL_RATE
    waves = {
        "no data": np.outer(jones_of_ellipse(_SPARED_DEG), host),
        "data, not spared": keyed(*link, code="3/4"),
        f"data, --spare {_SPARED_DEG}": keyed(
            *link, code="3/4", spare=_SPARED_DEG, depth=options.depth
        ),
    }
    show(
        f"{_PACKETS} packets of GNU Radio's OFDM at {options.snr:g} dB SNR. Its own receiver has "
        f"one antenna, at {_ANTENNA_DEG}°.\n"
        "Ours has two, and is told neither the symbol rate nor of the sparing.\n\n"
        f"{'':20}{'its receiver':>14}{'ours: the host':>18}{'ours: the data':>18}\n"
    )
    data = b""
    for name, wave in waves.items():
        ordinary = ofdm_packets(jones_of_ellipse(_ANTENNA_DEG) @ wave + noise[0])
        frames, recovered = received(antennas @ wave + noise[1:], _RATE)
        good = [frame.data for frame in frames if frame.is_good]
        data = good[0] if good else b""
        ours = f"{len(ofdm_packets(recovered)):10} packets{len(good):11} frames"
        show(f"{name:20}{len(ordinary):6} packets{ours}\n")
    show(f"\nReceived: {data.decode(errors='replace')}\n" if data else "\nNo frame arrived.\n")


def main() -> int:
    parser = Parser(prog="./run demo host", description=__doc__)
    parser.add_argument(
        "--message", default=_MESSAGE, metavar="TEXT", help="what each frame carries"
    )
    parser.add_argument(
        "--snr", type=number(-20, 100), default=25, metavar="DB", help="the host's (default: 25)"
    )
    parser.add_argument(
        "--depth",
        type=number(LEAST_DEPTH_DB, MOST_DEPTH_DB),
        default=USUAL_DEPTH_DB,
        metavar="DB",
        help="default: 10",
    )
    return run_program(parser, _demo)


if __name__ == "__main__":
    sys.exit(main())
