# SPDX-License-Identifier: GPL-3.0-or-later
"""The balance of the two channels' noise, from signals in several polarisations."""

import numpy as np

from .coherency import degree_of_polarisation, noise_matrix

# An unpolarised share below this is rounding error in single precision.
_NOISELESS = 2e-6


def fit_noise_ratio(coherency: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The noise power of channel 2 over that of channel 1, or NaN if none shows.

    `coherency` has the states on its third last axis. Each is one wave plus the same noise,
    so under the right whitening all their smaller eigenvalues agree. Where the states say
    little, the fit stays between equal noise and noise in proportion to the signal.
    """
    first, second = coherency[..., 0, 0].real, coherency[..., 1, 1].real
    balance = np.log(second.sum(axis=-1) / first.sum(axis=-1))
    low, high = np.minimum(balance, 0), np.maximum(balance, 0)
    # A real receiver's noise is never steadier than a per cent or so.
    weight = 1 / (1 / samples + 1e-4)

    def cost(log_ratio: np.ndarray) -> np.ndarray:
        ratio = np.exp(log_ratio)[..., None]
        unpolarised = 1 - degree_of_polarisation(coherency, noise_matrix(ratio))
        floor = np.log(np.maximum(unpolarised, 1e-12) * (first + second / ratio))
        mean = (weight * floor).sum(axis=-1, keepdims=True) / weight.sum(axis=-1, keepdims=True)
        outside = np.maximum(np.maximum(low - log_ratio, log_ratio - high), 0)
        return (weight * (floor - mean) ** 2).sum(axis=-1) + (2 * outside) ** 2

    best, reach = balance / 2, abs(balance) / 2 + 4
    for _ in range(3):
        trials = best + np.multiply.outer(np.linspace(-1, 1, 41), reach)
        best = np.take_along_axis(trials, cost(trials).argmin(axis=0)[None], axis=0)[0]
        reach = reach / 20

    dop = degree_of_polarisation(coherency, noise_matrix(np.exp(balance)[..., None]))
    return np.where((1 - dop).min(axis=-1) > _NOISELESS, np.exp(best), np.nan)
