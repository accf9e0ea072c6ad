# SPDX-License-Identifier: GPL-3.0-or-later
"""Two antennas that are taken to be ideal, and what is assumed along with them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..maths.matrices import adjugate
from ..maths.polarisation import ellipse_of_jones, normalise, separation_deg
from .standards import LINEAR, SPLITTER, Standard

#: What a calibration may assume and not measure, by its name in the file.
ASSUMPTIONS = {
    "ideal_feeds": "The antennas' cross-polarisation and mounting: they are taken to be ideal.",
    "equal_gain": "The gain of one channel against the other: it is taken to be 0 dB.",
    "equal_phase": "The phase between the channels: it is taken to be 0°.",
    "no_skew": "The skew: it is taken to be nil, or as --delay gives it.",
    "equal_cables": "The cables ahead of the splitter: they are taken to be equal.",
    "linear_wave": "The wave's ellipticity: it is taken to be nil, and any becomes an error.",
    "half_turn": "180° of the phase, which mirrors every tilt and exchanges right and left. If a "
    "known wave reads mirrored, calibrate again with 180 added to the second feed's tilt.",
}
#: Those that a standard of known polarisation settles.
OF_THE_BALANCE = ("equal_gain", "equal_phase", "half_turn", "linear_wave")
_LEAST_APART_DEG = 1.0
# A feed within this of linear or of circular, about 40 dB pure, counts as that.
_PURE_DEG = 0.5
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

    @property
    def is_linear(self) -> bool:
        return all(abs(ellipse_of_jones(feed.jones)[1]) < _PURE_DEG for feed in self.pair)

    @property
    def is_circular(self) -> bool:
        return all(abs(ellipse_of_jones(feed.jones)[1]) > 45 - _PURE_DEG for feed in self.pair)

    @property
    def even_tilt(self) -> float:
        """A round tilt that reaches both channels well: 45 for the feeds 0,90."""
        tilts = (45.0, 0.0, 90.0, -45.0, 20.0, 70.0, -20.0, -70.0)
        return max(tilts, key=lambda t: abs(self.matrix @ Standard.linear(t).jones).min().round(6))

    def voltages(self, jones: np.ndarray) -> np.ndarray:
        """Of unit power together."""
        return normalise(self.matrix @ jones)

    def standard(self, value: Any) -> Standard:
        """As Standard.of(), and the two that need feeds: `splitter` and `linear`.

        A splitter gives both inputs one voltage, and so stands for the wave that would.
        """
        name = value.strip().lower() if isinstance(value, str) else None
        if name == SPLITTER:
            return Standard(SPLITTER, normalise(adjugate(self.matrix) @ np.ones(2)))
        if name == LINEAR:
            return Standard(LINEAR, np.full(2, np.nan, dtype=complex))
        standard = Standard.of(value)
        if standard.jones.ndim != 1:
            raise CalibrationError("with feeds, the standard must be one polarisation")
        return standard


def _feed(name: Any) -> Standard:
    try:
        return Standard.of(name)
    except CalibrationError:
        raise CalibrationError(
            f"'{str(name).strip()}' is not a feed; give a tilt in degrees, rhcp, lhcp, or "
            "tilt:axial_ratio_db:hand such as 30:6:right"
        ) from None
