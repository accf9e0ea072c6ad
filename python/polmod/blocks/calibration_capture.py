# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating within a running flowgraph."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..calibration import DEFAULT_STANDARDS, Calibration, Capture, RadioSettings, Standard
from ..calibration.band import bin_frequencies, for_bins, solve_band
from ..calibration.capture import CaptureSum
from ..calibration.checks import Checks
from ..calibration.standards import as_standards, ideal_states
from ..errors import CalibrationError, InputError
from ..files.output import PathName, check_writable
from ..maths.polarisation import separation_deg
from ..polmod_python import size_output_buffers
from . import messages
from .base import PythonBlock, item_types, log, port_range
from .pilots import PilotSolver

STANDARD = pmt.intern("standard")
_PILOTS = pmt.intern("pilots")
_STATUS = pmt.intern("status")


@dataclass
class _Take:
    """A standard being captured, from item `first` up to `end`."""

    index: int
    first: int
    end: int
    sum: CaptureSum = field(default_factory=CaptureSum)


class calibration_capture(PythonBlock):
    """Captures standards from a ratio stream, solves, and passes the result downstream.

    A `standard` tag, or a message on the port `capture`, names the standard now on the air:
    its tilt, its name, `next`, or `clear` to start again. The block skips `settle` items and
    averages `length`. With all standards in, the next item carries a `calibration` tag.

    A `pilots` tag, such as frame_sync leaves, says that one item of each standard follows,
    in order. The calibration from those is tagged on the next item, and is not saved.

    The ratio passes through. With ratio_estimator's power and degree of polarisation on the
    optional inputs, the block also measures the balance of the noise. With `vlen`, items are
    the bins of a shifted FFT around `freq`, and each is calibrated by itself.
    """

    def __init__(
        self,
        standards: Iterable[Any] = DEFAULT_STANDARDS,
        length: int = 64,
        settle: int = 0,
        path: PathName | None = None,
        freq: float | None = None,
        samp_rate: float | None = None,
        gain: float | tuple[float, float] | None = None,
        vlen: int = 1,
    ) -> None:
        types = item_types([np.complex64, np.float32, np.float32], vlen)
        super().__init__("calibration_capture", port_range(1, types), types[:1])
        self._vlen = vlen
        if vlen > 1:
            bin_frequencies(freq, samp_rate, vlen)
        self.standards = as_standards(standards)
        self._ideal = ideal_states(self.standards, 1)
        Checks(self.standards).ideals(self._ideal)
        self.set_timing(length, settle)
        self.set_radio(freq, samp_rate, gain)
        if path:
            check_writable(path)
        self.path = path

        #: The latest calibration, and why the latest attempt was refused, if it was.
        self.calibration: Calibration | None = None
        self.refusal: CalibrationError | None = None

        self._requests: list[Any] = []
        self.restart()

        size_output_buffers(self.gateway)
        self.listen("capture", lambda message: self.capture(messages.plain(message)))
        for port in (messages.CALIBRATION, messages.NOISE, _STATUS):
            self.message_port_register_out(port)

    def restart(self) -> None:
        self._captures: dict[int, Capture] = {}
        self._take: _Take | None = None
        self._noise: np.ndarray | None = None
        self._update: Any = None
        self._pilots = PilotSolver(self._ideal[0])

    def set_timing(self, length: int, settle: int) -> None:
        if not (length >= 1 and settle >= 0):
            raise InputError(f"length must be 1 or more and settle 0 or more: {length}, {settle}")
        self._length, self._settle = int(length), int(settle)

    def set_radio(
        self,
        freq: float | None = None,
        samp_rate: float | None = None,
        gain: float | tuple[float, float] | None = None,
    ) -> None:
        """The settings to store with the next calibration."""
        self._radio = RadioSettings.of(freq, samp_rate, gain)

    def capture(self, standard: Any = "next") -> None:
        """Marks a standard from the next item on, as a message does."""
        self._requests.append(standard)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in [*input_items, *output_items])
        first = self.nitems_read(0)
        output_items[0][:count] = input_items[0][:count]
        self._send_update(first)
        while self._requests:
            self._mark(self._requests.pop(0), first)

        # Several inputs carry the same tags, and the scheduler would pass on every copy.
        is_alone = len(input_items) == 1
        self.set_tag_propagation_policy(gr.TPP_ALL_TO_ALL if is_alone else gr.TPP_DONT)
        for tag in [] if is_alone else self.get_tags_in_window(0, 0, count):
            self.add_item_tag(0, tag)
        for tag in self.get_tags_in_window(0, 0, count, _PILOTS):
            self._pilots.expect(tag.offset)

        done = 0
        marks = [
            tag
            for key in (messages.NOISE, STANDARD)
            for tag in self.get_tags_in_window(0, 0, count, key)
        ]
        for tag in sorted(marks, key=lambda tag: tag.offset):
            self._gather(input_items, done, tag.offset - first, count)
            done = tag.offset - first
            if pmt.eqv(tag.key, STANDARD):
                self._mark(messages.plain(tag.value), tag.offset)
            elif (noise := messages.noise_in(tag.value)) is not None:
                self._noise = noise
        self._gather(input_items, done, count, count)
        for offset, update in (
            self._pilots.solve(input_items[0][:count], first) if self._vlen == 1 else ()
        ):
            self.add_item_tag(0, offset, messages.CALIBRATION, update)
        self.consume_each(count)
        return count

    def _gather(self, inputs: list[np.ndarray], start: int, stop: int, count: int) -> None:
        take, first = self._take, self.nitems_read(0)
        if take is None:
            return
        part = slice(max(start, take.first - first), min(stop, take.end - first))
        if part.start < part.stop:
            take.sum.add(*(items[part] for items in inputs), noise=self._noise)
        if take.end <= first + stop:
            self._finish(take)
            if take.end < first + count:
                self._send_update(take.end)

    def _mark(self, value: Any, offset: int) -> None:
        if isinstance(value, tuple) and len(value) == 2:  # a button sends (name . value)
            value = value[1]
        if isinstance(value, str) and value == "clear":
            self._captures, self._take = {}, None
            self._report("cleared the captures")
            return
        if self._take and self._take.sum.items:
            self._finish(self._take)
            self._send_update(offset)
        index = self._index_of(value)
        if index is None:
            names = ", ".join(standard.name for standard in self.standards)
            self._report(f"ignored the mark {value!r}; the standards are {names}", warn=True)
            return
        self._take = _Take(index, offset + self._settle, offset + self._settle + self._length)

    def _index_of(self, value: Any) -> int | None:
        # Standards that are still missing come first, so that one may be listed twice.
        order = sorted(range(len(self.standards)), key=lambda k: k in self._captures)
        if value is None or value is True or (isinstance(value, str) and value == "next"):
            return order[0]
        matches = np.array([standard.name == str(value) for standard in self.standards])
        if not matches.any():
            try:
                matches = separation_deg(self._ideal[0], Standard.of(value).jones) < 0.01
            except ValueError:
                return None
        return next((k for k in order if matches[k]), None)

    def _finish(self, take: _Take) -> None:
        self._take = None
        self._captures[take.index] = take.sum.capture()
        missing = [s.name for k, s in enumerate(self.standards) if k not in self._captures]
        if missing:
            name = self.standards[take.index].name
            self._report(f"captured {name}; still to come: {', '.join(missing)}")
            return
        captures = [self._captures.pop(k) for k in range(len(self.standards))]
        try:
            self._adopt(*self._solve(captures))
        except CalibrationError as refusal:
            self.refusal = refusal
            self._report(f"not calibrated: {refusal}", warn=True)

    def _solve(self, captures: list[Capture]) -> tuple[Calibration, np.ndarray, np.ndarray]:
        """The calibration, and the matrix and noise of each element."""
        radio = self._radio
        if self._vlen == 1:
            calibration = Calibration.from_captures(captures, self.standards, radio=radio)
            return calibration, calibration.matrix(), calibration.noise()
        freqs = bin_frequencies(radio.freq_hz, radio.samp_rate, self._vlen)
        calibration = solve_band(captures, self.standards, freqs, radio)
        return calibration, *for_bins(calibration, freqs)

    def _adopt(self, calibration: Calibration, matrix: np.ndarray, noise: np.ndarray) -> None:
        self.calibration, self.refusal = calibration, None
        self._update = messages.calibration_update(matrix)
        self.message_port_pub(messages.CALIBRATION, self._update)
        self.message_port_pub(messages.NOISE, messages.noise_update(noise))
        text = f"calibrated; condition number {np.median(calibration.condition):.2f}"
        try:
            if self.path:
                calibration.save(self.path)
            self._report(text)
        except (OSError, InputError) as error:
            self._report(f"{text}, but not saved: {error}", warn=True)

    def _send_update(self, offset: int) -> None:
        """A tag needs an item to ride on, so one due after a call's last item waits."""
        if self._update is not None:
            self.add_item_tag(0, offset, messages.CALIBRATION, self._update)
            self._update = None

    def _report(self, text: str, warn: bool = False) -> None:
        self.message_port_pub(_STATUS, pmt.intern(text))
        (log.warning if warn else log.info)("calibration_capture: %s", text)
