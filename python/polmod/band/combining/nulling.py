# SPDX-License-Identifier: GPL-3.0-or-later
"""An interferer's state, and the bins in which it has to be cancelled."""

import numpy as np

from ...maths.coherency import principal_state, seen_through, total_power
from ...maths.matrices import transform
from ...maths.polarisation import separation_deg
from ..detection import Detection
from ..statistics import eigenvalues, independent_bins, noise_limit, runs_of, whitener

# A line is looked for within so many bins of its named place, and what lies under it within twice
# that.
_REACH = 4
_CHANCE = 1e-4
# A signal nearer than this to the interferer's state is taken for more of it.
_SAME_DEG = 15.0
# Each spectrum keeps this share of the last one's sum, which carries the state through a pause.
_KEPT = 0.7


class Interferer:
    """The one at this place, in bins."""

    def __init__(self, place: float) -> None:
        self._place = round(place)
        self._sum = np.zeros((2, 2), dtype=complex)
        self.state = np.array([1, 0j])
        #: Whether anything has stood over the floor there. If not, the floor itself is nulled.
        self.was_seen = False

    def observe(self, found: Detection, looks: float) -> None:
        spectrum, floor = found.known, found.floor.coherency
        near = np.arange(self._place - _REACH, self._place + _REACH + 1).clip(0, len(floor) - 1)
        peak = near[total_power(found.white[near]).argmax()]
        around = np.unique(
            np.arange(peak - 2 * _REACH, peak + 2 * _REACH + 1).clip(0, len(floor) - 1)
        )
        ranked = around[np.argsort(total_power(found.white[around]))]
        line, wide = (
            spectrum[max(peak - 1, 0) : peak + 2].mean(axis=0),
            spectrum[around].mean(axis=0),
        )
        beside = spectrum[ranked[: len(ranked) // 2]].mean(axis=0) + 1e-9 * total_power(
            line
        ) * np.eye(2)
        # A line on another signal is read against that one, and anything wider against the floor.
        for own, under, least in ((line, beside, 2), (wide, floor[peak], 1)):
            larger = eigenvalues(seen_through(whitener(under), own))[0]
            if larger > least * noise_limit(looks, _CHANCE):
                state = principal_state(own, under)
                self._sum = _KEPT * self._sum + larger * np.outer(state, state.conj())
                self.was_seen = True
                break
        self.state = principal_state(self._sum if self.was_seen else wide + 1e-37 * np.diag([1, 0]))

    def clear_bins(self, found: Detection, looks: float) -> np.ndarray:
        """Those of signals that are one wave, of another state. They may keep their own weights."""
        from scipy.ndimage import binary_dilation

        is_clear = np.zeros(len(found.white), dtype=bool)
        for run in runs_of(binary_dilation(found.is_signal, iterations=_REACH // 2)):
            mean, own_looks = (
                found.white[run].mean(axis=0),
                looks * independent_bins(run.stop - run.start),
            )
            other = transform(whitener(found.floor.coherency[run].mean(axis=0)), self.state)
            is_one_wave = eigenvalues(mean)[1] < noise_limit(
                min(own_looks, found.floor.looks), _CHANCE
            )
            is_named = run.start <= self._place < run.stop
            is_clear[run] = (
                is_one_wave
                and not is_named
                and separation_deg(principal_state(mean), other) > _SAME_DEG
            )
        return is_clear
