# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling wide signals from the floor's own shape.

A wave raises the log of a cell's determinant by log(1 + SNR), whatever the floor's polarisation.
So each run of cells that stands above both its sides is a candidate, and three tests judge it:

1. It is real: its median stands over its higher side by more than noise gives.
2. It has a foot at each side, beyond which the level stops falling. The cap of a dome has none,
   and a radio's roll-off is no side at all. One tall wave needs no feet, since its sidelobes
   may slope away.
3. It is no change of gain. Gain raises both eigenvalues, and a wave only one. Several waves raise
   both too, so a tall and narrow hump passes, and so does one that the floor did not have earlier.
"""

import numpy as np

from ..maths.coherency import seen_through
from .cells import filled, from_smooth_form, to_smooth_form
from .statistics import box_mean, eigenvalues, whitener

_DB = np.log(10) / 10
# Noise passes this once in 10^7, and 128 cells have 8,000 runs.
_SIGMAS = 5.2
#: A radio's filters ripple by less than this in one channel against the other.
LEAST_RISE = 0.25 * _DB
# Some floor must show, beside the band's own edges.
_WIDEST = 0.92
# A radio's passband fills more of the band than this, and ripples by less than 3 dB in each
# channel.
_WIDEST_OF_MANY, _LEAST_OF_MANY = 0.45, 6 * _DB
# A faint, wide signal shows only once cells are merged.
_MERGED = (1, 3, 8)
_FEWEST_CELLS, _SIDE_CELLS = 8, 3


def _sides(form: np.ndarray, run: slice, error: float) -> np.ndarray:
    """[2, 4]. A side is low by choice, so it is averaged with the floor beyond it."""
    steps = np.arange(_SIDE_CELLS)
    cells = form[np.array([run.start - 1 - steps, run.stop + steps]) % (len(form) - 1)]
    levels = cells[..., :1] + cells[..., 1:2]
    is_level = abs(levels - levels[:, :1]) < _SIGMAS * error
    return np.asarray(np.sum(cells * is_level, axis=1) / is_level.sum(axis=1))


def _line_under(form: np.ndarray, run: slice, error: float) -> np.ndarray:
    first, last = _sides(form, run, error)
    return np.linspace(first, last, run.stop - run.start + 2)[1:-1]


def _rises(form: np.ndarray, run: slice, error: float, height: float) -> np.ndarray:
    """The median logs of the two eigenvalues, over the line under the run.

    Noise parts them, so cells are merged until it is small beside the height. A skew parts them
    too, so no more are merged than that takes.
    """
    under = from_smooth_form(_line_under(form, run, error))
    white = seen_through(whitener(under), from_smooth_form(form[run]))
    white = box_mean(white, min(int((8 * error / height) ** 2) + 1, len(white)))
    return np.median(np.log(np.maximum(eigenvalues(white), 1e-30)), axis=1)


def _has_feet(level: np.ndarray, run: slice, bases: np.ndarray, top: float, error: float) -> bool:
    """Each edge gains half the height in some distance. As far outside, it must fall much less.

    The floor itself may go on falling as it does from one side to the other.
    """
    slope = (bases[1] - bases[0]) / (run.stop - run.start + _SIDE_CELLS)
    for base, side, outwards in ((bases[0], run.start - 1, -1), (bases[1], run.stop, 1)):
        inside = level[run][::-outwards]
        reach = 1 + int(np.argmax(inside > (base + top) / 2))
        outside = level[(side + outwards * np.arange(1, 2 * reach)) % (len(level) - 1)]
        fall = base - outside.mean() - max(-outwards * slope * reach, 0)
        if fall > (top - base) / 4 + error / np.sqrt(reach):
            return False
    return True


def _candidates(level: np.ndarray, error: float) -> list[slice]:
    """For each cell, the run that is at least as high, if its mean is high enough. Widest first."""
    places = np.arange(len(level))
    is_lower, is_before = level < level[:, None], places < places[:, None]
    left = np.where(is_lower & is_before, places, -1).max(axis=1)
    right = np.where(is_lower & ~is_before, places, len(level) - 1).min(axis=1)
    left, right = left[left >= 0], right[left >= 0]
    sums, lengths = np.cumsum(level), np.maximum(right - left - 1, 1)
    rise = (sums[right - 1] - sums[left]) / lengths - np.maximum(level[left], level[right])
    # A mean may lie under the median, which decides.
    is_high = rise > 0.8 * _least_rise(lengths, error)
    runs = set(zip(left[is_high] + 1, right[is_high], strict=True))
    return [slice(int(a), int(b)) for a, b in sorted(runs, key=lambda run: (run[0] - run[1], run))]


def _least_rise(length: np.ndarray | int, error: float) -> np.ndarray:
    return np.maximum(_SIGMAS * error * np.sqrt(1 / 3 + 1 / length), LEAST_RISE)


def _is_signal(form: np.ndarray, earlier: np.ndarray | None, run: slice, error: float) -> bool:
    level, length = form[:, 0] + form[:, 1], run.stop - run.start
    bases = _sides(form, run, error)[:, :2].sum(axis=1)
    top = float(np.sort(level[run])[(length - 1) // 2])
    height = top - float(bases.max())
    if length > _WIDEST * len(form) or height < _least_rise(length, error):
        return False
    has_feet = _has_feet(level, run, bases, top, error)
    is_narrow = length <= _WIDEST_OF_MANY * len(form)
    is_tall = height > _LEAST_OF_MANY
    if not (has_feet or (is_tall and is_narrow)):
        return False
    larger, smaller = _rises(form, run, error, height)
    if abs(smaller) < larger / 4 + error / 3:
        return True
    if not (has_feet and is_tall):
        return False
    is_new = earlier is not None and _rises(earlier, run, error, height).sum() < height / 4
    return bool(is_new or is_narrow)


def _trimmed(form: np.ndarray, run: slice, error: float) -> slice:
    """The widest run that passes may have taken in some floor at each end."""
    rise = (form[run] - _line_under(form, run, error))[:, :2].sum(axis=1)
    gains = np.cumsum(np.r_[0, rise - min(np.median(rise) / 2, 2 * error + LEAST_RISE)])
    end = int((gains - np.minimum.accumulate(gains)).argmax())
    return slice(run.start + int(gains[: end + 1].argmin()), run.start + end)


def _rolled_off(level: np.ndarray, error: float) -> np.ndarray:
    """The cells over which a radio's filter falls away to both ends of the band."""
    is_steep = np.array([np.diff(level), np.diff(level[::-1])]) > _SIGMAS * error + LEAST_RISE
    lower, upper = is_steep.argmin(axis=1)
    places = np.arange(len(level))
    return ((places < lower) | (places >= len(level) - upper)) & bool(lower and upper)


