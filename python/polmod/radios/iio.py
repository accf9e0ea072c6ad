# SPDX-License-Identifier: GPL-3.0-or-later
"""AD9361 radios: a Pluto with two channels, or an FMCOMMS2 or 3."""

from typing import Any

import numpy as np
from gnuradio import gr, iio

from ..errors import InputError
from .settings import Radio, Tuning

_GAINS_DB = (-3, 71)


def set_frequency(block: Any, channels: range, freq_hz: float | None) -> None:
    block.set_frequency(freq_hz)


def set_gain(block: Any, channels: range, gain_db: float) -> None:
    for channel in channels:
        block.set_gain(channel, gain_db)


def open_source(uri: str, tuning: Tuning) -> Radio:
    if not uri:
        raise InputError("iio: needs the radio's URI, as in iio:ip:192.168.2.1")
    if tuning.channels == 2 and (gr.api_version(), int(gr.minor_version())) < ("10", 4):
        raise InputError("before GNU Radio 3.10.4, gr-iio's second channel repeats the first")
    gain, rate = tuning.gain_within(*_GAINS_DB), round(tuning.samp_rate)
    # The driver hands over whole buffers, so one is kept to about 10 ms.
    buffer = 1 << int(np.clip(np.log2(rate / 100), 10, 20))
    block = iio.fmcomms2_source_fc32(uri, [True, True, *[tuning.channels == 2] * 2], buffer)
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
    return Radio(block, rate, gain)  # gr-iio has no way to read the rate back
