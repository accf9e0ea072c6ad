# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio settings on which a calibration depends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .units import format_si


@dataclass(frozen=True)
class Retune:
    """The settings that may change in a run, as they are from some sample on."""

    centre_hz: float | None
    gain_db: tuple[float, float] | None


@dataclass(frozen=True)
class RadioSettings:
    """What is not known is None, and is not compared."""

    device: str | None = None
    freq_hz: float | None = None
    samp_rate: float | None = None
    gain_db: tuple[float, float] | None = None
    swap_iq: bool | None = None
    swap_channels: bool | None = None
    #: The samples by which channel 2 was advanced. None for a table's readings.
    delay: float | None = None
    #: The reference tone's distance from the dial, or 0 if none was used.
    reference_hz: float | None = None
    #: The carrier's distance from the centre of the band.
    offset_hz: float | None = None
    #: The dwell of a switched receiver in samples, or 0 for two channels.
    switched: float | None = None
    #: The driver's names for the ports.
    antenna: str | None = None
    #: A fingerprint of the recording, within which the radio did not restart.
    recording: str | None = None

    @classmethod
    def of(
        cls,
        freq: float | None = None,
        samp_rate: float | None = None,
        gain: float | tuple[float, float] | None = None,
    ) -> "RadioSettings":
        """From a block's arguments, where one gain stands for both channels."""
        if gain is None:
            return cls(None, freq, samp_rate)
        first, second = np.broadcast_to(gain, 2)
        return cls(None, freq, samp_rate, (float(first), float(second)))

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "RadioSettings":
        """From asdict(), by way of JSON."""
        return replace(cls(**fields), gain_db=fields["gain_db"] and tuple(fields["gain_db"]))

    @property
    def channel_rate(self) -> float | None:
        """The rate of each channel, which behind a switch is less than the radio's."""
        return self.samp_rate and self.samp_rate / (2 * self.switched if self.switched else 1)

    @property
    def tuning(self) -> Retune:
        centre = None if self.freq_hz is None else self.freq_hz - (self.offset_hz or 0)
        return Retune(centre, self.gain_db)

    def after(self, retune: Retune) -> "RadioSettings":
        """The carrier keeps its distance from the centre."""
        centre, carrier = retune.centre_hz, self.freq_hz
        if centre is not None and centre != self.tuning.centre_hz:
            carrier = centre + (self.offset_hz or 0)
        return replace(self, freq_hz=carrier, gain_db=retune.gain_db or self.gain_db)

    def differences(self, other: "RadioSettings") -> Iterator[tuple[str, str]]:
        """Words for this value and the other's, for each setting that differs."""
        for name, unit in (("freq_hz", "Hz"), ("samp_rate", "S/s")):
            ours, theirs = getattr(self, name), getattr(other, name)
            if None not in (ours, theirs) and not math.isclose(ours, theirs, rel_tol=1e-6):
                yield format_si(ours, unit), format_si(theirs, unit)
        if self.gain_db and other.gain_db and math.dist(self.gain_db, other.gain_db) > 0.01:
            yield describe_gain(self.gain_db), describe_gain(other.gain_db)
        for name in ("swap_iq", "offset_hz", "switched", "antenna"):
            ours, theirs = getattr(self, name), getattr(other, name)
            if None not in (ours, theirs) and ours != theirs:
                yield describe(name, ours), describe(name, theirs)


def describe(name: str, value: Any) -> str:
    """One of the settings other than the tuning, to follow the words "made with"."""
    match name:
        case "swap_iq":
            return "I and Q swapped" if value else "I and Q as they come"
        case "swap_channels":
            return "the channels swapped" if value else "the channels as they come"
        case "delay":
            return f"a delay of {value:g} samples"
        case "reference_hz":
            return f"a reference {format_si(value)} from the dial" if value else "no reference"
        case "offset_hz":
            return f"the dial {format_si(value)} from the centre"
        case "switched":
            return f"a switch's dwell of {value:g}" if value else "two receivers"
    return f"the {name} {value}"


def describe_gain(gain_db: tuple[float, float]) -> str:
    first, second = gain_db
    return f"a gain of {first:g} dB" if first == second else f"gains of {first:g} and {second:g} dB"
