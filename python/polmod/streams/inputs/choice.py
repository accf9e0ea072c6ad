# SPDX-License-Identifier: GPL-3.0-or-later
"""From the names that a user gives to the kind of input that they mean."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio import gr

from ...errors import InputError
from ...files.output import PathName
from ...files.recordings.channels import Arrangement
from ...files.recordings.recording import open_recording
from ...maths.channels import as_channels
from ...radios import is_radio
from . import demo_range, timf2
from .base import DriverOptions, Input, Request
from .live import DemoInput, PipeInput
from .radio import RadioInput
from .reconnecting import ReconnectingInput
from .stored import ArrayInput, RecordingInput


@dataclass(frozen=True)
class Reading:
    """How stored or piped samples are to be read."""

    datatype: str | None
    header_bytes: int
    arrangement: Arrangement
    repeats: bool


def is_live(names: Sequence[str]) -> bool:
    return any(
        name == "-" or is_radio(name) or name.startswith(demo_range.PREFIX) for name in names
    )


def _refuse_arrangement(arrangement: Arrangement, name: str) -> None:
    for option, is_given in (
        ("channels", arrangement.chosen),
        ("channel-count", arrangement.count),
        ("planar", arrangement.is_planar),
        ("variable", arrangement.variables),
    ):
        if is_given:
            raise InputError(f"--{option} is for a recording, and not for {name}; leave it out")
    if arrangement.is_real and not name.startswith("audio:"):
        raise InputError(f"--real is for a sound card or a recording, not {name}; leave it out")


def open_input(
    owner: gr.hier_block2,
    names: Sequence[PathName | np.ndarray],
    request: Request,
    reading: Reading,
    driver: DriverOptions,
    *,
    reconnect: bool,
    isolate: bool,
) -> Input:
    labels = ["the array" if isinstance(name, np.ndarray) else str(name) for name in names]
    if not labels or not all(labels):
        raise InputError("the source needs an input: a recording, a radio or demo:")
    if is_live(labels) and len(labels) > 1:
        raise InputError("a radio or a pipe carries both channels, so it must be the only input")
    name, arrangement = labels[0], reading.arrangement
    if any(isinstance(given, np.ndarray) for given in names):
        _refuse_arrangement(arrangement, name)
        samples = as_channels(names[0] if len(names) == 1 else names, request.channels)
        return ArrayInput(samples, request, reading.repeats)
    if not is_live(labels):
        recording = open_recording(
            *labels,
            datatype=reading.datatype,
            header_bytes=reading.header_bytes,
            samp_rate=request.settings.samp_rate,
            channels=request.channels,
            arrangement=arrangement,
        )
        return RecordingInput(recording, request, reading.repeats)
    if name == "-":
        return PipeInput(request, reading.datatype or "cf32", reading.header_bytes, arrangement)
    _refuse_arrangement(arrangement, name)
    if not is_radio(name):
        return DemoInput(name, request)
    if reconnect or isolate:
        return ReconnectingInput(name, request, driver, tries_again=reconnect)
    if name.startswith(timf2.PREFIX):
        return timf2.Timf2Input(name, request, driver.timeout)
    return RadioInput(owner, name, request, driver)
