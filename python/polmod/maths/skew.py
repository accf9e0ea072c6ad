# SPDX-License-Identifier: GPL-3.0-or-later
"""The delay between the channels, from the slope of their phase across a spectrum."""

import numpy as np

from .coherency import channel_coherence

_CELLS = 256
# Noise gives a cell this coherence, squared and times its looks, once in 400.
_LEAST_COHERENCE = 6.0
_FEWEST_PAIRS, _LEAST_AGREEMENT = 8, 0.5
# Three in four pairs lie within 1.15 deviations of a true slope. Filters ripple by a few degrees.
_MOST_DEVIATIONS, _RIPPLE = 2.0, 0.05


def skew_of(coherency: np.ndarray, looks: float) -> tuple[float, float]:
    """The samples by which channel 2 lags, and their standard error, which may be infinite.

    It compares cells that are ever further apart, but only within one stretch in which the channels
    are coherent. It stops where their phases scatter by more than their noise, as those of
    neighbours in different states do. So a crowded band is not taken for a slope.
    """
    size = max(len(coherency) // _CELLS, 1)
    count = len(coherency) // size
    cells = np.nan_to_num(coherency[: count * size]).reshape(count, size, 2, 2).sum(axis=1)
    looks *= max(size / 2, 1)
    squared = channel_coherence(cells) ** 2
    is_coherent = squared * looks > _LEAST_COHERENCE
    variances = (1 - squared).clip(0) / (2 * np.maximum(squared * looks, _LEAST_COHERENCE))
    breaks, cross = np.cumsum(~is_coherent), cells[:, 1, 0]
    skew, error, lag = 0.0, np.inf, 2
    while lag <= count // 2:
        is_pair = (
            is_coherent[:-lag] & is_coherent[lag:] & (breaks[lag:] - breaks[:-lag] <= lag // 4)
        )
        if (pairs := int(is_pair.sum())) < max(_FEWEST_PAIRS, lag):
            break
        per_sample = 2 * np.pi * lag * size / len(coherency)
        turns = (cross[lag:] * cross[:-lag].conj())[is_pair]
        guess = skew if np.isfinite(error) else -np.angle(np.sum(turns / abs(turns))) / per_sample
        misses = -np.angle(turns * np.exp(1j * per_sample * guess))
        middle = float(np.median(misses))
        noise = np.sqrt(variances[lag:] + variances[:-lag])[is_pair]
        if np.quantile(abs(misses - middle) / (noise + _RIPPLE), 0.75) > _MOST_DEVIATIONS:
            break
        # A median's error, with neighbours counted as one. A few pairs may agree by luck.
        spread = max(1.48 * np.median(abs(misses - middle)), np.median(noise))
        own_error = float(1.25 * spread / np.sqrt(pairs / 2) / per_sample)
        if abs(middle) / per_sample > 3 * (error + own_error):
            break  # the longer lag spans another signal
        if own_error < error:
            skew, error = float(guess + middle / per_sample), own_error
        lag *= 2
    is_pair = is_coherent[:-1] & is_coherent[1:]
    turns = (cross[1:] * cross[:-1].conj())[is_pair]
    misses = np.angle(turns) + 2 * np.pi * skew * size / len(coherency)
    # Opposite states in turn look like half a turn in two cells, but never like a quarter in one.
    if is_pair.any() and np.cos(misses).mean() < _LEAST_AGREEMENT:
        return 0.0, np.inf
    return skew, error


def skew_turns(skew: float, bins: int) -> np.ndarray:
    """For each bin, lowest first, the factor on channel 2 that takes the skew out."""
    return np.exp(2j * np.pi * skew * (np.arange(bins) - bins // 2) / bins)


def with_channel_turned(coherency: np.ndarray, turns: np.ndarray) -> np.ndarray:
    turned = coherency.copy()
    turned[:, 1, 0] *= turns
    turned[:, 0, 1] *= turns.conj()
    return turned
