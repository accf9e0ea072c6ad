# SPDX-License-Identifier: GPL-3.0-or-later
"""The waterfall's rows, each with its own frequencies, and the picture of those in sight."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ....band.spectrum import Spectrum
from ....band.waterfall import brightness_range, colours, narrowed

_BLACK = 0xFF000000
# The brightness moves this far towards each row's own range, so that it does not flicker.
_SMOOTHING = 0.15
# So many pixels are coloured again at a time, which keeps a dragged slider lively.
_RECOLOURED = 60_000
_LEAST_RANGE_DB, _SPARE_SHARE = 3.0, 0.5

Span = tuple[float, float]


def edges_of(freq_hz: np.ndarray) -> Span:
    half = (freq_hz[1] - freq_hz[0]) / 2
    return float(freq_hz[0] - half), float(freq_hz[-1] + half)


def bins_within(freq_hz: np.ndarray, low: float, high: float) -> slice:
    """With one to spare at each side, and never fewer than two."""
    first, end = np.searchsorted(freq_hz, [low, high])
    first = int(np.clip(first - 1, 0, len(freq_hz) - 2))
    return slice(first, max(int(end) + 1, first + 2))


@dataclass(eq=False)
class Row:
    time_s: float
    edges: Span
    stokes: np.ndarray
    range_db: Span
    pixels: np.ndarray | None = None
    style: tuple[str, float] | None = None

    def column_at(self, freq_hz: np.ndarray) -> np.ndarray:
        """One past the last where it has nothing."""
        low, high = self.edges
        count = len(self.stokes)
        places = (freq_hz - low) * (count / (high - low))
        return np.where((places >= 0) & (places < count), places, count).astype(int)


class History:
    """`picture` is [row, column] of Qt's RGB32, newest first."""

    def __init__(self) -> None:
        self.rows: deque[Row] = deque(maxlen=1)
        self.picture = np.full((1, 1), _BLACK, np.uint32)
        #: The kind of hue, and the decibels by which the brightness range is shortened.
        self.style = ("tilt", 0.0)
        self._view, self._step_hz = (0.0, 1.0), 0.0
        self._range_db = np.zeros(2)

    def clear(self) -> None:
        self.rows.clear()
        self.picture[:] = _BLACK

    def lay_out(self, view: Span, width: int, height: int) -> None:
        self._view = view
        self._freq_hz = view[0] + (np.arange(width) + 0.5) * (view[1] - view[0]) / width
        self.rows = deque(list(self.rows)[:height], maxlen=height)
        self.picture = np.full((height, width), _BLACK, np.uint32)
        edges, columns = None, np.empty(0, int)
        for k, row in enumerate(self.rows):
            if (row.edges, len(row.stokes)) != edges:
                edges, columns = (row.edges, len(row.stokes)), row.column_at(self._freq_hz)
            self.picture[k] = self._pixels_of(row)[columns]

    def add(self, spectrum: Spectrum) -> None:
        low, high = self._view
        spare = _SPARE_SHARE * (high - low)
        kept = bins_within(spectrum.freq_hz, low - spare, high + spare)
        stokes, edges = spectrum.stokes, edges_of(spectrum.freq_hz[kept])
        # No column is narrower than a pixel, so none is skipped.
        most = math.floor(self.picture.shape[1] * (edges[1] - edges[0]) / (high - low))
        columns = narrowed(stokes[kept], max(most, 1)).astype(np.float32)
        wanted = np.array(brightness_range(np.nan_to_num(columns[:, 0])))
        step_hz = float(spectrum.freq_hz[1] - spectrum.freq_hz[0])
        has_jumped = not math.isclose(step_hz, self._step_hz, rel_tol=0.01) or not self.rows
        has_jumped |= bool(abs(wanted - self._range_db)[0] > 6)
        self._range_db += (wanted - self._range_db) * (1 if has_jumped else _SMOOTHING)
        self._step_hz = step_hz
        row = Row(spectrum.time_s, edges, columns, (self._range_db[0], self._range_db[1]))
        self.rows.appendleft(row)
        self.picture[1:] = self.picture[:-1]
        self.picture[0] = self._pixels_of(row)[row.column_at(self._freq_hz)]

    def recolour_some(self) -> bool:
        """Returns whether any row was of an earlier style."""
        done = 0
        for k, row in enumerate(self.rows):
            if row.style != self.style and done < _RECOLOURED:
                row.pixels, done = None, done + len(row.stokes)
                self.picture[k] = self._pixels_of(row)[row.column_at(self._freq_hz)]
        return done > 0

    def _pixels_of(self, row: Row) -> np.ndarray:
        if row.pixels is None:
            (hue, contrast_db), (low, high) = self.style, row.range_db
            high = max(high - contrast_db, low + _LEAST_RANGE_DB)
            row.pixels = np.append(packed(colours(row.stokes, (low, high), hue)), np.uint32(_BLACK))
            row.style = self.style
        return row.pixels


def packed(rgb: np.ndarray) -> np.ndarray:
    red, green, blue = np.moveaxis((255 * rgb).astype(np.uint32), -1, 0)
    return np.uint32(_BLACK) | red << 16 | green << 8 | blue
