# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe an input."""

import argparse
import os
import re
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import InputError
from ..files.recordings.samples import MOST_CHANNELS
from ..polmod_python import LONGEST_VECTOR
from ..radios import is_radio
from ..streams.driver_output import driver_output
from ..streams.flowgraph import handling_signals
from ..streams.inputs.choice import is_live
from ..streams.inputs.source import source
from .program import Parser, number, rate, seconds, warn_unused, whole, words

INPUT_HELP = (
    "a recording, one per channel, or its parts; uhd:ARGS, soapy:ARGS, iio:URI, sdrplay:, "
    "audio:DEVICE, timf2:PORT, zmq:ADDRESS; or -"
)
#: The kind of radio whose arguments begin with each key.
_RADIO_KEYS = {"driver": "soapy", "type": "uhd", "addr": "uhd", "serial": "uhd", "uri": "iio"}


def refuse_bare_arguments(name: str | None) -> None:
    """A radio's arguments without their prefix would be taken for the name of a file."""
    match = re.fullmatch(r"(\w+)=([^/]+)", name or "")
    if name and match and (kind := _RADIO_KEYS.get(match[1])) and not os.path.lexists(name):
        radio = f"{kind}:{match[2] if kind == 'iio' else name}"
        raise InputError(
            f"'{name}' lacks its kind; give {radio} for a radio, or ./{name} for a file"
        )


def _gains(text: str) -> float | tuple[float, float]:
    first, comma, second = text.partition(",")
    gain = number(-200, 200)
    return (gain(first), gain(second)) if comma else gain(first)


def add_format_option(group: Any) -> None:
    group.add_argument(
        "--format",
        help="raw samples: cf32, ci16, ci8, cu8 or sc16q11 (default: by the file's extension)",
    )


def add_feeds_option(group: Any) -> None:
    group.add_argument(
        "--feeds",
        metavar="A,B",
        help="ideal antennas, such as rhcp,lhcp or 45,-45, in place of --cal",
    )


def add_swap_options(group: Any) -> None:
    group.add_argument(
        "--swap-channels", action="store_true", default=None, help="exchange the two channels"
    )
    group.add_argument(
        "--swap-iq",
        action="store_true",
        default=None,
        help="I and Q are exchanged, or time runs as exp(-jwt); either mirrors right and left",
    )


def add_radio_options(parser: Parser) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument(
        "--freq", type=number(0), metavar="HZ", help="the dial: the radio frequency to work on"
    )
    group.add_argument(
        "--gain",
        type=_gains,
        metavar="DB",
        help="for both channels, or A,B for an RSPduo's two (default: mid-range)",
    )
    group.add_argument(
        "--antenna",
        type=words,
        default=[],
        metavar="NAME[,NAME]",
        help="the driver's name for the port",
    )
    group.add_argument("--stream-args", default="", metavar="KEY=VALUE,...", help="for the driver")
    group.add_argument(
        "--timeout",
        type=seconds(0),
        default=5,
        metavar="SECONDS",
        help="give up on a silent radio, and after 10 or more on a blocked output (default: 5; "
        "0 waits for ever)",
    )


def _add_channel_options(group: Any) -> None:
    group.add_argument(
        "--channels",
        type=lambda text: [whole(1, 9999)(word) for word in words(text)],
        default=[],
        metavar="A,B",
        help="the two to take from a recording that has more, counted from 1",
    )
    group.add_argument(
        "--channel-count",
        type=whole(1, MOST_CHANNELS),
        metavar="N",
        help="the channels in each raw file, or in a pipe (default: 2, or 1 in each of two files)",
    )
    group.add_argument(
        "--planar",
        action="store_true",
        help="a raw file holds all of one channel, and then all of the next",
    )
    group.add_argument(
        "--variable",
        type=words,
        default=[],
        metavar="NAME[,NAME]",
        help="the array to take from a MATLAB file, or one for each channel",
    )
    group.add_argument(
        "--real",
        action="store_true",
        help="each channel of a sound card or a recording is a real signal, and not I or Q",
    )
    group.add_argument(
        "--mirrored",
        type=whole(1, 2),
        metavar="1|2",
        help="this channel alone has I and Q exchanged",
    )


def add_input_options(parser: Parser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument(
        "--samp-rate",
        type=rate,
        metavar="HZ",
        help="for raw samples and radios, or to correct the rate that a recording states",
    )
    add_format_option(group)
    group.add_argument(
        "--header-bytes",
        type=whole(0, 1 << 40),
        default=0,
        metavar="N",
        help="bytes to skip before raw samples",
    )
    group.add_argument(
        "--start", type=seconds(0), default=0.0, metavar="SECONDS", help="skip this much signal"
    )
    _add_channel_options(group)
    add_swap_options(group)
    group.add_argument(
        "--switched",
        type=number(4, 1e5),
        metavar="DWELL",
        help="one channel that changes antenna every DWELL samples",
    )
    group.add_argument(
        "--switch-guard",
        type=number(0, 0.9),
        default=0.3,
        metavar="SHARE",
        help="share of each dwell to drop (default: 0.3)",
    )
    add_radio_options(parser)

    group = parser.add_argument_group("front end")
    group.add_argument(
        "--offset",
        type=number(),
        metavar="HZ",
        help="the dial's distance from the centre (a radio's default: an eighth of the rate)",
    )
    group.add_argument("--bandwidth", type=rate, metavar="HZ", help="keep only this band around it")
    group.add_argument("--dc-block", action="store_true", help="remove each channel's DC offset")
    group.add_argument(
        "--delay",
        type=lambda text: text if text == "auto" else number(-1e5, 1e5)(text),
        metavar="SAMPLES|auto",
        help="how far channel 2 lags (default: as in the calibration)",
    )
    group.add_argument(
        "--reference",
        type=number(),
        metavar="HZ",
        help="a steady tone in both channels that holds the calibration: its distance from the "
        "dial, or its radio frequency (default: as in the calibration; 0 is none)",
    )
    group.add_argument(
        "--fft", type=whole(2, LONGEST_VECTOR), metavar="N", help="treat N bins of the band apart"
    )


def _chosen(options: argparse.Namespace, names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names.split()}


@contextmanager
def opening_radio() -> Iterator[None]:
    driver_output.take_over()
    with handling_signals(signal.SIG_DFL):  # Python's own handlers would wait for the driver
        yield


def warn_of_unused_input_options(names: Sequence[str], options: argparse.Namespace) -> None:
    if not options.switched:
        warn_unused(options, "switch_guard", "without --switched")
    if is_radio(names[0]):
        warn_unused(options, "format header_bytes", "for a radio")
    else:
        warn_unused(options, "antenna stream_args", "without a radio")
        if not is_live(names):
            warn_unused(options, "timeout", "without a radio")


def open_source(names: Sequence[str], options: argparse.Namespace, **more: Any) -> source:
    settings = _chosen(
        options,
        "samp_rate freq gain offset format header_bytes antenna stream_args timeout switched "
        "switch_guard dc_block start real channels channel_count planar variable mirrored",
    )
    refuse_bare_arguments(names[0])
    warn_of_unused_input_options(names, options)
    if not is_radio(names[0]):
        return source(*names, **settings | more)
    if options.fft and options.offset is None:
        settings["offset"] = 0.0
    with opening_radio():
        return source(*names, **settings | more)


def front_end_of(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of polarimeter and its kin."""
    return _chosen(options, "bandwidth dc_block delay reference swap_channels swap_iq")
