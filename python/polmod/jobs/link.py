# SPDX-License-Identifier: GPL-3.0-or-later
"""The framed link."""

import json
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

from ..blocks.link.deframer import Frame
from ..blocks.link.receiver import UNKNOWN_SAMPLES, receiver
from ..blocks.link.transmitter import FEWEST_SAMPLES, samples_per_symbol
from ..errors import InputError, RunError
from ..files.output import PathName, notices
from ..files.results.soft_bits import SoftBitWriter
from ..link.status import LinkStatus
from ..streams.inputs.source import source
from ..streams.outputs.destinations import open_output
from ..streams.outputs.recorder import recorder, recording_files
from .base import Job, Report

_MOST_FAULTS = 10


@dataclass(eq=False)
class Link(Job):
    """As polmod.receiver: the bytes of good frames. `received` lists the files that arrive."""

    symbol_rate: float | None = None
    output: PathName | None = None
    carrier: str = "any"
    bandwidth: float | None = None
    guard: float = 0.0
    no_cancel: bool = False
    receive: PathName | None = None
    host_output: PathName | None = None
    soft_output: PathName | None = None
    soft_index: PathName | None = None
    zmq_output: str | None = None
    on_frame: Callable[[Frame], object] | None = None

    def files(self) -> list[PathName | None]:
        host = recording_files(None if self.host_output is None else str(self.host_output))
        return [self.output, self.soft_output, self.soft_index, *host]

    def steady_samples(self, signal: source) -> float:
        if self.symbol_rate is None:
            if signal.settings.switched:
                raise InputError("a switched receiver cannot search; give --symbol-rate")
            return UNKNOWN_SAMPLES
        if signal.settings.switched and signal.samp_rate < FEWEST_SAMPLES * self.symbol_rate:
            raise InputError(
                f"with --switched, a symbol must last {2 * FEWEST_SAMPLES} dwells or more"
            )
        return samples_per_symbol(signal.samp_rate, self.symbol_rate)

    def attach(self) -> None:
        if self.soft_index and not self.soft_output:
            raise InputError("--soft-index lists the frames of --soft-output; give that too")
        signal, front = self.run.source, self.run.front_end
        if self.soft_output and signal.rotation:
            raise InputError("soft bits are counted from the run's start; leave out --rotate")
        if signal.settings.switched:
            front.options.steps_for(front.settings, self.bandwidth)  # which refuses a bandwidth
        self._receiver = receiver(
            signal.samp_rate,
            self.symbol_rate,
            self.carrier,
            front.steps.offset,
            self.bandwidth,
            guard=self.guard,
            host=bool(self.host_output),
            soft=bool(self.soft_output),
            on_frame=self._take,
            cancel=not self.no_cancel,
            folder=self.receive,
            front_end=front,
            input_kind=signal.kind,
        )
        self._announced: list[str] = []
        self.run.feed(self._receiver)
        if self.zmq_output:
            from ..radios.zmq import open_publisher

            publisher = open_publisher(str(self.zmq_output))
            self.run.graph.msg_connect(self._receiver, "pdus", publisher, "in")
        self.received: list[Path] = []
        self._file, self._last_byte = self._open(self.output), b"\n"
        # Without a good frame the earlier output stays, but these are worth having.
        self._side_files = self.outputs.enter_context(ExitStack())
        bits, index = map(self._open_beside, (self.soft_output, self.soft_index))
        self._soft = SoftBitWriter(bits, index) if bits else None
        if self.host_output:
            settings = replace(signal.settings, offset_hz=0)
            host = recorder(
                str(self.host_output), 1, settings, signal.is_live, rotation=signal.rotation
            )
            sink = self._side_files.enter_context(host)
            sink.shift_hz = signal.offset
            self.run.graph.connect(self._receiver, sink)

    def _open_beside(self, name: PathName | None) -> BinaryIO | None:
        if name is None:
            return None
        return self._side_files.enter_context(open_output(str(name), self.run.source.is_live))

    @property
    def writes_to_terminal(self) -> bool:
        return bool(self._file and self._file.isatty())

    def status(self) -> LinkStatus:
        return replace(self._receiver.status(), overflows=self.run.source.overflows)

    def figures(self) -> dict[str, Any]:
        return dict(json.loads(self.status().to_json()))

    def _take(self, frame: Frame) -> None:
        if self._file and frame.is_good and not frame.header.is_file:
            self._last_byte = frame.data[-1:] or self._last_byte
            self._file.write(frame.data)
        if self._soft and frame.soft_bits is not None:
            self._soft.add(frame.soft_bits, frame.header.sequence, frame.is_good)
        if self.on_frame:
            self.on_frame(frame)

    def _announce(self) -> None:
        lines = [
            f"{'also seen, and left alone' if place else 'found a link'}: {link}"
            for place, link in enumerate(self._receiver.links)
        ]
        for line in lines:
            if line not in self._announced:
                notices.info("%s", line)
        self._announced = lines

    def tick(self) -> None:
        self._announce()
        inbox = self._receiver.inbox
        while inbox and inbox.files:
            self.received.append(inbox.files.pop(0))
            notices.info("received %s", self.received[-1])
        if inbox and inbox.write_error:
            raise inbox.write_error

    def finish(self) -> Report:
        inbox, status = self._receiver.inbox, self.status()
        faults = inbox.finish() if inbox else []
        self.tick()
        if self._file and self.writes_to_terminal and self._last_byte != b"\n":
            self._file.write(b"\n")
        self._side_files.close()
        if not status.frames_good:
            return Report(fault=RunError(self._receiver.why_no_frames()))
        if inbox and not (self.received or faults):
            faults = ["frames arrived, but none held a file; send it with --send"]
        return Report(
            f"{status.bytes} bytes | {status}",
            [*self.run.front_end.cautions(), *self._receiver.cautions()],
            RunError("; ".join(faults[:_MOST_FAULTS])) if faults else None,
        )
