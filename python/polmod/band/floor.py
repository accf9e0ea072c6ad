# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise floor's coherency across a band. Arrays are [bin, 2, 2], lowest frequency first.

A real floor is unequal in the channels, correlated between them, and uneven. So it is measured in
cells of a few bins, with the signals left out, and smoothed as far as the cells agree.
"""

from dataclasses import dataclass

import numpy as np

from ..maths.coherency import total_power
from .cells import cell_size, filled, from_smooth_form, to_smooth_form
from .humps import LEAST_RISE, covered_cells
from .statistics import independent_bins

# Cells are taken to agree until they differ by so many deviations.
_SIGMAS = 3.0
_SMOOTHED_CELLS = (3, 5, 9)
# A bin that is wrongly taken for a peak is only left out, so one in 1,000 may be.
_PEAK_CHANCE = 1e-3
_PEAK_BINS, _BINS_AROUND = (1, 5), 21


@dataclass(frozen=True, eq=False)
class Floor:
    coherency: np.ndarray
    #: For each bin, the factor by which the true floor may be higher, as it may at a steep edge.
    doubt: np.ndarray
    #: The bins under wide signals.
    is_covered: np.ndarray
    #: The independent looks behind the floor at one bin.
    looks: float


def narrow_peaks(coherency: np.ndarray, looks: float) -> np.ndarray:
    """A first guess at the bins that hold a narrow signal: each channel's, over its median."""
    from scipy.ndimage import binary_dilation, maximum_filter1d, median_filter, uniform_filter1d
    from scipy.special import gammainccinv

    step = max(cell_size(len(coherency)) // 8, 1)
    is_high = np.zeros(len(coherency), dtype=bool)
    for channel in (0, 1):
        level = coherency[:, channel, channel].real
        usual = median_filter(level[::step], _BINS_AROUND, mode="nearest")
        usual = np.repeat(maximum_filter1d(usual, 3), step)[: len(level)] * np.exp(LEAST_RISE / 2)
        for width in _PEAK_BINS:
            # The median has an error of its own, which counts as a loss of looks.
            own = looks / (1 / independent_bins(width) + 1.6 / independent_bins(_BINS_AROUND))
            limit = gammainccinv(own, _PEAK_CHANCE) / gammainccinv(looks, 0.5) * looks / own
            is_high |= uniform_filter1d(np.nan_to_num(level), width) > usual * limit
    return binary_dilation(is_high)


def _smoothed(form: np.ndarray, weights: np.ndarray, error: float) -> np.ndarray:
    """Each cell becomes the mean of as many neighbours as agree with it, or of the whole band."""
    from scipy.ndimage import uniform_filter1d

    scale = np.ones_like(form)
    scale[:, 2:] = np.sqrt(2) * np.exp((form[:, 0] - form[:, 1]) / 2)[:, None]
    flat, count = np.average(form, axis=0, weights=weights), np.count_nonzero(weights)
    misses = (form - flat) * scale * np.sqrt(weights)[:, None] / error
    # Over a flat floor they are independent, and a slope would show in their running sum.
    is_level = abs(np.cumsum(misses, axis=0)).max() < 2.2 * np.sqrt(count)
    if is_level and np.sum(misses**2) < 4 * count + 2 * _SIGMAS * np.sqrt(8 * count):
        return np.broadcast_to(flat, form.shape)

    result, earlier = form, 1
    for size in _SMOOTHED_CELLS:
        total = uniform_filter1d(weights, size, mode="nearest")[:, None]
        mean = uniform_filter1d(form * weights[:, None], size, axis=0, mode="nearest")
        mean = mean / np.maximum(total, 1e-9)
        change = (abs(mean - result) * scale).max(axis=1, keepdims=True)
        agrees = change < _SIGMAS * error * np.sqrt(1 / earlier - 1 / size)
        result, earlier = np.where(agrees & (total > 1e-6), mean, result), size
    return result


def _cells(coherency: np.ndarray, is_used: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Their smooth form, and the share of each that was used. One with too little is filled in."""
    size = cell_size(len(coherency))
    starts = np.arange(0, len(coherency) - size + 1, size)
    counts = np.add.reduceat(is_used, starts, dtype=float)
    sums = np.add.reduceat(np.where(is_used[:, None, None], coherency, 0), starts)
    # Without any noise, the floor is what single precision leaves.
    least = 1e-13 * np.nanmax(total_power(coherency), initial=0) + 1e-37
    form = to_smooth_form(sums / np.maximum(counts, 1)[:, None, None] + least * np.eye(2))
    is_known = counts >= min(size / 3, counts.max())
    shares = is_known * np.maximum(counts, 1) / size
    return filled(form, is_known, np.arange(len(starts))), shares


def wide_signals(
    coherency: np.ndarray, looks: float, is_narrow: np.ndarray, earlier: Floor | None
) -> np.ndarray:
    """The bins that they cover, with a cell to spare at each side."""
    from scipy.ndimage import binary_dilation

    bins, size = len(coherency), cell_size(len(coherency))
    form = _cells(coherency, ~is_narrow & np.isfinite(coherency).all(axis=(1, 2)))[0]
    before = _cells(earlier.coherency, np.ones(bins, dtype=bool))[0] if earlier else None
    is_covered = covered_cells(form, before, looks * independent_bins(size))
    if not (wider := binary_dilation(is_covered)).all():
        is_covered = wider
    return is_covered[np.minimum(np.arange(bins) // size, len(form) - 1)]


def estimate_floor(
    coherency: np.ndarray, looks: float, is_narrow: np.ndarray, is_covered: np.ndarray
) -> Floor:
    """`looks` is the spectra that were averaged. The bins of either mask are left out."""
    from scipy.ndimage import maximum_filter1d

    bins, size = len(coherency), cell_size(len(coherency))
    is_used = ~(is_narrow | is_covered)
    form, shares = _cells(
        coherency, (is_used | ~is_used.any()) & np.isfinite(coherency).all(axis=(1, 2))
    )
    places, cell_looks = np.arange(len(form)), looks * independent_bins(size)
    error = 1 / np.sqrt(cell_looks)
    form = filled(_smoothed(form, shares, error), shares > 0, places)
    at = (np.arange(bins) - (size - 1) / 2) / size
    bends = abs(np.diff(np.pad(form[:, :2], ((1, 1), (0, 0)), "edge"), 2, axis=0)).max(axis=1)
    bends = maximum_filter1d((bends - _SIGMAS * error).clip(0, 50), 3)
    return Floor(
        from_smooth_form(filled(form, np.ones(len(form), dtype=bool), at)),
        np.exp(np.interp(at, places, bends)),
        is_covered,
        2 * cell_looks,
    )
