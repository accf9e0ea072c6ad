# SPDX-License-Identifier: GPL-3.0-or-later
"""A state in the words of a report, with nothing stated that the noise leaves open."""

import numpy as np
from numpy.typing import ArrayLike

from .coherency import stokes
from .polarisation import axial_ratio_db, ellipse_of_jones, ellipticity_of_axial_ratio

Columns = dict[str, np.ndarray]

LARGEST_AXIAL_RATIO_DB = 100.0
#: Beyond this the hand is within any practical calibration's error.
LINEAR_AXIAL_RATIO_DB = 50.0


def describe_state(
    jones: np.ndarray, doubt_deg: ArrayLike = 0.0, linear_db: float | None = LINEAR_AXIAL_RATIO_DB
) -> dict[str, np.ndarray]:
    """The columns tilt_deg, axial_ratio_db and sense. A NaN state leaves them all open.

    A state within `doubt_deg` of the linear ones has no hand, and one within it of circular
    has no tilt. Nor has one whose axial ratio is beyond `linear_db` a hand.
    """
    tilt, ellipticity = ellipse_of_jones(jones)
    doubt = np.maximum(doubt_deg, ellipticity_of_axial_ratio(linear_db or LARGEST_AXIAL_RATIO_DB))
    cases = [np.isnan(tilt), abs(ellipticity) <= doubt, ellipticity > 0]
    return {
        "tilt_deg": np.where(45 - abs(ellipticity) > np.maximum(doubt_deg, 1e-3), tilt, np.nan),
        "axial_ratio_db": np.minimum(axial_ratio_db(ellipticity), LARGEST_AXIAL_RATIO_DB),
        "sense": np.select(cases, ["", "linear", "left"], "right"),
    }


def stokes_columns(coherency: np.ndarray) -> Columns:
    """In units of a full-scale power. V is positive for the left hand."""
    return {f"stokes_{name}": stokes(coherency)[..., k] for k, name in enumerate("iquv")}
