# SPDX-License-Identifier: GPL-3.0-or-later
"""What is asked of a radio, and what it turns out to have done."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..units import format_si

#: The carrier's distance from the tuning, in sample rates, unless the user chooses another.
USUAL_OFFSET = 1 / 8


def check_gain(gain_db: float, lowest: float, highest: float) -> None:
    """Drivers clip or ignore a gain that is out of range, so it is refused here."""
    if lowest < highest and not lowest <= gain_db <= highest:
        raise InputError(f"this radio's gain runs from {lowest:g} to {highest:g} dB")


def check_tuned(found_hz: float | None, asked_hz: float | None, samp_rate: float) -> None:
    """They do the same to a frequency."""
    if found_hz and asked_hz and abs(found_hz - asked_hz) > max(samp_rate / 20, 1e-6 * found_hz):
        raise InputError(f"the radio tuned to {format_si(found_hz)}, not {format_si(asked_hz)}")


@dataclass(frozen=True)
class Tuning:
    """`freq_hz` is the centre of the band. With no gain given, the middle of the range is used."""

    freq_hz: float | None
    samp_rate: float
    gain_db: float | None = None
    channels: int = 2
    antennas: Sequence[str] = ()
    stream_args: str = ""
    #: Channel 2's gain, if it is not channel 1's.
    second_gain_db: float | None = None
    #: Whether a sound card's channels are real, and not pairs of I and Q.
    is_real: bool = False

    def antenna_of(self, channel: int) -> str | None:
        return self.antennas[min(channel, len(self.antennas) - 1)] if self.antennas else None

    def gain_within(self, lowest: float, highest: float) -> float:
        if self.gain_db is None:
            return round((lowest + highest) / 2)
        check_gain(self.gain_db, lowest, highest)
        return self.gain_db

    def read_back(
        self, block: Any, rates: Sequence[float], freqs: Sequence[float], gain: float
    ) -> "Radio":
        if not math.isclose(rates[0], rates[-1], rel_tol=1e-9):
            both = " and ".join(format_si(rate, "S/s") for rate in rates)
            raise InputError(f"the radio's channels run at {both}; choose another --samp-rate")
        for freq in freqs:
            check_tuned(freq, self.freq_hz, rates[0])
        return Radio(block, rates[0] or self.samp_rate, gain)


@dataclass(frozen=True)
class Radio:
    """A block with a port for each channel, or one port of vectors if `interleaved`."""

    block: Any
    samp_rate: float
    gain_db: float | None = None
    interleaved: bool = False
    #: What its user should know, in words.
    notes: tuple[str, ...] = ()
    #: Wires blocks after it in a flowgraph, and returns the channels.
    to_channels: Callable[[Any], list[Any]] | None = None
    #: How far the channels' centre lies above the tuning.
    shift_hz: float = 0.0
    #: For a change in the run: the range of its gain, if known, and where it is tuned now.
    gain_range_db: tuple[float, float] = (0.0, 0.0)
    read_frequency: Callable[[], float | None] = lambda: None
