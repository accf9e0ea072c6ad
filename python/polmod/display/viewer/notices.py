# SPDX-License-Identifier: GPL-3.0-or-later
"""Warnings and faults, in the window's own terms."""

import logging
import re
import time
from collections import deque
from dataclasses import dataclass

#: The controls that do what the programs' options do.
_CONTROLS = {
    "antenna": "Antenna port",
    "channel-count": "Channels in a raw file",
    "channels": "Channels",
    "dc-block": "Remove DC",
    "delay": "Delay",
    "feeds": "Antennas",
    "fft": "FFT",
    "format": "Raw format",
    "freq": "Frequency",
    "gain": "Gain",
    "mirrored": "Mirrored channel",
    "planar": "One channel after the other",
    "real": "Real signals",
    "reference": "Reference tone",
    "samp-rate": "Sample rate",
    "stream-args": "Stream arguments",
    "swap-channels": "Swap the channels",
    "swap-iq": "Swap I and Q",
    "variable": "MATLAB variable",
}
_OPTION = re.compile(r"--([a-z][a-z-]*)")
# The calibration's lamp tells of these for as long as they hold.
_OF_THE_LAMP = re.compile("may take a new phase at each start|but is used with")
_MOST_KEPT = 500


def in_window_terms(text: str) -> str:
    """An option becomes its control. Advice that the window has no control for is left out."""
    text = re.sub(r"polmod_cal.py --check finds it", "--delay auto finds it", text)
    cause, *advice = text.removeprefix("calibration_capture: ").split("; ")
    advice = [part for part in advice if set(_OPTION.findall(part)) <= _CONTROLS.keys()]
    text = _OPTION.sub(
        lambda option: f"“{_CONTROLS[option[1]]}”" if option[1] in _CONTROLS else option[0],
        "; ".join([cause, *advice]),
    )
    first_word = text.partition(" ")[0]
    return text[:1].upper() + text[1:] if first_word.isalpha() else text


@dataclass
class Notice:
    text: str
    is_warning: bool
    when: float
    count: int = 1


class Notices(logging.Handler):
    """Any thread may log. The window reads `recent` whenever `total` has grown."""

    def __init__(self) -> None:
        super().__init__(logging.INFO)
        self.recent: deque[Notice] = deque(maxlen=_MOST_KEPT)
        self.total = 0

    def emit(self, record: logging.LogRecord) -> None:
        if not (hasattr(record, "is_block_fault") or _OF_THE_LAMP.search(record.getMessage())):
            self.add(record.getMessage(), record.levelno > logging.INFO)

    def add(self, text: str, is_warning: bool) -> None:
        text = in_window_terms(text)
        if self.recent and (last := self.recent[-1]).text == text:
            last.when, last.count = time.time(), last.count + 1
        else:
            self.recent.append(Notice(text, is_warning, time.time()))
        self.total += 1
