# SPDX-License-Identifier: GPL-3.0-or-later
"""How wide a quantity stays under a limit, in planes all around a beam."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..files.far_field import Block
from ..files.far_field.frames import tangents, unit_vectors
from .sphere import Interpolator

_PLANES_DEG = np.arange(180.0)
_FINEST_STEP_DEG, _COARSEST_STEP_DEG = 0.01, 1.0
_STEPS_AT_ONCE, _HALVINGS = 32, 14


@dataclass(frozen=True, eq=False)
class Widths:
    """An entry for each plane in which the file has data."""

    #: From Ludwig's x towards y at the beam. For a plane through the z axis, that is its phi.
    plane_deg: np.ndarray
    width_deg: np.ndarray
    #: Whether the data ends before the limit is reached.
    is_open: np.ndarray

    @property
    def is_all_around(self) -> bool:
        return bool(np.isin(_PLANES_DEG, self.plane_deg).all())


def _ludwig_axes(theta_deg: float, phi_deg: float) -> np.ndarray:
    """Straight down they have no meaning, and the model's own x and y stand in."""
    if abs(theta_deg % 360 - 180) < 1e-6:
        return np.eye(3)[:2]
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.array([[cos, -sin], [sin, cos]]) @ tangents(theta_deg, phi_deg)


def _planes_of_cuts(pattern: Block, axes: np.ndarray) -> np.ndarray:
    """The planes through the beam that hold the most of the file's own directions."""
    x, y = axes @ unit_vectors(pattern.theta_deg, pattern.phi_deg).T
    bearings = np.degrees(np.arctan2(y, x))[np.hypot(x, y) > 1e-6].round(5) % 180
    planes, counts = np.unique(bearings.round(5), return_counts=True)
    return planes[np.argsort(-counts, kind="stable")[: len(_PLANES_DEG)]]


def _first_beyond(
    value_at: Callable[[np.ndarray, np.ndarray], np.ndarray], rays: int, step: float, limit: float
) -> np.ndarray:
    """On each ray, the first step that is over the limit or has no data. Infinity if none has."""
    beyond = np.full(rays, np.inf)
    distances = step * np.arange(1, round(180 / step) + 1)
    for first in range(0, len(distances), _STEPS_AT_ONCE):
        going, some = np.flatnonzero(np.isinf(beyond)), distances[first : first + _STEPS_AT_ONCE]
        if not len(going):
            break
        is_inside = value_at(going[:, None], some) <= limit
        beyond[going] = np.where(is_inside, np.inf, some).min(axis=1)
    return beyond


def widths_below(
    pattern: Block, values: np.ndarray, limit: float, beam: tuple[float, float]
) -> Widths:
    """`values` has one for each of the pattern's directions, and the beam's is under the limit."""
    between, centre, axes = Interpolator(pattern), unit_vectors(*beam), _ludwig_axes(*beam)
    planes = np.union1d(_PLANES_DEG, _planes_of_cuts(pattern, axes))
    bearings = np.radians(np.r_[planes, planes + 180])
    outwards = np.stack([np.cos(bearings), np.sin(bearings)], axis=-1) @ axes

    def value_at(rays: np.ndarray, distance_deg: np.ndarray) -> np.ndarray:
        arc = np.radians(distance_deg)[..., None]
        return between.at(values, np.cos(arc) * centre + np.sin(arc) * outwards[rays])

    rays = np.arange(len(bearings))
    step = 180 / np.ceil(180 / np.clip(between.step_deg / 2, _FINEST_STEP_DEG, _COARSEST_STEP_DEG))
    has_data = np.isfinite(value_at(rays, np.full(len(rays), step)))
    outside = _first_beyond(value_at, len(rays), step, limit)
    is_whole = np.isinf(outside)
    outside[is_whole] = 180
    inside = np.where(is_whole, 180, outside - step)
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        is_inside = value_at(rays, middle) <= limit
        inside, outside = np.where(is_inside, middle, inside), np.where(is_inside, outside, middle)
    is_open = np.isnan(value_at(rays, outside)).reshape(2, -1).any(axis=0)
    known = has_data.reshape(2, -1).any(axis=0)
    widths = inside.reshape(2, -1).sum(axis=0).round(3)
    return Widths(planes[known], widths[known], is_open[known])
