# SPDX-License-Identifier: GPL-3.0-or-later
"""Values between the directions of a far field."""

import numpy as np

from ..files.far_field import Block
from ..files.far_field.frames import tangents, unit_vectors
from ..maths.coherency import principal_state, total_power

_SAME_DEG = 1e-3
# Cuts that lie further apart than this say nothing of the directions between them.
_WIDEST_GAP_DEG = 45 + _SAME_DEG
# More than a chart's second coordinate spans, so that all columns fit on one sorted line.
_COLUMN_PITCH = 1000.0


class Interpolator:
    """Linear in the coordinates of the file's own grid, and NaN where that has no data.

    A column is the directions that share the first coordinate, such as a cut at one phi.
    """

    def __init__(self, pattern: Block) -> None:
        self._chart = pattern.chart
        across, along = self._chart(unit_vectors(pattern.theta_deg, pattern.phi_deg))
        rows = np.flatnonzero(np.isfinite(across + along))
        poles = np.flatnonzero(np.isnan(across))
        poles = poles[np.unique(along[poles].round(3), return_index=True)[1]]

        across = (across + _SAME_DEG) % 360 - _SAME_DEG
        rows = rows[across[rows].argsort()]
        is_first = np.diff(across[rows], prepend=-np.inf) > _SAME_DEG
        places = across[rows[is_first]] if len(rows) else np.zeros(1)
        count = len(places)
        # Every column runs through the poles.
        columns = np.r_[is_first.cumsum() - 1, np.repeat(np.arange(count), len(poles))]
        rows = np.r_[rows, np.tile(poles, count)]
        self._keys, first = np.unique(
            (columns * _COLUMN_PITCH + along[rows]).round(6), return_index=True
        )
        self._rows, columns = rows[first], columns[first]
        self._low, self._high = np.full(count, np.inf), np.full(count, -np.inf)
        np.minimum.at(self._low, columns, along[self._rows])
        np.maximum.at(self._high, columns, along[self._rows])

        self._places = np.r_[places, places[0] + 360]
        gaps = np.diff(self._places)
        self._is_bridged = gaps <= min(_WIDEST_GAP_DEG, 2.5 * np.median(gaps))
        steps = np.diff(self._keys)[np.diff(columns) == 0]
        #: The usual distance between neighbouring directions, in the finer coordinate.
        self.step_deg = float(min(np.median(gaps), np.median(steps) if len(steps) else np.inf))

    def _in_column(self, values: np.ndarray, column: np.ndarray, along: np.ndarray) -> np.ndarray:
        low, high = self._low[column], self._high[column]
        found = np.interp(column * _COLUMN_PITCH + along.clip(low, high), self._keys, values)
        return np.where((along >= low - _SAME_DEG) & (along <= high + _SAME_DEG), found, np.nan)

    def at(self, values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """From a value for each of the pattern's directions to one for each unit vector."""
        across, along = self._chart(vectors)
        start, count = self._places[0], len(self._low)
        across = start + (np.nan_to_num(across, nan=start) - start) % 360
        left = (np.searchsorted(self._places, across, "right") - 1).clip(0, count - 1)
        past, gap = across - self._places[left], np.diff(self._places)[left]
        values = values[self._rows]
        first, second = (self._in_column(values, k, along) for k in (left, (left + 1) % count))
        between = np.where(self._is_bridged[left], first + (second - first) * past / gap, np.nan)
        return np.select([past < _SAME_DEG, gap - past < _SAME_DEG], [first, second], between)


def on_polar_grid(pattern: Block, through: tuple[float, float]) -> Block:
    """The pattern at even steps of theta and phi that pass through a direction, for drawing."""
    between = Interpolator(pattern)
    step = max(min(between.step_deg, 2), np.ptp(pattern.theta_deg) / 180)
    thetas = np.arange(through[0] % step, pattern.theta_deg.max() + 1e-6, step)
    phis = np.unique(np.r_[np.arange(0, 360, 2.5), through[1] % 180 + np.array([0, 180])].round(6))
    theta, phi = (axis.ravel() for axis in np.meshgrid(thetas, phis))
    # A coherency in x, y and z is smooth where phases and the directions of theta and phi are not.
    fields = np.einsum("np,npc->nc", pattern.fields, tangents(pattern.theta_deg, pattern.phi_deg))
    vectors = unit_vectors(theta, phi)
    sums = np.array([[between.at(a * b.conj(), vectors) for b in fields.T] for a in fields.T])
    is_known = np.isfinite(sums).all(axis=(0, 1))
    theta, phi, sums = theta[is_known], phi[is_known], sums[..., is_known]
    sums = np.einsum("npa,abn,nqb->npq", tangents(theta, phi), sums, tangents(theta, phi))
    level = np.sqrt(abs(total_power(sums)))
    return Block(pattern.freq_hz, theta, phi, np.nan_to_num(principal_state(sums)) * level[:, None])