def _covered(
    form: np.ndarray, earlier: np.ndarray | None, looks: float, is_edge: np.ndarray
) -> np.ndarray:
    # A sampled band is a ring. It is cut open at its lowest cell, which then ends it too.
    count = len(form)
    order = (np.argmin(form[:, 0] + form[:, 1]) + np.arange(count + 1)) % count
    form, error = form[order], np.sqrt(2 / looks)
    earlier = None if earlier is None else earlier[order]
    is_covered = np.zeros(count, dtype=bool)
    for run in _candidates(form[:, 0] + form[:, 1], error):
        is_open = not (
            is_covered[order[run.start]] or is_edge[order[run.start - 1 : run.stop + 1]].any()
        )
        if is_open and _is_signal(form, earlier, run, error):
            is_covered[order[_trimmed(form, run, error)]] = True
    return is_covered


def _merged(form: np.ndarray, starts: np.ndarray) -> np.ndarray:
    sizes = np.diff(starts, append=len(form))
    return to_smooth_form(np.add.reduceat(from_smooth_form(form), starts) / sizes[:, None, None])


def covered_cells(form: np.ndarray, earlier: np.ndarray | None, looks: float) -> np.ndarray:
    """The cells under wide signals. `earlier` is a floor from before, in the same form."""
    count = len(form)
    is_covered = np.zeros(count, dtype=bool)
    is_edge = _rolled_off(form[:, 0] + form[:, 1], np.sqrt(2 / looks))
    for merged in (size for size in _MERGED if count // size >= _FEWEST_CELLS):
        starts = np.arange(count // merged) * count // (count // merged)
        # What the finer cells have shown is left out, so that it is not found again with a margin.
        rest = filled(form, ~is_covered, np.arange(count))
        before = None if earlier is None else _merged(earlier, starts)
        edges = np.logical_or.reduceat(is_edge, starts)
        found = _covered(_merged(rest, starts), before, looks * merged, edges)
        wider = is_covered | np.repeat(found, np.diff(starts, append=count))
        if wider.mean() <= _WIDEST:
            is_covered = wider
    return is_covered
