# SPDX-License-Identifier: GPL-3.0-or-later
"""A state in the words of a report, with nothing stated that the noise leaves open."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from .coherency import stokes
from .polarisation import axial_ratio_db, ellipse_of_jones, ellipticity_of_axial_ratio

Columns = dict[str, np.ndarray]

LARGEST_AXIAL_RATIO_DB = 100.0
#: Beyond this the hand is within any practical calibration's error.
LINEAR_AXIAL_RATIO_DB = 50.0
#: The share of a linear wave's readings that noise may give a hand, or a circular one's a tilt.
FALSE_HAND = 0.002
#: The deviations that a normal error passes so rarely, either way.
DOUBT_SIGMAS = NormalDist().inv_cdf(1 - FALSE_HAND / 2)
# Beyond this doubt in the ellipticity, "linear" would claim too much.
_MOST_LINEAR_DOUBT_DEG = 20


def describe_state(
    jones: np.ndarray,
    doubt_deg: ArrayLike = 0.0,
    linear_db: float | None = LINEAR_AXIAL_RATIO_DB,
    hand_doubt_deg: ArrayLike | None = None,
) -> dict[str, np.ndarray]:
    """The columns tilt_deg, axial_ratio_db and sense. A NaN state leaves them all open.

    A state within `doubt_deg` of circular has no tilt, and one within it, or `hand_doubt_deg`, of
    the linear ones has no hand. Nor has one whose axial ratio is beyond `linear_db` a hand.
    """
    tilt, ellipticity = ellipse_of_jones(jones)
    doubt = np.maximum(
        doubt_deg if hand_doubt_deg is None else hand_doubt_deg,
        ellipticity_of_axial_ratio(linear_db or LARGEST_AXIAL_RATIO_DB),
    )
    cases = [np.isnan(tilt), ~(abs(ellipticity) > doubt), ellipticity > 0]
    return {
        "tilt_deg": np.where(45 - abs(ellipticity) > np.maximum(doubt_deg, 1e-3), tilt, np.nan),
        "axial_ratio_db": np.minimum(axial_ratio_db(ellipticity), LARGEST_AXIAL_RATIO_DB),
        "sense": np.select(cases, ["", "linear", "left"], "right"),
    }


def describe_reading(
    jones: np.ndarray, error_deg: np.ndarray, hand_doubt_deg: np.ndarray | None = None
) -> Columns:
    """As describe_state(), for measured states with this rms error along one axis.

    Where that error is itself uncertain, the hand needs a wider doubt than the tilt.
    """
    doubt = DOUBT_SIGMAS * error_deg
    hand_doubt = doubt if hand_doubt_deg is None else np.maximum(hand_doubt_deg, doubt)
    columns = describe_state(jones, doubt, hand_doubt_deg=hand_doubt)
    is_vague = (columns["sense"] == "linear") & ~(hand_doubt < _MOST_LINEAR_DOUBT_DEG)
    columns["sense"][is_vague] = ""
    return columns


def stokes_columns(coherency: np.ndarray) -> Columns:
    """In units of a full-scale power. V is positive for the left hand."""
    return {f"stokes_{name}": stokes(coherency)[..., k] for k, name in enumerate("iquv")}
