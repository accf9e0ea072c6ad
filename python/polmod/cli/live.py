# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a radio for a program, and watching over it."""

import argparse
import signal
import time
from dataclasses import replace
from typing import Any

from ..calibration import RadioSettings
from ..errors import InputError, RunError
from ..polmod_python import stream_monitor
from ..radios import Radio, Tuning, open_radio
from ..radios.settings import USUAL_OFFSET
from ..streams.driver_output import driver_output
from ..streams.flowgraph import handling_signals
from ..units import format_si
from .program import Parser, number, warn, words


def add_radio_options(parser: Parser) -> None:
    group = parser.add_argument_group("radio")
    group.add_argument("--freq", type=number(0), metavar="HZ", help="the carrier's radio frequency")
    group.add_argument(
        "--gain",
        type=number(-200, 200),
        metavar="DB",
        help="for both channels (default: mid-range)",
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
        type=number(0, 1e9),
        default=5,
        metavar="SECONDS",
        help="give up on a silent radio (default: 5; 0 waits for ever)",
    )


def open_tuned(
    name: str, options: argparse.Namespace, channels: int, transmit: bool = False
) -> tuple[Radio, RadioSettings, float]:
    """The radio, its true settings, and the carrier's offset from the centre of its band."""
    if options.samp_rate is None:
        raise InputError(f"{name} needs --samp-rate")
    offset = options.offset
    if offset is None:
        fills_band = getattr(options, "fft", None) or getattr(options, "host", None)
        offset = 0 if fills_band or name.startswith("zmq:") else USUAL_OFFSET * options.samp_rate
    centre = None if options.freq is None else options.freq - offset
    tuning = Tuning(
        centre, options.samp_rate, options.gain, channels, options.antenna, options.stream_args
    )
    driver_output()
    with handling_signals(signal.SIG_DFL):  # Python's own handlers would wait for the driver
        radio = open_radio(name, tuning, transmit)
    if abs(radio.samp_rate / options.samp_rate - 1) > 1e-6:
        warn(f"the radio runs at {format_si(radio.samp_rate, 'S/s')}, and that rate is used")
    settings = RadioSettings.of(options.freq, radio.samp_rate, radio.gain_db)
    return radio, replace(settings, device=name), offset


class Watchdog:
    """Turns a radio's silence into an error. A driver seldom reports its own failure."""

    def __init__(self, name: str, graph: Any, channel: Any, timeout: float) -> None:
        self.name, self._timeout = name, timeout
        self._monitor = stream_monitor()
        graph.connect(channel, self._monitor)
        self._samples = self._overflows = 0
        self._moved: float | None = None

    @property
    def overflows(self) -> int:
        """Some drivers tag them, some print them, and some do both."""
        return max(self._monitor.overflows(), driver_output().overflows)

    def check(self) -> None:
        if fatal := driver_output().fatal:
            raise self.fault("stopped streaming" if self._samples else "refused the stream", fatal)
        now, samples = time.monotonic(), self._monitor.samples()
        if self._moved is None or samples > self._samples:
            self._moved, self._samples, self._overflows = now, samples, self.overflows
        elif self._timeout and now - self._moved > self._timeout:
            if self.overflows > self._overflows + 10:
                raise self.fault(f"gave only overflows for {self._timeout:g} s; lower --samp-rate")
            if not samples:
                raise self.fault(f"is silent: it moved no samples in {self._timeout:g} s")
            raise self.fault(f"went silent after {samples} samples, or an output is blocked")

    def fault(self, what: str, detail: str | None = None) -> RunError:
        detail = detail or driver_output().last_line
        return RunError(f"{self.name} {what}" + (f" (the driver said: {detail})" if detail else ""))
