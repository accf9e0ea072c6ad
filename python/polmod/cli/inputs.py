# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe an input."""

from typing import Any

from ..polmod_python import LONGEST_VECTOR
from .live import add_radio_options
from .program import Parser, number, rate, whole

INPUT_HELP = "a recording, or one per channel; uhd:ARGS, soapy:ARGS, iio:URI, zmq:ADDRESS; or -"


def add_format_option(group: Any) -> None:
    group.add_argument(
        "--format", help="raw samples: cf32, ci16, ci8 or cu8 (default: by the file's extension)"
    )


def add_swap_options(group: Any) -> None:
    group.add_argument("--swap-channels", action="store_true", help="exchange the two channels")
    group.add_argument(
        "--swap-iq",
        action="store_true",
        help="I and Q are exchanged, or time runs as exp(-jwt); either mirrors right and left",
    )


def add_input_options(parser: Parser) -> None:
    group = parser.add_argument_group("input")
    group.add_argument("--samp-rate", type=rate, metavar="HZ", help="for raw samples and radios")
    add_format_option(group)
    group.add_argument(
        "--header-bytes",
        type=whole(0, 1 << 40),
        default=0,
        metavar="N",
        help="bytes to skip before raw samples",
    )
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
        help="the carrier's distance from the centre (a radio's default: an eighth of the rate)",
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
    group.add_argument(
        "--fft", type=whole(2, LONGEST_VECTOR), metavar="N", help="treat N bins of the band apart"
    )
