# SPDX-License-Identifier: GPL-3.0-or-later
"""The weights that add two channels for the best SINR, window after window.

For a signal of state s over a floor F they are F^-1 s, which nulls polarised noise by itself. Each
bin takes the state of the nearest signal, so that no bin follows its own noise. The weights are
scaled to leave the floor's weaker eigenvalue, which a source of noise hardly changes.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..maths.coherency import principal_state, total_power
from ..maths.matrices import adjoint, inverse, transform
from ..maths.polarisation import inner, normalise
from .signals import Signal, Survey, survey
from .statistics import eigenvalues

# False signals in a window. Where each signal has its own weights, one costs nothing and a
# missed one much.
_FALSE_ALARMS, _FALSE_ALARMS_PER_SIGNAL = 0.05, 20.0
# Keeps a floor that is only a clean signal's leakage from nulling that signal.
_LOADING = 1e-7


def _orthogonal(state: np.ndarray) -> np.ndarray:
    return state[..., ::-1].conj() * [-1, 1]


@dataclass(frozen=True, eq=False)
class Aim:
    #: The bins that may hold the wanted signals.
    band: np.ndarray
    #: Whether each signal has its own weights, or the strongest has them all.
    is_per_signal: bool
    #: The place of a signal to cancel, in bins.
    null_bin: float | None = None


class Steering:
    def __init__(self, aim: Aim) -> None:
        self._aim = aim
        self._weights: np.ndarray | None = None
        self._states: np.ndarray | None = None
        self._owners: np.ndarray = np.zeros(len(aim.band), dtype=int)
        #: Whether any window has shown a signal above its floor.
        self.has_seen_signal = False

    def weights(self, coherency: np.ndarray, looks: float, noise: np.ndarray) -> np.ndarray:
        """[bin, 2]: w such that the output is w^H x. `noise` is the receiver's own, if known."""
        aim = self._aim
        chance = _FALSE_ALARMS_PER_SIGNAL if aim.is_per_signal else _FALSE_ALARMS
        found = survey(coherency, looks, chance)
        floor = found.floor.coherency + _LOADING * total_power(coherency).max() * np.eye(2)
        signals = [
            s for s in found.signals if aim.band[int(np.clip(round(s.centre), 0, len(floor) - 1))]
        ]
        signals = [s for s in signals if not s.is_dc(len(floor))] or signals
        self.has_seen_signal |= bool(signals)
        if aim.null_bin is not None and not aim.is_per_signal:
            weights = np.tile(self._null(coherency, found), (len(floor), 1))
        elif not (aim.is_per_signal or self.has_seen_signal):
            whole, own = coherency[aim.band].mean(axis=0), noise.reshape(-1, 2, 2).mean(axis=0)
            best = normalise(transform(inverse(own), principal_state(whole, own)))
            weights = np.tile(best, (len(floor), 1))
        else:
            weights = self._best(signals, floor)
            if aim.null_bin is not None:
                weights[self._owners == self._owners[round(aim.null_bin)]] = self._null(
                    coherency, found
                )
        self._weights = self._tied(weights, coherency)
        return self._weights * aim.band[:, None]

    def _best(self, signals: list[Signal], floor: np.ndarray) -> np.ndarray:
        bins = np.arange(len(floor))
        if signals and not self._aim.is_per_signal:
            signals = [max(signals, key=lambda signal: signal.snr * signal.width)]
            floor = np.broadcast_to(floor[signals[0].bins].mean(axis=0), floor.shape)
        elif not self._aim.is_per_signal and self._weights is not None:
            return self._weights
        if signals:
            pairs = pairwise(signals)
            borders = np.sort([(one.bins.stop + other.bins.start) / 2 for one, other in pairs])
            self._owners = np.searchsorted(borders, bins, side="right")
            states = np.array([principal_state(s.coherency, s.floor) for s in signals])
            self._states = states[self._owners]
        elif self._states is None:
            self._states = np.tile(_orthogonal(principal_state(floor.sum(axis=0))), (len(bins), 1))
        weights = transform(inverse(floor), self._states)
        return weights * np.sqrt(eigenvalues(floor)[1] / inner(self._states, weights).real)[:, None]

    def _null(self, coherency: np.ndarray, found: Survey) -> np.ndarray:
        place = self._aim.null_bin or 0.0
        near = [s for s in found.signals if s.bins.start - 3 <= place < s.bins.stop + 3]
        if near:
            signal = min(near, key=lambda signal: abs(signal.centre - place))
            return _orthogonal(principal_state(signal.coherency, signal.floor))
        return _orthogonal(
            principal_state(coherency[max(round(place) - 4, 0) : round(place) + 5].sum(axis=0))
        )

    def _tied(self, weights: np.ndarray, coherency: np.ndarray) -> np.ndarray:
        """Turns each signal's weights so that its output carries on in phase from the last window.

        One that is new is in phase with its neighbour instead.
        """
        owners = self._owners if self._aim.is_per_signal else 0 * self._owners
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        tied, heard = weights.copy(), transform(coherency, weights) * self._aim.band[:, None]
        for first, end in zip(starts, [*starts[1:], len(owners)], strict=True):
            own = slice(first, end)
            pull = 0.02 * inner(normalise(weights[first]), normalise(tied[max(first - 1, 0)]))
            if self._weights is not None:
                level = inner(heard[own], weights[own]).real.sum()
                pull += inner(heard[own], self._weights[own]).sum() / (level or 1)
            tied[own] *= np.exp(1j * np.angle(pull))
        return tied


def weights_for_state(matrices: np.ndarray, jones: np.ndarray) -> np.ndarray:
    """Those that pass this wave and reject its orthogonal, through a calibration's matrices."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(normalise(transform(adjoint(inverse(matrices)), jones)))
