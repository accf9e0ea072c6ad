# SPDX-License-Identifier: GPL-3.0-or-later
"""AD9361 radios: a Pluto with two channels, or an FMCOMMS2 or 3."""

import ctypes
import math
from typing import Any

import numpy as np
from gnuradio import gr, iio

from ..errors import InputError
from .settings import Radio, Tuning

_FREQUENCIES_HZ, _FASTEST_RATE = (70e6, 6e9), 61.44e6
# Below this, gr-iio turns on a filter that only the first channel passes through.
_SLOWEST_PAIR_RATE = 520_833


def _gains_db(freq_hz: float) -> tuple[int, int]:
    return (-1, 73) if freq_hz <= 1.3e9 else (-3, 71) if freq_hz <= 4e9 else (-10, 62)


def _check(tuning: Tuning) -> None:
    """The driver would only log these, and carry on."""
    if tuning.channels == 2 and _version() < 4:
        raise InputError("before GNU Radio 3.10.4, gr-iio's second channel repeats the first")
    if not _FREQUENCIES_HZ[0] <= (tuning.freq_hz or 0) <= _FREQUENCIES_HZ[1]:
        raise InputError("an AD9361 tunes from 70 MHz to 6 GHz")
    if tuning.samp_rate > _FASTEST_RATE:
        raise InputError("an AD9361 runs at up to 61.44 MS/s")
    if tuning.channels == 2 and tuning.samp_rate < _SLOWEST_PAIR_RATE:
        raise InputError(
            f"below {_SLOWEST_PAIR_RATE:,} S/s, gr-iio filters the first channel and not the "
            "second; use a higher --samp-rate, and --bandwidth"
        )


def _version() -> float:
    """The last number of 3.10.x."""
    return int(gr.minor_version()) if gr.api_version() == "10" else math.inf


def set_frequency(block: Any, channels: range, freq_hz: float | None) -> None:
    block.set_frequency(freq_hz)


def set_gain(block: Any, channels: range, gain_db: float) -> None:
    for channel in channels:
        block.set_gain(channel, gain_db)


def open_source(uri: str, tuning: Tuning) -> Radio:
    if not uri:
        raise InputError("iio: needs the radio's URI, as in iio:ip:192.168.2.1")
    _check(tuning)
    gain, rate = tuning.gain_within(*_gains_db(tuning.freq_hz or 0)), round(tuning.samp_rate)
    # The driver hands over whole buffers, so one is kept to about 10 ms.
    buffer = 1 << int(np.clip(np.log2(rate / 100), 10, 20))
    block = iio.fmcomms2_source_fc32(uri, [True, True, *[tuning.channels == 2] * 2], buffer)
    if _version() < 8:  # destroying one that never started would hang, so it is never destroyed
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(block))
    block.set_len_tag_key("")
    block.set_frequency(tuning.freq_hz)
    block.set_samplerate(rate)
    for channel in range(tuning.channels):
        block.set_gain_mode(channel, "manual")
    set_gain(block, range(tuning.channels), gain)
    block.set_quadrature(True)
    block.set_rfdc(True)
    block.set_bbdc(True)
    block.set_filter_params("Auto", "", 0, 0)
    # gr-iio has no way to read the rate or the frequency back.
    return Radio(block, rate, gain, gain_range_db=_gains_db(tuning.freq_hz or 0))
