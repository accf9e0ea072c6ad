# SPDX-License-Identifier: GPL-3.0-or-later
"""Noticing an analyser that hands over a reading from before the turn.

Such readings fit every model of a roll, one step late. Only reading again shows them.
"""

import logging
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..errors import RunError

log = logging.getLogger("gnuradio.polmod")

#: Frequencies, and readings as [frequency, channel].
Reading = tuple[np.ndarray, np.ndarray]

# A tested angle is read this often, which shows an analyser that is up to two readings behind.
_READINGS = 3
# Small steps may never show more than noise. After this many tests only long turns are tested.
_MOST_TESTS, _LONG_TURN_DEG = 4, 30.0
# A turn of less than this may be only the jitter of the read-back.
_LEAST_TURN_DEG = 0.5
# Fresh: the turn changed the reading this many times more than reading again did.
_CLEARLY = 5.0
# Stale: this share of the change came only with reading again, by a path no longer than this many
# times the straight one. The first pair is an analyser that lags, and the second one that averages.
_STALE_SHAPES = ((0.8, 1.25), (0.3, 1.02))
# Noise goes to and fro, but now and then it has such a shape.
_SIGHTINGS = 2
# Levels without phases are coarse, and a few of them may repeat by chance.
_MANY_LEVELS = 8
_ADVICE = (
    "make --acquire start a new sweep and wait for its end, with no averaging, or give "
    "--acquire-discard 1"
)


def _distance(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.linalg.norm(a - b))


class FreshReadings:
    """Calls `read` with an angle, more than once until the analyser has proved itself fresh."""

    def __init__(self, read: Callable[[float], Reading]) -> None:
        self._read = read
        self._last: tuple[float, np.ndarray] | None = None
        self._tests = self._sightings = 0
        self._is_proven = False

    def __call__(self, angle_deg: float) -> Reading:
        freq_hz, values = self._read(angle_deg)
        if self._last is None:  # it may be from before the sweep, and nothing could show that
            freq_hz, values = self._read(angle_deg)
        elif self._is_in_doubt(angle_deg, values, *self._last):
            again = [self._read(angle_deg) for _ in range(_READINGS - 1)]
            self._judge(angle_deg, [self._last[1], values, *(values for _, values in again)])
            freq_hz, values = again[-1]
        self._last = angle_deg, values
        return freq_hz, values

    def _is_in_doubt(
        self, angle_deg: float, values: np.ndarray, last_deg: float, last: np.ndarray
    ) -> bool:
        turn_deg = abs(math.remainder(angle_deg - last_deg, 360))
        if turn_deg < _LEAST_TURN_DEG:
            return False
        if np.array_equal(values, last):
            return True
        return not self._is_proven and (self._tests < _MOST_TESTS or turn_deg >= _LONG_TURN_DEG)

    def _judge(self, angle_deg: float, path: list[np.ndarray]) -> None:
        """`path` is the reading at the last angle, and then those at this one."""
        before, first, *_, last = path
        if any(values.shape != before.shape for values in path):
            return  # the table refuses other frequencies, and says so
        self._tests += 1
        change, late = _distance(before, last), _distance(first, last)
        length = sum(_distance(a, b) for a, b in pairwise(path))
        if not length and (before.imag.any() or before.size >= _MANY_LEVELS):
            raise RunError(
                f"the analyser's reading at {angle_deg:g}° is the previous angle's to the last "
                "digit, so it is stale: the analyser is on hold, or --acquire copies an old file"
            )
        if not any(
            late > share * change and length < most * change for share, most in _STALE_SHAPES
        ):
            self._is_proven |= _distance(before, first) > _CLEARLY * late
            return
        self._sightings += 1
        self._is_proven, self._tests = False, 0
        if self._sightings >= _SIGHTINGS:
            raise RunError(
                f"the analyser hands over stale readings: its first at {angle_deg:g}° was still "
                f"that of the previous angle; {_ADVICE}. If the antenna was still swinging, "
                "raise --rotator-settle"
            )
        log.warning("the first reading at %g° looked stale, so a later one is kept", angle_deg)
