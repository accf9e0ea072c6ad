# SPDX-License-Identifier: GPL-3.0-or-later
"""The skew between the channels, from the slope of their phase across a band."""

import numpy as np

from ...maths.polarisation import power

_PADDING = 16
_FEWEST_BINS = 4
# The highest of n delays that noise offers stands about log n over their mean. It stands this
# much higher still with a chance of exp(-12).
_OVER_NOISE = 12.0


def fit_skew(cross: np.ndarray, cycles: np.ndarray) -> tuple[float, float]:
    """Channel 2's lag in samples, and its rms error, which is infinite if no slope shows.

    `cross` is ch2 times the conjugate of ch1 in each bin of a shifted FFT, or 0 to leave it out.
    """
    is_used = cross != 0
    if (count := int(is_used.sum())) < _FEWEST_BINS:
        return 0.0, np.inf
    # No bin counts for more than the usual one, so that a spur cannot outvote the band.
    cross = cross / np.maximum(abs(cross), np.median(abs(cross[is_used])))
    lags = power(np.fft.ifft(cross, _PADDING * len(cross), norm="forward"))
    if lags.max() < min(np.log(count) + _OVER_NOISE, count / 2) * power(cross).sum():
        return 0.0, np.inf
    skew = float(np.fft.fftfreq(len(lags))[lags.argmax()] * len(cross))

    cross, cycles = cross[is_used], cycles[is_used]
    weights = abs(cross)
    slopes = 2 * np.pi * (cycles - np.average(cycles, weights=weights))
    for _ in range(3):
        level = cross * np.exp(2j * np.pi * cycles * skew)
        phases = np.angle(level * level.sum().conj())
        skew -= float((weights * slopes * phases).sum() / (weights * slopes**2).sum())
    # Neighbouring bins share their noise, which doubles the variance.
    scatter = np.sqrt(2 * np.square(weights * slopes * phases).sum())
    return skew, float(scatter / (weights * slopes**2).sum())
