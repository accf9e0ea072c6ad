# SPDX-License-Identifier: GPL-3.0-or-later
"""Naming a reference tone, and saying when it is lost."""

import numpy as np
import pmt

from ...errors import InputError
from ...settings import RadioSettings
from ...units import format_si
from ..support import messages
from ..support.base import PythonBlock, log

_POOR_ERROR_DEG, _MOST_WARNINGS = 0.5, 10


def search_hz(samp_rate: float) -> float:
    return min(1000.0, samp_rate / 8)


def in_band(place: float, radio: RadioSettings, what: str) -> float:
    """Takes a distance from the dial, or a radio frequency, and gives the distance."""
    if radio.samp_rate is None:
        raise InputError(f"a {what} needs the sample rate")
    offset, half = radio.offset_hz or 0, radio.samp_rate / 2
    for distance in (place, place - (radio.freq_hz or 0)):
        if abs(distance + offset) <= half:
            return distance
    band = f"{format_si(-half - offset)} to {format_si(half - offset)} from the dial"
    if radio.freq_hz is None:
        band += ", whose frequency is not given"
    raise InputError(f"the {what} at {format_si(place)} is outside the band, {band}")


def from_carrier(reference: float | None, radio: RadioSettings) -> float:
    return in_band(reference, radio, "reference") if reference else 0.0


def check_reference(distance: float, offset: float, samp_rate: float) -> None:
    """The search would take the carrier, or the radio's DC, for the tone."""
    least = 1.5 * search_hz(samp_rate)
    for what, away in (("dial", distance), ("centre of the band", distance + offset)):
        if abs(away) < least:
            raise InputError(f"the reference must lie {format_si(least)} or more from the {what}")


class reference_watch(PythonBlock):
    """Reads reference_lock's tags, and logs what a user must know of the tone."""

    def __init__(self, samp_rate: float, distance: float, decimation: int = 1) -> None:
        super().__init__("reference_watch", [np.complex64], None)
        self._samp_rate, self._distance = samp_rate / decimation, distance
        self._search_hz = search_hz(samp_rate)
        self.restart()

    def restart(self) -> None:
        self.is_locked = self._is_weak = False
        self._seen = self._missing = self._warnings = 0
        self._time, self._timed_sample = 0.0, 0

    @property
    def missing_s(self) -> float:
        return self._missing / self._samp_rate

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        # Samples are counted here, since unlock() sets nitems_read() to 0.
        count, first = len(input_items[0]), self._seen
        keys = messages.TIME, messages.REFERENCE
        tags = [tag for key in keys for tag in self.get_tags_in_window(0, 0, count, key)]
        counted = first
        for tag in sorted(tags, key=lambda tag: tag.offset):
            sample = first + tag.offset - self.nitems_read(0)
            self._pass(counted, sample)
            if pmt.eqv(tag.key, messages.REFERENCE):
                self._change(messages.plain(tag.value), sample)
            elif pmt.is_real(tag.value):
                self._time, self._timed_sample = pmt.to_double(tag.value), sample
            counted = sample
        self._pass(counted, first + count)
        self._seen += count
        self.consume_each(count)
        return 0

    def _pass(self, first: int, end: int) -> None:
        if self.is_locked or first == end:
            return
        if first == 0:
            within = format_si(self._search_hz)
            self._warn(
                f"no reference tone reaches both channels within {within} of "
                f"{format_si(self._distance)} from the dial; nothing is measured until one does"
            )
        self._missing += end - first

    def _change(self, state: dict[str, float], sample: int) -> None:
        was_locked, self.is_locked = self.is_locked, bool(state["locked"])
        when = f"{self._time + (sample - self._timed_sample) / self._samp_rate:.2f} s"
        if was_locked and not self.is_locked:
            self._warn(f"the reference tone was lost at {when}; nothing is measured without it")
        elif self.is_locked and not was_locked and sample:
            self._warn(f"the reference tone was found at {when}")
        if self.is_locked and state["error_deg"] > _POOR_ERROR_DEG and not self._is_weak:
            self._is_weak = True
            self._warn(f"the reference tone is weak, and adds {state['error_deg']:.1f}° of error")

    def _warn(self, text: str) -> None:
        self._warnings += 1
        if self._warnings <= _MOST_WARNINGS:
            log.warning("%s", text)
