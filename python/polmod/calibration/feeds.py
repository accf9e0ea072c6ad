# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas that are taken to be ideal, and what is assumed along with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..maths.polarisation import separation_deg
from .standards import Standard

#: What a calibration may assume and not measure, by its name in the file.
ASSUMPTIONS = {
    "ideal_feeds": "The antennas' cross-polarisation and mounting: they are taken to be ideal.",
    "equal_gain": "The gain of one channel against the other: it is taken to be 0 dB.",
    "equal_phase": "The phase between the channels: it is taken to be 0°.",
    "no_skew": "The skew: it is taken to be nil, or as --delay gives it.",
}
_LEAST_APART_DEG = 1.0
_EXAMPLES = "such as 0,90 or 45,-45 or rhcp,lhcp"


@dataclass(frozen=True, eq=False)
class Feeds:
    """The antennas of channels 1 and 2, each named for the wave that it receives in full."""

    first: Standard
    second: Standard

    def __post_init__(self) -> None:
        if any(s.jones.shape != (2,) or not np.isfinite(s.jones).all() for s in self.pair):
            raise CalibrationError(
                "each feed must be one polarisation, the same at all frequencies"
            )
        if separation_deg(self.first.jones, self.second.jones) < _LEAST_APART_DEG:
            raise CalibrationError(
                f"the feeds {self} are the same polarisation; name two that differ, {_EXAMPLES}"
            )

    @classmethod
    def of(cls, value: Any) -> "Feeds":
        """Takes Feeds, text such as "rhcp,lhcp", or a pair of what Standard.of() takes."""
        if isinstance(value, Feeds):
            return value
        if isinstance(value, str):
            names = value.split(",")
        else:
            names = list(value) if isinstance(value, Iterable) else [value]
        if len(names) != 2:
            raise CalibrationError(
                f"the feeds are two antennas, channel 1's and channel 2's, {_EXAMPLES}; "
                f"{value!r} names {len(names)}"
            )
        return cls(*map(_feed, names))

    def __str__(self) -> str:
        return f"{self.first.name},{self.second.name}"

    @property
    def pair(self) -> tuple[Standard, Standard]:
        return self.first, self.second

    @property
    def matrix(self) -> np.ndarray:
        """From (Ep, Eq) to the two voltages. A dipole at -90 is one at 90, wired the other way."""
        rows = np.array([self.first.jones, self.second.jones]).conj()
        # cos 90° is not quite zero, and a ratio of 1e16 should be infinite.
        return rows.round(15) + 0.0


def _feed(name: Any) -> Standard:
    try:
        return Standard.of(name)
    except CalibrationError:
        raise CalibrationError(
            f"'{str(name).strip()}' is not a feed; give a tilt in degrees, rhcp, lhcp, or "
            "tilt:axial_ratio_db:hand such as 30:6:right"
        ) from None
