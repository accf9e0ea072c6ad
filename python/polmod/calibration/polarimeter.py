# SPDX-License-Identifier: GPL-3.0-or-later
"""From ratio_estimator's windows to calibrated readings."""

import numpy as np

from ..maths import coherency
from ..maths.matrices import adjugate
from ..maths.polarisation import jones_of_ratio
from ..maths.readout import describe_state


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
        self._least_dop = 0.0 if window == 1 else least_dop
        self._noise = coherency.seen_through(adjugate(matrix), noise)

    def read(
        self,
        ratio: np.ndarray,
        power: np.ndarray,
        dop: np.ndarray,
        samples: np.ndarray,
        other_error_deg: float = 0.0,
    ) -> dict[str, np.ndarray]:
        """Takes the estimator's four outputs, and any rms error that they do not show."""
        # Gaussian noise has two thirds of an effective sample for each real one.
        limit = (
            coherency.least_credible_dop(self._independent * np.minimum(1.5 * samples, self.window))
            if self._least_dop is None
            else self._least_dop
        )
        wave = coherency.coherency_of_estimates(ratio, 1.0, dop, self._noise)
        wave_dop = coherency.degree_of_polarisation(wave)
        # Receiver noise looks polarised after correction, and an unpolarised wave before it.
        lower = np.minimum(dop, wave_dop)
        states = np.where((lower >= limit)[..., None], jones_of_ratio(ratio), np.nan)
        error = coherency.state_error_deg(lower, 2 * self._independent * self.window)
        doubt = 3 * np.hypot(error, other_error_deg)
        with np.errstate(divide="ignore", invalid="ignore"):
            power_dbfs = 10 * np.log10(power)
        return {
            **describe_state(states, doubt),
            "power_dbfs": power_dbfs,
            # One sample is always fully polarised, which says nothing of the wave.
            "dop": wave_dop if self.window > 1 else np.full(wave_dop.shape, np.nan),
        }
