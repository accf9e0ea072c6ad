# SPDX-License-Identifier: GPL-3.0-or-later
"""Giving weights the phases that leave each signal's own phase alone."""

import numpy as np

from ...maths.matrices import transform
from ...maths.polarisation import inner, normalise, separation_deg

# Bins hold one signal until their weights have turned this far, in steps larger than noise makes.
_ONE_SIGNAL_DEG, _JITTER_DEG = 15.0, 3.0


def in_phase(weights: np.ndarray, earlier: np.ndarray, coherency: np.ndarray) -> np.ndarray:
    """[output, 2], with each output in phase with what its earlier weights give."""
    pulls = inner(weights, transform(coherency, earlier))
    return weights * np.exp(1j * np.angle(pulls))[:, None]


def tied(weights: np.ndarray, earlier: np.ndarray | None, coherency: np.ndarray) -> np.ndarray:
    """[bin, 2], with each bin in phase with the next, and each signal with its past."""
    states = np.nan_to_num(normalise(weights))
    links = np.angle(inner(states[1:], states[:-1]))
    weights = weights * np.exp(1j * np.cumsum(np.r_[0, links]))[:, None]
    if earlier is None:
        return weights
    path = np.cumsum(np.r_[0, (separation_deg(states[1:], states[:-1]) - _JITTER_DEG).clip(0)])
    first, end = np.searchsorted(path, [path - _ONE_SIGNAL_DEG, path + _ONE_SIGNAL_DEG])
    pulls = np.cumsum(np.r_[0, inner(weights, transform(coherency, earlier))])
    return weights * np.exp(1j * np.angle(pulls[end] - pulls[first]))[:, None]
