# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating within a running flowgraph."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...calibration import DEFAULT_STANDARDS, Calibration, Capture, RadioSettings, Standard
from ...calibration.band import bins_of, for_bins
from ...calibration.procedure import Procedure
from ...calibration.standards import ideal_states
from ...calibration.verdict import cautions
from ...errors import CalibrationError, InputError
from ...files.output import PathName, check_writable
from ...maths.coherency import coherency_of_estimates, noise_matrix, outer, principal_state
from ...maths.polarisation import jones_of_ratio, ratio_of_jones, separation_deg
from ...polmod_python import integer_tags, size_output_buffers, tag_calibrations, tags_with
from ..support import messages
from ..support.base import PythonBlock, item_types, log, port_range
from .pending_capture import PendingCapture
from .pilots import PilotSolver

STANDARD = pmt.intern("standard")
_PILOTS = pmt.intern("pilots")
_STATUS = pmt.intern("status")
_OBEYED = [messages.NOISE, messages.WINDOW, messages.TUNING, STANDARD]
_RENEWAL_TILT = "45"


class calibration_capture(PythonBlock):
    """Captures standards from a ratio stream, solves, and passes the result downstream.

    A `standard` tag, or a message on the port `capture`, names the standard now on the air:
    its tilt, its name, `next`, or `clear` to start again. The block skips `settle` items and
    averages `length`. A capture that is unpolarised, unsteady, or like an earlier one must be
    taken again. With all standards in, the next item carries a `calibration` tag. The mark
    `renew`, or `renew STANDARD`, renews the latest calibration from a wave at 45 degrees.
    If that calibration names its feeds, STANDARD may also be `splitter` or `linear`.

    A `pilots` tag, such as frame_sync leaves, says that one item of each standard follows,
    in order. The calibration from those is tagged on the next item, and is not saved.

    With ratio_estimator's power and degree of polarisation on the optional inputs, the block
    also measures the balance of the noise, and from that same item on gives the ratios as if the
    estimator whitened by it. With `vlen`, items are the bins of a shifted FFT around `freq`, and
    each is calibrated by itself.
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
        super().__init__("calibration_capture", *self._ports(vlen))
        self._vlen = vlen
        self.standards = Procedure(standards).standards
        self._ideal = ideal_states(self.standards, 1)[0]
        self.set_timing(length, settle)
        self.set_radio(freq, samp_rate, gain)
        if path:
            check_writable(path)
        self.path = path
        #: The independent samples behind an item, unless the estimator's tag gives them.
        self.window = 1.0
        #: The items by which the stream trails the present, and so trails a message.
        self.lag = 0

        #: Bins whose sum is captured in place of each bin, for a calibration on one signal.
        self.focus: slice | None = None
        #: Called with each calibration that is made or adopted.
        self.on_calibration: Callable[[Calibration], object] = lambda _: None
        # What outlasts a run: a calibration that no tag in the stream led to.
        self._lasting: Calibration | None = None
        self._announces_lasting = False
        self._requests: deque[Callable[[int], None]] = deque()
        self.restart()

        size_output_buffers(self.gateway)
        self.listen("capture", lambda message: self.capture(messages.plain(message)))
        for port in (messages.CALIBRATION, messages.NOISE, _STATUS):
            self.message_port_register_out(port)

    def _ports(self, vlen: int) -> tuple[Any, Any]:
        types = item_types([np.complex64, np.float32, np.float32], vlen)
        return port_range(1, types), types[:1]

    def _has_levels(self, inputs: list[np.ndarray]) -> bool:
        return len(inputs) == 3

    def _coherency_of(self, inputs: list[np.ndarray]) -> np.ndarray:
        """ratio_estimator's three numbers hold all of it, given the noise that it assumed."""
        if not self._has_levels(inputs):
            return outer(jones_of_ratio(inputs[0]))
        return coherency_of_estimates(inputs[0], inputs[1], inputs[2], self._assumed_noise)

    def _ratios_of(self, inputs: list[np.ndarray]) -> np.ndarray:
        if self._wanted_noise is None:
            return inputs[0]
        return ratio_of_jones(principal_state(self._coherency_of(inputs), self._wanted_noise))

    def restart(self) -> None:
        #: The latest calibration; why the latest step was refused, if it was; and the last word.
        self.calibration = self._lasting
        self.refusal: CalibrationError | None = None
        self.news = "calibrated" if self._lasting else "not calibrated"

        self._procedure = Procedure(self.standards)
        self._pending: PendingCapture | None = None
        self._looks: list[PendingCapture] = []
        self._assumed_noise = noise_matrix()
        self._wanted_noise: np.ndarray | None = None
        self._due = self._lasting if self._announces_lasting else None
        self._announced: Calibration | None = None
        self._read, self._pilots = 0, PilotSolver(self._ideal)

    def resume(self) -> None:
        for pending in filter(None, [self._pending, *self._looks]):
            pending.first, pending.end = pending.first - self._read, pending.end - self._read
        self._read, self._pilots = 0, PilotSolver(self._ideal)
        self._due = self._due or self._announced

    def finish(self) -> None:
        while self._looks:
            look = self._looks.pop()
            look.done(look.sum.capture())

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
        self.set_settings(RadioSettings.of(freq, samp_rate, gain))

    def set_settings(self, radio: RadioSettings) -> None:
        self._bins = bins_of(radio, self._vlen) if self._vlen > 1 else None
        self._radio = radio

    def set_stored(self, calibration: Calibration | None) -> None:
        """Names the calibration that is in use already, for `renew` to start from."""
        self.calibration = self._lasting = calibration
        self._announces_lasting, self._announced = False, None
        self.news = "calibrated" if calibration else "not calibrated"

    def capture(self, standard: Any = "next") -> None:
        """Marks a standard from the next item on, as a message does."""
        self._requests.append(partial(self._mark, standard, lasts=True))

    def adopt(self, calibration: Calibration) -> None:
        """Passes on a calibration from the next item, and saves it, as if it was made here."""
        self._requests.append(lambda _: self._adopt(calibration, lasts=True))

    def look(self, length: float, settle: int = 0) -> "Future[Capture]":
        """Captures the coming items for the caller, or as many as the stream still has."""
        result: Future[Capture] = Future()
        done = self._with_spectrum(result.set_result, length, settle, may_wait=True)
        self._requests.append(
            lambda item: self._looks.append(
                PendingCapture(item + settle, item + settle + length, done)
            )
        )
        return result

    def _with_spectrum(
        self, done: Callable[[Capture], object], length: float, settle: int, may_wait: bool
    ) -> Callable[[Capture], object]:
        """Lets a subclass that sees the samples add their spectrum. Ratios have none.

        If it `may_wait`, `done` can be called later, and by another thread.
        """
        return done

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in [*input_items, *output_items])
        first, ratios = self.nitems_read(0), output_items[0]
        while self._requests:
            self._requests.popleft()(first)

        has_levels = self._has_levels(input_items)
        self._pass_tags(count, is_alone=len(input_items) == 1)

        tags = tags_with(self.gateway, count, _OBEYED)
        waiting, item = deque(sorted(tags, key=lambda tag: tag.offset)), first
        while item < first + count:
            while waiting and waiting[0].offset == item:
                self._obey(waiting.popleft())
            self._announce(item, has_levels)
            under_way = [*filter(None, [self._pending]), *self._looks]
            next_tag = waiting[0].offset if waiting else first + count
            end = int(min([next_tag, *(pending.end for pending in under_way)]))
            inputs = [items[item - first : end - first] for items in input_items]
            ratios[item - first : end - first] = self._ratios_of(inputs)
            self._gather(under_way, inputs, item)
            item = end

        starts, _ = integer_tags(self.gateway, count, _PILOTS)
        if self._vlen == 1 and (solved := self._pilots.solve(ratios[:count], first, starts)):
            tag_calibrations(self.gateway, *solved)
        self._read = first + count
        self.consume_each(count)
        return count

    def _pass_tags(self, count: int, is_alone: bool) -> None:
        # Several inputs carry the same tags, and the scheduler would pass on every copy.
        self.set_tag_propagation_policy(gr.TPP_ALL_TO_ALL if is_alone else gr.TPP_DONT)
        for tag in [] if is_alone else self.get_tags_in_window(0, 0, count):
            # The estimator's answer to our message comes late, and this block has acted on it.
            if not (pmt.eqv(tag.key, messages.NOISE) and messages.is_for_this_run(tag.value)):
                self.add_item_tag(0, tag)

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, STANDARD):
            self._mark(messages.plain(tag.value), tag.offset, lasts=False)
        elif pmt.eqv(tag.key, messages.TUNING):
            self._retune(self._radio.after(messages.retune_in(tag.value)))
        elif pmt.eqv(tag.key, messages.WINDOW) and pmt.is_integer(tag.value):
            self.window = pmt.to_long(tag.value)
        elif (noise := messages.noise_in(tag.value)) is not None:
            self._assumed_noise = noise
            if not messages.is_for_this_run(tag.value):
                self._wanted_noise = None

    def _retune(self, radio: RadioSettings) -> None:
        if radio == self._radio:
            return
        self.set_settings(radio)
        self._announced = None
        if self._procedure.captures or self._pending:
            self._procedure, self._pending = Procedure(self.standards), None
            self._report("cleared the captures, since the tuning or the gain changed", warn=True)

    def _gather(
        self, under_way: list[PendingCapture], inputs: list[np.ndarray], first: int
    ) -> None:
        if not under_way:
            return
        coherency, has_levels = self._coherency_of(inputs), self._has_levels(inputs)
        for pending in under_way:
            pending.add(coherency, first, self.window, self._assumed_noise, has_levels)
            if pending.end == first + len(inputs[0]):
                self._finish(pending)

    def _finish(self, pending: PendingCapture) -> None:
        pending.done(pending.sum.capture())
        self._looks = [look for look in self._looks if look is not pending]
        self._pending = None if self._pending is pending else self._pending

    def _mark(self, value: Any, offset: int, lasts: bool) -> None:
        if isinstance(value, tuple) and len(value) == 2:  # a button sends (name . value)
            value = value[1]
        word, _, rest = value.partition(" ") if isinstance(value, str) else ("", "", "")
        if word == "clear":
            self._procedure, self._pending = Procedure(self.standards), None
            self._report("cleared the captures")
            return
        try:
            self._step_for(value, word, rest)
        except CalibrationError as error:
            self._report(f"ignored the mark {value!r}; {error}", warn=True)
            return
        if self._pending and self._pending.sum.items:
            self._finish(self._pending)
        procedure, index = self._step_for(value, word, rest)
        first = offset + self._settle + (self.lag if lasts else 0)
        step = partial(self._step, procedure, index, lasts)
        done = self._with_spectrum(step, self._length, first - offset, may_wait=False)
        self._pending = PendingCapture(first, first + self._length, done)

    def _step_for(self, value: Any, word: str, rest: str) -> tuple[Procedure, int]:
        if word == "renew":
            if self.calibration is None:
                raise CalibrationError("there is no calibration to renew")
            feeds = self.calibration.feeds
            usual = feeds.even_tilt if feeds else _RENEWAL_TILT
            return Procedure([rest or usual], self.calibration), 0
        # Standards that are still missing come first, so that one may be listed twice.
        order = sorted(range(len(self.standards)), key=lambda k: k in self._procedure.captures)
        matches = np.array([standard.name == str(value) for standard in self.standards])
        if value is None or value is True or word == "next":
            matches[:] = True
        elif not matches.any():
            with suppress(ValueError):
                matches = separation_deg(self._ideal, Standard.of(value).jones) < 0.01
        if not matches.any():
            names = ", ".join(standard.name for standard in self.standards)
            raise CalibrationError(f"the standards are {names}")
        return self._procedure, next(k for k in order if matches[k])

    def _step(self, procedure: Procedure, index: int, lasts: bool, capture: Capture) -> None:
        focus = self.focus
        capture = capture.summed(focus) if focus else capture
        if any(c.coherency.ndim != capture.coherency.ndim for c in procedure.captures.values()):
            procedure.captures.clear()
        try:
            procedure.accept(index, capture, self._radio)
            if procedure.missing:
                self._report(f"captured {procedure.standards[index].name}; {_to_come(procedure)}")
                return
            solved = procedure.solve(self._radio, None if focus else self._bins)
            self._adopt(solved, lasts, procedure.notes)
            procedure.captures.clear()
        except CalibrationError as refusal:
            self.refusal = refusal
            self._report(f"not calibrated: {refusal}; {_to_come(procedure)}", warn=True)

    def _adopt(self, calibration: Calibration, lasts: bool, notes: Iterable[str] = ()) -> None:
        self.calibration = self._due = calibration
        self.refusal = None
        if lasts:
            self._lasting, self._announces_lasting = calibration, True
        self.on_calibration(calibration)
        matrix, noise = self._terms(calibration)
        self.message_port_pub(messages.CALIBRATION, messages.calibration_update(matrix))
        self.message_port_pub(messages.NOISE, messages.for_this_run(messages.noise_update(noise)))
        doubts = [*notes, *cautions(calibration)]
        try:
            if self.path:
                calibration.save(self.path)
        except (OSError, InputError) as error:
            doubts.append(f"not saved: {error}")
        text = "renewed" if calibration.renewed else "calibrated"
        text += f"; condition number {np.median(calibration.condition):.2f}"
        self._report(", but ".join([text, *doubts]), warn=bool(doubts))

    def _terms(self, calibration: Calibration) -> tuple[np.ndarray, np.ndarray]:
        if self._bins is not None:
            return for_bins(calibration, self._bins)
        return calibration.matrix(self._radio.freq_hz), calibration.noise(self._radio.freq_hz)

    def _announce(self, item: int, has_levels: bool) -> None:
        """A tag needs an item to ride on, so a calibration waits for the next."""
        if self._due is None:
            return
        matrix, noise = self._terms(self._due)
        self._announced, self._due = self._due, None
        update = messages.calibration_update(matrix)
        self.add_item_tag(0, item, messages.CALIBRATION, messages.for_this_run(update))
        if has_levels:
            self._wanted_noise = noise
            update = messages.noise_update(noise)
            self.add_item_tag(0, item, messages.NOISE, messages.for_this_run(update))

    def _report(self, text: str, warn: bool = False) -> None:
        self.news = text
        self.message_port_pub(_STATUS, pmt.intern(text))
        (log.warning if warn else log.info)("calibration_capture: %s", text)


def _to_come(procedure: Procedure) -> str:
    return f"still to come: {', '.join(procedure.standards[k].name for k in procedure.missing)}"
