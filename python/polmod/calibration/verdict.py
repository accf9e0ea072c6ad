# SPDX-License-Identifier: GPL-3.0-or-later
"""Judging a calibration that has been solved."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError
from ..maths.error_model import spread_deg
from ..maths.polarisation import ellipse_of_jones, separation_deg
from .standards import Standard, ideal_states
from .terms import ErrorTerms

_WORST_MISFIT_DEG = 4.0
_POOR_CONDITION, _POOR_SPREAD_DEG, _POOR_CHECK_DEG = 10.0, 20.0, 3.0
_MIRRORED = (
    "the angles were counted backwards (--reverse-angles), or I and Q are swapped (--swap-iq)"
)


def _residuals_deg(ideal: np.ndarray, left_out_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each standard's residual in the whole fit, and its leverage on that fit."""
    p, q = np.moveaxis(ideal, -1, 0)
    design = np.stack([-2 * p * q, -q * q, p * p], axis=-1)
    leverage = np.einsum("fke,fek->fk", design, np.linalg.pinv(design)).real
    return np.nan_to_num(left_out_deg) * (1 - leverage), leverage


def misfit_deg(calibration: ErrorTerms) -> np.ndarray:
    """At each frequency, the rms error of a standard that the fit's residuals imply.

    An error left out is magnified by how far the other standards must reach to cover it; this
    is not. Three standards leave no residual, and give NaN.
    """
    points, count = len(calibration.matrices), len(calibration.standards)
    if calibration.check_errors_deg is None or count < 4:
        return np.full(points, np.nan)
    ideal = ideal_states(calibration.standards, points)
    residuals, _ = _residuals_deg(ideal, calibration.check_errors_deg)
    return np.sqrt(np.square(residuals).sum(axis=1) / (count - 3))


def _cause(standard: Standard, error_deg: float, doubt: str = "") -> str:
    hand = float(np.median(abs(ellipse_of_jones(standard.jones)[1])))
    if hand > 5 and abs(error_deg - 2 * hand) < hand / 4:
        return f"standard {standard.name} reads as the other hand: {_MIRRORED}"
    return (
        f"standard {standard.name} reads {error_deg:.0f}° from where the others put it: "
        f"its angle is wrong{doubt}, or the set-up changed between them"
    )


def refuse_misfit(calibration: ErrorTerms, noise_deg: ArrayLike = 0.0) -> None:
    """Refuses standards that fit no one receiver. `noise_deg` is their rms error."""
    faulty = misfit_deg(calibration) > np.maximum(_WORST_MISFIT_DEG, 3 * np.asarray(noise_deg))
    if calibration.check_errors_deg is None or faulty.mean() <= 0.5:
        return
    standards, errors = calibration.standards, calibration.check_errors_deg
    residuals, leverage = _residuals_deg(ideal_states(standards, len(errors)), errors)
    evidence = np.median((residuals / np.sqrt(np.maximum(1 - leverage, 1e-9)))[faulty], axis=0)
    # Of four, any three explain the fourth. One that has a hand is the likeliest, then the last.
    has_hand = [abs(ellipse_of_jones(s.jones)[1]).max() > 5 for s in standards]
    suspects = np.flatnonzero(evidence > 0.8 * evidence.max())
    k = max(suspects, key=lambda k: (has_hand[k], k)) if len(standards) == 4 else evidence.argmax()
    doubt = " or another's is" if len(standards) == 4 else ""
    refusal = CalibrationError(_cause(standards[k], float(np.median(errors[faulty, k])), doubt))
    refusal.standard = None if doubt else int(k)
    raise refusal


def refuse_failed_check(standard: Standard, corrected: np.ndarray) -> None:
    """For a standard that was left out of the solution, as the calibration reads it."""
    error = float(np.nanmedian(separation_deg(standard.jones, corrected)))
    if error > 2 * _WORST_MISFIT_DEG:
        raise CalibrationError(_cause(standard, error, " or another's is"))


def cautions(calibration: ErrorTerms, checked_deg: float = np.nan) -> list[str]:
    """What is poor, though usable. `checked_deg` is the rms error of any other known waves."""
    found, errors = [], calibration.check_errors_deg
    condition = np.max(calibration.condition)
    if condition > _POOR_CONDITION:
        found.append(
            f"the condition number reaches {condition:.0f}, so errors grow that many times; "
            "a channel is weak, or the two antennas see nearly the same polarisation"
        )
    if len(calibration.standards) >= 3:
        ideal = ideal_states(calibration.standards, len(calibration.matrices))
        if spread_deg(ideal).min() < _POOR_SPREAD_DEG:
            found.append("the standards lie close together; 0, 45 and -45 degrees are far better")
    if errors is not None and np.isfinite(errors).any():
        checked_deg = np.fmax(checked_deg, np.sqrt(np.nanmean(errors**2)))
    if checked_deg > _POOR_CHECK_DEG:
        cause = "the feeds are not ideal" if calibration.feeds else "the set-up changed"
        found.append(f"the check fails by {checked_deg:.1f}° rms: an angle is wrong, or {cause}")
    return found
