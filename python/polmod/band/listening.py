# SPDX-License-Identifier: GPL-3.0-or-later
"""The weights for a listener: from the spectra around a dial, a few dozen times a second.

An output is w^H x. For a signal of state s over a floor F, its SNR is |w^H s|^2 / w^H F w.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ..maths.coherency import principal_state, seen_through, stokes, total_power
from ..maths.matrices import inverse, transform
from ..maths.polarisation import inner, jones_of_stokes, orthogonal, power
from .combining.nulling import Interferer
from .combining.states import StateMemory, state_of_boxes
from .combining.strongest import LEAST_SIGMAS, Box, clearest_box, strongest_box
from .detection import Detection, detect
from .statistics import eigenvalues, independent_bins, whitener

# The floor is the mean of so many steps. It is first measured after the fewest.
_FLOOR_STEPS, _FEWEST_STEPS = 16, 4
# Keeps a floor that is only a clean signal's leakage from nulling that signal.
_LOADING = 1e-7
# Over a floor of 2, one step's bin is this high once in 10^7.
_CLEAR_POWER = 12.0
# A line is looked for so many bins on either side, as Interferer does.
_LINE_REACH = 4
_DEPTH_KEPT = 0.7


def noise_power(weights: np.ndarray, floor: np.ndarray) -> float:
    return float(inner(weights, transform(floor, weights)).real)


def gain_db(weights: np.ndarray, state: np.ndarray, floor: np.ndarray) -> float:
    """In SNR, over the better antenna."""
    own = power(inner(weights, state)) / noise_power(weights, floor)
    return float(10 * np.log10(max(own / (power(state) / floor.diagonal().real).max(), 1e-10)))


def levels_of_null(weights: np.ndarray, source: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """A source's power in the antenna that hears it louder, and in the output; and the floor's.

    Each channel counts in units of its own floor, so that the radio's gains play no part.
    """
    floors = floor.diagonal().real
    after = np.array([noise_power(weights, source), noise_power(weights, floor)])
    return np.r_[(source.diagonal().real / floors).max(), after / (power(weights) @ floors)]


class Surroundings:
    """The last second or so of a channel's spectra, as [bin, 2, 2], and the floor under them."""

    def __init__(self, step_looks: float, steps_between_floors: int) -> None:
        self._step_looks, self._between = step_looks, steps_between_floors
        self._recent: deque[np.ndarray] = deque(maxlen=_FLOOR_STEPS)
        self._steps = 0
        self.found: Detection | None = None

    @property
    def looks(self) -> float:
        return len(self._recent) * self._step_looks

    def mean(self, bins: slice = slice(None), steps: int = _FLOOR_STEPS) -> np.ndarray:
        return np.mean([spectrum[bins] for spectrum in list(self._recent)[-steps:]], axis=0)

    def add(self, spectrum: np.ndarray) -> bool:
        """Returns whether the floor has been measured again."""
        self._recent.append(spectrum)
        self._steps += 1
        between = self._between if self._steps > _FLOOR_STEPS else _FEWEST_STEPS
        if self._steps % between:
            return False
        mean = self.mean()
        self.found = detect(mean, self.looks, earlier=self.found.floor if self.found else None)
        self._loading = _LOADING * total_power(mean).max() * np.eye(2)
        return True

    def floor(self, bins: slice) -> np.ndarray | None:
        if self.found is None:
            return None
        return self.found.floor.coherency[bins].mean(axis=0) + self._loading


@dataclass(frozen=True, eq=False)
class Heard:
    """What a passband holds, as the channels have it."""

    #: Of the signal, from as long a memory as it needs. Unless it stands out, that is a guess.
    state: np.ndarray
    stands_out: bool
    #: The signal's bins, and the recent mean over them of all that is there, and of the floor.
    bins: slice
    coherency: np.ndarray
    floor: np.ndarray
    looks: float

    @property
    def best_weights(self) -> np.ndarray:
        return transform(inverse(self.floor), self.state)

    @property
    def snr(self) -> float:
        """Within its own bins, for the best weights."""
        return float(eigenvalues(seen_through(whitener(self.floor), self.coherency))[0] - 1)


