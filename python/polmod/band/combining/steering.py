# SPDX-License-Identifier: GPL-3.0-or-later
"""The weights that add two channels for the best SINR, step after step.

For a signal of state s over a floor F they are F^-1 s, which nulls polarised noise by itself. The
second output's are uncorrelated with them over the floor, and so null s. Both are scaled to leave
the floor's weaker eigenvalue, which a source of noise hardly changes.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...maths.coherency import (
    DEAD,
    degree_of_polarisation,
    principal_state,
    seen_through,
    stokes,
    total_power,
)
from ...maths.matrices import adjoint, inverse, transform
from ...maths.polarisation import inner, jones_of_stokes, normalise, orthogonal, separation_deg
from ...maths.skew import with_channel_turned
from ..detection import FALSE_ALARM, Detection, detect
from ..grouping import SAME_DEG
from ..statistics import eigenvalues, noise_limit, runs_of, whitener
from .method import Choice, Method
from .nulling import Interferer
from .phases import tied
from .skew_tracker import SkewTracker
from .states import StateMemory, state_of_boxes, strongest_nearby
from .strongest import LEAST_SIGMAS, Box, clearest_box, strongest_box

# The floor is measured over so many spectra, or the whole delay if that is longer.
_FLOOR_LOOKS = 64
# Keeps a floor that is only a clean signal's leakage from nulling that signal.
_LOADING = 1e-7
# A floor that is less polarised than this may hide no wave worth half a decibel.
_POLARISED = 0.12
# A signal this wide, in shares of the band, may as well be noise.
_WIDE = 0.15
_SEAM_BINS = 2


@dataclass(frozen=True, eq=False)
class Aim:
    #: The bins that may hold the wanted signals.
    band: np.ndarray
    #: Whether each signal has its own weights, or the strongest has them all.
    is_per_signal: bool
    #: The place of a signal to cancel, in bins.
    null_bin: float | None = None
    outputs: int = 1


@dataclass(frozen=True)
class Pace:
    """The independent spectra in a step, its seconds, and the steps seen before it leaves."""

    looks: float
    step_s: float
    ahead: int


class Steering(Method):
    """Its measurements are spectra, as [bin, 2, 2]."""

    def __init__(self, choice: Choice, aim: Aim, pace: Pace) -> None:
        super().__init__(choice)
        self._aim, self._pace, self._bins = aim, pace, len(aim.band)
        #: The receiver's own, which is all there is to whiten by under a wave that fills the band.
        self.noise = np.eye(2) + 0j
        self._recent: deque[np.ndarray] = deque(
            maxlen=max(pace.ahead + 1, round(_FLOOR_LOOKS / pace.looks))
        )
        self._memory = StateMemory(self._bins, pace.step_s)
        self._interferer = None if aim.null_bin is None else Interferer(aim.null_bin)
        self._found: Detection | None = None
        self._since_floor = 0
        self._skew = SkewTracker(self._bins)
        self._dc: np.ndarray | None = None
        self._box: Box | None = None
        self._last: dict[int, np.ndarray] = {}
        self._is_dc = abs(np.arange(self._bins) - self._bins // 2) <= 1

    def add(self, measurement: np.ndarray) -> None:
        super().add(np.nan_to_num(measurement))
        if self._coming[-1].any() and _dead_channel(self._coming[-1]) is None:
            self._recent.append(self._coming[-1])
            self._since_floor += 1

    def next_weights(self) -> np.ndarray:
        self.choice.count("all")
        # The floor is measured once in a delay, and at each step until it has all its looks.
        is_settled = self._found and len(self._recent) == self._recent.maxlen
        if self._since_floor > (self._pace.ahead if is_settled else 0):
            self._measure_floor()
        for spectrum in list(self._coming)[len(self._memory) :]:
            self._remember(spectrum)
        sums, dead = self._memory.advance(), _dead_channel(self._coming[0])
        if dead is not None or self._found is None:
            self._coming.popleft()
            return self._one_channel(dead)

        weights, floor = self._each_bin(sums) if self._aim.is_per_signal else self._whole_band(sums)
        self._coming.popleft()
        self.drops_dc = self._is_dc_foreign(weights, floor)
        outputs = [self._tied(0, weights, floor)]
        if self._aim.outputs > 1:
            # A weak signal that overlaps a strong one needs a null across the whole of its band.
            if self._aim.is_per_signal and not self._interferer:
                states = jones_of_stokes(strongest_nearby(sums))
                weights = transform(adjoint(self._to_white), states)
            nulled = transform(floor, self._tied(1, weights, floor))
            outputs.append(_at_floor_level(orthogonal(nulled), floor))
        if not self._skew.samples:
            return np.array(outputs)
        factors = np.stack([np.ones(self._bins), self._skew.turns.conj()], axis=-1)
        return np.array(outputs) * factors

    def _one_channel(self, dead: int | None) -> np.ndarray:
        if dead is not None:
            self.choice.count(f"dead {dead}")
        weights = np.zeros((self._aim.outputs, 1, 2), dtype=complex)
        weights[0, 0, int(dead == 0)] = 1
        return weights

    def _tied(self, output: int, weights: np.ndarray, floor: np.ndarray) -> np.ndarray:
        heard = self._mean + _LOADING * self._floor
        if len(weights) == 1:
            own = self._box.bins if self._box else self._aim.band
            heard = heard[own].sum(axis=0, keepdims=True)
        self._last[output] = tied(_at_floor_level(weights, floor), self._last.get(output), heard)
        return self._last[output]

    def _is_dc_foreign(self, weights: np.ndarray, floor: np.ndarray) -> bool:
        """A line at 0 Hz in the signal's own state may be its carrier, and stays."""
        if self._dc is None or self._interferer or not (self._box or self._aim.is_per_signal):
            return False
        wanted = transform(floor[len(floor) // 2], weights[len(weights) // 2])
        return bool(separation_deg(wanted, self._dc) > SAME_DEG)

    def _measure_floor(self) -> None:
        mean, self._looks = np.mean(self._recent, axis=0), len(self._recent) * self._pace.looks
        self._follow_skew(mean)
        self._mean, self._since_floor = with_channel_turned(mean, self._skew.turns), 0
        self._found = found = detect(
            self._mean, self._looks, earlier=self._found.floor if self._found else None
        )
        self._floor = found.floor.coherency + _LOADING * total_power(mean).max() * np.eye(2)
        self._to_white = whitener(self._floor)
        self._white = self._stokes_over_floor(self._mean)
        if self._interferer:
            self._interferer.observe(found, self._looks)
            self._is_clear = self._interferer.clear_bins(found, self._looks)
        self._dc = _line_at_dc(self._mean + _LOADING * self._floor, self._looks)
        self._note(found)

    def _note(self, found: Detection) -> None:
        choice, runs = self.choice, runs_of(found.is_signal & self._aim.band & ~self._is_dc)
        choice.signals = max(choice.signals, len(runs))
        choice.wide = None
        for run in runs_of(found.floor.is_covered & self._aim.band):
            if run.stop - run.start > _WIDE * self._bins and not self._interferer:
                choice.wide = self._place_of(Box(run.start, run.stop - run.start))

    def _place_of(self, box: Box) -> tuple[float, float]:
        centre = box.start + (box.width - 1) / 2 - self._bins // 2
        return centre / self._bins, box.width / self._bins

    def _follow_skew(self, mean: np.ndarray) -> None:
        change = self._skew.update(mean * self._aim.band[:, None, None], self._looks)
        if change is None:
            return
        self._memory.turn(change)
        self.choice.skew, self._found = self._skew.samples, None
        middle = self._box.start + self._box.width // 2 if self._box else self._bins // 2
        for weights in self._last.values():
            weights[:, 1] *= change if len(weights) > 1 else change[middle]

    def _stokes_over_floor(self, spectrum: np.ndarray) -> np.ndarray:
        """[4, bin], with the floor in place of DC and of what is not wanted."""
        is_wanted = self._aim.band & ~self._is_dc
        if self._skew.samples:  # the band's two ends then differ in state, and leak into each other
            is_wanted[:_SEAM_BINS] = is_wanted[-_SEAM_BINS:] = False
        return np.where(
            is_wanted, stokes(seen_through(self._to_white, spectrum)).T, [[2], [0], [0], [0]]
        )

    def _remember(self, spectrum: np.ndarray) -> None:
        if self._found and spectrum.any() and _dead_channel(spectrum) is None:
            self._memory.add(
                self._stokes_over_floor(with_channel_turned(spectrum, self._skew.turns)),
                self._pace.looks,
            )
        else:
            self._memory.add(np.zeros((4, self._bins)), 1e-9)

    def _each_bin(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        vectors = self._memory.each_bin(sums)
        states, lengths = jones_of_stokes(vectors), np.linalg.norm(vectors, axis=0)
        # A line at 0 Hz steers nothing else, but it may be a carrier, and gets bins that are free.
        middle = self._bins // 2
        if self._dc is not None and lengths[middle] < LEAST_SIGMAS:
            states[middle - 2 : middle + 3] = normalise(transform(self._to_white[middle], self._dc))
        weights = transform(adjoint(self._to_white), states)
        if self._interferer:
            weights[~self._is_clear] = orthogonal(self._interferer.state)
            self._note_null()
        elif lengths.max() < LEAST_SIGMAS and self._is_floor_polarised():
            self.choice.count("floor nulled")
        elif lengths.max() < LEAST_SIGMAS and self._dc is not None:
            self.choice.count("only DC")
        return weights, self._floor

    def _whole_band(self, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._interferer:
            self._note_null()
            floor = self._floor[self._aim.band].mean(axis=0, keepdims=True)
            return orthogonal(self._interferer.state)[None], floor
        box = strongest_box(self._white[1:], self._looks, self._box)
        if box is None:
            sigmas, box = clearest_box(sums)
            if sigmas < LEAST_SIGMAS and self._is_floor_polarised():
                return self._blind()
            if sigmas < LEAST_SIGMAS and self._dc is not None:
                self.choice.count("only DC")
                self._box, floor = None, self._floor[[self._bins // 2]]
                return transform(inverse(floor), self._dc), floor
            if sigmas < LEAST_SIGMAS:
                self.choice.count("too weak")
            elif box.width > self._bins / 2 and self._is_floor_polarised():
                # The floor has taken in most of such a signal, and nulls it with the noise.
                self.choice.count("within floor")
        self._box, floor = box, self._floor[box.bins].mean(axis=0)[None]
        self.choice.followed = self._place_of(box)
        state = jones_of_stokes(state_of_boxes(sums, np.array([box.start]), box.width))
        return transform(adjoint(whitener(floor)), state), floor

    def _blind(self) -> tuple[np.ndarray, np.ndarray]:
        """Takes the whole band for one wave."""
        self.choice.count("blind")
        self._box = None
        coming = with_channel_turned(np.mean(list(self._coming), axis=0), self._skew.turns)
        whole = coming[self._aim.band].mean(axis=0)
        whole = whole if whole.any() else self._floor.mean(axis=0)
        noise = self.noise.reshape(-1, 2, 2).mean(axis=0)
        weights = transform(inverse(noise), principal_state(whole, noise))
        return normalise(weights)[None], noise[None]

    def _is_floor_polarised(self) -> bool:
        noise = self.noise.reshape(-1, 2, 2).mean(axis=0)
        return bool(
            np.median(degree_of_polarisation(self._floor[self._aim.band], noise)) > _POLARISED
        )

    def _note_null(self) -> None:
        if self._interferer and not self._interferer.was_seen:
            self.choice.count("nothing to null")


def _line_at_dc(spectrum: np.ndarray, looks: float) -> np.ndarray | None:
    """Its state, if the middle bin stands over those beside it."""
    middle = len(spectrum) // 2
    beside = spectrum[np.r_[middle - 5 : middle - 1, middle + 2 : middle + 6]].mean(axis=0)
    rise = eigenvalues(seen_through(whitener(beside), spectrum[middle]))[0]
    # The bins beside it have an error too, which counts as a loss of looks.
    is_line = rise > noise_limit(0.8 * looks, FALSE_ALARM)
    return principal_state(spectrum[middle], beside) if is_line else None


def _at_floor_level(weights: np.ndarray, floor: np.ndarray) -> np.ndarray:
    noise = inner(weights, transform(floor, weights)).real
    return weights * np.sqrt(eigenvalues(floor)[1] / noise)[:, None]


def _dead_channel(spectrum: np.ndarray) -> int | None:
    """Most bins hold only noise, so a wave that one antenna misses does not count."""
    levels = np.median(spectrum[:: max(len(spectrum) // 256, 1), [0, 1], [0, 1]].real, axis=0)
    return int(levels.argmin()) if levels.min() < DEAD * levels.max() else None
