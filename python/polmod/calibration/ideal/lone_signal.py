# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the signal of a single standard in its capture, and the skew under it."""

from dataclasses import dataclass

import numpy as np

from ...errors import CalibrationError
from ...maths.coherency import noise_matrix
from ...settings import RadioSettings
from ..capture import Capture
from ..occupancy import HARMFUL_DEG, SIGMAS, Occupancy, widened
from ..standards import SPLITTER, Standard
from .skew import fit_skew

# A signal in less of the band than this says too little of the phase beyond it.
_WIDE_SHARE = 1 / 16
# A skew of this many samples turns the phase by 0.9° at the band's edges.
_LEAST_SKEW = 0.005


@dataclass(frozen=True, eq=False)
class LoneSignal:
    #: Of the signal's own bins, with the skew taken out.
    capture: Capture
    #: Channel 2's lag in samples; None under a signal too narrow to show it.
    skew: float | None = None
    #: The noise within the capture's coherency, where the band beside the signal shows it.
    noise: np.ndarray | None = None


def lone_signal(standard: Standard, capture: Capture, radio: RadioSettings) -> LoneSignal:
    """Refuses a band of several signals, since nothing tells which is the standard."""
    band = Occupancy.of(capture)
    if band is None:
        return LoneSignal(capture)
    signals = band.signals()
    if standard.name == SPLITTER:  # its noise may be too weak to show in any one bin
        signals = [bins for bins in signals if not band.is_dc(bins)]
    widest = max(signals, key=np.count_nonzero) if signals else ~widened(band.occupied)
    skew = None
    if widest.mean() >= _WIDE_SHARE:
        found, error = fit_skew(band.mean[:, 1, 0] * widest, band.cycles)
        if np.isfinite(error):
            skew = round(found, 3) if abs(found) > max(SIGMAS * error, _LEAST_SKEW) else 0.0
            band = band.advanced(skew)
    if skew is not None and (standard.name == SPLITTER or not signals):
        return LoneSignal(band.capture_of(widest), skew)  # carriers on it are the radio's spurs
    if not signals:
        return LoneSignal(capture)

    _refuse_several(standard, band, signals, radio)
    if skew is not None:
        return LoneSignal(band.capture_of(np.any(signals, axis=0)), skew)
    bins = band.core(signals[0])
    noise = band.floor[0] * noise_matrix(band.floor[1] / band.floor[0]) * bins.sum()
    alone = band.capture_of(bins)
    return LoneSignal(alone, None, noise if bins.mean() < _WIDE_SHARE else None)


def refuse_crowd(standard: Standard, capture: Capture, radio: RadioSettings) -> None:
    """The same refusal, for a capture that is then used whole."""
    if band := Occupancy.of(capture):
        signals = band.signals()
        if sum(not band.is_dc(bins) for bins in signals) > 1:
            _refuse_several(standard, band, signals, radio)


def _refuse_several(
    standard: Standard, band: Occupancy, signals: list[np.ndarray], radio: RadioSettings
) -> None:
    if band.apart_deg(np.any(signals, axis=0), signals[0]) > HARMFUL_DEG:
        raise CalibrationError(
            f"the band holds several signals, and nothing tells which is standard "
            f"{standard.name}; {band.choices(signals, radio)}"
        ).final()
