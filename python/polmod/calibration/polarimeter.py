# SPDX-License-Identifier: GPL-3.0-or-later
"""From wave_meter's readings to the columns of a row."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..maths.coherency import coherency_of_parts, seen_through
from ..maths.matrices import inverse
from ..maths.polarisation import jones_of_ratio, power, wedge
from ..maths.readout import FALSE_HAND, Columns, describe_reading, stokes_columns

#: As kernel::reading. The error is NaN unless the window is polarised.
READING = np.dtype([("mean", "f4", 4), ("ratio", "c8"), ("dop", "f4"), ("error_deg", "f4")])
_POOLED_ROWS = 32


class Polarimeter:
    """Words readings, given as [window, bin], of so many independent samples each."""

    def __init__(self, samples: float) -> None:
        self._samples = samples
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self._recent_steps: np.ndarray | None = None

    def read(self, readings: np.ndarray, other_error_deg: float = 0.0) -> Columns:
        """`other_error_deg` is an rms error that single samples do not show."""
        from scipy.special import stdtrit

        states, error = jones_of_ratio(readings["ratio"]), readings["error_deg"].astype(float)
        level = readings["mean"][..., 0] + readings["mean"][..., 1]
        hand_error, freedom = error, np.array(2 * (self._samples - 1))
        if self._samples < 2:
            hand_error, freedom = self._error_by_neighbours(states, level)
            hand_error = np.hypot(hand_error, other_error_deg) / np.sqrt(2)  # along one axis
        hand_doubt = hand_error * stdtrit(np.minimum(freedom, 1e6), 1 - FALSE_HAND / 2)
        states[np.isnan(error)] = np.nan
        with np.errstate(divide="ignore", invalid="ignore"):
            power_dbfs = 10 * np.log10(level)
        columns = describe_reading(states, error, hand_doubt)
        return columns | {"power_dbfs": power_dbfs, "dop": readings["dop"].astype(float)}

    def _error_by_neighbours(
        self, states: np.ndarray, level: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """One sample shows no noise, but the steps between samples do."""
        states_before, level_before = self._last or (states[:1] * np.nan, level[:1])
        self._last = states[-1:].copy(), level[-1:].copy()
        earlier = np.concatenate([level_before, level[:-1]])
        with np.errstate(invalid="ignore", divide="ignore"):
            steps = power(wedge(states, np.concatenate([states_before, states[:-1]])))
            noise = steps * level * earlier / (level + earlier)
            sums = self._pooled(np.stack([noise, np.isfinite(noise)], axis=-1))
            total, count = np.moveaxis(sums, -1, 0)
            # Behind a filter that is wider than the window, neighbours share their noise.
            error = np.sqrt(total / count / level) / min(self._samples, 1)
        # Neighbouring steps share a sample, so each has 4/3 degrees of freedom and not 2.
        return np.degrees(error), np.maximum(4 / 3 * count * min(self._samples, 1), 1)

    def _pooled(self, values: np.ndarray) -> np.ndarray:
        """Sums over each row and those just before it, however the rows are cut into calls."""
        held = self._recent_steps
        if held is None:
            held = np.zeros((_POOLED_ROWS - 1, *values.shape[1:]))
        rows = np.concatenate([held, np.nan_to_num(values, posinf=0)])
        self._recent_steps = rows[1 - _POOLED_ROWS :]
        recent = np.moveaxis(sliding_window_view(rows, _POOLED_ROWS, axis=0), -1, 0)
        return sum(recent, np.zeros(()))


def stokes_of_readings(readings: np.ndarray, matrix: np.ndarray) -> Columns:
    """Of all that each window holds, noise included, through the calibration's matrix."""
    with np.errstate(invalid="ignore"):
        wave = seen_through(inverse(matrix), coherency_of_parts(readings["mean"]))
    wave[np.isnan(readings["ratio"])] = np.nan
    return stokes_columns(wave)
