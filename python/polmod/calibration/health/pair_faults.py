# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that show between two channels' raw samples, which are [channel, sample]."""

from collections.abc import Iterator

import numpy as np

from ...maths.coherency import DEAD
from ...maths.polarisation import power
from ...maths.skew import skew_of

_BINS, _FEWEST_SPECTRA = 256, 16
# Over n spectra, n times a bin's squared coherence is exponential in noise. One of 256 bins passes
# this once in 10^8 tries, and for few spectra more rarely still.
_COHERENT = 24.0
# Half a sample turns the state at the band's edge by 45 degrees.
_BAD_SKEW, _SKEW_SIGMAS = 0.5, 8.0


def _coherence(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Squared, in each bin but those of DC, and times the spectra."""
    levels = power(one).mean(axis=0) * power(other).mean(axis=0)
    coherence = power((one * other.conj()).mean(axis=0)) / np.maximum(levels, 1e-300)
    return len(one) * coherence[2:-1]


def pair_faults_in(samples: np.ndarray) -> Iterator[tuple[str, str]]:
    """The kind of each, and words for it."""
    count = samples.shape[1] // _BINS
    if count < _FEWEST_SPECTRA or not np.isfinite(samples).all():
        return
    frames = samples[:, : count * _BINS].reshape(2, count, _BINS) * np.hanning(_BINS + 1)[:-1]
    spectra = np.fft.fft(frames)
    levels = power(spectra).mean(axis=1)
    floors = np.median(levels, axis=1)
    # A test signal with no noise has no floor to tell by.
    if floors.max() > 1e-9 * levels.max() and floors.min() < DEAD * floors.max():
        dead = int(floors.argmin()) + 1
        yield (
            f"dead {dead}",
            f"channel {dead} is dead, so no polarisation can be read; check its cable and its gain",
        )
        return
    mirrored = _coherence(spectra[0], np.roll(spectra[1, :, ::-1], 1, axis=1).conj())
    plain = _coherence(*spectra)
    if np.sum(mirrored[mirrored > _COHERENT]) > 4 * np.sum(plain[plain > _COHERENT / 2]):
        yield (
            "mirrored",
            "one channel has I and Q exchanged, so every signal reads as two, at 0° and 90°; "
            "give --mirrored 2, or --mirrored 1 if signals then lie on the wrong side of 0 Hz",
        )
        return
    coherency = np.fft.fftshift(np.einsum("akb,ckb->bac", spectra, spectra.conj()), axes=0)
    skew, error = skew_of(coherency, count)
    if abs(skew) > _BAD_SKEW + _SKEW_SIGMAS * error:
        yield (
            "skew",
            f"channel 2 lags by {skew:.2f} samples, which turns every state across the band; give "
            f"--delay {skew:.2f}",
        )
