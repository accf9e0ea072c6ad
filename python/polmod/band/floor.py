# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise floor's coherency across a band. Arrays are [bin, 2, 2], lowest frequency first.

A real floor is unequal in the channels, correlated between them, and uneven. So it is measured in
cells of a few bins, with the signals left out. A wide signal shows in the log of a cell's
determinant, which it raises by log(1 + SNR) whatever the polarisation of the floor.
"""

from dataclasses import dataclass

import numpy as np

from ..maths.coherency import seen_through, total_power
from ..maths.matrices import matrix
from .statistics import eigenvalues, independent_bins, runs_of, whitener

_CELLS, _LEAST_CELL = 128, 8
#: A rise that fills more of the band than this is the band's own shape.
WIDEST_SIGNAL = 0.45
_WIDEST_BUMP, _FAINTEST_DB = 0.15, 0.25
_SMOOTHED_CELLS = 5
_DB = np.log(10) / 10


@dataclass(frozen=True, eq=False)
class Floor:
    coherency: np.ndarray
    #: For each bin, the factor by which the true floor may be higher, as it may at a steep edge.
    doubt: np.ndarray
    #: The bins under wide signals.
    is_covered: np.ndarray
    #: The independent looks behind the floor at one bin.
    looks: float


def _to_smooth_form(cells: np.ndarray) -> np.ndarray:
    """Four numbers that vary gently, and give a valid coherency whatever is done to them."""
    first = cells[:, 0, 0].real
    slope = cells[:, 1, 0] / first
    rest = np.maximum(cells[:, 1, 1].real - abs(slope) ** 2 * first, 1e-12 * total_power(cells))
    return np.stack([np.log(first), np.log(rest), slope.real, slope.imag], axis=-1)


def _from_smooth_form(form: np.ndarray) -> np.ndarray:
    first, slope = np.exp(form[:, 0]), form[:, 2] + 1j * form[:, 3]
    cross = slope * first
    return matrix(first, cross.conj(), cross, np.exp(form[:, 1]) + abs(slope) ** 2 * first)


def _filled(values: np.ndarray, is_known: np.ndarray, places: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(is_known)
    return np.stack([np.interp(places, known, column[known]) for column in values.T], axis=-1)


def narrow_peaks(coherency: np.ndarray, looks: float) -> np.ndarray:
    """A first guess at the bins that hold a narrow signal, before anything is known."""
    from scipy.ndimage import binary_dilation, median_filter, uniform_filter1d

    step = max(_cell_size(len(coherency)) // 8, 1)
    is_high = np.zeros(len(coherency), dtype=bool)
    for channel in (0, 1):
        level = coherency[:, channel, channel].real
        usual = np.repeat(median_filter(level[::step], 21, mode="nearest"), step)[: len(level)]
        is_high |= level > usual * (1.03 + 4 / np.sqrt(looks) + 8 / looks)
        is_high |= uniform_filter1d(level, 5) > usual * (1.03 + 1.7 / np.sqrt(looks) + 2 / looks)
    return binary_dilation(is_high)


def _cell_size(bins: int) -> int:
    return min(max(bins // _CELLS, _LEAST_CELL), max(bins // 4, 1))


def _step(level: np.ndarray, run: slice) -> float:
    """The lesser of the rises at a run's two ends, each within a sixth of its length."""
    inside, reach = level[run], (run.stop - run.start) // 6 + 2
    before, after = level[max(run.start - 2, 0)], level[min(run.stop + 1, len(level) - 1)]
    return float(min(inside[:reach].max() - before, inside[-reach:].max() - after))


