# SPDX-License-Identifier: GPL-3.0-or-later
"""The frequency that a station listens on."""

import threading
from collections.abc import Callable

from ..blocks.support.base import log
from ..units import format_si
from .inputs.source import source

# The band's edges lie in the radio's own filter.
_USABLE = 0.45


class Dial:
    """Within the band it moves only the outputs. Beyond that it retunes the radio, if it can."""

    def __init__(self, signal: source) -> None:
        self._signal, self._turning = signal, threading.Lock()
        #: How far it lies from the source's carrier.
        self.shift_hz = 0.0
        self.listeners: list[Callable[[float], object]] = []

    @property
    def _carrier_hz(self) -> float:
        carrier = self._signal.settings.freq_hz
        return self._signal.offset if carrier is None else carrier

    def read(self) -> float:
        return self._carrier_hz + self.shift_hz

    def turn_to(self, freq_hz: float) -> bool:
        """Returns whether it could."""
        with self._turning:
            signal, shift_hz = self._signal, freq_hz - self._carrier_hz
            if shift_hz and abs(signal.offset + shift_hz) > _USABLE * signal.samp_rate:
                if not retune(signal, freq_hz):
                    return False
                shift_hz = 0.0
            self.shift_hz = shift_hz
            for listener in self.listeners:
                listener(shift_hz)
        return True


def retune(signal: source, freq_hz: float) -> bool:
    """For another program, whose mistake must not end the run."""
    if not (signal.can_tune and freq_hz):
        return False
    try:
        signal.set_freq(freq_hz)
    except (ValueError, RuntimeError) as error:
        log.warning("cannot tune to %s: %s", format_si(freq_hz), error)
        return False
    return True
