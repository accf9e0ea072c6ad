# SPDX-License-Identifier: GPL-3.0-or-later
"""The depth of a polarisation pattern and its interval, from levels with a known noise.

With noise of power N, a level's square has the mean P + N and the variance 2 P N + N^2, where
P = peak (cos^2 a + depth^2 sin^2 a) at an angle a from the peak. That is linear in the unknowns,
and stays so at a null, where the depth itself is far from Gaussian. Each depth is tested under
the variances that it would cause, and the interval holds those that pass.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .measurement import sigmas_for
from .roll import power_pattern

_HALVINGS = 20


@dataclass(frozen=True, eq=False)
class PatternFit:
    tilt_deg: np.ndarray
    #: The weakest level over the strongest, and its 95% interval.
    depth: np.ndarray
    low: np.ndarray
    high: np.ndarray
    #: Half the interval of tilt, in radians on the Poincaré sphere.
    east: np.ndarray


def _pseudo_inverse(design: np.ndarray) -> np.ndarray:
    """Several times as fast as NumPy's, and as good once the columns are of one size."""
    sizes = np.linalg.norm(design, axis=-2, keepdims=True)
    even = (design / sizes).swapaxes(-1, -2)
    square = even @ even.swapaxes(-1, -2) + 1e-14 * np.eye(design.shape[-1])
    return np.linalg.inv(square) @ even / sizes.swapaxes(-1, -2)


class _Pattern:
    """Arrays have the angle last, and levels are in units of the largest."""

    def __init__(
        self, angle_deg: ArrayLike, levels: np.ndarray, noise: ArrayLike, repeats: ArrayLike
    ) -> None:
        tilt, self.depth = power_pattern(angle_deg, levels)
        self.tilt, self.peak = np.radians(tilt), np.ones_like(tilt)
        self._angles, largest = np.radians(np.ravel(angle_deg)), levels.max(axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            scaled = np.broadcast_arrays(levels / largest, noise / largest, repeats)
        powers, noise_power, self._repeats = (np.moveaxis(x, 0, -1) for x in scaled)
        self._noise = np.maximum(np.nan_to_num(noise_power) ** 2, 1e-20)
        self._powers = powers**2 - self._noise

    def solve(self, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The peak, the trough and their skew, each with the part that every reading plays."""
        away = self._angles - np.nan_to_num(self.tilt)[..., None]
        design = np.stack([np.cos(away) ** 2, np.sin(away) ** 2, np.sin(2 * away)], axis=-1)
        expected = self.peak[..., None] * (design[..., 0] + depth[..., None] ** 2 * design[..., 1])
        errors = np.sqrt((2 * np.nan_to_num(expected) + self._noise) * self._noise / self._repeats)
        parts = _pseudo_inverse(design / errors[..., None])
        fit = (parts @ (self._powers / errors)[..., None])[..., 0]
        return np.moveaxis(fit, -1, 0), np.moveaxis(parts, -2, 0)

    def refine(self) -> None:
        (along, across, skew), _ = self.solve(self.depth)
        swing = np.hypot(along - across, 2 * skew)
        self.tilt = self.tilt + np.arctan2(2 * skew, along - across) / 2
        self.peak = np.maximum((along + across + swing) / 2, 1e-6)
        self.depth = np.sqrt(np.clip(1 - swing / self.peak, 0, 1))

    def limit(self, beyond: float, sigmas: ArrayLike) -> np.ndarray:
        """The depth between the estimate and `beyond` that the readings just allow."""
        inside, outside = self.depth, np.full_like(self.depth, beyond)
        for _ in range(_HALVINGS):
            trial = (inside + outside) / 2
            (along, across, _), parts = self.solve(trial)
            error = np.linalg.norm(parts[1] - trial[..., None] ** 2 * parts[0], axis=-1)
            # A trough below zero says no more than one of zero, or intervals would shrink to none.
            passes = abs(np.maximum(across, 0) - trial**2 * along) < sigmas * error
            inside, outside = np.where(passes, trial, inside), np.where(passes, outside, trial)
        return np.where(outside == beyond, beyond, inside)


def fit_pattern(
    angle_deg: ArrayLike,
    magnitudes: ArrayLike,
    noise: ArrayLike,
    freedom: ArrayLike = np.inf,
    repeats: ArrayLike = 1,
) -> PatternFit:
    """Each magnitude is the rms of `repeats` readings, of which each has the rms error `noise`."""
    levels, sigmas = abs(np.asarray(magnitudes)), sigmas_for(freedom)
    pattern = _Pattern(angle_deg, levels, noise, repeats)
    for _ in range(4):
        pattern.refine()
    (along, across, _), parts = pattern.solve(pattern.depth)
    east = 2 * sigmas * np.linalg.norm(parts[2], axis=-1) / abs(along + across)
    is_known = np.isfinite(np.broadcast_to(noise, levels.shape)).all(axis=0) & np.isfinite(east)
    limits = pattern.limit(0, sigmas), pattern.limit(1, sigmas), east
    return PatternFit(
        np.degrees(pattern.tilt), pattern.depth, *(np.where(is_known, x, np.nan) for x in limits)
    )
