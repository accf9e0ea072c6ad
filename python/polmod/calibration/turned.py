# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling the signal that turned between standards from the others in the band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ..errors import CalibrationError
from ..maths import coherency
from ..maths.polarisation import power, separation_deg
from ..settings import RadioSettings
from .capture import Capture
from .occupancy import HARMLESS_DEG, SIGMAS, SPREAD, Occupancy, runs_in, state_of, widened
from .standards import Standard

# Standards closer than this are not compared. A poor receiver may shrink the angle by so much.
_LEAST_TURN_DEG, _SHRINKING = 20.0, 8.0
# Under a signal in more of the band than this, the median is no longer the noise.
_WIDE_SHARE = 0.25
# Two signals differ by more than a radio's ripple, and the weaker can bend a reading by 0.3°.
_DIFFERENT_DEG, _LEAST_SHARE = 10.0, 0.01
_FLANK_BINS = 12


@dataclass(frozen=True, eq=False)
class TurnedSignal:
    #: Of each standard, holding this signal alone.
    captures: list[Capture]
    #: The most by which the rest of the band bent a standard's reading.
    harm_deg: float
    offset_hz: int
    #: What to type, to keep it alone.
    options: str
    #: Channel 2's over channel 1's, from the whole band; None if the signal hides the noise.
    noise_ratio: float | None
    bins: np.ndarray

    def within(self, capture: Capture) -> Capture:
        """This signal alone, from another capture as long as those."""
        band = Occupancy.of(capture)
        if band is None or len(band.mean) != len(self.bins):
            return capture
        return _over_flanks(band, self.bins, widened(self.bins))


def is_crowded(capture: Capture) -> bool:
    """Whether it holds signals in different polarisations, apart from DC."""
    band = Occupancy.of(capture)
    if band is None:
        return False
    signals = [bins for bins in band.signals() if not band.is_dc(bins)]
    return any(band.apart_deg(signals[0], bins) > _DIFFERENT_DEG for bins in signals[1:])


def turned_signal(
    standards: Sequence[Standard], captures: Sequence[Capture], radio: RadioSettings
) -> TurnedSignal | None:
    """None if the whole band will do. Refuses a band in which no one signal turned."""
    bands = [band for capture in captures if (band := Occupancy.of(capture))]
    if len(bands) < len(captures):
        return None
    # Captures of different lengths have different bins.
    bands = [band.coarsened(min(len(other.mean) for other in bands)) for band in bands]
    floor = np.mean([band.floor for band in bands], axis=0)
    bands = [replace(band, floor=floor) for band in bands]
    turned = _turned_bins(standards, bands)
    if not turned.any():
        _refuse_a_mixture(bands, radio)
        return None
    _refuse_several(bands, turned, radio)

    whole, near = np.ones_like(turned), widened(turned)
    is_wide = turned.mean() > _WIDE_SHARE
    if is_wide:
        others = np.any([band.occupied for band in bands], axis=0) & ~turned
        kept = ~(widened(others & ~near) | _steady_peaks(bands))
        harm = max(band.apart_deg(whole, kept) for band in bands) if kept.any() else 0
    else:
        kept = np.any([band.core(turned) for band in bands], axis=0)
        harm = max(max(b.apart_deg(whole, near), b.apart_deg(near, turned)) for b in bands)
    if harm <= HARMLESS_DEG:
        return None
    alone = [band.capture_of(kept) if is_wide else _over_flanks(band, kept, near) for band in bands]
    offset, options = bands[0].offset_hz(kept, radio), bands[0].options_for(kept, radio)
    noise_ratio = None if is_wide else floor[1] / floor[0]
    return TurnedSignal(alone, harm, offset, options, noise_ratio, kept)


def _turned_bins(standards: Sequence[Standard], bands: list[Occupancy]) -> np.ndarray:
    """Those that hold a signal in every capture, in states as different as the standards are."""
    turned = np.any([band.occupied for band in bands], axis=0)
    readings = [state_of(band.white, band.looks) for band in bands]
    for band in bands:
        limit = coherency.least_credible_dop(band.looks)
        turned &= coherency.degree_of_polarisation(band.white) > limit
    for j, k in combinations(range(len(bands)), 2):
        known = np.min(separation_deg(standards[j].jones, standards[k].jones))
        if known > _LEAST_TURN_DEG:
            (one, error), (other, other_error) = readings[j], readings[k]
            least = np.maximum(known / _SHRINKING, SIGMAS * np.hypot(error, other_error))
            turned &= separation_deg(one, other) > least
    return turned


def _steady_peaks(bands: list[Occupancy]) -> np.ndarray:
    """Carriers on top of a wide signal, which read otherwise than the bins beside them."""
    peaks = np.zeros(len(bands[0].mean), dtype=bool)
    for band in bands:
        for bins in band.signals():
            beside = widened(bins, _FLANK_BINS) & ~bins
            is_narrow = bins.mean() < _WIDE_SHARE and beside.any()
            if is_narrow and band.apart_deg(bins, beside) > _DIFFERENT_DEG:
                peaks |= bins
    return peaks


def _refuse_a_mixture(bands: list[Occupancy], radio: RadioSettings) -> None:
    """One signal that did not turn is left to the usual checks. It may only have drifted."""
    for band in bands:
        signals = band.signals()
        is_mixed = sum(not band.is_dc(bins) for bins in signals) > 1
        if is_mixed and band.apart_deg(np.any(signals, axis=0), signals[0]) > HARMLESS_DEG:
            raise CalibrationError(
                "the band holds several signals, and none turned at one frequency between the "
                f"standards; if the antenna was turned, {band.choices(signals, radio)}"
            )


def _refuse_several(bands: list[Occupancy], turned: np.ndarray, radio: RadioSettings) -> None:
    """A skew gives the parts of one signal different phases, but never different balances."""
    for band in bands:
        runs = sorted(runs_in(turned), key=lambda bins: -band.power[bins].sum())
        least = _LEAST_SHARE * band.power[runs[0]].sum()
        runs = [bins for bins in runs if band.power[bins].sum() >= least]
        states = np.array([band.state(bins)[0] for bins in runs])
        balances = np.degrees(np.arccos(np.sqrt(power(states[:, 0]).clip(0, 1))))
        for bins, balance in zip(runs[1:], balances[1:], strict=True):
            if abs(balance - balances[0]) > _DIFFERENT_DEG and band.apart_deg(runs[0], bins):
                raise CalibrationError(
                    "several signals of different polarisations turned between the standards; "
                    f"to choose one, {band.choices(runs, radio)}"
                ).final()


def _over_flanks(band: Occupancy, kept: np.ndarray, near: np.ndarray) -> Capture:
    """Less the polarised part of whatever wider signal lies under it."""
    capture = band.capture_of(kept)
    flanks = widened(near, _FLANK_BINS) & ~widened(near, SPREAD)
    if not flanks.any() or band.occupied[flanks].mean() <= 0.5 or capture.parts is None:
        return capture
    white = band.white[flanks]
    under = np.median(white.real, axis=0) + 1j * np.median(white.imag, axis=0)
    # Its power stays, as noise, since it still shakes the readings.
    under -= np.trace(under) / 2 * np.eye(2)
    under *= kept.sum() * np.sqrt(np.outer(band.floor, band.floor))
    return replace(capture, coherency=capture.coherency - under, parts=capture.parts - under)
