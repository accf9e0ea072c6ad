# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel matrices between the frequencies at which they were measured."""

import numpy as np

from .polarisation import inner, normalise, power


def _row_turns(m: np.ndarray) -> np.ndarray:
    """The phase that each row gains from one frequency to the next."""
    return np.angle(inner(m[:-1], m[1:]))


def _wrap(phase: np.ndarray) -> np.ndarray:
    return (phase + np.pi) % (2 * np.pi) - np.pi


def channel_delay(freq_hz: np.ndarray, m: np.ndarray) -> float:
    """Seconds by which channel 2 lags, judged where the frequencies lie closest."""
    steps = np.diff(freq_hz)
    close = steps <= 1.5 * np.quantile(steps, 0.1)
    slopes = _wrap(np.diff(_row_turns(m))[:, 0]) / steps
    return float(np.median(slopes[close]) / (-2 * np.pi))


def interpolate_matrix(freq_hz: np.ndarray, m: np.ndarray, wanted_hz: np.ndarray) -> np.ndarray:
    """Interpolates between two or more rising frequencies.

    Each row is a port's polarisation, which changes slowly, times a gain that a cable delay
    spins. So the two are interpolated apart: the gain in decibels and unwrapped phase.
    """
    below = np.clip(np.searchsorted(freq_hz, wanted_hz) - 1, 0, len(freq_hz) - 2)
    step = np.diff(freq_hz)[below]
    share = ((wanted_hz - freq_hz[below]) / step)[..., None]

    turns = _row_turns(m)[below]
    ports = (1 - share[..., None]) * normalise(m[below])
    ports += (share * np.exp(-1j * turns))[..., None] * normalise(m[below + 1])

    delay_turn = -2 * np.pi * channel_delay(freq_hz, m) * step
    turn = delay_turn + _wrap(turns[..., 1] - turns[..., 0] - delay_turn)
    level = np.sqrt(power(m).sum(axis=-1))
    gains = (level[below] ** (1 - share) * level[below + 1] ** share).astype(complex)
    gains[..., 1] *= np.exp(1j * share[..., 0] * turn)
    return normalise(ports) * gains[..., None]
