# SPDX-License-Identifier: GPL-3.0-or-later
"""Parting two signals that share a frequency, by their envelopes.

Whitened by their own total, two independent waves lie at opposite ends of an axis of the sphere.
Their phases are unrelated, so the samples' Stokes vectors scatter equally in the two directions
across that axis. Along it they scatter less if the envelopes are steady, and more if they are
bursty. Only for Gaussian signals are all three the same.
"""

from collections import deque

import numpy as np

from ...maths.coherency import coherency_of_parts, stokes, total_power
from ...maths.matrices import adjoint, transform
from ...maths.polarisation import inner, jones_of_stokes, normalise, orthogonal, separation_deg
from ..grouping import SAME_DEG
from ..statistics import eigenvalues, whitener
from .method import Choice, Method
from .phases import in_phase

# Each variance is known to about 2 / sqrt(samples) of itself, and the axis must stand out by five
# such errors. Oversampled signals have fewer samples than they seem to, which the equal two show.
_SIGMAS, _OVER_THE_SPLIT = 10.0, 4.0
# An output's mean fourth power over its squared mean power is 1 for a steady envelope, 1.3 for
# shaped PSK and 2 for noise.
_STEADY, _NOISE_LIKE = 1.45, 0.15
_DIRECTIONS = np.array([1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j, 0])
_PARTS = coherency_of_parts(np.eye(4) + np.array([1, 1, 0, 0])) - np.eye(2)


def _power_rows(weights: np.ndarray) -> np.ndarray:
    """Those that turn a sample's four parts into the power of w^H x."""
    return inner(weights[..., None, :], transform(_PARTS, weights[..., None, :])).real


def _kurtosis(weights: np.ndarray, moments: np.ndarray) -> np.ndarray:
    rows = _power_rows(weights)
    return np.einsum("...i,ij,...j", rows, moments[1:], rows) / (rows @ moments[0]) ** 2


def _steadiest_near(state: np.ndarray, to_white: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Over a short time two signals are slightly correlated, and so not quite opposite."""
    for step in np.geomspace(0.15, 1e-4, 24):
        tried = normalise(state + step * _DIRECTIONS[:, None] * orthogonal(state))
        state = tried[_kurtosis(transform(adjoint(to_white), tried), moments).argmin()]
    return state


def two_weights(moments: np.ndarray, samples: float) -> np.ndarray | None:
    """[2, 2] from moment_estimator's [5, 4], or None if the envelopes show no axis."""
    total = coherency_of_parts(moments[0])
    if not np.isfinite(total).all():
        return None
    to_white = whitener(total + 1e-7 * total_power(total) * np.eye(2))
    rows = stokes(to_white @ _PARTS @ adjoint(to_white)).T[1:]
    variances, axes = np.linalg.eigh(rows @ moments[1:] @ rows.T)
    below, above = np.diff(variances)
    least = max(_SIGMAS * variances[1] / np.sqrt(samples), _OVER_THE_SPLIT * min(below, above))
    if not max(below, above) > least:
        return None
    axis = axes[:, 0 if below > above else 2]
    states = jones_of_stokes(np.stack([axis, -axis], axis=1))
    is_steady = _kurtosis(transform(adjoint(to_white), states), moments) < _STEADY
    refined = states.copy()
    for k in np.flatnonzero(is_steady):
        refined[k] = _steadiest_near(states[k], to_white, moments)
    if separation_deg(*refined) > 45:  # or both have slid to one signal
        states = refined
    return normalise(transform(adjoint(to_white), states))


class Separation(Method):
    """Its measurements are moment_estimator's, of steps that hold `samples` independent ones."""

    def __init__(self, choice: Choice, samples: float, ahead: int) -> None:
        super().__init__(choice)
        self._samples = samples
        self._past: deque[np.ndarray] = deque(maxlen=max(ahead, 1))
        #: The state of each output's station, once it has been heard.
        self._stations: list[np.ndarray | None] = [None, None]
        self._weights = np.eye(2) + 0j

    def next_weights(self) -> np.ndarray:
        steps = [
            step for step in (*self._past, *self._coming) if np.isfinite(step).all() and step.any()
        ]
        self._past.append(self._coming.popleft())
        self.choice.count("all")
        if steps:
            self._part(np.mean(steps, axis=0), len(steps) * self._samples)
        return self._weights[:, None]

    def _part(self, moments: np.ndarray, samples: float) -> None:
        total, weights = coherency_of_parts(moments[0]), two_weights(moments, samples)
        if weights is None:
            larger, smaller = eigenvalues(total)
            self.choice.count("not parted" if larger > 2 * smaller else "quiet")
            return
        # The wave that an output hears has the state C w. One that hears only noise has no station.
        states = normalise(transform(total, weights))
        is_heard = abs(_kurtosis(weights, moments) - 2) > _NOISE_LIKE
        is_heard |= np.arange(2) == _power_rows(weights).dot(moments[0]).argmax()
        self.choice.count("two" if is_heard.all() else "one")
        order = min(
            ([0, 1], [1, 0]), key=lambda order: self._misfit(states[order], is_heard[order])
        )
        weights, states, is_heard = weights[order], states[order], is_heard[order]
        for k in np.flatnonzero(is_heard):
            self._stations[k] = states[k]
        # An output keeps its null on a station that has paused, which may start again at any time.
        for k in np.flatnonzero(~is_heard):
            if (paused := self._stations[k]) is not None and separation_deg(
                paused, states[1 - k]
            ) > SAME_DEG:
                weights[1 - k] = orthogonal(paused)
        self._weights = in_phase(weights, self._weights, total)

    def _misfit(self, states: np.ndarray, is_heard: np.ndarray) -> float:
        """In degrees. An output with no station yet takes any that is not the other's."""
        misses = [
            SAME_DEG + k if known is None else float(separation_deg(known, states[k]))
            for k, known in enumerate(self._stations)
        ]
        return float(np.dot(misses, is_heard))
