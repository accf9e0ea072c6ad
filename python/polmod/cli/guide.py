# SPDX-License-Identifier: GPL-3.0-or-later
"""Leading a user through the standards on a live radio."""

import math
import os
import select
import sys
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial

import numpy as np

from ..blocks.core.calibrated import CalibratedInput
from ..calibration import Calibration, Capture, Standard
from ..calibration.health.motion import Motion
from ..calibration.procedure import Procedure, judge_alone
from ..calibration.standards import LINEAR, SPLITTER
from ..errors import CalibrationError, InputError
from ..maths import coherency
from ..maths.polarisation import ellipse_of_jones
from ..radios.rotator import Rotator
from ..streams.console import CLEAR_LINE
from .program import warn

_METER_SHARE, _TRIES = 0.25, 3
_PROMPTS = {
    SPLITTER: "Feed both inputs from the splitter",
    LINEAR: "Wait for a linear wave that reaches both antennas",
}


def check_can_prompt(name: str) -> None:
    if name == "-":
        raise InputError("the prompts need stdin, so a pipe cannot be calibrated; use zmq:ADDRESS")


def tilt_of(standard: Standard) -> float:
    tilt, ellipticity = ellipse_of_jones(standard.jones)
    if abs(ellipticity) > 1e-6 or standard.name in _PROMPTS:
        raise InputError(f"a rotator gives only tilts, and not the standard {standard.name}")
    with suppress(ValueError):  # its name tells 90 from -90
        if abs(math.remainder(float(standard.name) - tilt, 180)) < 1e-6:
            return float(standard.name)
    return float(tilt)


def _figures(capture: Capture) -> str:
    if not capture.samples:
        return "no samples"
    sums = capture.coherency.reshape(-1, 2, 2)
    power = coherency.total_power(sums)
    strong = power >= power.max() / 10  # of several bins, these speak for the band
    dop = np.median(coherency.degree_of_polarisation(sums[strong]))
    drift = np.median(Motion.of(capture).wander_deg[strong])
    return f"level {10 * np.log10(power.mean()):.1f} dBFS, {dop:.0%} polarised, drift {drift:.2f}°"


def _meter(capture: Capture) -> str:
    try:
        judge_alone(Standard.linear(0), capture)
    except CalibrationError as refusal:
        trouble = "not steady" if "not steady" in str(refusal) else "no polarised signal"
        return f"{_figures(capture)}: {trouble}"
    return f"{_figures(capture)}: steady"


def awaited(look: "Future[Capture]") -> Generator[None, None, Capture]:
    while not look.done():
        yield
    return look.result()


class Guide:
    """Its steps are generators, which yield while they wait, so that the radio is watched.

    The radio streams throughout, since a restart would change its phase. A rotator turns the
    antenna in the user's place, and the angle that it reads back becomes the standard.
    """

    def __init__(self, block: CalibratedInput, rotator: Rotator | None = None) -> None:
        self._block, self.rotator = block, rotator
        self._is_terminal = sys.stderr.isatty()

    def say(self, text: str, end: str = "\n") -> None:
        print(f"{CLEAR_LINE * self._is_terminal}{text}", end=end, file=sys.stderr, flush=True)

    def answer(self, with_meter: bool = False) -> Generator[None, None, str | None]:
        """The next line that is typed, or None at the end of the input."""
        line, meter = b"", None
        while not line.endswith(b"\n"):
            if select.select([0], [], [], 0)[0]:
                if not (byte := os.read(0, 1)):
                    return line.decode(errors="replace") or None
                line += byte
                continue
            if meter and meter.done():
                self.say(f"  {_meter(meter.result())}", end="")
            if with_meter and self._is_terminal and (meter is None or meter.done()):
                meter = self._block.look(_METER_SHARE, settles=False, is_late=False)
            yield
        return line.decode(errors="replace").strip()

    def _turn(self, standard: Standard, name: str) -> Generator[None, None, Standard]:
        if self.rotator:
            self.say(f"Turning the antenna to {name}.")
            return Standard.linear((yield from self.rotator.turning(tilt_of(standard))))
        self.say(f"{_PROMPTS.get(standard.name, f'Turn the antenna to {name}')} and press Enter.")
        if (yield from self.answer(with_meter=True)) is None:
            raise InputError(f"the keyboard's input ended before standard {standard.name}")
        return standard

    def take(
        self, standard: Standard, accept: Callable[[Standard, Capture], object]
    ) -> Generator[None, None, Capture]:
        """Asks again for as long as `accept` raises CalibrationError."""
        name = standard.name + ("°" if standard.name[-1].isdigit() else "")
        for _ in range(_TRIES):
            reached = yield from self._turn(standard, name)
            capture = yield from awaited(self._block.look())
            try:
                accept(reached, capture)
            except CalibrationError as refusal:
                if refusal.is_final:
                    raise
                cause = str(refusal)
                self.say(f"  {name}: {_figures(capture)}\n  Refused: {cause}.")
            else:
                self.say(f"  {name}: {_figures(capture)}: steady")
                return capture
        raise CalibrationError(f"{name} failed {_TRIES} times: {cause}")

    def calibrate(
        self, procedure: Procedure, freq_hz: np.ndarray | None = None
    ) -> Generator[None, None, Calibration]:
        def accept(index: int, reached: Standard, capture: Capture) -> None:
            procedure.standards = tuple(
                reached if k == index else other for k, other in enumerate(procedure.standards)
            )
            procedure.accept(index, capture, self._block.settings)

        asked = list(procedure.standards)
        if self.rotator:
            for standard in asked:
                self.rotator.azimuth_of(tilt_of(standard))
        yield from self.await_stream()
        rounds: Counter[int] = Counter()
        while True:
            for index in procedure.missing:
                rounds[index] += 1
                yield from self.take(asked[index], partial(accept, index))
            try:
                calibration = procedure.solve(self._block.settings, freq_hz)
            except CalibrationError as refusal:
                if max(rounds.values()) == _TRIES or refusal.is_final:
                    raise
                self.say(f"  Refused: {refusal}.")
            else:
                for note in procedure.notes:
                    warn(note)
                return calibration

    def await_stream(self) -> Iterator[None]:
        yield from awaited(self._block.look(1e-9, settles=False, is_late=False))
