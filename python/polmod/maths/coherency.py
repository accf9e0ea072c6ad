# SPDX-License-Identifier: GPL-3.0-or-later
"""Coherency matrices E[x x^H] of two channels, on the last two axes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .matrices import adjoint, inverse, matrix, product, transform
from .polarisation import inner, jones_of_ratio, normalise, power

# Below this a gain mismatch of a decibel or two explains the reading as well as a wave does.
LEAST_DOP = 0.2
#: A channel whose floor is this far under the other's is dead.
DEAD = 1e-4


def outer(jones: np.ndarray) -> np.ndarray:
    return jones[..., :, None] * jones[..., None, :].conj()


def total_power(coherency: np.ndarray) -> np.ndarray:
    return coherency[..., 0, 0].real + coherency[..., 1, 1].real


def stokes(coherency: np.ndarray) -> np.ndarray:
    """(I, Q, U, V) on the last axis. Left-hand is V > 0."""
    first, second = coherency[..., 0, 0].real, coherency[..., 1, 1].real
    cross = 2 * coherency[..., 1, 0]
    return np.stack([first + second, first - second, cross.real, cross.imag], axis=-1)


def noise_matrix(noise_ratio: ArrayLike = 1.0, correlation: ArrayLike = 0.0) -> np.ndarray:
    """The noise's own coherency, from ratio_estimator's two arguments."""
    cross = np.asarray(correlation, dtype=complex) * np.sqrt(noise_ratio)
    return matrix(1, cross.conj(), cross, noise_ratio)


def noise_arguments(noise: np.ndarray) -> tuple[Any, Any]:
    """The inverse of noise_matrix(), within the range that the blocks accept."""
    first, second = noise[..., 0, 0].real, noise[..., 1, 1].real
    correlation = noise[..., 1, 0] / np.sqrt(first * second) + 0j
    return second / first, correlation / np.maximum(1.0, abs(correlation) / 0.9998)


def _relative_to(coherency: np.ndarray, noise: np.ndarray | None) -> np.ndarray:
    return coherency if noise is None else product(coherency, inverse(noise))


def _half_gap(m: np.ndarray) -> np.ndarray:
    """Half the distance between the two real eigenvalues."""
    difference = (m[..., 0, 0] - m[..., 1, 1]) / 2
    return np.sqrt(np.maximum((difference**2 + m[..., 0, 1] * m[..., 1, 0]).real, 0))


def degree_of_polarisation(coherency: np.ndarray, noise: np.ndarray | None = None) -> np.ndarray:
    """The polarised share of the power, after whitening the noise if that is given."""
    m = _relative_to(coherency, noise)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.minimum(2 * _half_gap(m) / total_power(m), 1)


def principal_state(coherency: np.ndarray, noise: np.ndarray | None = None) -> np.ndarray:
    """The unit Jones vector y for which the coherency is a y y^H plus a share of the noise."""
    m = _relative_to(coherency, noise)
    gap, difference = _half_gap(m), (m[..., 0, 0] - m[..., 1, 1]) / 2
    # The eigenvector has two forms. Take the one in which nothing cancels.
    first = np.stack([gap + difference, m[..., 1, 0]], axis=-1)
    second = np.stack([m[..., 0, 1], gap - difference], axis=-1)
    return normalise(np.where(difference.real[..., None] >= 0, first, second))


def channel_coherence(coherency: np.ndarray) -> np.ndarray:
    """How much the channels have in common, from 0 to 1, whatever their gains."""
    powers = coherency[..., 0, 0].real * coherency[..., 1, 1].real
    return np.sqrt(power(coherency[..., 1, 0]) / np.where(powers > 0, powers, np.inf))


def seen_through(transfer: np.ndarray, coherency: np.ndarray) -> np.ndarray:
    return product(product(transfer, coherency), adjoint(transfer))


def coherency_of_estimates(
    ratio: ArrayLike, level: ArrayLike, dop: ArrayLike, noise: np.ndarray
) -> np.ndarray:
    """Rebuilds the matrices behind ratio_estimator's outputs, given the noise it assumed."""
    state = jones_of_ratio(ratio)
    dop = np.asarray(dop, dtype=float)
    with np.errstate(invalid="ignore"):
        polarised = dop / inner(state, transform(inverse(noise), state)).real
        shape = polarised[..., None, None] * outer(state) + (1 - dop)[..., None, None] / 2 * noise
        return shape * (level / total_power(shape))[..., None, None]


def coherency_of_parts(parts: np.ndarray) -> np.ndarray:
    """From the meters' four floats, on the last axis. Silence is unknown."""
    first, second, real, imaginary = np.moveaxis(parts.astype(float), -1, 0)
    known = np.where((first + second > 0) & (first + second < np.inf), 1.0, np.nan)
    cross = (real * known) + 1j * (imaginary * known)
    return matrix(first * known, cross.conj(), cross, second * known)


def least_credible_dop(samples: ArrayLike, floor: float = LEAST_DOP) -> np.ndarray:
    """The degree of polarisation that one window of noise in 10,000 exceeds, or `floor`."""
    from scipy.special import betaincinv

    # For white noise its square has the distribution Beta(3/2, samples - 1).
    most = 12 / floor**2  # beyond which the floor is the higher
    counts, place = np.unique(np.clip(np.nan_to_num(samples), 1, most).round(), return_inverse=True)
    limits = np.sqrt(betaincinv(1.5, np.maximum(counts - 1, 1), 1 - 1e-4))
    return np.maximum(limits, floor)[place].reshape(np.shape(samples))


def state_error_deg(dop: ArrayLike, samples: ArrayLike) -> np.ndarray:
    """The rms separation of an estimate from the true state. Tilt takes 1/sqrt(2) of it."""
    square = np.square(dop)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.degrees(np.sqrt((1 - square) / (4 * square * np.asarray(samples))))
