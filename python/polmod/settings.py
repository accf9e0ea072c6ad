# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio settings on which a calibration depends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .units import format_si


@dataclass(frozen=True)
class RadioSettings:
    """What is not known is None, and is not compared."""

    device: str | None = None
    freq_hz: float | None = None
    samp_rate: float | None = None
    gain_db: tuple[float, float] | None = None
    swap_iq: bool | None = None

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

    def differences(self, other: "RadioSettings") -> Iterator[tuple[str, str]]:
        """Words for this value and the other's, for each setting that differs."""
        for name, unit in (("freq_hz", "Hz"), ("samp_rate", "S/s")):
            ours, theirs = getattr(self, name), getattr(other, name)
            if None not in (ours, theirs) and not math.isclose(ours, theirs, rel_tol=1e-6):
                yield format_si(ours, unit), format_si(theirs, unit)
        if self.gain_db and other.gain_db and math.dist(self.gain_db, other.gain_db) > 0.01:
            yield describe_gain(self.gain_db), describe_gain(other.gain_db)
        if {self.swap_iq, other.swap_iq} == {True, False}:
            words = ("I and Q as they come", "I and Q swapped")
            yield words[bool(self.swap_iq)], words[bool(other.swap_iq)]


def describe_gain(gain_db: tuple[float, float]) -> str:
    first, second = gain_db
    return f"a gain of {first:g} dB" if first == second else f"gains of {first:g} and {second:g} dB"
