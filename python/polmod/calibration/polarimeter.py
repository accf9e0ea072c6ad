# SPDX-License-Identifier: GPL-3.0-or-later
"""From ratio_estimator's windows to calibrated readings."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..maths import coherency
from ..maths.matrices import adjugate, determinant, inverse, transform
from ..maths.polarisation import ellipse_of_jones, inner, jones_of_ratio, power, wedge
from ..maths.readout import Columns, describe_state, stokes_columns

#: The share of a linear wave's readings that noise may give a hand.
FALSE_HAND = 0.002
# Beyond this doubt in the ellipticity, "linear" would claim too much.
_MOST_LINEAR_DOUBT_DEG = 20
# A window with fewer samples says too little by itself, and is judged with so many before it.
_SHORT_WINDOW, _POOLED_ROWS = 16, 32
_MOST_EVIDENCE = 6.0


class _Recent:
    """Sums over each row and those just before it, however the rows are cut into calls."""

    def __init__(self) -> None:
        self._held: np.ndarray | None = None

    def sums(self, values: np.ndarray) -> np.ndarray:
        """The rows run along the first axis."""
        held = np.zeros((_POOLED_ROWS - 1, *values.shape[1:])) if self._held is None else self._held
        rows = np.concatenate([held, np.nan_to_num(values, posinf=0)])
        self._held = rows[1 - _POOLED_ROWS :]
        return sum(
            np.moveaxis(sliding_window_view(rows, _POOLED_ROWS, axis=0), -1, 0), np.zeros(())
        )


class Polarimeter:
    """Reads windows whose ratio is already corrected for `matrix`, or for one a bin.

    `noise` is the coherency that the estimator whitened by. A window whose degree of
    polarisation is under `least_dop` gets no tilt, axial ratio or sense; by default the limit
    is what noise, or a click, could show. `independent` is under 1 behind a narrow filter.
    """

    def __init__(
        self,
        window: int,
        matrix: np.ndarray,
        noise: np.ndarray,
        least_dop: float | None = None,
        independent: float = 1.0,
    ) -> None:
        self.window, self._independent = window, independent
        self._samples = independent * window
        self._least_dop = 0.0 if window == 1 else least_dop
        self._matrix = matrix
        self._noise = coherency.seen_through(adjugate(matrix), noise)
        self._recent_evidence, self._recent_steps = _Recent(), _Recent()
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    def read(
        self,
        ratio: np.ndarray,
        level: np.ndarray,
        dop: np.ndarray,
        samples: np.ndarray,
        other_error_deg: float = 0.0,
    ) -> dict[str, np.ndarray]:
        """Takes the estimator's four outputs, and any rms error that they do not show."""
        from scipy.special import stdtrit

        wave = coherency.coherency_of_estimates(ratio, 1.0, dop, self._noise)
        wave_dop, states = coherency.degree_of_polarisation(wave), jones_of_ratio(ratio)
        if self._samples < 2:
            error, freedom = self._error_by_neighbours(states, level)
        else:
            error, freedom = self._own_error(states, dop), np.array(2 * (self._samples - 1))
        error = np.hypot(error, other_error_deg) / np.sqrt(2)  # along one axis

        # Receiver noise looks polarised after correction, and an unpolarised wave before it.
        is_polarised = self._is_polarised(np.minimum(dop, wave_dop), level, samples)
        states = np.where(is_polarised[..., None], states, np.nan)
        hand_doubt = error * stdtrit(np.minimum(freedom, 1e6), 1 - FALSE_HAND / 2)
        columns = describe_state(states, 3 * error if self._samples >= 2 else 0.0)
        is_open = ~(abs(ellipse_of_jones(states)[1]) > hand_doubt) & (columns["sense"] != "")
        unclear = np.where(hand_doubt < _MOST_LINEAR_DOUBT_DEG, "linear", "")
        with np.errstate(divide="ignore", invalid="ignore"):
            power_dbfs = 10 * np.log10(level)
        return columns | {
            "sense": np.where(is_open, unclear, columns["sense"]),
            "power_dbfs": power_dbfs,
            # One sample is always fully polarised, which says nothing of the wave.
            "dop": wave_dop if self.window > 1 else np.full(wave_dop.shape, np.nan),
        }

    def stokes(self, ratio: np.ndarray, level: np.ndarray, dop: np.ndarray) -> Columns:
        """Of all that the window holds, noise included."""
        wave = coherency.coherency_of_estimates(ratio, 1.0, dop, self._noise)
        with np.errstate(invalid="ignore"):
            scale = level / coherency.total_power(coherency.seen_through(self._matrix, wave))
        return stokes_columns(wave * scale[..., None, None])

    def _own_error(self, states: np.ndarray, dop: np.ndarray) -> np.ndarray:
        """The error among whitened states, as the correction magnifies it there."""
        with np.errstate(invalid="ignore"):
            along = inner(states, transform(inverse(self._noise), states)).real
            magnified = along * np.sqrt(determinant(self._noise).real)
        # Single precision hides a noise that is smaller still.
        return magnified * coherency.state_error_deg(np.minimum(dop, 1 - 1e-7), self._samples - 1)

    def _error_by_neighbours(
        self, states: np.ndarray, level: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """One sample shows no noise, but the steps between samples do."""
        states_before, level_before = self._last or (states[:1] * np.nan, level[:1])
        self._last = states[-1:], level[-1:].copy()
        earlier = np.concatenate([level_before, level[:-1]])
        with np.errstate(invalid="ignore", divide="ignore"):
            steps = power(wedge(states, np.concatenate([states_before, states[:-1]])))
            noise = steps * level * earlier / (level + earlier)
            sums = self._recent_steps.sums(np.stack([noise, np.isfinite(noise)], axis=-1))
            total, count = np.moveaxis(sums, -1, 0)
            # Behind a filter that is wider than the window, neighbours share their noise.
            error = np.sqrt(total / count / level) / min(self._samples, 1)
        # Neighbouring steps share a sample, so each has 4/3 degrees of freedom and not 2.
        return np.degrees(error), np.maximum(4 / 3 * count * min(self._samples, 1), 1)

    def _is_polarised(self, dop: np.ndarray, level: np.ndarray, samples: np.ndarray) -> np.ndarray:
        from scipy.special import betainc, gammainccinv

        if self._least_dop is not None:
            return dop >= self._least_dop
        # Gaussian noise has two thirds of an effective sample for each real one.
        counts = self._independent * np.minimum(1.5 * samples, self.window)
        alone = dop >= coherency.least_credible_dop(counts)
        if not 2 <= self._samples < _SHORT_WINDOW:
            return alone
        # Under noise, minus the log of each row's chance is exponential, and their sum is gamma.
        chance = betainc(self._samples - 1, 1.5, np.clip(1 - dop.astype(float) ** 2, 0, 1))
        evidence = -np.log(np.maximum(chance, np.exp(-_MOST_EVIDENCE)))
        terms = np.stack([evidence, evidence * level, np.isfinite(evidence)], axis=-1)
        total, weighted, rows = np.moveaxis(self._recent_evidence.sums(terms), -1, 0)
        limits = gammainccinv(np.arange(1, _POOLED_ROWS + 2), 1e-5)
        is_signal = total > limits[np.maximum(rows.astype(int) - 1, 0)]
        # The rows of noise that follow a signal are told by their power.
        return alone | (is_signal & (level * total > 0.25 * weighted) & (dop > 0.5))
