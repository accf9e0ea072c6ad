# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in the band a polarisation is keyed.

A signal of one state, however strong, leaves only noise in the state across it. A keyed one leaves
power there. So each bin's state is taken from the even spectra, and the power across it from the
odd ones, and the other way round. With K spectra that power is the noise, give or take 1/sqrt(K)
of it, under a neighbour too. Hann's window ties the bins, which doubles the variance of a sum.
"""

from dataclasses import dataclass

import numpy as np

from ...maths.polarisation import power

_MOST_BINS, _FEWEST_BINS, _FEWEST_SPECTRA = 2048, 32, 32
#: A short burst shows best in its own part of the excerpt.
_PARTS, _SPECTRA_IN_A_PART = 8, 16
# Noise passes 6 deviations in under one excerpt of 1,000. The floor's own error adds up to one.
_LEAST_DEVIATIONS = 7.0
_MOST_PLACES = 8
# Anything wider may be the floor under another link, such as a radio's passband.
_WIDE = 1 / 8


@dataclass(frozen=True)
class Place:
    """A band with keyed power of `level`, which is strongest in the samples `busiest`."""

    centre: float
    width: float
    level: float = 0.0
    busiest: range = range(0)


def wrapped(cycles: np.ndarray | float) -> np.ndarray:
    return (np.asarray(cycles) + 0.5) % 1 - 0.5


def smoothed(spectra: np.ndarray, bins: int) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(spectra, max(bins, 1), mode="wrap")


def floor_of(spectra: np.ndarray) -> np.ndarray:
    """The level that the quietest fifth of the band stays under."""
    return np.quantile(smoothed(spectra, spectra.shape[-1] // 32), 0.2, axis=-1)


def _transforms(stretches: np.ndarray) -> np.ndarray:
    from scipy.fft import fft

    window = np.hanning(stretches.shape[-1] + 1)[:-1].astype(np.float32)
    return fft(stretches * window, overwrite_x=True)


def is_flat(samples: np.ndarray) -> bool:
    """Whether a few short spectra show nothing but a floor. It costs next to nothing."""
    stretches = samples[:, : samples.shape[1] // 256 * 256].reshape(2, -1, 256)
    if not stretches.size:
        return True
    few = np.nan_to_num(stretches[:, :: max(stretches.shape[1] // 64, 1)])
    spectrum = power(_transforms(few)).sum(axis=(0, 1))
    return bool(spectrum.max() <= 2 * floor_of(spectrum))


def _across(stokes: np.ndarray) -> np.ndarray:
    """From (I, Q, U, V) on the first axis, of the even and the odd spectra on the last but one."""
    vectors = stokes[1:]
    others = np.flip(vectors, axis=-2)
    along = (vectors * others).sum(axis=0) / (np.linalg.norm(others, axis=0) + 1e-300)
    return (stokes[0] - along).mean(axis=-2) / 2


class Survey:
    """The spectrum of an excerpt, with its channels' floors made equal, and its keyed places."""

    def __init__(self, samples: np.ndarray) -> None:
        length = samples.shape[1]
        fitting = 1 << max((length // _FEWEST_SPECTRA).bit_length() - 1, 0)
        bins = min(max(fitting, _FEWEST_BINS), _MOST_BINS)
        parts = min(max(length // bins // _SPECTRA_IN_A_PART, 1), _PARTS)
        self._spectra = length // bins // parts // 2 * 2
        self._part_length = self._spectra * bins

        stretches = samples[:, : parts * self._part_length].reshape(2, parts, -1, 2, bins)
        sums = np.stack([self._coherencies(stretches[:, part]) for part in range(parts)], axis=1)
        floors = floor_of(sums[:2].mean(axis=(1, 2))) + 1e-6 * sums[:2].mean() + 1e-300
        first, second = sums[0] / floors[0], sums[1] / floors[1]
        cross = 2 * sums[2:] / np.sqrt(floors[0]) / np.sqrt(floors[1])
        stokes = np.array([first + second, first - second, *cross])

        self.frequencies = np.fft.fftfreq(bins)
        self.power = stokes[0].mean(axis=(0, 1))
        self.floor = float(floor_of(self.power))
        #: What to multiply channel 2 by.
        self.balance = float(np.sqrt(floors[0] / floors[1]))
        keyed = _across(stokes.mean(axis=1))
        #: The power across each bin's state, over its floor.
        self.keyed = keyed - floor_of(keyed)
        self.places = self._places(np.vstack([keyed, _across(stokes)]))

    @staticmethod
    def _coherencies(stretches: np.ndarray) -> np.ndarray:
        one, other = _transforms(stretches)
        cross = (one.conj() * other).mean(axis=0)
        return np.array(
            [power(one).mean(axis=0), power(other).mean(axis=0), cross.real, cross.imag], float
        )

    def bins_within(self, centre: float, width: float) -> np.ndarray:
        return abs(wrapped(self.frequencies - centre)) <= max(width, 1 / len(self.power)) / 2

    def _places(self, keyed: np.ndarray) -> list[Place]:
        """The first row is of the whole excerpt, and the others of its parts."""
        bins, found = keyed.shape[1], list[Place]()
        spectra = self._spectra * np.r_[len(keyed) - 1, np.ones(len(keyed) - 1)]
        heights = keyed / (floor_of(keyed)[:, None] + 1e-5 * self.power + 1e-300)
        widths = np.unique(np.geomspace(2, 0.9 * bins, 48).astype(int))
        while len(found) < _MOST_PLACES:
            scaled = (heights - 1) * np.sqrt(spectra / 2)[:, None]
            running = np.cumsum(np.hstack([scaled, scaled]), axis=1)
            deviations, row, before, width = max(_best_run(running, width) for width in widths)
            if deviations < _LEAST_DEVIATIONS:
                break
            centre = float(wrapped((before + (width + 1) / 2) / bins))
            inside = self.bins_within(centre, width / bins)
            part = int(keyed[1:, inside].sum(axis=1).argmax())
            busiest = range(part * self._part_length, (part + 1) * self._part_length)
            found.append(Place(centre, width / bins, float(keyed[row, inside].mean()), busiest))
            if width / bins > _WIDE:
                heights[:, inside] /= np.maximum(heights[:, inside].mean(axis=1, keepdims=True), 1)
            else:
                heights[:, self.bins_within(centre, 2 * width / bins)] = 1
        return found


def _best_run(running: np.ndarray, width: int) -> tuple[float, int, int, int]:
    bins = running.shape[1] // 2
    sums = running[:, width : width + bins] - running[:, :bins]
    row, before = divmod(int(sums.argmax()), bins)
    return sums[row, before] / np.sqrt(width), row, before, int(width)
