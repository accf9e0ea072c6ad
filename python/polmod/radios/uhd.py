# SPDX-License-Identifier: GPL-3.0-or-later
"""USRPs. One block serves all the channels, which keeps their samples aligned."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gnuradio import uhd

from .settings import Radio, Tuning

_TUNING_LEAD_S = 0.1


def _stream(tuning: Tuning) -> Any:
    return uhd.stream_args(
        cpu_format="fc32", args=tuning.stream_args, channels=list(range(tuning.channels))
    )


def set_frequency(block: Any, channels: range, freq_hz: float | None) -> None:
    # Separate synthesisers keep their phase from run to run only if tuned on one clock tick.
    block.set_command_time(uhd.time_spec(block.get_time_now().get_real_secs() + _TUNING_LEAD_S))
    for channel in channels:
        block.set_center_freq(freq_hz, channel)
    block.clear_command_time()
    time.sleep(2 * _TUNING_LEAD_S)


def set_gain(block: Any, channels: range, gain_db: float) -> None:
    for channel in channels:
        block.set_gain(gain_db, channel)


def _x300_notes(block: Any, arguments: str, tuning: Tuning) -> Iterator[str]:
    try:
        facts = " ".join(dict(block.get_usrp_info(0)).values()).upper()
    except (RuntimeError, TypeError):
        return
    if not re.search(r"\bX3[01]0\b", facts) or "TWINRX" in facts or tuning.channels == 1:
        return
    if not re.search("SBX|UBX", facts):
        yield "an X310's phase repeats from run to run only with SBX, UBX or TwinRX boards"
    elif "UBX" in facts and (tuning.freq_hz or 0) < 1e9 and "dboard_clock_rate" not in arguments:
        yield "below 1 GHz, a UBX's phase repeats only with dboard_clock_rate=20e6 in its arguments"


def _tune(block: Any, arguments: str, tuning: Tuning) -> Radio:
    channels = range(tuning.channels)
    block.set_samp_rate(tuning.samp_rate)
    limits = block.get_gain_range(0)
    gain = tuning.gain_within(limits.start(), limits.stop())
    for channel in channels:
        if antenna := tuning.antenna_of(channel):
            block.set_antenna(antenna, channel)
    set_gain(block, channels, gain)
    set_frequency(block, channels, tuning.freq_hz)
    freqs = [block.get_center_freq(channel) for channel in channels]
    radio = tuning.read_back(block, [block.get_samp_rate()], freqs, block.get_gain(0))
    return replace(
        radio,
        notes=tuple(_x300_notes(block, arguments, tuning)),
        gain_range_db=(limits.start(), limits.stop()),
        read_frequency=lambda: block.get_center_freq(0),
    )


def _is_twinrx(block: Any) -> bool:
    try:
        return "companion" in block.get_lo_sources("all", 1)
    except (RuntimeError, LookupError):
        return False


def open_source(arguments: str, tuning: Tuning) -> Radio:
    block = uhd.usrp_source(arguments, _stream(tuning))
    for channel in range(tuning.channels):
        with suppress(RuntimeError):  # the X310 and N310 have no AGC, and say so by throwing
            block.set_rx_agc(False, channel)
    if tuning.channels == 2 and _is_twinrx(block):
        for channel, (lo, antenna) in enumerate([("internal", "RX1"), ("companion", "RX2")]):
            block.set_lo_source(lo, "all", channel)
            block.set_antenna(antenna, channel)
    return _tune(block, arguments, tuning)


def open_sink(arguments: str, tuning: Tuning) -> Radio:
    # gr-uhd starts two channels together by itself. A time that was set here would be past by
    # then on a B210, whose clock may be halved when the stream is made.
    return _tune(uhd.usrp_sink(arguments, _stream(tuning), ""), arguments, tuning)
