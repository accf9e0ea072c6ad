# SPDX-License-Identifier: GPL-3.0-or-later
"""Bringing a stream to the level that whole numbers need."""

import numpy as np

from ..maths.polarisation import power

_BINS, _SPECTRA = 256, 16
# The lower quartile of a mean of 16 exponentials, over their mean.
_QUARTILE = 0.822
_LOOK_S, _MEMORY_S, _RECOVERY_DB_S = 0.25, 5.0, 3.0


def noise_in(samples: np.ndarray) -> float | None:
    """The power that the floor would have over the whole band, from the last samples."""
    if len(samples) < _BINS * _SPECTRA:
        return None
    window = np.hanning(_BINS + 1)[:-1]
    spectra = np.fft.fft(samples[-_BINS * _SPECTRA :].reshape(-1, _BINS) * window)
    spectrum = power(spectra).mean(axis=0) / np.sum(window**2)
    # A filter may have emptied most of the band.
    passed = spectrum[spectrum > 1e-9 * spectrum.max()]
    return float(np.quantile(passed, 0.25) / _QUARTILE) if len(passed) else None


class NoiseMeter:
    """Follows the floor's density, in power for each hertz. It is 0 until it is known."""

    def __init__(self, samp_rate: float) -> None:
        self._rate, self._recent = samp_rate, np.empty(0, np.complex64)
        self.density, self._since_s = 0.0, np.inf

    def add(self, samples: np.ndarray) -> None:
        kept = _BINS * _SPECTRA
        self._recent = np.concatenate([self._recent, samples[-kept:]])[-kept:]
        self._since_s += len(samples) / self._rate
        if self._since_s >= _LOOK_S and (noise := noise_in(self._recent)):
            share = min(self._since_s / _MEMORY_S, 1)
            self.density *= (noise / self._rate / self.density) ** share if self.density else 0
            self.density, self._since_s = self.density or noise / self._rate, 0.0


class Leveller:
    """Holds the noise at `noise_rms` in each of I and Q, unless a signal would then pass `peak`."""

    def __init__(self, noise_rms: float, peak: float) -> None:
        self._noise_rms, self._peak, self._highest = noise_rms, peak, 0.0

    def gain_for(self, samples: np.ndarray, noise_power: float, seconds: float) -> float:
        parts = samples.view(np.float32)
        highest = max(parts.max(initial=0), -parts.min(initial=0))
        self._highest = max(highest, self._highest * 10 ** (-_RECOVERY_DB_S * seconds / 20))
        if not self._highest > 1e-30:
            return 0.0
        noise = np.sqrt(noise_power / 2) or self._highest / 4
        return float(min(self._noise_rms / noise, self._peak / self._highest))
