# SPDX-License-Identifier: GPL-3.0-or-later
"""One front end, with its calibration, for any number of measurements."""

import math
import threading
import weakref
from collections.abc import Callable
from typing import Any

import pmt

from ...calibration import Calibration, calibration_or_feeds
from ...calibration.steps import settle_steps, warn_unless_phase_lasts
from ...errors import InputError
from ..support.base import HierarchyWithMessages
from ..support.excerpts import excerpt_sink
from ..support.messages import RECALIBRATED
from ..support.wiring import channel_ports, connect_all, outputs_of
from .setup import (
    OPTIONS_HELP,
    CalibrationSource,
    FrontEndOptions,
    as_calibration,
    cautions_of,
    steady_samples,
)

_MOST_REMEMBERED = 64


class front_end(HierarchyWithMessages):
    """Takes two channels, and gives them ready to measure: swapped, aligned, blanked, without DC.

    Connect any number of measuring blocks after it, and give each this one as its `front_end`.
    They then share its settings and its calibration, and all take a new one on the same sample.

    calibration: a Calibration or its file.
    steady: the samples for which the polarisation holds, if that is under a millisecond.
    renewing: the calibration is about to be renewed in the run, and is not used until then."""

    __doc__ += OPTIONS_HELP

    def __init__(
        self,
        calibration: CalibrationSource | None = None,
        *,
        feeds: Any = None,
        steady: float | None = None,
        renewing: bool = False,
        **options: Any,
    ) -> None:
        super().__init__("front_end", channel_ports(), channel_ports())
        self.options, self._feeds = FrontEndOptions(**options), feeds
        calibration = calibration_or_feeds(calibration, feeds)
        #: The latest.
        self.calibration = as_calibration(calibration) if calibration else None
        self.settings = self.options.settings_for(self.calibration, renewing)
        self.steps = self.options.steps_for(self.settings)
        self._calibrations = {0: self.calibration}
        self._checks: list[weakref.WeakMethod[Callable[[Calibration], object]]] = []
        self._lock = threading.Lock()
        #: Set by whoever wires the blocks straight to the source.
        self.is_left_out = False
        if self.calibration and not renewing:
            warn_unless_phase_lasts(self.settings, self.calibration.radio)
        steady = steady_samples(steady or math.inf, self.settings.channel_rate)
        connect_all(self, self.steps.attach(self, outputs_of(self), steady, always=True), self)
        self.expose()

    @property
    def changes_samples(self) -> bool:
        """If not, a calibration that never changes lets the blocks go without this one."""
        return self.steps.has_steps or self.steps.swap_channels

    def set_calibration(self, calibration: CalibrationSource | None) -> None:
        """Takes effect at a `recalibrated` tag. One that any block cannot use is refused."""
        if self.is_left_out:
            raise InputError("a recording that is read at full speed keeps its calibration")
        calibration = calibration or calibration_or_feeds(None, self._feeds)
        stored = as_calibration(calibration) if calibration else None
        if stored:
            settle_steps(self.settings, stored.radio)
            for check in filter(None, (reference() for reference in self._checks)):
                check(stored)
            warn_unless_phase_lasts(self.settings, stored.radio)
        self.adopt(stored)

    def set_cancel(self, cancel: bool) -> None:
        """Turns the blanker off, and on again, in a front end that was made with one."""
        self.steps.set_blanks(cancel)

    def adopt(self, calibration: Calibration | None) -> None:
        """The same, with no checks, for one that was made behind this front end in this run."""
        with self._lock:
            if calibration is self.calibration:
                return
            number = max(self._calibrations) + 1
            self.calibration = self._calibrations[number] = calibration
            self._calibrations.pop(number - _MOST_REMEMBERED, None)
            self.steps.tag_next(RECALIBRATED, pmt.from_long(number))

    def calibration_at(self, tag_value: Any) -> Calibration | None:
        """The one that a `recalibrated` tag stands for."""
        return self._calibrations.get(pmt.to_long(tag_value), self.calibration)

    def add_check(self, method: Callable[[Calibration], object]) -> None:
        """A block's own, which raises if it cannot use a calibration."""
        self._checks.append(weakref.WeakMethod(method))

    def watch_input(self, sink: excerpt_sink) -> bool:
        """Gives a sink the channels as they come, unless they leave just so."""
        if self.changes_samples:
            sink.attach(self, outputs_of(self))
        return self.changes_samples

    def cautions(self) -> list[str]:
        return cautions_of(self.steps, self.calibration)
