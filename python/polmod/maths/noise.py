# SPDX-License-Identifier: GPL-3.0-or-later
"""The balance of the two channels' noise, from signals in several polarisations."""

import numpy as np

from ..polmod_python import fit_noise_ratio as fit_one_frequency
from .coherency import degree_of_polarisation, noise_matrix

# An unpolarised share below this is rounding error in single precision.
_NOISELESS = 2e-6


def fit_noise_ratio(coherency: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The noise power of channel 2 over channel 1 for [frequency, state], or NaN if none shows.

    The fit is the one that frame_sync makes on every preamble; see noise_balance.h.
    """
    first, second = coherency[..., 0, 0].real, coherency[..., 1, 1].real
    ratios = [
        fit_one_frequency(list(zip(*columns, samples, strict=True)))
        for columns in zip(first, second, coherency[..., 1, 0], strict=True)
    ]
    balance = noise_matrix(second.sum(axis=1, keepdims=True) / first.sum(axis=1, keepdims=True))
    unpolarised = 1 - degree_of_polarisation(coherency, balance)
    return np.where(unpolarised.min(axis=1) > _NOISELESS, ratios, np.nan)
