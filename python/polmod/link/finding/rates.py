# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbol rates, from the line that changes of polarisation make.

Two windows that follow each other differ most in state when an edge lies between them. So the
square of that difference repeats at the symbol rate, whatever the carrier or the channel. Each
octave of rates has windows of its own. Noise gives each bin of that square's spectrum an
exponential height, which passes h once in e^h.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...maths.polarisation import power
from .places import Place, wrapped

SLOWEST, FASTEST = 1 / 2048, 0.2505
# An excerpt has some 1e5 bins, so one of noise in a hundred costs a needless trial.
_LEAST_HEIGHT = 16.0
_WINDOW_CELLS, _FEWEST_CELLS, _USUAL_CELLS = 3, 512, 1 << 15
# A burst has its own timing, and the shortest lasts about so many cells.
_BURST_CELLS = 2048
_PADDING = 4
# A band of width W holds the main lobe of the rates up to about W / 1.2.
_LEAST_WIDTH = 1.2


@dataclass(frozen=True)
class Line:
    rate: float
    height: float
    #: Of the band in which it was seen.
    width: float


class Excerpt:
    """Samples of two channels, from which bands are cut."""

    def __init__(self, samples: np.ndarray, balance: float) -> None:
        self.samples, self._balance = samples, np.array([[1], [balance]], dtype=np.float32)
        self._spectra: dict[tuple[int, int], np.ndarray] = {}

    def around(self, place: Place, length: float) -> tuple[int, int]:
        """The ends of at least so many samples that hold the place's busiest."""
        total = self.samples.shape[1]
        length = min(max(1 << 2 * math.ceil(math.log(length, 4)), len(place.busiest)), total)
        first = _centred((place.busiest.start + place.busiest.stop) // 2, length, total)
        return first, first + length

    def spectrum(self, ends: tuple[int, int]) -> np.ndarray:
        from scipy.fft import fft, next_fast_len

        if ends not in self._spectra:
            part = self.samples[:, slice(*ends)] * self._balance
            self._spectra[ends] = fft(part, next_fast_len(part.shape[1]), overwrite_x=True)
        return self._spectra[ends]

    def band(self, centre: float, width: float, ends: tuple[int, int]) -> tuple[np.ndarray, float]:
        """Its samples, with four or more to the fastest symbol; and their rate."""
        from scipy.fft import ifft, next_fast_len

        if width >= 1:
            return self.samples[:, slice(*ends)] * self._balance, 1.0
        spectrum = self.spectrum(ends)
        size = spectrum.shape[1]
        bins = round((centre - width / 2) * size) + np.arange(max(int(width * size), 1))
        kept = min(next_fast_len(int(4 / _LEAST_WIDTH * len(bins))), size)
        return ifft(spectrum.take(bins, axis=1, mode="wrap"), kept), kept / size

    def carrier_near(self, place: Place, rate: float) -> float | None:
        """The frequency of a line that holds much of the place's power, if there is one."""
        from scipy.ndimage import uniform_filter1d

        spectrum = self.spectrum(self.around(place, 1024 / rate))
        size, reach = spectrum.shape[1], max(rate, place.width) / 2
        bins = np.arange(
            round((place.centre - reach) * size), round((place.centre + reach) * size) + 1
        )
        near = power(spectrum.take(bins, axis=1, mode="wrap")).sum(axis=0)
        span = max(round(0.02 * rate * size), 1)
        sums = span * uniform_filter1d(near, span, mode="constant")
        if not sums.max() > 0.12 * near.sum():
            return None
        best = slice(max(sums.argmax() - span, 0), sums.argmax() + span + 1)
        return float(wrapped(bins[best][near[best].argmax()] / size))


def _centred(middle: int, length: int, total: int) -> int:
    return max(min(middle - length // 2, total - length), 0)


def _changes(cells: np.ndarray) -> np.ndarray:
    count = cells.shape[1] - _WINDOW_CELLS + 1
    windows = cells[:, :count] + cells[:, 1 : count + 1] + cells[:, 2:]
    states = windows[1:] / (windows[0] + np.float32(1e-30))
    changes = np.square(states[:, _WINDOW_CELLS:] - states[:, :-_WINDOW_CELLS]).sum(axis=0)
    return changes - changes.mean()


def _heights(stretches: np.ndarray, size: int) -> np.ndarray:
    """Each stretch's spectrum from a ninth to 0.27 cycles a cell, over its floor."""
    from scipy.fft import rfft

    group = max(size // 128, 1)
    first, groups = size // 9, (int(0.27 * size) - size // 9) // group
    spectra = power(rfft(stretches, size)[:, first : first + groups * group])
    spectra = spectra.reshape(len(spectra), groups, group)
    # A median would be slow, and the mean of the square roots is nearly as blind to a line.
    floors = np.square(np.sqrt(spectra).mean(axis=2)) * (4 / np.pi)
    beside = np.pad(floors, ((0, 0), (1, 1)), mode="edge")
    floors = (beside[:, :-2] + floors + beside[:, 2:]) / 3 + np.float32(1e-20)
    return (spectra / floors[..., None]).reshape(len(spectra), -1)


def _peaks(heights: np.ndarray, size: int, most: int = 2) -> Iterator[tuple[float, float]]:
    """The frequency and height of the highest lines."""
    left = heights.copy()
    for _ in range(most):
        peak = 1 + int(left[1:-1].argmax())
        below, top, above = np.sqrt(heights[peak - 1 : peak + 2], dtype=float)
        shift = (above - below) / (2 * max(2 * top - below - above, abs(above - below), 1e-30))
        yield (size // 9 + peak + shift) / size, float(left[peak])
        left[max(peak - size // 1000, 0) : peak + size // 1000 + 1] = 0


def _lines_of(changes: np.ndarray) -> Iterator[tuple[float, float]]:
    from scipy.fft import next_fast_len

    size = next_fast_len(2 * len(changes), True)
    steady = [
        line for line in _peaks(_heights(changes[None], size)[0], size) if line[1] > _LEAST_HEIGHT
    ]
    count, size = len(changes) // _BURST_CELLS, _PADDING * _BURST_CELLS
    if count < 2:
        yield from steady
        return

    # What each burst has over three times its floor adds up, and noise adds e^-3 to it.
    bursts = _heights(changes[: count * _BURST_CELLS].reshape(count, -1), size)
    excess = np.maximum(bursts - 3, 0).sum(axis=0)
    for cycles, height in _peaks(excess, size):
        height -= 0.05 * count + np.sqrt(count)
        same = [line for line in steady if abs(line[0] - cycles) < 0.5 / _BURST_CELLS]
        # Bursts of unlike timing split the line, and its highest part is then off the rate.
        if height > _LEAST_HEIGHT and not any(tall > 0.6 * height for _, tall in same):
            steady = [line for line in steady if line not in same]
            yield cycles, height
    yield from steady


def _lines_in(excerpt: Excerpt, place: Place, width: float, slowest: float) -> Iterator[Line]:
    ends = excerpt.around(place, 4096 / slowest)
    (one, other), cell_rate = excerpt.band(place.centre, width, ends)
    cross, first, second = 2 * one.conj() * other, power(one), power(other)
    cells = np.array([first + second, first - second, cross.real, cross.imag])
    middle = (place.busiest.start + place.busiest.stop) / 2 - ends[0]
    while cells.shape[1] >= _FEWEST_CELLS and cell_rate / 4 > slowest:
        length = max(_USUAL_CELLS, int(len(place.busiest) * cell_rate))
        start = _centred(int(middle * cell_rate), length, cells.shape[1])
        for cycles, height in _lines_of(_changes(cells[:, start : start + length])):
            if SLOWEST <= cycles * cell_rate <= FASTEST:
                yield Line(cycles * cell_rate, height, width)
        cells, cell_rate = cells[:, :-1:2] + cells[:, 1::2], cell_rate / 2


def lines_at(excerpt: Excerpt, place: Place) -> list[Line]:
    """The rates that a place may have, the clearest first.

    A host shows its keying over its whole width. A tone may show it only at the carrier, so ever
    wider bands are tried, each for the rates whose main lobe would fill it.
    """
    lines = list(_lines_in(excerpt, place, place.width, SLOWEST))
    width = place.width * math.sqrt(2)
    while width < 3 * FASTEST:
        lines += _lines_in(excerpt, place, width, width / 4.5)
        width *= math.sqrt(2)
    distinct: list[Line] = []
    for line in sorted(lines, key=lambda line: -line.height):
        if all(abs(line.rate / other.rate - 1) > 2e-3 for other in distinct):
            distinct.append(line)
    # A strong signal's harmonics stand as high as its rate does.
    roots = [line for line in distinct if _may_be_root(line, distinct[0])]
    return sorted(roots, key=lambda line: line.rate) + [
        line for line in distinct if line not in roots
    ]


def _may_be_root(line: Line, clearest: Line) -> bool:
    order = clearest.rate / line.rate
    return abs(order - round(order)) < 1e-3 * order and line.height > 0.1 * clearest.height
