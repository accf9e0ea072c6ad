# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating in a session, one standard at a time."""

from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from ..calibration import Calibration, Capture, Standard
from ..calibration.procedure import Procedure
from ..calibration.verdict import cautions
from ..errors import CalibrationError, InputError
from .session import Session

_CAPTURE_S = 1.0


class GuidedCalibration:
    """Makes one from `standards`, or with one standard renews `old`, which may be ideal feeds."""

    def __init__(self, session: Session, standards: Iterable[Any], old: Calibration | None) -> None:
        if session.choice.delay == "auto":
            raise InputError("a calibration needs a fixed --delay")
        self.session, self.procedure = session, Procedure(standards, old)
        self._pending: Future[Any] | None = None
        self._conditions: tuple[Any, ...] = ()
        #: The result, and what its user should know of it.
        self.calibration: Calibration | None = None
        self.doubts: list[str] = []

    @property
    def standard(self) -> Standard:
        """The one to put on the air next."""
        return self.procedure.standards[self.procedure.missing[0]]

    @property
    def is_capturing(self) -> bool:
        return self._pending is not None

    def capture(self, of_signal: bool) -> None:
        """Of the signal that is being listened to, or else of each bin in sight."""
        session = self.session
        self._retunes = session.source.retunes
        if of_signal and session.listen:
            self._pending = session.listen.block.look_at_signal(_CAPTURE_S)
        else:
            self._pending = session.zoom.block.look_at_bins(_CAPTURE_S)

    def advance(self) -> bool:
        """Returns whether a capture has just been accepted. One that is refused raises."""
        if self._pending is None or not self._pending.done():
            return False
        result, self._pending = self._pending.result(), None
        capture, freq_hz = (result, None) if isinstance(result, Capture) else result
        self._check_conditions(freq_hz)
        self.procedure.accept(self.procedure.missing[0], capture, self.session.settings)
        if not self.procedure.missing:
            self.calibration = self._solved(freq_hz)
            self.doubts = [*self.procedure.notes, *cautions(self.calibration)]
            self.session.adopt(self.calibration)
        return True

    def _check_conditions(self, freq_hz: np.ndarray | None) -> None:
        retunes, earlier = self.session.source.retunes, self._conditions
        self._conditions = retunes, None if freq_hz is None else (freq_hz[0], freq_hz[-1])
        if retunes != self._retunes or (self.procedure.captures and earlier != self._conditions):
            self.procedure.captures.clear()
            raise CalibrationError(
                "the tuning, the gain or the choice of signal has changed, so start again"
            )

    def _solved(self, freq_hz: np.ndarray | None) -> Calibration:
        radio, old, listen = self.session.settings, self.procedure.renewing, self.session.listen
        if freq_hz is None and old and old.is_swept and listen:
            # A sweep is renewed against its own terms at the signal's frequency.
            there = replace(radio, freq_hz=(radio.tuning.centre_hz or 0) + listen.block.dial)
            return replace(self.procedure.solve(there), radio=radio)
        return self.procedure.solve(radio, freq_hz)
