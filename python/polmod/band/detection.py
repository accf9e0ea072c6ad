# SPDX-License-Identifier: GPL-3.0-or-later
"""The bins that stand over the floor.

Once the floor is whitened, the larger eigenvalue of a bin's coherency is 1 + SNR for the best
combiner. Boxes of 1, 2, 4... bins are tested in turn, each without what the narrower ones found.
"""

from dataclasses import dataclass

import numpy as np

from ..maths.coherency import seen_through, stokes
from .floor import Floor, estimate_floor, narrow_peaks, wide_signals
from .humps import LEAST_RISE
from .statistics import box_mean, independent_bins, noise_limit, whitener

#: The chance that a window of noise gives a signal.
FALSE_ALARM = 0.002


@dataclass(frozen=True, eq=False)
class Detection:
    floor: Floor
    #: The spectrum, with the floor in any holes, and that whitened.
    known: np.ndarray
    white: np.ndarray
    is_signal: np.ndarray


def _detected(white: np.ndarray, floor: Floor, looks: float, chance: float) -> np.ndarray:
    bins, found = len(white), np.zeros(len(white), dtype=bool)
    # The larger eigenvalue is half of I + |Q, U, V|, and these add up over a box.
    means = stokes(white).T / (2 * floor.doubt)
    widest = bins // 16 if floor.is_covered.any() else min(max(bins // 64, 8), bins // 16)
    sums = np.cumsum(np.pad(means, ((0, 0), (1, 0))), axis=1)
    for width in (1 << k for k in range(max(widest, 1).bit_length())):
        own = looks * independent_bins(width)
        limit = noise_limit(1 / (1 / own + 1 / floor.looks), chance / bins / 4) + LEAST_RISE
        boxes = sums[:, width:] - sums[:, :-width]
        is_high = boxes[0] + np.sqrt(np.sum(boxes[1:] ** 2, axis=0)) > limit * width
        if width > max(bins // 64, 8):  # so wide a rise was judged with the floor
            is_high &= box_mean(floor.is_covered, width) > 0
        if is_high.any():
            found |= np.convolve(is_high, np.ones(width), "full") > 0
            means[:, found] = [[1], [0], [0], [0]]
            sums[:, 1:] = np.cumsum(means, axis=1)
    return found


def detect(
    coherency: np.ndarray, looks: float, chance: float = FALSE_ALARM, earlier: Floor | None = None
) -> Detection:
    """Of a spectrum that is the mean of `looks`. `earlier` is the floor of the one before."""
    from scipy.ndimage import binary_dilation

    left_out = peaks = narrow_peaks(coherency, looks)
    is_covered = wide_signals(coherency, looks, peaks, earlier)
    is_known = np.isfinite(coherency).all(axis=(1, 2))
    for _ in range(2):  # the second time without what the first has found
        floor = estimate_floor(coherency, looks, left_out, is_covered)
        known = np.where(is_known[:, None, None], coherency, floor.coherency)
        white = seen_through(whitener(floor.coherency), known)
        is_signal = _detected(white, floor, looks, chance)
        if not (is_signal & ~binary_dilation(left_out | is_covered, iterations=2)).any():
            break
        left_out = peaks | binary_dilation(is_signal, iterations=2)
    return Detection(floor, known, white, is_signal)
