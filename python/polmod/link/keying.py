# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending tilts by turning an antenna, as Fusco and Zelenchuk did."""

import math
import time
from collections.abc import Callable

import numpy as np

from ..errors import InputError
from ..radios.rotator import Rotator

#: The most of a symbol that the longest turn may take.
MOST_TURNING = 0.5
# A turn that starts this share of a symbol late may end beyond the receiver's guard.
_LATE = 0.25
_POLL_S = 0.005


def turning_share(rotator: Rotator, tilts: np.ndarray, symbol_rate: float) -> float:
    """Times the longest turn, both ways, as a share of a symbol. Refuses one that is too slow."""
    ends = float(tilts.min()), float(tilts.max())
    for end in ends:
        rotator.azimuth_of(end)
    rotator.turn_to(ends[0])
    longest_s = 0.0
    for end in reversed(ends):
        began = time.monotonic()
        for _ in rotator.turning(end):
            if abs(rotator.angle() - end) <= rotator.tolerance:
                break
            time.sleep(_POLL_S)
        longest_s = max(longest_s, time.monotonic() - began)
        if longest_s * symbol_rate > MOST_TURNING:
            raise InputError(
                f"the rotator takes {longest_s:.3g} s from {ends[0]:g}° to {ends[1]:g}°, so it can "
                f"keep at most {MOST_TURNING / longest_s:.2g} symbols a second, not {symbol_rate:g}"
            )
    return longest_s * symbol_rate


def guard_for(share: float) -> float:
    """Short turns end sooner than long ones, so the receiver's guard must be wider than both."""
    return min(math.ceil(15 * share) / 10, 0.8)


def key(
    rotator: Rotator, tilts: np.ndarray, symbol_rate: float, on_symbol: Callable[[int], object]
) -> int:
    """Holds each tilt for a symbol, and returns how many were late.

    Raises RunError if the rotator falls behind.
    """
    rotator.turn_to(float(tilts[0]))
    began, late = time.monotonic(), 0
    for count, tilt in enumerate(tilts.tolist(), 1):
        rotator.start(tilt)
        asked = time.monotonic()
        late += (asked - began) * symbol_rate - (count - 1) > _LATE
        on_symbol(count)
        # It is read a little early, so that its answer does not delay the next symbol.
        time.sleep(max(began + (count - 0.15) / symbol_rate - time.monotonic(), 0))
        had_time = (time.monotonic() - asked) * symbol_rate > 1.4 * MOST_TURNING
        if had_time and abs((angle := rotator.angle()) - tilt) > rotator.tolerance:
            raise rotator.fault(f"fell behind: symbol {count} ended at {angle:g}°, not {tilt:g}°")
        time.sleep(max(began + count / symbol_rate - time.monotonic(), 0))
    return late
