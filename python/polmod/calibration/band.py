# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating and correcting each bin of an FFT. Bins run from the lowest frequency up."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..settings import RadioSettings
from ..units import format_si
from .capture import Capture
from .checks import COINCIDE
from .model import Calibration


def bin_frequencies(centre_hz: float | None, samp_rate: float | None, bins: int) -> np.ndarray:
    """With no centre, frequencies count from the middle of the band."""
    if not samp_rate:
        raise CalibrationError("the frequencies of FFT bins need the sample rate")
    return (centre_hz or 0) + (np.arange(bins) - bins // 2) * (samp_rate / bins)


def solve_band(
    captures: Sequence[Capture], standards: Iterable[Any], freq_hz: np.ndarray, radio: RadioSettings
) -> Calibration:
    """Leaves out the bins that cannot be solved, such as the band's edges and spurs."""
    standards, kept = list(standards), np.arange(len(freq_hz))
    if not all(capture.samples for capture in captures):
        raise CalibrationError("a standard holds no signal: both channels are zero or not numbers")
    while True:
        parts = [replace(capture, coherency=capture.coherency[kept]) for capture in captures]
        try:
            return Calibration.from_captures(parts, standards, freq_hz[kept], radio)
        except CalibrationError as refusal:
            faulty = refusal.points
            if faulty is None or len(faulty) != len(kept):
                raise
            kept = kept[~faulty]
            if len(kept) < max(2, len(freq_hz) / 50) or (
                COINCIDE in str(refusal) and faulty.mean() > 0.5
            ):
                raise


def for_bins(calibration: Calibration, freq_hz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each bin's matrix and noise. Outside a sweep the matrix is NaN."""
    inside = calibration.covers(freq_hz)
    if not inside.any():
        band = f"{format_si(freq_hz[0])} to {format_si(freq_hz[-1])}"
        raise CalibrationError(
            f"{band} is outside the calibration, which covers {calibration.band}"
        )
    matrices = np.full((len(freq_hz), 2, 2), np.nan, dtype=complex)
    noise = np.tile(np.eye(2, dtype=complex), (len(freq_hz), 1, 1))
    matrices[inside], noise[inside] = (
        calibration.matrix(freq_hz[inside]),
        calibration.noise(freq_hz[inside]),
    )
    return matrices, noise
