# SPDX-License-Identifier: GPL-3.0-or-later
"""What drivers and GNU Radio print by themselves."""

import ctypes
import os
import re
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from ..blocks.support.base import log
from ..polmod_python import exit_at_abort
from .console import tell
from .pipes import widen_pipe

# Drivers mark each overflow, underflow, or late or lost packet with a letter or two, and no line
# break. UHD's D is a packet lost on the way in, and its S one lost on the way out.
_MARKS = re.compile(r"(?:[sa][OU]|[OULSD]++(?:(?![a-zA-Z])|(?=[sa][OU])))++")
_DECORATION = re.compile(r"\x1b\[[0-9;]*m|thread_body_wrapper :error: (ERROR )?(thread\[.*?>\]: )?")
_REFUSAL = re.compile(
    r"Unable to write attribute.*(gain|frequency)|unable to support sampling rate"
)
_GAP, _UNALIGNED = "sample num gap", "Channel alignment failed"
_FREE_LINES, _SECONDS_PER_LINE, _LONGEST_LINE = 20, 10.0, 500


def _unbuffer_c_stdout() -> None:
    """Older gr-iio prints its marks there, where they would wait for the program's end."""
    with suppress(OSError, ValueError):
        libc, unbuffered = ctypes.CDLL(None), 2
        libc.setvbuf(ctypes.c_void_p.in_dll(libc, "stdout"), None, unbuffered, 0)


class DriverOutput:
    """Counts the marks, and rations the rest. It hears nothing until a program lets it."""

    def __init__(self) -> None:
        self.overflows = self.underflows = self.late = 0
        self.last_line = ""
        #: A setting that gr-iio or a sound card could not make, which it only logs.
        self.refusal: str | None = None
        self._allowance, self._checked, self._withheld = float(_FREE_LINES), time.monotonic(), 0

        self._reader: int | None = None

    def take_over(self) -> None:
        """Takes the descriptors of stdout and stderr, for the rest of the process."""
        if self._reader is not None:
            return
        sys.stderr.flush()
        sys.stderr = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
        self._reader, writer = os.pipe()
        widen_pipe(writer)  # room for a driver that prints under the GIL
        for descriptor in (1, 2):
            os.dup2(writer, descriptor)
        os.close(writer)
        _unbuffer_c_stdout()
        threading.Thread(target=self._read, args=[self._reader], daemon=True).start()

    def word_aborts(self) -> None:
        """Makes one line of a driver's abort. Each new flowgraph undoes that."""
        if self._reader is not None:
            words = f"{Path(sys.argv[0]).name}: error: the driver failed in a thread of its own: "
            exit_at_abort(sys.stderr.fileno(), words)

    def _read(self, reader: int) -> None:
        pending = ""
        while chunk := os.read(reader, 1 << 16):
            *lines, pending = (pending + chunk.decode(errors="replace")).split("\n")
            for line in lines:
                self._pass_on(self._without_marks(line))
            pending = self._without_marks(pending)[:_LONGEST_LINE]
            time.sleep(0.01)  # a storm must not starve the other threads

    def _without_marks(self, text: str) -> str:
        if not (marks := _MARKS.match(text)):
            return text
        self.overflows += marks[0].count("O") + marks[0].count("D")
        self.underflows += marks[0].count("U")
        self.late += marks[0].count("L") + marks[0].count("S")
        return text[marks.end() :]

    def _pass_on(self, line: str) -> None:
        if not (text := _DECORATION.sub("", line).strip()[:_LONGEST_LINE]):
            return
        self.last_line = text
        if _REFUSAL.search(text):
            self.refusal = self.refusal or text
        self.overflows += _GAP in text
        if _UNALIGNED in text:
            log.warning(
                "the radio failed to align its channels, so their phase and skew are not "
                "those of any calibration; start it again"
            )
        if "thread_body_wrapper" in line:  # that ends the run, with a line of its own
            return
        now = time.monotonic()
        self._allowance = min(
            self._allowance + (now - self._checked) / _SECONDS_PER_LINE, _FREE_LINES
        )
        self._checked = now
        if self._allowance < 1:
            self._withheld += 1
            return
        self._allowance -= 1
        tell(f"driver: {text}" + (f" ({self._withheld} lines not shown)" if self._withheld else ""))
        self._withheld = 0


driver_output = DriverOutput()
