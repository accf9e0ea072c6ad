# SPDX-License-Identifier: GPL-3.0-or-later
"""Spectra of a part of the band, as fine as that part is narrow."""

import math
from dataclasses import dataclass

import numpy as np

from ..maths.coherency import coherency_of_parts
from ..polmod_python import LONGEST_VECTOR, MOST_DECIMATION
from .statistics import hann_taper

#: The share of a tuned channel's rate in which its filter is flat.
FLAT_SHARE = 0.85
#: What a spectrum is worth if it shares half its samples with the one before.
WORTH_IF_OVERLAPPED = 0.95
# A channel moves in steps of a tenth of its rate, so that a small pan costs no restart.
_STEP_SHARE = 0.1
# No bin is narrower than this. Carriers 1 Hz apart then have three bins between them.
_FINEST_BIN_HZ = 0.15
# No more of a row's samples are transformed, which bounds the work at any rate.
_MOST_SAMPLES = 1 << 17


@dataclass(frozen=True)
class Zoom:
    """How to tune a channel, and the size of its FFT."""

    offset_hz: float
    decimation: int
    bins: int

    @classmethod
    def covering(cls, samp_rate: float, offset_hz: float, span_hz: float, bins: int) -> "Zoom":
        most = min(
            (FLAT_SHARE - _STEP_SHARE) * samp_rate / span_hz, samp_rate / bins / _FINEST_BIN_HZ
        )
        if most < 2:
            return cls(0.0, 1, bins)
        wanted = 1 << int(math.log2(most))
        decimation = min(wanted, MOST_DECIMATION)
        step = _STEP_SHARE * samp_rate / decimation
        centre = float(np.clip(round(offset_hz / step) * step, -samp_rate / 2, samp_rate / 2))
        return cls(centre, decimation, min(bins * wanted // decimation, LONGEST_VECTOR))


def usable_bins(samp_rate: float, zoom: Zoom, reach_hz: float = math.inf) -> slice:
    """Those where the filter is flat, within the radio's band and `reach_hz` of the middle."""
    rate = samp_rate / zoom.decimation
    if zoom.decimation > 1:
        reach_hz = min(reach_hz, FLAT_SHARE * rate / 2)
    away = (np.arange(zoom.bins) - zoom.bins // 2) * rate / zoom.bins
    kept = np.flatnonzero((abs(away) <= reach_hz) & (abs(away + zoom.offset_hz) <= samp_rate / 2))
    return slice(int(kept[0]), int(kept[-1]) + 1)


class SlidingSpectra:
    """Takes two channels a row at a time. A row may be shorter than a frame of the FFT."""

    def __init__(self, bins: int, row_samples: int) -> None:
        self._bins, self._taper = bins, hann_taper(bins).astype(np.float32)
        self._hop = bins // 2 if row_samples < 4 * bins else bins
        self._samples: np.ndarray = np.empty((2, 0), np.complex64)
        self._next_frame = 0

    def add_row(self, row: np.ndarray) -> tuple[np.ndarray, float]:
        """The mean coherency of the frames that it completes, and the looks that those are worth.

        If it completes none, this is of the latest samples, and worth no looks of its own.
        """
        samples, bins, hop = np.hstack([self._samples, row]), self._bins, self._hop
        count = max((samples.shape[1] - self._next_frame - bins) // hop + 1, 0)
        if count:
            windows = np.lib.stride_tricks.sliding_window_view(samples, bins, axis=1)
            frames = windows[:, self._next_frame :: hop][:, -max(_MOST_SAMPLES // bins, 1) :]
            coherency, used = self._mean_of(frames * self._taper)
        else:
            latest = samples[:, None, -bins:]
            length = latest.shape[2]
            taper = hann_taper(length) * np.sqrt(length / bins)
            coherency, used = self._mean_of(latest * taper.astype(np.float32))[0], 0
        self._samples = samples[:, -bins:]
        dropped = samples.shape[1] - self._samples.shape[1]
        self._next_frame += count * hop - dropped
        return coherency, used * (WORTH_IF_OVERLAPPED if hop < bins else 1)

    def _mean_of(self, frames: np.ndarray) -> tuple[np.ndarray, int]:
        from scipy import fft

        spectra = fft.fft(frames, self._bins, overwrite_x=True)
        # Any sample that is no number spoils every bin of its frame.
        if not (is_sound := np.isfinite(spectra[:, :, 0]).all(axis=0)).all():
            spectra = spectra[:, is_sound]
        with np.errstate(over="ignore", invalid="ignore"):
            parts = spectra.view(np.float32)
            powers = np.einsum("cfb,cfb->cb", parts, parts)
            cross = (spectra[1] * spectra[0].conj()).sum(axis=0)
            sums = np.stack([*(powers[:, ::2] + powers[:, 1::2]), cross.real, cross.imag], axis=-1)
            mean = coherency_of_parts(fft.fftshift(sums, axes=0) / max(spectra.shape[1], 1))
        return mean, spectra.shape[1]
