# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe an input, and the source that they open."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr

from ..blocks.arrays import array_source
from ..blocks.front_end import FrontEnd
from ..blocks.wiring import Ports, outputs_of
from ..calibration import RadioSettings
from ..errors import InputError
from ..files.recording import open_recording
from ..polmod_python import size_output_buffers
from .program import Parser, number, rate, warn, whole


def add_input_options(parser: Parser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--samp-rate", type=rate, metavar="HZ", help="needed for raw files")
    group.add_argument("--freq", type=number(0), metavar="HZ", help="the radio frequency")
    group.add_argument("--gain", type=number(-200, 200), metavar="DB", help="the radio's gain")
    group.add_argument(
        "--format", help="a raw file's samples: cf32, ci16, ci8 or cu8 (default: by its extension)"
    )
    group.add_argument(
        "--header-bytes",
        type=whole(0, 1 << 40),
        default=0,
        metavar="N",
        help="bytes to skip at the start of a raw file",
    )
    group.add_argument("--swap-channels", action="store_true", help="exchange the two channels")
    group.add_argument(
        "--swap-iq", action="store_true", help="exchange I and Q, which mirrors right and left"
    )

    group = parser.add_argument_group("front end")
    group.add_argument(
        "--offset", type=number(), metavar="HZ", help="the signal's distance from the centre"
    )
    group.add_argument("--bandwidth", type=rate, metavar="HZ", help="keep only this band around it")
    group.add_argument("--dc-block", action="store_true", help="remove each channel's DC offset")
    group.add_argument(
        "--delay",
        type=lambda text: text if text == "auto" else number(-1e5, 1e5)(text),
        default=0.0,
        metavar="SAMPLES|auto",
        help="how far channel 2 lags",
    )


@dataclass
class Source:
    """Two channels in a flowgraph of their own."""

    graph: gr.top_block
    channels: Ports
    settings: RadioSettings
    length: int
    files: tuple[Path, ...]

    @property
    def samp_rate(self) -> float:
        if self.settings.samp_rate is None:
            raise InputError(f"{self.files[0]} does not state its sample rate; give --samp-rate")
        return self.settings.samp_rate

    def front_end(self, options: argparse.Namespace) -> FrontEnd:
        needs_rate = options.offset or options.bandwidth
        rate = self.samp_rate if needs_rate else self.settings.samp_rate or 1.0
        return FrontEnd(
            rate, options.offset or 0, options.bandwidth, options.dc_block, options.delay
        )


def open_source(names: Sequence[str], options: argparse.Namespace) -> Source:
    recording = open_recording(
        *names,
        datatype=options.format,
        header_bytes=options.header_bytes,
        samp_rate=options.samp_rate,
    )
    for note in recording.notes:
        warn(note)
    given = RadioSettings.of(options.freq, gain=options.gain)
    settings = replace(
        recording.settings,
        freq_hz=recording.settings.freq_hz if given.freq_hz is None else given.freq_hz,
        gain_db=given.gain_db or recording.settings.gain_db,
        swap_iq=options.swap_iq,
    )

    graph = gr.top_block()
    channels = outputs_of(array_source(recording.blocks(), [np.complex64] * 2))
    if options.swap_iq:
        # Exchanging I and Q is a conjugate and a quarter turn, and both channels share the turn.
        mirrors = [blocks.conjugate_cc() for _ in channels]
        for channel, mirror in zip(channels, mirrors, strict=True):
            size_output_buffers(mirror)
            graph.connect(channel, mirror)
        channels = mirrors
    if options.swap_channels:
        channels = channels[::-1]
    return Source(graph, channels, settings, recording.length, recording.files)
