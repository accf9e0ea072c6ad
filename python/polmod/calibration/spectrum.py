# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum of a capture of the whole band, which shows what its one coherency hides."""

import math

import numpy as np

_FEWEST_BINS, _MOST_BINS = 16, 4096
_FEWEST_LOOKS, _USUAL_LOOKS, _PARTS = 32, 128, 16
# Of a longer capture, evenly spaced frames are taken, so that a fast radio is not held up.
_MOST_SAMPLES = 1 << 22


class CaptureSpectrum:
    """Sums the coherency in each bin of so many samples, after `skip`. Bins rise in frequency."""

    def __init__(self, samples: int, skip: int = 0) -> None:
        self.bins = min(1 << max(samples // _USUAL_LOOKS, 1).bit_length() - 1, _MOST_BINS)
        self._skip, self._left = skip, samples if self.bins >= _FEWEST_BINS else 0
        self._stride = max(math.ceil(samples / _MOST_SAMPLES), 1)
        self._frames_a_part = max(math.ceil(samples / self.bins / _PARTS), 1)
        self._taper = np.hanning(self.bins + 1)[:-1] / np.sqrt(0.375) / self.bins
        self._held: np.ndarray = np.zeros((2, 0), dtype=np.complex64)
        self._frames = 0
        self._sums = np.zeros((_PARTS, self.bins, 2, 2), dtype=complex)
        self._looks = np.zeros(_PARTS, dtype=int)

    @property
    def is_open(self) -> bool:
        return self._left > 0

    def close(self) -> None:
        self._left = 0

    def add(self, ch1: np.ndarray, ch2: np.ndarray) -> None:
        """Frames that hold a NaN or an infinity are left out."""
        first = min(self._skip, len(ch1))
        end = min(first + self._left, len(ch1))
        self._skip, self._left = self._skip - first, self._left - (end - first)
        samples = np.hstack([self._held, [ch1[first:end], ch2[first:end]]])
        count = samples.shape[1] // self.bins
        frames, self._held = np.split(samples, [count * self.bins], axis=1)
        frames = frames.reshape(2, count, self.bins)
        numbers, self._frames = self._frames + np.arange(count), self._frames + count
        parts, is_taken = numbers // self._frames_a_part, numbers % self._stride == 0
        for part in np.unique(parts[is_taken]):
            taken = frames[:, is_taken & (parts == part)]
            taken = taken[:, np.isfinite(taken).all(axis=(0, 2))]
            spectra = np.fft.fftshift(np.fft.fft(taken * self._taper), axes=-1)
            self._sums[part] += np.einsum("akb,ckb->bac", spectra, spectra.conj())
            self._looks[part] += taken.shape[1]

    @property
    def looks(self) -> int:
        """The frames that were summed."""
        return int(self._looks.sum())

    @property
    def is_usable(self) -> bool:
        return self.looks >= _FEWEST_LOOKS and bool(self._sums.any())

    @property
    def mean(self) -> np.ndarray:
        """[bin, 2, 2]. Its sum is the coherency of the whole band."""
        return self._sums.sum(axis=0) / self.looks

    @property
    def parts(self) -> np.ndarray:
        """[part, bin, 2, 2]: the means of equal stretches, in order."""
        is_full = self._looks > self._looks.max() / 2
        return self._sums[is_full] / self._looks[is_full, None, None, None]

    @property
    def cycles(self) -> np.ndarray:
        """Each bin's frequency, in cycles a sample."""
        return (np.arange(self.bins) - self.bins // 2) / self.bins
