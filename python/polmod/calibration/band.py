# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating and correcting each bin of an FFT. Bins run from the lowest frequency up."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..maths import coherency
from ..maths.error_model import correct
from ..maths.matrices import matrix, transform
from ..maths.polarisation import ratio_of_jones, separation_deg
from ..settings import RadioSettings
from ..units import format_si
from .capture import Capture
from .checks import Checks
from .model import Calibration
from .standards import Standard

_DC_ERROR_DEG = 0.5


def bin_frequencies(centre_hz: float | None, samp_rate: float | None, bins: int) -> np.ndarray:
    """With no centre, frequencies count from the middle of the band."""
    if not samp_rate:
        raise CalibrationError("the frequencies of FFT bins need the sample rate")
    return (centre_hz or 0) + (np.arange(bins) - bins // 2) * (samp_rate / bins)


def bins_of(radio: RadioSettings, bins: int) -> np.ndarray:
    centre = None if radio.freq_hz is None else radio.freq_hz - (radio.offset_hz or 0)
    return bin_frequencies(centre, radio.samp_rate, bins)


def fewest_bins(bins: int) -> float:
    """How many must hold a signal. Fewer may be spurs."""
    return min(max(2, bins / 50), bins)


def shares_signal(capture: Capture) -> np.ndarray:
    """For each bin, whether the channels have more in common than noise gives them."""
    shared = coherency.channel_coherence(capture.coherency.reshape(-1, 2, 2))
    return shared > coherency.least_credible_dop(capture.samples)


def solve_band(
    captures: Sequence[Capture], standards: Iterable[Any], freq_hz: np.ndarray, radio: RadioSettings
) -> Calibration:
    """Leaves out the bins that cannot be solved, such as the band's edges, spurs and DC."""
    standards, bins = list(standards), np.arange(len(freq_hz))
    whole = _solve_bins(captures, standards, freq_hz, radio, bins)
    is_central = abs(bins - len(bins) // 2) <= 1
    is_kept = np.isin(freq_hz, whole.freq_hz if whole.freq_hz is not None else [])
    if (is_kept & ~is_central).sum() < 4 or not _dc_shows(whole, freq_hz, is_kept):
        return whole
    return _solve_bins(captures, standards, freq_hz, radio, bins[is_kept & ~is_central])


def _dc_shows(calibration: Calibration, freq_hz: np.ndarray, is_kept: np.ndarray) -> bool:
    """DC adds one state to every standard, and three standards still fit exactly.

    It shows as terms at the centre that its neighbours lead to far worse than they do to others.
    """
    bins, centre = np.arange(len(freq_hz)), len(freq_hz) // 2
    sound = is_kept & (abs(bins - centre) > 1)
    ideal = np.array([standard.jones for standard in calibration.standards])

    def surprise_deg(k: int) -> float:
        around = freq_hz[sound & (abs(bins - k) > 1)]
        if not (len(around) and around[0] < freq_hz[k] < around[-1]):
            return np.nan
        smooth = Calibration.from_matrices(calibration.matrix(around), around)
        measured = transform(calibration.matrix(freq_hz[k]), ideal)
        return float(separation_deg(ideal, correct(smooth.matrix(freq_hz[k]), measured)).max())

    if not is_kept[centre]:  # too strong to solve, and so too strong for its neighbours
        return True
    nearest = sorted(bins[sound], key=lambda k: abs(k - centre))[:8]
    usual = [error for k in nearest if np.isfinite(error := surprise_deg(k))] or [np.inf]
    return bool(surprise_deg(centre) > max(_DC_ERROR_DEG, 4 * float(np.median(usual))))


def _solve_bins(
    captures: Sequence[Capture],
    standards: list[Any],
    freq_hz: np.ndarray,
    radio: RadioSettings,
    kept: np.ndarray,
) -> Calibration:
    if not all(capture.samples for capture in captures):
        raise CalibrationError("a standard holds no signal: both channels are zero or not numbers")
    while True:
        parts = [capture.of_bins(kept) for capture in captures]
        try:
            return Calibration.from_captures(parts, standards, freq_hz[kept], radio)
        except CalibrationError as refusal:
            faulty = refusal.points
            if faulty is None or len(faulty) != len(kept):
                raise
            kept = kept[~faulty]
            # A fault of the antenna takes most of the bins that hold a signal.
            is_general = faulty.mean() > 0.5 and re.search("coincide|not steady", str(refusal))
            if len(kept) < fewest_bins(len(freq_hz)) or is_general:
                raise


def renew_band(
    old: Calibration,
    capture: Capture,
    standard: Standard,
    freq_hz: np.ndarray,
    radio: RadioSettings,
) -> Calibration:
    """Takes up the one change of gain and phase that most bins with a signal show."""
    matrices, noise = for_bins(old, freq_hz)
    usable = shares_signal(capture) & np.isfinite(matrices).all(axis=(1, 2))
    Checks([standard]).refuse_where(
        np.array([[usable.sum() < fewest_bins(len(freq_hz))]]),
        "standard {} reaches both channels in too few bins; renew from a tilt near 45 degrees",
    )
    expected = ratio_of_jones(transform(matrices[usable], standard.jones))
    change = np.ones(1, dtype=complex)
    for _ in range(5):  # the noise is taken to have changed with the signal
        moved = coherency.seen_through(matrix(1, 0, 0, change), noise[usable])
        states = coherency.principal_state(capture.coherency[usable], moved)
        changes = ratio_of_jones(states) / expected
        change = np.median(changes.real, keepdims=True) + 1j * np.median(changes.imag)
    if np.median(abs(changes - change)) > 0.15 * abs(change[0]):
        raise CalibrationError(
            "the change differs across the band, so the channels' delay has changed, or the "
            "signal is too weak; calibrate again"
        )
    return old.changed_by(change, None, radio)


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
