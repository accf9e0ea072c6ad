# SPDX-License-Identifier: GPL-3.0-or-later
"""Fits to readings taken while an antenna rolls. Angle is the first axis."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError

_WORST_CONDITION = 50


def _checked(angle_deg: ArrayLike, readings: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    angles, values = np.radians(np.ravel(angle_deg)), np.asarray(readings)
    if values.shape[:1] != angles.shape or not np.isfinite(angles).all():
        raise InputError(f"{len(angles)} finite angles need a reading, or a row of them, each")
    return angles, values


def circular_parts(angle_deg: ArrayLike, readings: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """A and B in A exp(+j angle) + B exp(-j angle): the rolled antenna's right and left hands."""
    angles, values = _checked(angle_deg, readings)
    design = np.exp(1j * np.outer(angles, [1, -1]))
    if len(angles) < 2 or np.linalg.cond(design) > _WORST_CONDITION:
        raise InputError("the roll needs two angles that are not parallel, such as 0 and 90")
    right, left = np.tensordot(np.linalg.pinv(design), values, 1)
    return right, left


def power_pattern(angle_deg: ArrayLike, magnitudes: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The angle of the strongest reading, and the weakest over the strongest, from no phases.

    Each power is weighed by the error that a fixed noise gives it, so that the readings near
    a deep null set its depth.
    """
    angles, values = _checked(angle_deg, magnitudes)
    design = np.stack([np.ones_like(angles), np.cos(2 * angles), np.sin(2 * angles)], axis=-1)
    if len(angles) < 3 or np.linalg.cond(design) > _WORST_CONDITION:
        raise InputError("magnitudes alone need three angles or more, spread over half a turn")
    with np.errstate(invalid="ignore", divide="ignore"):
        levels = np.moveaxis(abs(values) / abs(values).max(axis=0), 0, -1)
        weights = 1 / np.maximum(np.nan_to_num(levels), 1e-6)
        fit = np.linalg.pinv(design * weights[..., None]) @ (levels**2 * weights)[..., None]
        mean, cos, sin = np.moveaxis(fit[..., 0], -1, 0)
        swing = np.hypot(cos, sin)
        return np.degrees(np.arctan2(sin, cos)) / 2, np.sqrt(
            np.maximum(mean - swing, 0) / (mean + swing)
        )
