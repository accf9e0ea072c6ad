# SPDX-License-Identifier: GPL-3.0-or-later
"""A band in cells of a few bins, in a form that can be averaged and interpolated."""

import numpy as np

from ..maths.coherency import total_power
from ..maths.matrices import matrix

_CELLS, _LEAST_CELL = 128, 8


def cell_size(bins: int) -> int:
    return min(max(bins // _CELLS, _LEAST_CELL), max(bins // 4, 1))


def to_smooth_form(cells: np.ndarray) -> np.ndarray:
    """Four numbers that vary gently, and give a valid coherency whatever is done to them.

    The first two add up to the log of the determinant, and each has a variance of 1 / looks.
    """
    first = cells[:, 0, 0].real
    slope = cells[:, 1, 0] / first
    rest = np.maximum(cells[:, 1, 1].real - abs(slope) ** 2 * first, 1e-12 * total_power(cells))
    return np.stack([np.log(first), np.log(rest), slope.real, slope.imag], axis=-1)


def from_smooth_form(form: np.ndarray) -> np.ndarray:
    first, slope = np.exp(form[:, 0]), form[:, 2] + 1j * form[:, 3]
    cross = slope * first
    return matrix(first, cross.conj(), cross, np.exp(form[:, 1]) + abs(slope) ** 2 * first)


def filled(values: np.ndarray, is_known: np.ndarray, places: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(is_known)
    return np.stack([np.interp(places, known, column[known]) for column in values.T], axis=-1)