class WantedSignal:
    """The strongest signal in `bins`. `floor` serves until its own has been measured.

    If it `is_known`, it serves for good: a signal that fills the channel hides the floor.
    """

    def __init__(
        self,
        bins: slice,
        step_looks: float,
        step_s: float,
        floor: np.ndarray | None,
        is_known: bool,
    ) -> None:
        self._is_known = is_known
        self._bins, self._step_looks, self._step_s = bins, step_looks, step_s
        self._around, self.floor = Surroundings(step_looks, _FLOOR_STEPS // 2), floor
        self._memory, self._box = self._new_memory(), Box(0, bins.stop - bins.start)
        #: In bins, where the latest step's power lay, if there was clearly any.
        self.centre: float | None = None

    def _new_memory(self) -> StateMemory:
        return StateMemory(self._bins.stop - self._bins.start, self._step_s)

    def add(self, spectrum: np.ndarray) -> Heard | None:
        had_own_floor = self._around.found is not None
        if self._around.add(spectrum) and not self._is_known:
            self.floor = self._around.floor(self._bins)
            self._memory = self._memory if had_own_floor else self._new_memory()
        if self.floor is None:
            return None
        to_white, mean = whitener(self.floor), self._around.mean(self._bins)
        latest, recent = (stokes(seen_through(to_white, c)).T for c in (spectrum[self._bins], mean))
        self._note_centre(latest[0])
        self._memory.add(latest, self._step_looks)
        sums, sigmas = self._memory.advance(), np.inf
        if (box := strongest_box(recent[1:], self._around.looks, self._box)) is None:
            sigmas, box = clearest_box(sums)
        self._box, start = box, self._bins.start + box.start
        state = jones_of_stokes(state_of_boxes(sums, np.array([box.start]), box.width))[0]
        return Heard(
            transform(inverse(to_white), state),
            sigmas >= LEAST_SIGMAS,
            slice(start, start + box.width),
            mean[box.bins].mean(axis=0),
            self.floor,
            self._around.looks * independent_bins(box.width),
        )

    def _note_centre(self, powers: np.ndarray) -> None:
        clear = (powers - max(_CLEAR_POWER, powers.max() / 30)).clip(0)
        places = np.arange(self._bins.start, self._bins.stop)
        self.centre = float(np.average(places, weights=clear)) if clear.any() else None


@dataclass(frozen=True, eq=False)
class Null:
    weights: np.ndarray
    #: How far the output lies under the antenna that hears the interferer louder, noise included.
    depth_db: float
    #: Whether what is left is mostly noise, so that the interferer lies deeper still.
    is_in_noise: bool = False

    @classmethod
    def of_floor(cls, floor: np.ndarray) -> "Null":
        weights = orthogonal(principal_state(floor))
        before, after, _ = levels_of_null(weights, floor, floor)
        return cls(weights, float(10 * np.log10(before / after)))


class UnwantedSignal:
    """The interferer at bin `place`. The depth is of steps that the weights had not seen."""

    def __init__(self, place: int, step_looks: float) -> None:
        self._place, self._interferer = place, Interferer(place)
        self._around = Surroundings(step_looks, _FEWEST_STEPS)
        self._levels = np.zeros(3)
        self.null: Null | None = None
        #: In bins, how far from its place it has been found.
        self.drift = 0

    def add(self, spectrum: np.ndarray) -> None:
        if not self._around.add(spectrum) or not (found := self._around.found):
            return
        near = slice(max(self._place - _LINE_REACH, 0), self._place + _LINE_REACH + 1)
        peak = near.start + int(total_power(found.white[near]).argmax())
        line, earlier = slice(max(peak - 1, 0), peak + 2), self._interferer.state
        self._interferer.observe(found, self._around.looks)
        if not found.is_signal[peak] or (floor := self._around.floor(line)) is None:
            return  # through a pause the null stays as it was
        self.drift, weights = peak - self._place, orthogonal(self._interferer.state)
        latest = self._around.mean(line, _FEWEST_STEPS).mean(axis=0)
        tried = orthogonal(earlier) if self._levels.any() else weights
        self._levels = _DEPTH_KEPT * self._levels + levels_of_null(tried, latest, floor)
        before, after, noise = self._levels
        self.null = Null(weights, float(10 * np.log10(before / after)), bool(after < 2 * noise))


class DriftLoop:
    """Follows a frequency that may keep rising or falling: an alpha-beta filter, in steps."""

    _OF_PLACE, _OF_SLOPE, _COASTING = 0.4, 0.08, 0.98

    def __init__(self, first_hz: float) -> None:
        self._freq_hz, self._slope = first_hz, 0.0

    def advance(self, measured_hz: float | None) -> float:
        """Where it will be at the next step."""
        error = 0.0 if measured_hz is None else measured_hz - self._freq_hz
        self._slope += self._OF_SLOPE * error
        self._slope *= self._COASTING if measured_hz is None else 1
        self._freq_hz += self._OF_PLACE * error + self._slope
        return self._freq_hz
