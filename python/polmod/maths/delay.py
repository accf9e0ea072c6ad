# SPDX-License-Identifier: GPL-3.0-or-later
"""Delays by a fraction of a sample."""

import numpy as np

#: Taps on each side of the centre. The error is under -60 dB up to 0.42 of the sample rate.
DELAY_REACH = 16


def delay_taps(delay: float, length: int) -> np.ndarray:
    """A Kaiser-windowed sinc. The delay must lie DELAY_REACH or more from both ends."""
    distance = np.arange(length) - delay
    inside = np.maximum(1 - (distance / DELAY_REACH) ** 2, 0)
    taps = np.where(inside > 0, np.sinc(distance) * np.i0(7.5 * np.sqrt(inside)), 0)
    return taps / taps.sum()
