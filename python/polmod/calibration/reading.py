# SPDX-License-Identifier: GPL-3.0-or-later
"""What a known polarisation measured as, to set beside a calibration."""

from dataclasses import dataclass

import numpy as np

from ..maths import error_model
from ..maths.coherency import principal_state
from ..maths.polarisation import ellipse_of_jones, wrap_tilt
from .capture import Capture
from .model import Calibration
from .standards import Standard


@dataclass(frozen=True, eq=False)
class Reading:
    """What was measured for a known polarisation, as [frequency, channel]."""

    standard: Standard
    states: np.ndarray
    freq_hz: np.ndarray | None
    used: bool = True
    capture: Capture | None = None

    @classmethod
    def of_capture(
        cls, calibration: Calibration, standard: Standard, capture: Capture, bins: np.ndarray | None
    ) -> "Reading":
        """Of the `bins`' frequencies, if it has any, those are kept that the calibration has."""
        carrier = calibration.radio.freq_hz
        freqs = None if carrier is None else np.array([carrier])
        if bins is not None:
            own = None if calibration.renewed else calibration.freq_hz
            kept = calibration.covers(bins) if own is None else np.isin(bins, own)
            freqs, capture = bins[kept], capture.of_bins(kept)
        states = principal_state(capture.coherency.reshape(-1, 2, 2), calibration.noise(freqs))
        return cls(standard, states, freqs, True, capture)

    def corrected(self, calibration: Calibration) -> np.ndarray:
        return error_model.correct(calibration.matrix(self.freq_hz), self.states)

    def tilt_error(self, states: np.ndarray) -> np.ndarray:
        """NaN for a standard so near circular that its tilt means little."""
        tilt, ellipticity = ellipse_of_jones(self.standard.jones)
        return np.where(
            abs(ellipticity) < 40, wrap_tilt(ellipse_of_jones(states)[0] - tilt), np.nan
        )


def rms(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if known.size else np.nan
