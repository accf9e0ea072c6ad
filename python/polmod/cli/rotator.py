# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that describe a rotator."""

import argparse
from contextlib import AbstractContextManager, nullcontext

from ..radios.rotator import Rotator
from .program import Parser, number, seconds, warn_unused


def add_rotator_options(parser: Parser, purpose: str, required: bool = False) -> None:
    group = parser.add_argument_group("rotator, through Hamlib's rotctld")
    group.add_argument("--rotator", metavar="HOST:PORT", required=required, help=purpose)
    group.add_argument(
        "--rotator-zero",
        type=number(-720, 720),
        default=0.0,
        metavar="DEG",
        help="the rotator's azimuth when the antenna's angle is 0 (default: 0)",
    )
    group.add_argument(
        "--rotator-reverse",
        action="store_true",
        help="the antenna's angle falls as the azimuth rises",
    )
    group.add_argument(
        "--rotator-settle",
        type=seconds(0, 3600),
        default=0.5,
        metavar="SECONDS",
        help="how long to wait after the rotator arrives (default: 0.5)",
    )
    group.add_argument(
        "--rotator-tolerance",
        type=number(0.05, 20),
        default=2.0,
        metavar="DEG",
        help="how far from its goal the rotator may stop (default: 2)",
    )
    group.add_argument(
        "--rotator-timeout",
        type=seconds(0.7, 3600),
        default=5.0,
        metavar="SECONDS",
        help="how long the rotator may make no progress (default: 5)",
    )
    group.add_argument(
        "--rotator-poll",
        type=seconds(0, 60),
        default=0.0,
        metavar="SECONDS",
        help="the least time between commands, for a slow controller (default: 0, and more if "
        "it keeps losing replies)",
    )


_SETTINGS = (
    "rotator_zero rotator_reverse rotator_settle rotator_tolerance rotator_timeout rotator_poll"
)


def open_rotator(options: argparse.Namespace) -> AbstractContextManager[Rotator | None]:
    if not options.rotator:
        warn_unused(options, _SETTINGS, "without --rotator")
        return nullcontext()
    return Rotator(options.rotator, *(getattr(options, name) for name in _SETTINGS.split()))
