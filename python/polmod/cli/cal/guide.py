# SPDX-License-Identifier: GPL-3.0-or-later
"""Leading a user through the standards on a live radio."""

import argparse
import os
import select
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...calibration import Capture, Standard
from ...calibration.capture import CaptureSum
from ...errors import CalibrationError, InputError
from ...maths import coherency
from ...maths.polarisation import separation_deg
from ...streams.outputs import CLEAR_LINE
from ..source import Source
from .capture import attach_estimator

_METER_S, _LEAST_SETTLE_S, _STEADY_DEG, _TRIES = 0.25, 0.2, 2.0, 3


@dataclass
class _Look:
    """A stretch of signal, judged by its two halves."""

    halves: tuple[CaptureSum, CaptureSum]

    def __post_init__(self) -> None:
        sums = [half.capture().coherency.reshape(-1, 2, 2) for half in self.halves]
        power = coherency.total_power(sums[0] + sums[1]) / 2
        # Of several bins, the strong ones speak for the band.
        strong = power >= np.nan_to_num(power).max() / 10
        first, second = (half[strong if strong.any() else slice(None)] for half in sums)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.level_db = 10 * np.log10(power.mean())
        self.dop = np.median(coherency.degree_of_polarisation(first + second))
        states = coherency.principal_state(first), coherency.principal_state(second)
        self.drift_deg = np.median(separation_deg(*states))
        samples = max(self.halves[0].capture().samples, 1)
        self._noise_deg = 5 * coherency.state_error_deg(self.dop, samples)

    @property
    def trouble(self) -> str | None:
        if not self.dop > coherency.LEAST_DOP:
            return "no polarised signal"
        return "not steady" if self.drift_deg > max(_STEADY_DEG, self._noise_deg) else None

    def __str__(self) -> str:
        figures = (
            f"level {self.level_db:.1f} dBFS, {self.dop:.0%} polarised, drift {self.drift_deg:.2f}°"
        )
        return f"{figures}: {self.trouble or 'steady'}"


class Guide:
    """The radio streams throughout, since a restart would change its phase."""

    def __init__(self, source: Source, options: argparse.Namespace) -> None:
        self._source, self._seconds = source, options.duration or 1.0
        self._settle_s = max(options.settle, _LEAST_SETTLE_S)
        self._lock = threading.Lock()
        self._items: deque[tuple[np.ndarray, ...]] = deque(maxlen=10_000)
        shortest = min(self._seconds, _METER_S) * source.samp_rate
        self._window, samples = attach_estimator(source, options, shortest, self._keep)
        self._item_s = samples / source.samp_rate
        self._is_terminal = sys.stderr.isatty()
        self.taken: list[tuple[Standard, Capture]] = []

    def _keep(self, *estimates: np.ndarray) -> None:
        with self._lock:
            self._items.extend(zip(*(items.copy() for items in estimates), strict=True))

    def _gather(self, seconds: float, *sums: CaptureSum) -> Iterator[None]:
        left = max(round(seconds / self._item_s), 1)
        while left:
            with self._lock:
                items = [self._items.popleft() for _ in range(min(left, len(self._items)))]
            for total in sums if items else ():
                total.add(*map(np.array, zip(*items, strict=True)))
            if left := left - len(items):
                yield

    def _look(self, seconds: float, *sums: CaptureSum) -> Generator[None, None, _Look]:
        with self._lock:
            self._items.clear()
        halves = CaptureSum(self._window), CaptureSum(self._window)
        for half in halves:
            yield from self._gather(seconds / 2, half, *sums)
        return _Look(halves)

    def _say(self, text: str, end: str = "\n") -> None:
        print(f"{CLEAR_LINE * self._is_terminal}{text}", end=end, file=sys.stderr, flush=True)

    def _answer(self, with_meter: bool) -> Generator[None, None, str | None]:
        """The next line that is typed, or None at the end of the input."""
        line = b""
        while not line.endswith(b"\n"):
            if select.select([0], [], [], 0)[0]:
                if not (byte := os.read(0, 1)):
                    return line.decode(errors="replace") or None
                line += byte
            elif with_meter and self._is_terminal:
                self._say(f"  {(yield from self._look(_METER_S))}", end="")
            else:
                yield
        return line.decode(errors="replace").strip()

    def _take(self, standard: Standard) -> Iterator[None]:
        for _ in range(_TRIES):
            unit = "°" * standard.name[-1].isdigit()
            self._say(f"Turn the antenna to {standard.name}{unit} and press Enter.")
            if (yield from self._answer(with_meter=True)) is None:
                raise InputError(f"the keyboard's input ended before standard {standard.name}")
            settled, total = time.monotonic() + self._settle_s, CaptureSum(self._window)
            while time.monotonic() < settled:
                yield
            look = yield from self._look(self._seconds, total)
            self._say(f"  {standard.name}{unit}: {look}")
            if not look.trouble:
                self.taken.append((standard, total.capture()))
                return
        raise CalibrationError(f"standard {standard.name} failed {_TRIES} times: {look.trouble}")

    def _steps(
        self, standards: Sequence[Standard], parse: Callable[[str], Standard] | None
    ) -> Iterator[None]:
        yield from self._gather(0)  # no prompt until the radio streams
        for standard in standards:
            yield from self._take(standard)
        while parse:
            self._say(
                "A fourth angle checks the result. Type one, such as 90, or press Enter to "
                "finish: ",
                "",
            )
            if not (text := (yield from self._answer(with_meter=False))):
                break
            try:
                check = parse(text.removesuffix("°"))
            except InputError as error:
                self._say(str(error))
                continue
            yield from self._take(check)
            break
        self._say("", "" if self._is_terminal else "\n")
        self._source.close()

    def run(
        self, standards: Sequence[Standard], parse_check: Callable[[str], Standard] | None
    ) -> None:
        steps = self._steps(standards, parse_check)
        if not self._source.run(lambda: next(steps, None)):
            raise KeyboardInterrupt
