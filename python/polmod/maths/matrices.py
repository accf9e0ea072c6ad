# SPDX-License-Identifier: GPL-3.0-or-later
"""Stacks of 2x2 matrices, written out because LAPACK is slow on many small ones."""

import numpy as np
from numpy.typing import ArrayLike

from .polarisation import power, wedge


def matrix(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> np.ndarray:
    """[[a, b], [c, d]], broadcast."""
    entries = np.stack(np.broadcast_arrays(a, b, c, d), axis=-1).astype(complex, copy=False)
    return entries.reshape((*entries.shape[:-1], 2, 2))


def transform(m: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return m[..., 0] * vector[..., :1] + m[..., 1] * vector[..., 1:]


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., :, :1] * b[..., :1, :] + a[..., :, 1:] * b[..., 1:, :]


def adjoint(m: np.ndarray) -> np.ndarray:
    return m.swapaxes(-1, -2).conj()


def determinant(m: np.ndarray) -> np.ndarray:
    return wedge(m[..., 0, :], m[..., 1, :])


def adjugate(m: np.ndarray) -> np.ndarray:
    """The inverse up to a scale, which is all that a ratio needs."""
    return matrix(m[..., 1, 1], -m[..., 0, 1], -m[..., 1, 0], m[..., 0, 0])


def inverse(m: np.ndarray) -> np.ndarray:
    return adjugate(m) / determinant(m)[..., None, None]


def condition_number(m: np.ndarray) -> np.ndarray:
    """The larger singular value over the smaller."""
    with np.errstate(invalid="ignore", divide="ignore"):
        half = power(m).sum(axis=(-1, -2)) / (2 * abs(determinant(m)))
        return half + np.sqrt(np.maximum(half**2 - 1, 0))
