# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run of states shows when nothing else is known of the signal."""

import numpy as np

from . import coherency
from .polarisation import power, stokes_of_jones, wedge

_STEADY, _FLAT, _FEWEST = 0.9, 0.08, 24
# Noise leaves a state's nearest neighbour at a squared sine of ln 2 / count. Unequal channels
# crowd it by a few times, and data or a turning antenna by far more.
_CROWDED = 0.12


def agreement(states: np.ndarray) -> float:
    return float(coherency.degree_of_polarisation(coherency.outer(states).mean(axis=0)))


def is_steady(states: np.ndarray) -> bool:
    return len(states) >= 4 and agreement(states) > _STEADY


def is_noise(states: np.ndarray) -> bool:
    """Whether the states are strewn over the sphere, and neither gathered nor in a line."""
    if is_steady(states):
        return False
    if len(states) < _FEWEST:
        return True
    # Tilts lie on one circle of the sphere, through any channel.
    least, middle, _ = np.linalg.eigvalsh(np.cov(stokes_of_jones(states).T))
    if least < _FLAT * middle:
        return False
    apart = power(wedge(states[:, None], states)) + np.eye(len(states))
    spread = 1 - agreement(states) ** 2
    return bool(np.median(apart.min(axis=1)) > _CROWDED * spread * np.log(2) / len(states))


def step_deg(states: np.ndarray) -> float:
    """The rms error of one state, from the usual step to the next."""
    steps = power(wedge(states[1:], states[:-1]))
    return float(np.degrees(np.sqrt(np.median(steps) / np.log(4))))


def ellipticity_scatter_deg(states: np.ndarray) -> float:
    """For linear waves that carry data, what noise does to their ellipticity."""
    heights = 2 * (states[:, 1] * states[:, 0].conj()).imag
    return float(np.degrees(np.arcsin(np.median(abs(heights)).clip(max=1))) / 2 / 0.6745)
