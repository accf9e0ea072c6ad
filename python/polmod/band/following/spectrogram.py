# SPDX-License-Identifier: GPL-3.0-or-later
"""A narrow band's spectrogram over its floor, half a second at a time."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...maths.coherency import outer, total_power
from ...maths.matrices import inverse, product, transform
from ...maths.polarisation import power
from ..detection import detect
from ..floor import Floor
from ..statistics import hann_taper, step_sizes, whitener
from .choosing import skirt

_HOP_S, FRAMES = 1 / 32, 16
# The floor's shape, and the steady lines, are those of so many segments.
_REMEMBERED = 8
# So many zeros at either end of a frame are padding.
_EDGE = 8
# The bins at each side of 0 Hz that the radio's own spike takes, and those around a line.
_DC_BINS, _BINS_AROUND = 4, 33
# The median of noise's power in two channels, and the deviations at which a step in it is believed.
_NOISE_MEDIAN, _STEP_SIGMAS = 1.678, 5.0


@dataclass(frozen=True, eq=False)
class Picture:
    #: [frame, bin] of the searched bins. Noise has a mean of 0 and a variance of 1.
    excess: np.ndarray
    is_line: np.ndarray
    #: [bin, 2, 2]
    floor: np.ndarray


def _gains(levels: np.ndarray, error: float) -> np.ndarray:
    """Each frame's level of noise: one for all, or two if the radio's gain has stepped."""
    sigmas = step_sizes(np.log(levels)[:, None])
    if sigmas.max(initial=0) < _STEP_SIGMAS * error:
        return np.ones(len(levels))
    # The frames about the step hold some of each level.
    step = int(sigmas.argmax()) + 1
    gains = np.where(
        np.arange(len(levels)) < step, np.median(levels[:step]), np.median(levels[step:])
    )
    gains[step - 1 : step + 1] = levels[step - 1 : step + 1]
    return np.asarray(gains / gains.mean())


def _has_crept(levels: np.ndarray) -> np.ndarray:
    """For [bin, time]: whether the shape about each bin has moved by a bin and a half or so."""
    third = max(levels.shape[1] // 3, 1)
    ends = np.array([levels[:, :third].mean(axis=1), levels[:, -third:].mean(axis=1)]) + 1e-30
    shapes = np.lib.stride_tricks.sliding_window_view(np.pad(ends, ((0, 0), (4, 4)), "edge"), 9, 1)
    shapes = shapes / shapes.sum(axis=2, keepdims=True)
    return np.asarray(shapes.min(axis=0).sum(axis=1) < 0.55)


class Spectrogram:
    """It searches `bandwidth` around `centre_hz`, and measures the floor over all of `passband`.

    The band may be aliased. The radio's own spike lies at 0 Hz.
    """

    def __init__(self, rate: float, centre_hz: float, bandwidth: float, passband: float) -> None:
        from scipy import fft

        #: Frames last two hops, and are padded to four.
        self.hop = fft.next_fast_len(max(round(rate * _HOP_S), 4))
        self.bin_hz = rate / (4 * self.hop)
        count, seen = (
            max(min(int(hz / self.bin_hz), 4 * self.hop) // 4 * 4, 16)
            for hz in (bandwidth, passband)
        )
        numbers = round(centre_hz / self.bin_hz) + np.arange(seen) - seen // 2
        self._bins, self._searched = (
            numbers % (4 * self.hop),
            slice((seen - count) // 2, (seen + count) // 2),
        )
        self.freq_hz = numbers[self._searched] * self.bin_hz
        self._is_line = self._is_dc = abs(self.freq_hz) < _DC_BINS * self.bin_hz
        self._taper = (hann_taper(2 * self.hop) * np.sqrt(2 * self.hop)).astype(np.float32)
        self._levels: deque[np.ndarray] = deque(maxlen=_REMEMBERED)
        self._floors: deque[np.ndarray] = deque(maxlen=_REMEMBERED)
        self._latest: Floor | None = None

    def picture(self, samples: np.ndarray, real: int) -> Picture:
        """Of a segment with half a hop more at each end. Only its first `real` samples count."""
        from scipy import fft

        frames = np.lib.stride_tricks.sliding_window_view(samples, 2 * self.hop, axis=1)[
            :, :: self.hop
        ][:, :FRAMES]
        spectra = np.moveaxis(fft.fft(frames * self._taper, 4 * self.hop)[..., self._bins], 0, -1)
        is_real = (abs(spectra).max(axis=(1, 2)) > 0) & ((np.arange(FRAMES) + 1) * self.hop <= real)
        if is_real.sum() > FRAMES / 2 or self._latest is None:
            self._measure_floor(spectra[is_real, ::2])
        floor = np.repeat(np.mean(self._floors, axis=0), 2, axis=0)
        level = power(transform(whitener(floor), spectra)).sum(axis=-1)
        if is_real.any() and self._latest:
            is_free = ~np.repeat(self._latest.is_covered, 2)
            medians = np.median(level[is_real][:, is_free], axis=1) / _NOISE_MEDIAN + 1e-30
            level[is_real] /= _gains(medians, 2 / np.sqrt(is_free.sum()))[:, None]
        level = level[:, self._searched]
        # Where the samples begin or end, a strong carrier splashes, and would pass for others.
        is_whole = (
            is_real & frames[..., :_EDGE].any(axis=(0, 2)) & frames[..., -_EDGE:].any(axis=(0, 2))
        )
        if is_real.all():
            self._is_line = self._steady_lines(level)
        excess = np.where(is_whole[:, None] & ~self._is_dc, (level - 2) / np.sqrt(2), 0)
        return Picture(excess, self._is_line, floor[self._searched])

    def _measure_floor(self, spectra: np.ndarray) -> None:
        """Its shape is averaged, but its level is this segment's own if that has changed."""
        mean = outer(spectra.astype(complex)).sum(axis=0) / max(len(spectra), 1)
        self._latest = detect(mean, 0.95 * max(len(spectra), 4), earlier=self._latest).floor
        if self._floors:
            usual = np.mean(self._floors, axis=0)
            gain = (
                float(np.median(total_power(product(inverse(usual), self._latest.coherency)))) / 2
            )
            if abs(np.log(gain)) > _STEP_SIGMAS / np.sqrt(FRAMES * len(mean)):
                self._floors = deque((gain * floor for floor in self._floors), _REMEMBERED)
            if not 1e-3 < gain < 1e3:  # the earlier ones were of silence
                self._floors.clear()
        self._floors.append(self._latest.coherency)

    def _steady_lines(self, level: np.ndarray) -> np.ndarray:
        """Narrow, and about as strong in nearly every recent quarter of a segment."""
        from scipy import ndimage

        self._levels.append(level.reshape(4, -1, level.shape[1]).mean(axis=1).T / 2)
        quarters = np.hstack(self._levels)
        lasting, highest = np.quantile(quarters, [0.2, 0.8], axis=1)
        around = np.maximum(ndimage.median_filter(lasting, _BINS_AROUND, mode="nearest"), 0.7)
        limit = 1.2 + 2.5 / np.sqrt(quarters.shape[1])
        is_steady = (lasting > limit * around) & (lasting > 0.3 * highest) & ~_has_crept(quarters)
        is_line = self._is_dc.copy()
        for place in np.flatnonzero(is_steady):
            reach = skirt(lasting[place])
            is_line[max(place - reach, 0) : place + reach + 1] = True
        return is_line