def _without_trend(level: np.ndarray) -> np.ndarray:
    """A median of the slope follows the band's dome, and takes no notice of a step."""
    from scipy.ndimage import median_filter, uniform_filter1d

    size = max(len(level) // 8, 5) | 1
    slopes = median_filter(np.diff(level, prepend=level[0]), size, mode="nearest")
    return level - np.cumsum(uniform_filter1d(slopes, size, mode="nearest"))


def _wide_cells(form: np.ndarray, error: float) -> np.ndarray:
    from scipy.ndimage import grey_opening

    whole, count = form[:, 0] + form[:, 1], len(form)
    is_wide = np.zeros(count, dtype=bool)
    for level, share in (
        (whole, WIDEST_SIGNAL),
        (whole, _WIDEST_BUMP),
        (_without_trend(whole), _WIDEST_BUMP),
    ):
        size = int(share * count) | 1
        # An opening keeps every slope and edge, and takes off whatever is narrower than it.
        padded = np.pad(level, size, mode="edge")
        rise = level - grey_opening(padded, size=size)[size:-size] - error
        for hump in runs_of(rise > 2 * error + 0.1 * _DB):
            if rise[hump].max() < _FAINTEST_DB * _DB:
                continue
            height = float(np.sort(rise[hump])[3 * (hump.stop - hump.start) // 4])
            core = hump.start + np.flatnonzero(rise[hump] > min(0.2 * height, _DB))
            run = slice(core[0], core[-1] + 1)
            is_clear = rise[run].mean() > error + 5 * error / np.sqrt(run.stop - run.start)
            is_sharp = _step(level, run) > max(0.7 * height, 4 * error)
            if is_clear and _is_signal(form, run, height, is_sharp, level is whole):
                is_wide[max(run.start - 1, 1) : min(run.stop + 1, count - 1)] = True
    return is_wide


def _is_signal(form: np.ndarray, run: slice, height: float, is_sharp: bool, is_plain: bool) -> bool:
    """A hump in the radio's gain is gentle and raises both eigenvalues. A wave raises one."""
    sides = form[[max(run.start - 2, 0), min(run.stop + 1, len(form) - 1)]].mean(axis=0)
    floor, inside = _from_smooth_form(np.array([sides, form[run].mean(axis=0)]))
    larger, smaller = eigenvalues(seen_through(whitener(floor), inside))
    is_one_wave = abs(smaller - 1) < 0.25 * (larger - 1)
    is_long = run.stop - run.start > _WIDEST_BUMP * len(form)
    if is_sharp and is_one_wave:
        least_db = 1.0 if is_long else _FAINTEST_DB
    elif not is_plain:
        return False
    elif is_sharp or is_one_wave:
        least_db = 3.0 if is_long else 1.5
    else:
        least_db = np.inf if is_long else 12.0
    return height > least_db * _DB


def _smoothed(form: np.ndarray, weights: np.ndarray, error: float) -> np.ndarray:
    """Each cell's neighbours are averaged in wherever the floor is flat enough for that."""
    from scipy.ndimage import uniform_filter1d

    result = form
    scale = np.ones_like(form)
    scale[:, 2:] = np.exp((form[:, 0] - form[:, 1]) / 2)[:, None]
    for size in (3, _SMOOTHED_CELLS, 9):
        total = uniform_filter1d(weights, size, mode="nearest")[:, None]
        mean = uniform_filter1d(form * weights[:, None], size, axis=0, mode="nearest")
        mean = mean / np.maximum(total, 1e-9)
        change = (abs(mean - result) * scale).max(axis=1, keepdims=True)
        result = np.where((change < 2.5 * error / np.sqrt(size - 2)) & (total > 1e-6), mean, result)
    return result


def estimate_floor(coherency: np.ndarray, looks: float, is_signal: np.ndarray) -> Floor:
    """`looks` is the spectra that were averaged. The bins in `is_signal` are left out."""
    from scipy.ndimage import maximum_filter1d

    bins, size = len(coherency), _cell_size(len(coherency))
    starts = np.arange(0, bins - size + 1, size)
    is_used = ~is_signal & np.isfinite(coherency).all(axis=(1, 2))
    counts = np.add.reduceat(is_used, starts, dtype=float)
    cells = np.add.reduceat(np.where(is_used[:, None, None], coherency, 0), starts)
    # Without any noise, the floor is what single precision leaves.
    least = 1e-13 * np.nanmax(total_power(coherency), initial=0) + 1e-37
    cells = cells / np.maximum(counts, 1)[:, None, None] + least * np.eye(2)
    is_known = counts >= min(size / 3, max(counts.max(), 1e-9))
    if not is_known.any():
        is_known[:] = True
    places, cell_looks = np.arange(len(starts)), looks * independent_bins(size)
    form, error = _filled(_to_smooth_form(cells), is_known, places), 1 / np.sqrt(cell_looks)

    is_wide = _wide_cells(form, np.sqrt(2) * error) if len(form) >= 8 else ~np.ones(len(form), bool)
    is_floor = is_known & ~is_wide if (is_known & ~is_wide).any() else is_known
    form = _filled(_smoothed(form, is_floor * counts / size, error), is_floor, places)
    at = (np.arange(bins) - (size - 1) / 2) / size
    bends = abs(np.diff(np.pad(form[:, :2], ((1, 1), (0, 0)), "edge"), 2, axis=0)).max(axis=1)
    bends = maximum_filter1d((bends - 3 * error).clip(0, 50), 3)
    return Floor(
        _from_smooth_form(_filled(form, np.ones(len(form), dtype=bool), at)),
        np.exp(np.interp(at, places, bends)),
        is_wide[np.minimum(np.arange(bins) // size, len(form) - 1)],
        2 * cell_looks,
    )
