# SPDX-License-Identifier: GPL-3.0-or-later
"""Radios with a SoapySDR driver."""

import logging
import re
from dataclasses import replace
from typing import Any

from gnuradio import soapy

from ..errors import InputError
from .settings import Radio, Tuning

notices = logging.getLogger("gnuradio.polmod.notices")


def set_frequency(block: Any, channels: range, freq_hz: float | None) -> None:
    for channel in channels:
        block.set_frequency(channel, freq_hz)


def set_gain(block: Any, channels: range, gain_db: float) -> None:
    for channel in channels:
        block.set_gain(channel, gain_db)


def _lime_port(ports: list[str], freq_hz: float, transmit: bool) -> str:
    """Left alone, it uses the ports for its lowest band. A Mini has no LNAL."""
    if transmit:
        return "BAND1" if freq_hz < 1.9e9 else "BAND2"
    wanted = (
        ["LNAL", "LNAW"] if freq_hz < 1e9 else ["LNAW"] if freq_hz < 1.5e9 else ["LNAH", "LNAW"]
    )
    return next((port for port in wanted if port in ports), wanted[0])


def _open(make: Any, arguments: str, tuning: Tuning, transmit: bool) -> Radio:
    driver = re.search(r"(?:^|,)\s*driver\s*=\s*(\w+)", arguments)
    if not driver:
        raise InputError("soapy: needs its driver named, as in soapy:driver=lime")
    channels, blanks = range(tuning.channels), [""] * tuning.channels
    is_lime, stream = driver[1].lower() == "lime", tuning.stream_args
    if is_lime and not transmit and "alignPhase" not in stream:
        # Without it the channels start 180 degrees or a sample apart, at random.
        stream = ",".join(filter(None, [stream, "alignPhase=true"]))
    block = make(arguments, "fc32", tuning.channels, "", stream, blanks, blanks)
    if is_lime and not tuning.antennas:
        port = _lime_port(list(block.list_antennas(0)), tuning.freq_hz or 0, transmit)
        tuning = replace(tuning, antennas=[port])
        notices.info("the LimeSDR uses its port %s; --antenna chooses another", port)

    limits = block.get_gain_range(0)
    gains = limits.minimum(), limits.maximum()
    gain = tuning.gain_within(*gains)
    for channel in channels:
        block.set_sample_rate(channel, tuning.samp_rate)
    for channel in channels:
        if antenna := tuning.antenna_of(channel):
            block.set_antenna(channel, antenna)
        if block.has_gain_mode(channel):
            block.set_gain_mode(channel, False)
    set_frequency(block, channels, tuning.freq_hz)
    set_gain(block, channels, gain)
    rates = [block.get_sample_rate(channel) for channel in channels]
    radio = tuning.read_back(block, rates, [block.get_frequency(ch) for ch in channels], gain)
    return replace(radio, gain_range_db=gains, read_frequency=lambda: block.get_frequency(0))


def open_source(arguments: str, tuning: Tuning) -> Radio:
    return _open(soapy.source, arguments, tuning, transmit=False)


def open_sink(arguments: str, tuning: Tuning) -> Radio:
    return _open(soapy.sink, arguments, tuning, transmit=True)
