# SPDX-License-Identifier: GPL-3.0-or-later
"""Testing that a measured polarisation turns with the antenna that sends it."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..errors import FitWarning
from ..maths.coherency import outer, principal_state
from ..maths.polarisation import separation_deg
from .measurement import Measurement
from .states import Polarisation


def _medians(values: np.ndarray, axis: int | None = None) -> np.ndarray:
    return np.ma.median(np.ma.masked_invalid(values), axis=axis)


def _from_consensus_deg(states: Polarisation) -> np.ndarray:
    weights = np.ones(states.jones.shape[:-1])
    for _ in range(6):  # ever less weight for those that lie far out
        terms = np.nan_to_num(outer(states.jones) * weights[..., None, None])
        apart = separation_deg(states.jones, principal_state(terms.sum(axis=0)))
        weights = 1 / np.maximum(apart, np.ma.filled(_medians(apart, 0), 0) + 1e-6)
    return apart


def check_turning(
    angle_deg: ArrayLike, result: Measurement, limit_deg: float | None = 10.0
) -> np.ndarray:
    """How far each state, as [angle, frequency], lies from the others once its roll is undone.

    A FitWarning says what is likely wrong if that is over `limit_deg`, and more than the noise.
    """
    angles, state = np.reshape(angle_deg, (-1, 1)), result.state
    apart = _from_consensus_deg(state.rotated(-angles))
    if limit_deg is None or np.isnan(apart).all():
        return apart
    noise = 0.0 if result.margins is None else np.degrees(np.hypot(*result.margins)) / 4
    limits = np.fmax(limit_deg, 5 * noise) + np.zeros_like(apart)
    typical = float(np.sqrt(_medians(np.ma.masked_invalid(apart**2).mean(axis=0).filled(np.nan))))
    is_bad = apart > np.maximum(limits, 6 * np.ma.filled(_medians(apart, 0), 0))
    if _medians(apart / limits) > 1 or (typical > _medians(limits) and not is_bad.any()):
        cause = "this is no roll about the line of sight, or the calibration does not hold"
        for turn, words in ((1, "the angles were counted the other way"), (0, "it was not turned")):
            if _medians(_from_consensus_deg(state.rotated(turn * angles))) < typical / 4:
                cause = words
        text = f"the polarisation strays by {typical:.0f}° rms from one that turns with the antenna"
        warnings.warn(f"{text}: {cause}", FitWarning, stacklevel=2)
    elif is_bad.any():
        listed = ", ".join(f"{angle:g}°" for angle in angles[is_bad.any(axis=1), 0][:16])
        where = f"{is_bad.any(axis=0).sum()} of {is_bad.shape[1]} frequencies"
        warnings.warn(f"the readings at {listed} do not fit the others, at {where}", FitWarning, 2)
    return apart
