# SPDX-License-Identifier: GPL-3.0-or-later
"""A sound card as a radio: a pair of I and Q for each channel, or one real signal."""

from functools import partial
from typing import Any

from gnuradio import audio, blocks, filter

from .settings import Radio, Tuning

# The share of a real signal's band, at each end, in which its mirror image is not yet gone.
_EDGE = 0.01


def _paired(card: Any, channels: int, graph: Any) -> list[Any]:
    joins = [blocks.float_to_complex() for _ in range(channels)]
    for port in range(2 * channels):
        graph.connect((card, port), (joins[port // 2], port % 2))
    return [(join, 0) for join in joins]


def _upper_halves(card: Any, channels: int, graph: Any) -> list[Any]:
    taps = filter.firdes.low_pass(2, 1, 0.25 - _EDGE / 4, _EDGE / 2)
    halves = [filter.freq_xlating_fir_filter_fcf(2, taps, 0.25, 1) for _ in range(channels)]
    for port, half in enumerate(halves):
        graph.connect((card, port), half)
    return [(half, 0) for half in halves]


def open_source(device: str, tuning: Tuning) -> Radio:
    rate = round(tuning.samp_rate)
    card = audio.source(rate, device, True)
    if tuning.is_real:
        return Radio(
            card,
            rate / 2,
            to_channels=partial(_upper_halves, card, tuning.channels),
            shift_hz=rate / 4,
        )
    return Radio(card, rate, to_channels=partial(_paired, card, tuning.channels))
