# SPDX-License-Identifier: GPL-3.0-or-later
"""What a roll's readings must look like, and finding the few that do not.

Arrays are [angle, frequency, channel].
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ..maths.polarisation import power

#: No range is better than this share of its readings, so a smaller misfit proves nothing.
RANGE_ERROR = 0.015
_MOST_OUTLIERS, _TRIAL_FITS = 16, 48
_MENDED_MISFIT = 0.005


def chance_of_gain(
    before: np.ndarray, after: np.ndarray, extra: float, freedom: float, floor: np.ndarray
) -> np.ndarray:
    """The chance that `extra` unknowns take so much out of the squares of mere noise."""
    from scipy.special import fdtrc

    if freedom <= 0 or extra <= 0:
        return np.ones_like(before)
    return fdtrc(extra, freedom, np.maximum(before - after, 0) / extra / (after / freedom + floor))


class Model(ABC):
    #: [angle, unknown]
    design: np.ndarray
    #: Multiples of the angle that it has no place for.
    _harmonics: tuple[int, ...]

    def __init__(self, angle_deg: ArrayLike) -> None:
        self.angles = np.radians(np.ravel(angle_deg))

    @abstractmethod
    def fitted(self, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
        """The model that best fits the readings that `kept`, as [angle, frequency], marks."""

    def parts(self, values: np.ndarray) -> int:
        """The real numbers that are read at one angle and frequency."""
        return values.shape[2] * (2 if np.iscomplexobj(values) else 1)

    def freedom(self, values: np.ndarray) -> int:
        if len(values) != len(self.design) or not np.isfinite(self.design).all():
            return 0
        return self.parts(values) * (len(values) - self.design.shape[1])

    def squares(self, values: np.ndarray, kept: np.ndarray | None = None) -> np.ndarray:
        kept = np.ones(values.shape[:2], dtype=bool) if kept is None else kept
        return power(values - self.fitted(values, kept)).sum(axis=2)

    def squares_with_harmonics(self, values: np.ndarray) -> tuple[np.ndarray, int]:
        """What is left by a fit with more terms, and how many real numbers those add."""
        turns = np.outer(self.angles, self._harmonics)
        design = np.hstack([self.design, np.cos(turns), np.sin(turns)])
        basis, sizes, _ = np.linalg.svd(design, full_matrices=False)
        basis = basis[:, sizes > 0.02 * sizes[0]]
        residuals = values - self.fitted(values, np.ones(values.shape[:2], dtype=bool))
        left = residuals - np.tensordot(basis @ basis.T, residuals, 1)
        extra = self.parts(values) * (basis.shape[1] - self.design.shape[1])
        return power(left).sum(axis=(0, 2)), extra

    def _weighted(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        design, weights = self.design, weights.T[..., None]
        solver = np.linalg.pinv(design * weights)
        return (design @ (solver @ (values.swapaxes(0, 1) * weights))).swapaxes(0, 1)


class RollModel(Model):
    """Whatever the two antennas, a reading is A cos(angle) + B sin(angle)."""

    _harmonics = (0, 3)

    def __init__(self, angle_deg: ArrayLike) -> None:
        super().__init__(angle_deg)
        self.design = np.stack([np.cos(self.angles), np.sin(self.angles)], axis=-1)

    def fitted(self, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
        if kept.all():
            return np.tensordot(
                self.design, np.tensordot(np.linalg.pinv(self.design), values, 1), 1
            )
        return self._weighted(values, kept)


class LevelModel(Model):
    """The square of a level is A + B cos(2 angle) + C sin(2 angle)."""

    _harmonics = (1, 4)

    def __init__(self, angle_deg: ArrayLike) -> None:
        super().__init__(angle_deg)
        twice = 2 * self.angles
        self.design = np.stack([np.ones_like(twice), np.cos(twice), np.sin(twice)], axis=-1)

    def fitted(self, values: np.ndarray, kept: np.ndarray) -> np.ndarray:
        floor = 0.02 * values.max(axis=0) + 1e-150
        fit = values
        for _ in range(2):  # so that the levels, and not their squares, are fitted
            weights = kept / (values + fit + floor)[..., 0]
            fit = np.sqrt(np.maximum(self._weighted(values**2, weights), 0))
        return fit


def _worst_first(model: Model, values: np.ndarray, most: int) -> np.ndarray:
    """Ranks the readings by the exact fit, of many to a few of them, that suits most others."""
    count, unknowns = model.design.shape
    rng, best, ranks = np.random.default_rng(0), np.inf, np.zeros(values.shape[:2], dtype=int)
    for _ in range(_TRIAL_FITS):
        few = np.isin(np.arange(count), rng.choice(count, unknowns, replace=False))
        squares = model.squares(values, np.broadcast_to(few[:, None], values.shape[:2]))
        score = np.sort(squares, axis=0)[: count - most].sum(axis=0)
        ranks = np.where(score < best, (-squares).argsort(axis=0).argsort(axis=0), ranks)
        best = np.minimum(score, best)
    return ranks


def find_outliers(model: Model, values: np.ndarray, chance: float) -> np.ndarray:
    """Marks, as [angle, frequency], up to a third of the readings, without which the rest fit."""
    from scipy.special import comb

    count, parts = len(values), model.parts(values)
    most = min(count // 3, _MOST_OUTLIERS, count - model.design.shape[1] - 1)
    bad, squares = np.zeros(values.shape[:2], dtype=bool), model.squares(values)
    powers = power(values).sum(axis=2)
    suspect = squares.max(axis=0) > (4 * RANGE_ERROR) ** 2 * powers.mean(axis=0)
    if most < 1 or not suspect.any():
        return bad
    values, powers, before = values[:, suspect], powers[:, suspect], squares[:, suspect].sum(axis=0)
    ranks, floor = _worst_first(model, values, most), RANGE_ERROR**2 * powers.mean(axis=0) / parts
    best: np.ndarray = np.full(len(before), chance / most)
    found: np.ndarray = np.zeros(ranks.shape, dtype=bool)
    for dropped in range(1, most + 1):
        kept = ranks >= dropped
        after = (model.squares(values, kept) * kept).sum(axis=0)
        extra, kept_power = parts * dropped, (powers * kept).sum(axis=0)
        likelihood = chance_of_gain(before, after, extra, model.freedom(values) - extra, floor)
        likelihood = np.maximum(likelihood, 1e-300) * comb(count, dropped)
        # A narrow beam is a few strong readings over a flat floor, and must not be "mended".
        fits = (after < _MENDED_MISFIT * kept_power) & (kept_power > 0.4 * powers.sum(axis=0))
        is_better = fits & (likelihood < best)
        best, found = np.where(is_better, likelihood, best), np.where(is_better, ~kept, found)
    bad[:, suspect] = found
    return bad
