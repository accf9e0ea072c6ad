# SPDX-License-Identifier: GPL-3.0-or-later
"""Showing a running program's status."""

import json
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

from ...link.status import LinkStatus
from ...streams.console import CLEAR_LINE

_BAR_WIDTH = 12


class StatusLog:
    """A line of JSON each second."""

    def __init__(self, figures: Callable[[], dict[str, Any]], file: BinaryIO | None) -> None:
        self._figures, self._file, self._written = figures, file, time.monotonic()

    def tick(self) -> None:
        if time.monotonic() - self._written >= 1:
            self.write()

    def write(self) -> None:
        self._written = time.monotonic()
        if self._file:
            self._file.write(f"{json.dumps(self._figures())}\n".encode())
            self._file.flush()


class StatusLine:
    """One line that a terminal redraws, or a line a second in a log."""

    def __init__(self, status: Callable[[], LinkStatus], duration_s: float | None) -> None:
        self._status, self._duration_s = status, duration_s
        self._is_terminal = sys.stderr.isatty()
        self._shown = 0.0 if self._is_terminal else time.monotonic()

    def tick(self) -> None:
        if (now := time.monotonic()) - self._shown >= (0.2 if self._is_terminal else 1):
            self._shown, status = now, self._status()
            with suppress(OSError):
                text = self._redrawn(status) if self._is_terminal else f"{status}\n"
                print(text, end="", file=sys.stderr, flush=True)

    def _redrawn(self, status: LinkStatus) -> str:
        line = str(status)
        if self._duration_s:
            done = min(status.time_s / self._duration_s, 1)
            line = f"[{'#' * round(done * _BAR_WIDTH):{_BAR_WIDTH}}] {done:4.0%} {line}"
        return CLEAR_LINE + line[: max(shutil.get_terminal_size().columns, 40) - 1]
