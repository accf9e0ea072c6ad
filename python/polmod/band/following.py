# SPDX-License-Identifier: GPL-3.0-or-later
"""Following one drifting signal, and reading its polarisation.

Each half second is whitened by the floor and given to trackers for several widths of signal. Three
seconds later the best path is settled. Its drift is then taken out of the samples, and only the
signal's own band is kept.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..maths.coherency import outer
from ..maths.matrices import transform
from ..maths.polarisation import power
from .signals import floor_of
from .statistics import hann_taper, whitener
from .tracks import Line, Tracker

_HOP_S, _FRAMES = 1 / 32, 16
#: The segments of half a second by which a result trails the signal.
LAG = 6
_LOOK_BACK = 3
# A carrier's band: wide enough for the path's error, and it costs 6% at 23 dB-Hz.
_CARRIER_HZ = 24.0
# The mean height, in deviations, that the best path through noise does not reach.
_LEAST_SIGMAS = 3.4
# To leave a steady carrier takes more, since a mistake costs all of _PATIENCE.
_SIGMAS_TO_LEAVE = 4.2
# For so many segments after a drifting signal is lost, a steady line is not taken for it.
_PATIENCE = 30
# So many zeros at either end of a frame are padding.
_EDGE = 8


@dataclass(frozen=True, eq=False)
class Stretch:
    """One segment of the signal, as independent samples at the rate of its own bandwidth."""

    #: Of each sample: its place in the stream, the signal's frequency, and ch1 and ch2.
    places: np.ndarray
    freq_hz: np.ndarray
    samples: np.ndarray
    #: The floor's coherency in one of them.
    floor: np.ndarray
    bandwidth_hz: float
    #: Whether a signal was found about then. If not, the rest is the best that noise offered.
    is_found: bool


@dataclass(frozen=True, eq=False)
class _Segment:
    first: int
    samples: np.ndarray
    is_line: np.ndarray


def _skirt(level: float) -> int:
    """The bins within which a line of this level leaks, as the sixth power of distance."""
    return max(round(2 * max(level, 0) ** (1 / 6)), 3)


class Follower:
    """Takes [channel, sample] at `rate`, and searches `bandwidth` around `centre_hz`.

    The band may be aliased. `dc_hz` is where the radio's own spike lies.
    """

    def __init__(
        self, rate: float, centre_hz: float, bandwidth: float, steepest: float, dc_hz: float = 0.0
    ) -> None:
        from scipy import fft

        self._rate, self._hop = rate, fft.next_fast_len(max(round(rate * _HOP_S), 4))
        self._length, self._bin_hz = _FRAMES * self._hop, rate / (4 * self._hop)
        count = max(min(int(bandwidth / self._bin_hz), 4 * self._hop) // 2 * 2, 16)
        numbers = round(centre_hz / self._bin_hz) + np.arange(count) - count // 2
        self._freq_hz, self._bins = numbers * self._bin_hz, numbers % (4 * self._hop)
        self._is_dc = abs(self._freq_hz - dc_hz) < 4 * self._bin_hz
        self._is_line = self._is_dc
        self._taper = (hann_taper(2 * self._hop) * np.sqrt(2 * self._hop)).astype(np.float32)
        slope, memory = steepest * self._length / rate / self._bin_hz, LAG + _LOOK_BACK + 1
        widths = [1, *(width for k in range(2, 20) if (width := 1 << k) <= count / 3)]
        # One sees everything. The others see no steady lines, which may be spurs.
        self._strongest = Tracker(count, 1, slope, memory)
        self._drifting = [Tracker(count, width, slope, memory) for width in widths]
        self._held = np.zeros((2, self._hop // 2), dtype=np.complex64)
        self._first = 0
        self._waiting: deque[_Segment] = deque()
        self._levels: deque[np.ndarray] = deque(maxlen=8)
        self._floors: deque[np.ndarray] = deque(maxlen=8)
        self._since_drifting = _PATIENCE

    def push(self, samples: np.ndarray) -> Iterator[Stretch]:
        held, margin = (
            np.hstack([self._held, np.nan_to_num(samples, posinf=0, neginf=0)]),
            self._hop,
        )
        while held.shape[1] >= self._length + margin:
            self._add(held[:, : self._length + margin], self._length)
            held = held[:, self._length :]
            if len(self._waiting) > LAG:
                yield self._settle()
        self._held = held

    def finish(self) -> Iterator[Stretch]:
        while (rest := self._held.shape[1] - self._hop // 2) > 0:
            padding = max(self._length + self._hop - self._held.shape[1], 0)
            self._add(np.pad(self._held, ((0, 0), (0, padding))), min(rest, self._length))
            self._held = self._held[:, self._length :]
        while self._waiting:
            yield self._settle()

    def _add(self, samples: np.ndarray, real: int) -> None:
        from scipy import fft

        frames = np.lib.stride_tricks.sliding_window_view(samples, 2 * self._hop, axis=1)[
            :, :: self._hop
        ]
        spectra = fft.fft(frames[:, :_FRAMES] * self._taper, 4 * self._hop)[..., self._bins]
        spectra = np.moveaxis(spectra, 0, -1)
        is_real = abs(spectra).max(axis=(1, 2)) > 0
        is_real &= (np.arange(_FRAMES) + 1) * self._hop <= real
        if is_real.sum() > _FRAMES / 2 or not self._floors:
            mean = outer(spectra[is_real, ::2].astype(complex)).sum(axis=0) / max(is_real.sum(), 1)
            self._floors.append(np.repeat(floor_of(mean, 0.95 * _FRAMES).coherency, 2, axis=0))
        level = power(transform(whitener(self._floor()), spectra)).sum(axis=-1)
        # Where the samples begin or end, a strong carrier splashes, and would pass for others.
        starts, ends = frames[:, :_FRAMES, :_EDGE], frames[:, :_FRAMES, -_EDGE:]
        is_whole = is_real & starts.any(axis=(0, 2)) & ends.any(axis=(0, 2))
        excess = np.where(is_whole[:, None] & ~self._is_dc, (level - 2) / np.sqrt(2), 0)
        if is_real.all():
            self._is_line = self._steady_lines(level)
        self._strongest.add(excess)
        without_lines = np.where(self._is_line, 0, excess)
        for tracker in self._drifting:
            tracker.add(without_lines)
        own = samples[:, self._hop // 2 :][:, :real]
        self._waiting.append(_Segment(self._first, own.copy(), self._is_line))
        self._first += self._length

    def _floor(self) -> np.ndarray:
        return np.mean(self._floors, axis=0)

    def _steady_lines(self, level: np.ndarray) -> np.ndarray:
        """Spurs: narrow, and in the same bins in every recent quarter of a segment."""
        from scipy import ndimage

        self._levels.append(level.reshape(4, -1, level.shape[1]).mean(axis=1).T / 2)
        quarters = np.hstack(self._levels)
        lasting = np.quantile(quarters, 0.2, axis=1)
        around = np.maximum(ndimage.median_filter(lasting, 33, mode="nearest"), 0.7)
        limit = 1.2 + 2.5 / np.sqrt(quarters.shape[1])
        is_line = np.zeros(len(lasting), dtype=bool)
        for place in np.flatnonzero(lasting > limit * around):
            reach = _skirt(lasting[place])
            is_line[max(place - reach, 0) : place + reach + 1] = True
        return is_line | self._is_dc

    def _choose(self, age: int) -> tuple[Line, int, bool]:
        """The line of the segment that is `age` old, its width in bins, and if it is a signal."""

        def height(path: list[Line], counted: Any = 1) -> float:
            at, sigmas = len(path) - 1 - age, np.multiply([line.sigmas for line in path], counted)
            sides = sigmas[max(at - _LOOK_BACK, 0) : at + 1], sigmas[at : at + _LOOK_BACK + 1]
            return max(float(np.sum(side)) / max(len(side), 2 + len(side) / 2) for side in sides)

        paths = [tracker.path() for tracker in self._drifting]
        best = int(np.argmax([height(path) for path in paths]))
        path, strongest, width = paths[best], self._strongest.path(), self._drifting[best].width
        line, strong_line = path[-1 - age], strongest[-1 - age]
        # The front of a line that creeps shows as a signal of its own.
        is_apart = [
            abs(ours.middle - other.middle) > 4 + _skirt(other.sigmas) + width / 2
            for ours, other in zip(path, strongest, strict=True)
        ]
        is_drifting, is_same = height(path) > _LEAST_SIGMAS, not is_apart[-1 - age]
        is_wider = is_drifting and height(path) > height(strongest)
        is_held = self._since_drifting >= _PATIENCE and height(strongest) > _SIGMAS_TO_LEAVE
        least = _SIGMAS_TO_LEAVE if is_held else _LEAST_SIGMAS
        is_another = is_wider or height(path, is_apart) > least
        is_moving = is_another or (is_drifting and is_same and abs(strong_line.slope) >= 2)
        self._since_drifting = 0 if is_moving else self._since_drifting + 1
        if not is_another and ((is_drifting and is_same) or self._since_drifting > _PATIENCE):
            return strong_line, 1, height(strongest) > _LEAST_SIGMAS
        is_spoiled = best == 0 and self._nears_a_spur(line, 0)
        return line, width, is_drifting and not is_spoiled

    def _nears_a_spur(self, line: Line, bins: int) -> bool:
        low, high = sorted((round(line.first), round(line.first + line.slope)))
        near = self._waiting[0].is_line[max(low - bins, 0) : max(high + bins + 1, 0)]
        return abs(line.slope) >= 2 and bool(near.any())

    def _settle(self) -> Stretch:
        from scipy import fft

        line, width, is_found = self._choose(len(self._waiting) - 1)
        may_move = not self._nears_a_spur(line, 8 + 3 * width)
        segment = self._waiting.popleft()
        count = segment.samples.shape[1]
        places = np.arange(count)
        start_hz, rise_hz = self._freq_hz[0] + line.first * self._bin_hz, line.slope * self._bin_hz
        cycles = (start_hz + rise_hz * places / (2 * self._length)) * places / self._rate
        spectrum = fft.fft(segment.samples * np.exp(-2j * np.pi * cycles), norm="ortho").T
        step_hz = self._rate / count
        band_hz = max(_CARRIER_HZ, 1.4 * width * self._bin_hz)
        kept = max(min(round(band_hz / step_hz) | 1, count // 3), 1)
        floor = self._floor()[int(np.clip(line.middle, 0, len(self._bins) - 1))]
        shift, exact = self._centred(spectrum, floor, kept, may_move)
        narrow = spectrum[(shift + np.arange(kept) - kept // 2) % count]
        at = (np.arange(kept) + 0.5) * count / kept
        # Half a step's turn puts each sample in the middle of the time that it stands for.
        narrow = narrow * np.exp(1j * np.pi * np.arange(kept) / kept)[:, None]
        samples = fft.ifft(narrow, axis=0) * kept / np.sqrt(count)
        freq_hz = start_hz + rise_hz * at / self._length + exact * step_hz
        return Stretch(
            segment.first + at, freq_hz, samples, floor * kept / count, kept * step_hz, is_found
        )

    def _centred(
        self, spectrum: np.ndarray, floor: np.ndarray, kept: int, may_move: bool
    ) -> tuple[int, float]:
        """How many bins the path is out, if the signal clearly says so, and its centre of power."""
        from scipy import ndimage

        offsets = np.arange(-2 * kept, 2 * kept + 1)
        excess = (
            power(transform(whitener(floor), spectrum[offsets % len(spectrum)])).sum(axis=1) - 2
        )
        sums = ndimage.uniform_filter1d(excess, kept, mode="constant") * kept
        best = int(sums.argmax())
        best = (
            best if may_move and sums[best] - sums[2 * kept] > 4 * np.sqrt(2 * kept) else 2 * kept
        )
        inside = slice(max(best - kept // 2, 0), best + kept // 2 + 1)
        weights = excess[inside].clip(0) ** (
            2 if kept * self._rate / len(spectrum) < 2 * _CARRIER_HZ else 1
        )
        centre = float(np.average(offsets[inside], weights=weights + 1e-30))
        return round(centre) if best != 2 * kept else 0, centre
