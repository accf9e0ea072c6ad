# SPDX-License-Identifier: GPL-3.0-or-later
"""Following one drifting signal, and giving it in its own band.

Each half second is whitened by the floor and given to trackers for several widths of signal. Three
seconds later its path is settled. The drift is then taken out of the samples, and only the signal's
own band is kept.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...maths.matrices import transform
from ...maths.polarisation import power
from ..statistics import whitener
from .choosing import LAG, Chooser
from .spectrogram import FRAMES, Spectrogram

# A carrier's band: wide enough for the path's error, and it costs 6% at 23 dB-Hz.
_CARRIER_HZ = 24.0
# A band moves or grows for a gain of so many deviations, and grows only for 0.1 dB or more.
_SIGMAS, _LEAST_GAIN, _GROWTH = 4.0, 0.025, 1.25


@dataclass(frozen=True)
class Search:
    """In hertz: the band to search, the wider one that is flat, and the most drift in a second."""

    centre: float
    bandwidth: float
    passband: float
    steepest: float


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
    #: The track's number, which is 0 before the first, and the place after the segment's last.
    track: int
    end: int


@dataclass(frozen=True, eq=False)
class _Segment:
    first: int
    samples: np.ndarray
    floor: np.ndarray


def _own_band(excess: np.ndarray, kept: int) -> tuple[int, int]:
    """The middle and the odd length of the bins that hold the signal, from a guess at both.

    The guess is `kept` bins in the middle of `excess`, whose noise has a variance of 2.
    """
    sums, middle = np.cumsum(np.r_[0, excess]), len(excess) // 2

    def inside(centre: np.ndarray | int, length: int) -> np.ndarray:
        ends = np.clip([centre - length // 2, centre + length // 2 + 1], 0, len(excess))
        return np.asarray(sums[ends[1]] - sums[ends[0]])

    near = middle + np.arange(-min(2 * kept, middle), min(2 * kept, middle) + 1)
    best = int(near[inside(near, kept).argmax()])
    if inside(best, kept) - inside(middle, kept) > _SIGMAS * np.sqrt(2 * kept):
        middle = best
    while (wider := int(_GROWTH * kept + 2) | 1) < len(excess):
        gain = inside(middle, 2 * kept + 1) - inside(middle, kept)
        if gain < max(_SIGMAS * np.sqrt(2 * kept), _LEAST_GAIN * inside(middle, kept)):
            break
        kept = wider
    return middle, kept


class Follower:
    """Takes [channel, sample] at `rate`."""

    def __init__(self, rate: float, search: Search) -> None:
        self._rate = rate
        self._gram = gram = Spectrogram(rate, search.centre, search.bandwidth, search.passband)
        self._length = FRAMES * gram.hop
        self._chooser = Chooser(
            len(gram.freq_hz), search.steepest * self._length / rate / gram.bin_hz
        )
        self._held = np.zeros((2, gram.hop // 2), dtype=np.complex64)
        self._first = 0
        self._waiting: deque[_Segment] = deque()

    def push(self, samples: np.ndarray) -> Iterator[Stretch]:
        self._held = np.hstack([self._held, np.nan_to_num(samples, posinf=0, neginf=0)])
        while self._held.shape[1] >= self._length + self._gram.hop:
            self._add(self._length)
            if len(self._waiting) > LAG:
                yield self._settle()

    def finish(self) -> Iterator[Stretch]:
        while (rest := self._held.shape[1] - self._gram.hop // 2) > 0:
            self._add(min(rest, self._length))
            if len(self._waiting) > LAG:
                yield self._settle()
        while self._waiting:
            yield self._settle()

    def _add(self, real: int) -> None:
        hop, whole = self._gram.hop, self._length + self._gram.hop
        samples = np.pad(self._held[:, :whole], ((0, 0), (0, max(whole - self._held.shape[1], 0))))
        picture = self._gram.picture(samples, real)
        self._chooser.add(picture.excess, picture.is_line)
        self._waiting.append(_Segment(self._first, samples[:, hop // 2 :][:, :real], picture.floor))
        self._first += self._length
        self._held = self._held[:, self._length :]

    def _settle(self) -> Stretch:
        from scipy import fft

        verdict, segment, gram = self._chooser.settle(), self._waiting.popleft(), self._gram
        line, count = verdict.line, segment.samples.shape[1]
        places, step_hz = np.arange(count), self._rate / count
        start_hz, rise_hz = gram.freq_hz[0] + line.first * gram.bin_hz, line.slope * gram.bin_hz
        cycles = (start_hz + rise_hz * places / (2 * self._length)) * places / self._rate
        spectrum = fft.fft(segment.samples * np.exp(-2j * np.pi * cycles), norm="ortho").T

        guess = max(
            min(round(max(_CARRIER_HZ, 1.4 * line.width * gram.bin_hz) / step_hz), 2 * count // 3)
            | 1,
            1,
        )
        reach = min(8 * guess, (count - 1) // 2)
        offsets = np.arange(-reach, reach + 1)
        bins = np.rint(line.middle + offsets * step_hz / gram.bin_hz).astype(int)
        is_open = (bins >= 0) & (bins < len(gram.freq_hz))
        bins = bins.clip(0, len(gram.freq_hz) - 1)
        white = transform(whitener(segment.floor[bins]), spectrum[offsets])
        excess = np.where(is_open & ~verdict.spurs[bins], power(white).sum(axis=1) - 2, 0)
        spectrum[offsets[is_open & verdict.spurs[bins]]] = 0
        middle, kept = _own_band(excess, guess)
        own = slice(max(middle - kept // 2, 0), middle + kept // 2 + 1)
        weights = excess[own].clip(0) ** 2 if line.width == 1 else excess[own]
        exact = np.average(offsets[own], weights=weights) if weights.sum() > 0 else 0.0
        exact = float(np.clip(exact, offsets[own][0], offsets[own][-1]))

        narrow = spectrum[(middle - reach + np.arange(kept) - kept // 2) % count]
        at = (np.arange(kept) + 0.5) * count / kept
        # Half a step's turn puts each sample in the middle of the time that it stands for.
        narrow = narrow * np.exp(1j * np.pi * np.arange(kept) / kept)[:, None]
        return Stretch(
            segment.first + at,
            start_hz + rise_hz * at / self._length + exact * step_hz,
            fft.ifft(narrow, axis=0) * kept / np.sqrt(count),
            segment.floor[bins[own]].mean(axis=0) * kept / count,
            kept * step_hz,
            verdict.is_found,
            verdict.track,
            segment.first + count,
        )
