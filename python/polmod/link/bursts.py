# SPDX-License-Identifier: GPL-3.0-or-later
"""What a host's bursts can hold."""

import math
from collections.abc import Iterable

import numpy as np

from ..maths.polarisation import power
from ..polmod_python import KeyingRecord
from ..units import format_si

_SAMPLES_EXAMINED = 1 << 22
_LEVEL_SYMBOLS = 64
# A burst's two end symbols may be hardly on, and a rate is advised with a fifth to spare.
_END_SYMBOLS, _SPARE = 2, 1.2


def level_of(blocks: Iterable[np.ndarray], samples_per_symbol: float) -> float:
    """The power of a stored host's first bursts, so that no frame goes on the noise before them."""
    span, highest, seen = round(min(_LEVEL_SYMBOLS * samples_per_symbol, 4096)), 0.0, 0
    for samples in blocks:
        powers = np.nan_to_num(power(samples[: len(samples) // span * span]), posinf=0)
        highest = max(highest, powers.reshape(-1, span).mean(axis=1).max(initial=0))
        if (seen := seen + len(samples)) >= _SAMPLES_EXAMINED:
            break
    return float(highest)


def are_too_short(record: KeyingRecord) -> bool:
    return (
        bool(record.bursts_without_room) and record.longest_burst < record.least_need + _END_SYMBOLS
    )


def words_for_short_bursts(record: KeyingRecord, symbol_rate: float, fastest: float) -> str:
    """`fastest` is the highest symbol rate that the sample rate allows."""
    seconds = max(record.longest_burst - _END_SYMBOLS, 0.25) / symbol_rate
    what = (
        f"the host's bursts are too short for any frame: the longest had {record.longest_burst} "
        f"symbols, and a frame needs {record.least_need}"
    )
    if record.least_need / seconds > fastest:
        return f"{what}; no --symbol-rate would fit at this sample rate"
    rate = _SPARE * record.whole_need / seconds
    step = 10 ** (math.floor(math.log10(rate)) - 1)
    rate = min(math.ceil(rate / step) * step, fastest)
    return f"{what}; --symbol-rate {format_si(rate, '').replace(' ', '')} would fit"
