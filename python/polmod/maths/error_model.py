# SPDX-License-Identifier: GPL-3.0-or-later
"""The three-term error model, held as the matrix M from (Ep, Eq) to (ch1, ch2).

    M = [[1, -e11], [e00, -delta_e]] up to a scale,  ratio = (m - e00) / (m e11 - delta_e)

Standards lie along the second last axis of the Jones arrays given to the fits.
"""

import numpy as np
from numpy.typing import ArrayLike

from .matrices import adjugate, matrix, product, transform
from .polarisation import inner, normalise, power, separation_deg, wedge


def matrix_of_terms(e00: ArrayLike, e11: ArrayLike, delta_e: ArrayLike) -> np.ndarray:
    return matrix(1, np.negative(e11), e00, np.negative(delta_e))


def terms_of_matrix(m: np.ndarray) -> np.ndarray:
    """(e00, e11, delta_e) on the first axis. Exactly swapped cables make them infinite."""
    entries = np.stack([m[..., 1, 0], -m[..., 0, 1], -m[..., 1, 1]])
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(m[..., 0, 0] == 0, np.inf, entries / m[..., 0, 0])


def correct(m: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The wave's Jones vector, up to a scale."""
    return transform(adjugate(m), measured)


def standard_scale(m: np.ndarray) -> np.ndarray:
    """Fixes the free scale: rows of unit power on average, the first row's larger entry real."""
    top = m[..., 0, :]
    lead = np.where(abs(top[..., 0]) >= abs(top[..., 1]), top[..., 0], top[..., 1])
    with np.errstate(invalid="ignore", divide="ignore"):
        scale = np.exp(-1j * np.angle(lead)) / np.sqrt(power(m).sum(axis=(-1, -2)) / 2)
        return m * scale[..., None, None]


def widest_three(ideal: np.ndarray) -> np.ndarray:
    """The indices of three standards that lie far apart, on the last axis."""

    def distance_from(index: np.ndarray) -> np.ndarray:
        return abs(wedge(np.take_along_axis(ideal, index[..., None, None], axis=-2), ideal))

    first = np.zeros(ideal.shape[:-2], dtype=int)
    second = distance_from(first).argmax(axis=-1)
    third = np.minimum(distance_from(first), distance_from(second)).argmax(axis=-1)
    return np.stack([first, second, third], axis=-1)


def _basis_through(states: np.ndarray) -> np.ndarray:
    """The matrix that takes (1, 0), (0, 1) and (1, 1) to three states."""
    a, b, c = states[..., 0, :], states[..., 1, :], states[..., 2, :]
    return np.stack([a * wedge(c, b)[..., None], b * wedge(a, c)[..., None]], axis=-1)


def _exact_fit(ideal: np.ndarray, measured: np.ndarray) -> np.ndarray:
    return standard_scale(product(_basis_through(measured), adjugate(_basis_through(ideal))))


def _homogeneous_fit(ideal: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """The unit-norm M with the least sum of |measured ^ M ideal|^2."""
    rows = np.concatenate([-measured[..., 1:] * ideal, measured[..., :1] * ideal], axis=-1)
    null = np.linalg.svd(np.nan_to_num(rows), full_matrices=False)[2][..., -1, :].conj()
    return null.reshape((*null.shape[:-1], 2, 2))


def fit_matrix(ideal: np.ndarray, measured: np.ndarray, passes: int = 20) -> np.ndarray:
    """The matrix that best turns three or more ideal states into the measured ones.

    More than three are fitted after correction, over and over, so the errors are weighed as
    errors of the wave and the result does not depend on the receiver's imbalance.
    """
    if measured.shape[-2] == 3:
        return _exact_fit(ideal, measured)
    ideal = np.broadcast_to(ideal, measured.shape)
    three = widest_three(ideal)[..., None]
    m = _exact_fit(np.take_along_axis(ideal, three, -2), np.take_along_axis(measured, three, -2))
    for _ in range(passes):
        step = standard_scale(
            _homogeneous_fit(ideal, normalise(correct(m[..., None, :, :], measured)))
        )
        m = product(m, step)
        if not np.any(abs(step - np.eye(2)) > 1e-9):
            break
    return standard_scale(m)


class RepeatedFit:
    """fit_matrix() to first order, with no SVD, for many fits of one set of standards."""

    def __init__(self, ideal: np.ndarray) -> None:
        p, q = ideal.T
        self._ideal, self._from_ideal = ideal, adjugate(_basis_through(ideal))
        self._solver = np.linalg.pinv(np.stack([-2 * p * q, -q * q, p * p], axis=-1))

    def fit(self, measured: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The matrices, and the states as the first three standards alone correct them."""
        exact = standard_scale(product(_basis_through(measured), self._from_ideal))
        corrected = correct(exact[..., None, :, :], measured)
        with np.errstate(invalid="ignore", divide="ignore"):
            errors = wedge(self._ideal, corrected) / inner(self._ideal, corrected)
            a, b, c = np.einsum("ek,...k->e...", self._solver, errors)
            return product(exact, matrix(1 + a, b, c, 1 - a)), corrected


def spread_deg(ideal: np.ndarray) -> np.ndarray:
    """The smallest separation among the three widest standards. Zero leaves the fit open."""
    three = np.take_along_axis(ideal, widest_three(ideal)[..., None], -2)
    return separation_deg(three, np.roll(three, 1, axis=-2)).min(axis=-1)


def leave_one_out_deg(ideal: np.ndarray, measured: np.ndarray) -> np.ndarray:
    """How far each standard lands from its ideal when the others correct it.

    The result is NaN for a standard without which the others do not fix the matrix.
    """
    errors = []
    for k in range(measured.shape[-2]):
        others = np.delete(ideal, k, axis=-2)
        m = fit_matrix(others, np.delete(measured, k, axis=-2), passes=3)
        error = separation_deg(ideal[..., k, :], correct(m, measured[..., k, :]))
        errors.append(np.where(spread_deg(others) > 1e-3, error, np.nan))
    return np.stack(errors, axis=-1)
