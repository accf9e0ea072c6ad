# SPDX-License-Identifier: GPL-3.0-or-later
"""Stokes parameters as colours: brightness is power, hue is state, and saturation its purity.

A circular wave has no tilt and a linear one no hand. So each kind of hue is saturated only by its
own share of the polarisation.
"""

import numpy as np

from .spectrum import Spectrum

HUES = ("tilt", "hand", "tilt-cvd")
#: For each kind of hue: what the legend's ends and middle mean, and the saturation's name.
LEGENDS = {
    "tilt": (["-90°", "0°", "90°"], "linear polarisation"),
    "hand": (["right", "", "left"], "circular polarisation"),
    "tilt-cvd": (["-90°", "0°", "90°"], "linear polarisation"),
}
_RIGHT_HUE, _LEFT_HUE = 0.04, 0.57
# For colour vision deficiency, tilts from -90° to 90° go round a circle of lightness and of blue
# against yellow, which needs no red against green. Its middle is grey.
_CVD_CIRCLE = np.array(
    [[0.1, 0.35, 1], [0.55, 0.95, 1], [1, 0.9, 0.2], [0.8, 0.25, 0], [0.1, 0.35, 1]]
)
_CVD_GREY = 0.62
_LEAST_RANGE_DB, _MOST_RANGE_DB = 12, 24


def colours(stokes: np.ndarray, range_db: tuple[float, float], hue: str) -> np.ndarray:
    """[..., 4] to red, green and blue from 0 to 1. What is not known is black."""
    i, q, u, v = np.moveaxis(np.nan_to_num(stokes), -1, 0)
    i, (low, high) = np.maximum(i, 1e-30), range_db
    value = ((10 * np.log10(i) - low) / (high - low)).clip(0, 1)
    if hue == "hand":
        turn, saturation = np.where(v > 0, _LEFT_HUE, _RIGHT_HUE), abs(v) / i
    else:
        turn, saturation = np.arctan2(u, q) / (2 * np.pi) + 0.5, np.hypot(q, u) / i
    if hue == "tilt-cvd":
        turns = np.linspace(0, 1, len(_CVD_CIRCLE))
        pure = np.stack([np.interp(turn, turns, part) for part in _CVD_CIRCLE.T], axis=-1)
        return value[..., None] * (
            _CVD_GREY + saturation.clip(0, 1)[..., None] * (pure - _CVD_GREY)
        )
    sixths = (6 * turn[..., None] + [5, 3, 1]) % 6
    lack = np.minimum(sixths, 4 - sixths).clip(0, 1)
    return value[..., None] * (1 - saturation.clip(0, 1)[..., None] * lack)


def brightness_range(power: np.ndarray) -> tuple[float, float]:
    """In dB: from a little under the floor to the strong signals."""
    levels = 10 * np.log10(power[power > 0])
    floor, top = np.quantile(levels, [0.35, 0.99]) if len(levels) else (0.0, 0.0)
    low = floor - (2 if top - floor > 3 else 7)  # a wave that fills the band is its floor
    return low, low + float(np.clip(top - floor, _LEAST_RANGE_DB, _MOST_RANGE_DB))


def legend(hue: str) -> np.ndarray:
    """[purity, state, colour], at full brightness."""
    across, purity = np.meshgrid(np.linspace(-np.pi, np.pi, 90), np.linspace(0, 1, 20))
    parts = [purity * np.cos(across), purity * np.sin(across), purity * np.sign(across)]
    return colours(np.stack([np.ones_like(purity), *parts], axis=-1), (-1, 0), hue)


def narrowed(stokes: np.ndarray, most: int) -> np.ndarray:
    """[bin, 4] in at most so many columns. Each shows its strongest bin, so no carrier is lost."""
    edges = np.linspace(0, len(stokes), min(len(stokes), most), endpoint=False).astype(int)
    groups = np.minimum(edges[:, None] + np.arange(-(-len(stokes) // most)), len(stokes) - 1)
    strongest = np.nan_to_num(stokes[groups, 0]).argmax(axis=1)
    return stokes[groups[np.arange(len(groups)), strongest]]


class Waterfall:
    """A whole run in a fixed number of rows, which are merged in pairs whenever they run out."""

    def __init__(self, rows: int = 1024, columns: int = 1024) -> None:
        self._counts, self._columns = np.zeros(rows), columns
        self._sums: np.ndarray = np.zeros((rows, 0, 4))
        self.freq_hz = np.empty(0)
        self.start_s = self.row_s = 0.0

    def add(self, spectrum: Spectrum) -> None:
        stokes, rows = narrowed(self._on_first_axis(spectrum), self._columns), len(self._counts)
        if not self.row_s:
            self.start_s, self.row_s = spectrum.time_s, spectrum.seconds
            self.freq_hz, self._sums = spectrum.freq_hz, np.zeros((rows, *stokes.shape))
        middle = max(spectrum.time_s + spectrum.seconds / 2 - self.start_s, 0)
        while middle >= rows * self.row_s:
            for values in (self._sums, self._counts):
                values[: rows // 2] = values[::2] + values[1::2]
                values[rows // 2 :] = 0
            self.row_s *= 2
        self._sums[int(middle / self.row_s)] += np.nan_to_num(stokes)
        self._counts[int(middle / self.row_s)] += 1

    def _on_first_axis(self, spectrum: Spectrum) -> np.ndarray:
        """After a retune, only what lies within the first spectrum's band is kept."""
        freq_hz = spectrum.freq_hz
        if not self.row_s or freq_hz[0] == self.freq_hz[0]:
            return spectrum.stokes
        places = np.rint((self.freq_hz - freq_hz[0]) / (freq_hz[1] - freq_hz[0])).astype(int)
        is_inside = (places >= 0) & (places < len(freq_hz))
        return np.where(is_inside[:, None], spectrum.stokes[places.clip(0, len(freq_hz) - 1)], 0)

    @property
    def stokes(self) -> np.ndarray:
        """[row, column, 4], earliest first. A gap is zero."""
        used = np.flatnonzero(self._counts).max(initial=-1) + 1
        return self._sums[:used] / np.maximum(self._counts[:used], 1)[:, None, None]
