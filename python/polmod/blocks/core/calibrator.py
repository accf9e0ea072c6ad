# SPDX-License-Identifier: GPL-3.0-or-later
"""Capturing standards beside a stream, and bringing the calibration back into it."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np

from ...calibration import Capture
from ...files.output import PathName
from ...polmod_python import calibration_inserter, coherency_meter
from ..support.backlog import Backlog
from ..support.windows import coherency_in, coherency_type
from ..support.wiring import Ports, connect_all
from .calibration_capture import calibration_capture
from .spectrum_tap import spectrum_tap

_USUAL_WINDOW, _ITEMS_A_SECOND, _FEWEST_ITEMS = 256, 200, 64


class _coherency_capture(calibration_capture):
    """Takes coherency_meter's items. Its output only carries the tags."""

    #: It sees the samples of the whole band, of which an item stands for `item_samples`.
    tap: spectrum_tap | None = None
    item_samples = 1
    backlog: Backlog

    def start(self) -> bool:
        self.backlog.restart()
        return super().start()

    def finish(self) -> None:
        super().finish()
        if self.tap:
            self.tap.stop_waiting()

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = super().general_work(input_items, output_items)
        self.backlog.note(count)
        return count

    def _with_spectrum(
        self, done: Callable[[Capture], object], length: float, settle: int, may_wait: bool
    ) -> Callable[[Capture], object]:
        if (tap := self.tap) is None or length < self._length:  # a glance needs none
            return done
        samples = (self._length - settle if math.isinf(length) else int(length)) * self.item_samples
        spectrum = tap.open(max(samples, 0), settle * self.item_samples)

        def finish(capture: Capture) -> None:
            whole = replace(capture, spectrum=spectrum)
            if math.isinf(length):  # it is read once the run has ended
                done(whole)
            elif may_wait:
                tap.when_full(spectrum, lambda: done(whole))
            else:
                tap.close(spectrum)
                done(whole)

        return finish

    def _ports(self, vlen: int) -> tuple[Any, Any]:
        return [coherency_type(vlen)], [np.complex64]

    def _has_levels(self, inputs: list[np.ndarray]) -> bool:
        return True

    def _coherency_of(self, inputs: list[np.ndarray]) -> np.ndarray:
        coherency = coherency_in(inputs[0])
        return coherency if self._vlen > 1 else coherency[:, 0]

    def _ratios_of(self, inputs: list[np.ndarray]) -> np.ndarray:
        return np.zeros(len(inputs[0]))


class Calibrator:
    """Has a meter of its own, so that a capture does not depend on the user's window.

    Lengths count samples, or with `bins` spectra, which come at `rate` if that is known.
    """

    def __init__(
        self,
        standards: Iterable[Any],
        length: float,
        settle: float,
        path: PathName | None,
        rate: float | None,
        bins: int,
    ) -> None:
        longest = max(_USUAL_WINDOW, (rate or 0) / _ITEMS_A_SECOND)
        self._window = int(np.clip(length / _FEWEST_ITEMS, 1, longest))
        self._rate, self._bins = rate, bins
        self._length, self._settle = max(self._items(length), 1), self._items(settle)
        # The item that a mark falls in began before it.
        self.capture = _coherency_capture(
            standards, self._length, max(self._settle, 1), path, samp_rate=1.0, vlen=bins
        )
        self.capture.backlog = Backlog(rate and rate / self._window)

    def _items(self, length: float) -> int:
        return math.ceil(length / self._window)

    def attach(
        self, graph: Any, channels: Ports, lag: float, independent: float, wait: bool
    ) -> Ports:
        """`lag` is how far the channels trail the present; a filter makes `independent` under 1."""
        self.capture.window = max(self._window * independent, 1)
        self.capture.lag = self._items(lag)
        meter = coherency_meter(self._window, self._bins)
        connect_all(graph, channels, meter)
        graph.connect(meter, self.capture)
        if self._bins == 1 and independent == 1:
            self.capture.tap, self.capture.item_samples = spectrum_tap(self._rate), self._window
            connect_all(graph, channels, self.capture.tap)
        sample_s = 1 / ((self._rate or 1.0) * self._bins)
        inserter = calibration_inserter(self._window * self._bins, sample_s, wait)
        return connect_all(graph, [*channels, self.capture], inserter)

    def look(self, share: float, settles: bool, is_late: bool) -> "Future[Capture]":
        length = share if math.isinf(share) else math.ceil(share * self._length)
        skip = (self._settle if settles else 0) + (self._items_on_their_way() if is_late else 0)
        return self.capture.look(length, skip)

    def _items_on_their_way(self) -> int:
        """Those that the front end holds back, and that a busy machine has left waiting."""
        tap = self.capture.tap
        waiting_s = max(self.capture.backlog.seconds, tap.backlog.seconds if tap else 0)
        return self.capture.lag + self._items(waiting_s * (self._rate or 0))
