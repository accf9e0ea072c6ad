# SPDX-License-Identifier: GPL-3.0-or-later
"""Showing a running program's status."""

import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO

from ...link.status import LinkStatus
from ...streams.console import CLEAR_LINE

_BAR_WIDTH = 12


class StatusLine:
    """One line that a terminal redraws, or a line a second in a log; and JSON Lines."""

    def __init__(
        self,
        status: Callable[[], LinkStatus],
        duration_s: float | None,
        quiet: bool,
        json_file: BinaryIO | None,
    ) -> None:
        self._status, self._duration_s = status, duration_s
        self._quiet, self._json_file = quiet, json_file
        self._is_terminal = sys.stderr.isatty()
        self._drawn, self._logged = 0.0, time.monotonic()

    def tick(self) -> None:
        now = time.monotonic()
        if self._is_terminal and now - self._drawn >= 0.2:
            self._drawn = now
            self._show(self._redrawn(self._status()))
        if now - self._logged >= 1:
            self._logged = now
            status = self.log()
            if not self._is_terminal:
                self._show(f"{status}\n")

    def log(self) -> LinkStatus:
        status = self._status()
        if self._json_file:
            self._json_file.write(f"{status.to_json()}\n".encode())
            self._json_file.flush()
        return status

    def _redrawn(self, status: LinkStatus) -> str:
        line = str(status)
        if self._duration_s:
            done = min(status.time_s / self._duration_s, 1)
            line = f"[{'#' * round(done * _BAR_WIDTH):{_BAR_WIDTH}}] {done:4.0%} {line}"
        return CLEAR_LINE + line[: max(shutil.get_terminal_size().columns, 40) - 1]

    def _show(self, text: str) -> None:
        if not self._quiet:
            with suppress(OSError):
                print(text, end="", file=sys.stderr, flush=True)
