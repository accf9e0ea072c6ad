# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals that are in sight, and words for their polarisation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....band.spectrum import Spectrum
from ....maths.readout import Columns

_ROUND_DB, _HIDES_FLOOR_HZ = 1.0, 6000.0
# In a sideband a carrier is put at this pitch, and a wide signal's edge at the passband's.
_PITCH_HZ, _WIDEST_CARRIER_HZ = 1000.0, 600.0


@dataclass(frozen=True, eq=False)
class Sighted:
    """One of signal_finder's rows."""

    row: dict[str, Any]
    #: In 1 Hz, under a signal so wide that a receiver on it would see no floor.
    floor: np.ndarray | None = None

    @property
    def freq_hz(self) -> float:
        return float(self.row["freq_hz"])

    @property
    def width_hz(self) -> float:
        return float(self.row["bandwidth_hz"])

    @property
    def is_narrow(self) -> bool:
        return bool(self.row["kind"] != "wide")


def sighted_in(spectrum: Spectrum, columns: Columns) -> list[Sighted]:
    floor, bin_hz = spectrum.survey.floor.coherency, spectrum.freq_hz[1] - spectrum.freq_hz[0]
    found = []
    for k, signal in enumerate(spectrum.survey.signals):
        row = {name: values[k].item() for name, values in columns.items()}
        hides_floor = row["kind"] == "wide" and row["bandwidth_hz"] > _HIDES_FLOOR_HZ
        found.append(Sighted(row, floor[round(signal.centre)] / bin_hz if hides_floor else None))
    return found


def signal_at(signals: list[Sighted], freq_hz: float, reach_hz: float) -> Sighted | None:
    """The nearest of those that lie within reach."""
    near = [s for s in signals if abs(s.freq_hz - freq_hz) <= s.width_hz / 2 + reach_hz]
    return min(near, key=lambda signal: abs(signal.freq_hz - freq_hz), default=None)


def aim_at(
    signal: Sighted | None,
    others: list[Sighted],
    pointed_hz: float,
    mode: str,
    passband: tuple[float, float],
) -> tuple[float, tuple[float, float] | None]:
    """The dial that puts a signal where the mode wants it; and the focus, if it has company there.

    One that is far too wide for the passband is heard where it was pointed at.
    """
    low, high = passband
    if signal is None or (signal.width_hz > 2 * (high - low) and not signal.is_narrow):
        return round(pointed_hz), None
    side, half = {"usb": 1, "lsb": -1}.get(mode, 0), signal.width_hz / 2
    place = side * (min(abs(low), abs(high)) + half)
    if signal.is_narrow or signal.width_hz < _WIDEST_CARRIER_HZ:
        place = side * _PITCH_HZ if low < side * _PITCH_HZ < high else (low + high) / 2
    dial_hz = round(signal.freq_hz - place)
    if any(other is not signal and low < other.freq_hz - dial_hz < high for other in others):
        return dial_hz, (max(place - half, low), min(place + half, high))
    return dial_hz, None


def interferer_hz(signal: Sighted, pointed_hz: float) -> float:
    """A wide one is measured where it was pointed at, which may be clear of the wanted signal."""
    return signal.freq_hz if signal.is_narrow else pointed_hz


def grouped(freq_hz: float, decimals: int = 0) -> str:
    """As 144 174 000."""
    return f"{round(freq_hz, decimals) + 0.0:,.{decimals}f}".replace(",", " ")


def shape_words(row: dict[str, Any]) -> str:
    ratio_db, sense = row["axial_ratio_db"], row["sense"]
    if not np.isfinite(ratio_db):
        return "unpolarised"
    if sense not in ("left", "right"):
        return sense or "hand unsure"
    return (
        f"{sense}-hand, {'circular' if ratio_db < _ROUND_DB else f'axial ratio {ratio_db:.1f} dB'}"
    )


def state_words(row: dict[str, Any]) -> str:
    tilt = f"tilt {row['tilt_deg']:+.1f}°, " if np.isfinite(row["tilt_deg"]) else ""
    return tilt + shape_words(row)
