# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends bytes as frames of tilts.

  polmod_tx.py --input message.bin --levels 8 --samp-rate 1M --symbol-rate 62.5k \\
      --frame-bytes 96 --output link.sigmf-meta
  polmod_tx.py --input message.bin --symbol-rate 0.5 --angle-list turns.csv
"""

import argparse
import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain, repeat
from typing import BinaryIO

import numpy as np
from gnuradio import gr

from ..blocks.arrays import array_source
from ..blocks.transmitter import transmitter
from ..blocks.wiring import connect_all, outputs_of
from ..calibration import RadioSettings
from ..errors import InputError
from ..files.output import check_outputs
from ..files.recording import open_track
from ..files.results import csv_rows
from ..files.samples import Track
from ..files.text import open_input
from ..link.payload import frame_tilts
from ..maths.alphabet import MOST_LEVELS
from ..polmod_python import LONGEST_PAYLOAD, LONGEST_TRANSITION, FrameHeader
from . import flowgraph
from .program import Parser, number, open_output, rate, run_program, tell, whole
from .recorder import recorder, recording_files


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    data = parser.add_mutually_exclusive_group()
    data.add_argument("-i", "--input", default="-", metavar="FILE", help="default: stdin")
    data.add_argument("--message", metavar="TEXT", help="send this text")
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="p and q as SigMF; or interleaved, for .cf32 and -"
    )
    parser.add_argument(
        "--angle-list", metavar="FILE", help="each symbol's time and tilt as CSV, for a rotator"
    )
    parser.add_argument("--symbol-rate", type=rate, required=True, metavar="HZ")
    parser.add_argument("--samp-rate", type=rate, metavar="HZ")
    parser.add_argument("--freq", type=number(0), metavar="HZ", help="the radio frequency")

    group = parser.add_argument_group("frames")
    group.add_argument(
        "--levels", type=whole(2, MOST_LEVELS), default=8, metavar="M", help="default: 8"
    )
    group.add_argument(
        "--frame-bytes",
        type=whole(1, LONGEST_PAYLOAD),
        default=256,
        metavar="N",
        help="default: 256",
    )
    group.add_argument(
        "--gap", type=whole(0, 1 << 24), default=0, metavar="SYMBOLS", help="pause after each frame"
    )
    group.add_argument(
        "--transition",
        type=number(0, LONGEST_TRANSITION),
        default=0,
        metavar="SHARE",
        help="share of each symbol spent turning, in steps of 0.05",
    )

    group = parser.add_argument_group("carrier")
    group.add_argument("--offset", type=number(), metavar="HZ", help="its distance from the centre")
    group.add_argument(
        "--amplitude", type=number(1e-9, 1e9), default=1, metavar="A", help="default: 1"
    )
    group.add_argument("--host", metavar="FILE", help="turn this one-channel recording, not a tone")
    group.add_argument("--repeat-host", action="store_true", help="loop a host that is too short")
    group.add_argument("--format", help="a raw host's samples: cf32, ci16, ci8 or cu8")
    return parser


def _payloads(file: BinaryIO, size: int) -> Iterator[bytes]:
    """Reads the first frame's bytes at once, so that an empty input is refused in time."""
    if not (first := file.read(size)):
        raise InputError("there is nothing to send: the input is empty")
    return chain([first], iter(lambda: file.read(size), b""))


def _open_host(options: argparse.Namespace) -> Track:
    host = open_track(options.host, 1, options.format)
    if host.samples.channels != 1:
        raise InputError(f"the host {options.host} must have one channel")
    if options.samp_rate and not np.isclose(host.samp_rate or options.samp_rate, options.samp_rate):
        raise InputError(f"the host {options.host} has another rate than --samp-rate")
    return host


def _tilts(payloads: list[bytes], options: argparse.Namespace) -> Iterator[np.ndarray]:
    for count, data in enumerate(payloads):
        header = FrameHeader(options.levels, len(data), count % 65536, options.transition)
        yield np.pad(frame_tilts(header, data), (0, options.gap))


def _write_angles(file: BinaryIO, payloads: list[bytes], options: argparse.Namespace) -> int:
    file.write(b"time_s,tilt_deg\n")
    symbols = 0
    for tilts in _tilts(payloads, options):
        times = (symbols + np.arange(len(tilts))) / options.symbol_rate
        file.write(csv_rows({"time_s": times, "tilt_deg": tilts}).encode())
        symbols += len(tilts)
    return symbols


def _host_samples(host: Track, needed: int, may_repeat: bool) -> Iterator[list[np.ndarray]]:
    rounds = -(-needed // host.samples.length)
    if rounds > 1 and not may_repeat:
        raise InputError(
            f"the host has {host.samples.length} samples, but the data needs {needed}; "
            "give a longer host, a higher --symbol-rate, or --repeat-host"
        )
    blocks = chain.from_iterable(map(host.samples.blocks, repeat(1 << 16, rounds)))
    return ([block[:, 0]] for block in blocks)


def _send(options: argparse.Namespace) -> None:
    if not options.output and not options.angle_list:
        raise InputError("give --output, or --angle-list for a rotator")
    host = _open_host(options) if options.host else None
    samp_rate = options.samp_rate or (host and host.samp_rate)
    if options.output and not samp_rate:
        raise InputError("--output needs --samp-rate")
    outputs = [*recording_files(options.output), options.angle_list]
    check_outputs(outputs, [options.input, *(host.files if host else ())])

    with ExitStack() as files:
        file: BinaryIO = sys.stdin.buffer
        if options.message is not None:
            file = io.BytesIO(options.message.encode(errors="surrogateescape"))
        elif options.input != "-":
            file = files.enter_context(open_input(options.input))
        payloads = _payloads(file, options.frame_bytes)
        known = list(payloads) if host or options.angle_list else []

        if options.angle_list:
            symbols = _write_angles(
                files.enter_context(open_output(options.angle_list)), known, options
            )
            tell(f"{len(known)} frames, {symbols} angles, {symbols / options.symbol_rate:.4g} s")
        if not options.output or not samp_rate:
            return

        graph = gr.top_block()
        link = transmitter(
            samp_rate,
            options.symbol_rate,
            options.levels,
            options.transition,
            host=bool(host),
            gap=options.gap,
            offset=options.offset or 0,
            amplitude=options.amplitude,
            payloads=known or payloads,
        )
        if host:
            symbols = sum(map(len, _tilts(known, options))) - options.gap
            needed = round(symbols * link.samples_per_symbol)
            samples = _host_samples(host, needed, options.repeat_host)
            graph.connect(array_source(samples, [np.complex64]), link)
        settings = RadioSettings.of(options.freq, samp_rate)
        sink = files.enter_context(recorder(options.output, 2, settings))
        connect_all(graph, outputs_of(link), sink)
        if not flowgraph.run(graph):
            raise KeyboardInterrupt
    tell(f"{link.framer.frames} frames, {sink.items} samples, {sink.items / samp_rate:.4g} s")


def main() -> int:
    return run_program(_parser(), _send)
