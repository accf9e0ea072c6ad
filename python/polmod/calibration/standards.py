# SPDX-License-Identifier: GPL-3.0-or-later
"""Waves of known polarisation."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError
from ..maths import polarisation

DEFAULT_STANDARDS = (0.0, 45.0, -45.0)
#: Standards that have a meaning only with feeds: one voltage into both inputs, and a linear wave
#: of unknown tilt.
SPLITTER, LINEAR = "splitter", "linear"

_HANDS = {"right": -1, "left": 1}
_CIRCULAR = {"rhcp": "right", "lhcp": "left"}


@dataclass(frozen=True, eq=False)
class Standard:
    """A named polarisation: one unit Jones vector, or one for each frequency."""

    name: str
    jones: np.ndarray

    @classmethod
    def linear(cls, tilt_deg: float) -> "Standard":
        return cls(f"{tilt_deg + 0.0:g}", polarisation.jones_of_ellipse(tilt_deg))

    @classmethod
    def elliptical(cls, tilt_deg: float, axial_ratio_db: float, sense: str) -> "Standard":
        if sense not in _HANDS or not axial_ratio_db >= 0:
            raise CalibrationError(
                "an elliptical standard needs an axial ratio of 0 dB or more, and 'right' or 'left'"
            )
        ellipticity = _HANDS[sense] * polarisation.ellipticity_of_axial_ratio(axial_ratio_db)
        name = f"{tilt_deg:g}:{axial_ratio_db:g}:{sense}"
        return cls(name, polarisation.jones_of_ellipse(tilt_deg, ellipticity))

    @classmethod
    def of_ratio(cls, ratio: ArrayLike, name: str = "") -> "Standard":
        """From Eq/Ep, or from a one-port standard's reflection coefficient."""
        first = complex(np.ravel(ratio)[0])
        return cls(name or f"ratio {first:.3g}", polarisation.jones_of_ratio(ratio))

    @classmethod
    def parse(cls, text: str) -> "Standard":
        """Reads a tilt in degrees, `rhcp`, `lhcp`, or TILT:AXIAL_RATIO_DB:right|left."""
        text = text.strip().lower()
        if text in (SPLITTER, LINEAR):
            raise CalibrationError(
                f"the standard '{text}' needs --feeds, or a calibration that was made with them"
            )
        if text in _CIRCULAR:
            return cls(text, cls.elliptical(0, 0, _CIRCULAR[text]).jones)
        try:
            if ":" in text:
                tilt, axial_ratio, sense = text.split(":")
                return cls.elliptical(_finite(tilt), float(axial_ratio), sense)
            return cls.linear(_finite(text))
        except ValueError:
            raise CalibrationError(
                f"'{text}' is not a standard; give a tilt in degrees, rhcp, lhcp, "
                "or tilt:axial_ratio_db:hand such as 30:6:right"
            ) from None

    @classmethod
    def of(cls, value: Any) -> "Standard":
        """Takes a Standard, text for parse(), a real tilt in degrees, or complex ratios."""
        if isinstance(value, Standard):
            return value
        if np.iscomplexobj(value):
            return cls.of_ratio(value)
        return cls.parse(str(value))

    def counted_backwards(self) -> "Standard":
        """The standard if its tilt was counted from p away from q. Its hand stays."""
        return Standard(self.name, polarisation.mirror_tilt(self.jones))


def _finite(text: str) -> float:
    if not np.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def as_standards(values: Iterable[Any]) -> tuple[Standard, ...]:
    values = list(values)
    bare = [value for value in values if not isinstance(value, Standard | str)]
    if len({np.iscomplexobj(value) for value in bare}) > 1:
        raise CalibrationError(
            "real standards are tilts and complex ones are ratios, so a mix is ambiguous; "
            "use Standard.linear() and Standard.of_ratio()"
        )
    if len(values) < 3:
        raise CalibrationError(
            f"a calibration needs three standards or more, not {len(values)}; "
            "with --feeds, one is enough"
        )
    return tuple(Standard.of(value) for value in values)


def ideal_states(standards: Iterable[Standard], frequencies: int) -> np.ndarray:
    """Jones vectors as [frequency, standard, 2]; the first axis is 1 long if none varies."""
    states = [np.atleast_2d(standard.jones) for standard in standards]
    if any(state.ndim != 2 or len(state) not in (1, frequencies) for state in states):
        raise CalibrationError(f"a standard needs one value, or one for each of {frequencies}")
    ideal = np.stack(np.broadcast_arrays(*states), axis=1)
    if not np.isfinite(ideal).all():
        raise CalibrationError("a standard's known polarisation is not a number")
    return ideal
