# SPDX-License-Identifier: GPL-3.0-or-later
"""Any input that the programs take, as a block with two channels."""

import math
import sys
import threading
import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ...blocks.link.tilt_modulator import channel_ports
from ...blocks.support.array_ports import array_source
from ...blocks.support.base import HierarchyWithMessages, log
from ...blocks.support.excerpts import sample_judge
from ...blocks.support.wiring import Ports, connect_all, outputs_of
from ...errors import InputError, RunError
from ...files.output import PathName, check_outputs
from ...files.recordings.pipe import pipe_blocks
from ...files.recordings.recording import Recording, open_recording
from ...files.recordings.samples import SampleFile, part_type
from ...polmod_python import (
    dc_remover,
    recording_source,
    size_output_buffers,
    stream_gate,
    switched_pair,
)
from ...radios import Radio, adjust, is_radio
from ...radios.settings import USUAL_OFFSET
from ...settings import RadioSettings
from .. import flowgraph
from ..outputs.recorder import LIVE, open_take, recording_files, sample_writer
from ..tuning import open_tuned
from ..watchdog import Watchdog
from . import demo_band, demo_range
from .feed import Feed

# Below this rate a radio's own buffer shrinks, so that it fills soon after the gate closes.
_FULL_BUFFER_RATE = 4e6
_DEMO_RATE = 250e3


def is_live(names: Sequence[str]) -> bool:
    return any(
        name == "-" or is_radio(name) or name.startswith(demo_range.PREFIX) for name in names
    )


class source(HierarchyWithMessages):
    """Gives the two channels of a recording, of one for each channel, or of a live input.

    Live inputs are uhd:ARGS, soapy:ARGS, iio:URI, zmq:ADDRESS, - for stdin, and the simulated
    demo:, demo:noise and demo:band. A radio's channels are set alike, and its failure is
    logged, kept in `fault`, and ends the stream.

    samp_rate, freq, gain: a radio's settings, or what a recording lacks. `freq` is the carrier's.
    offset: the carrier's distance from the centre; for a radio, an eighth of the rate by default.
    format, header_bytes: for raw samples.
    antenna, stream_args: for the driver. timeout: the seconds that it may stay silent, or 0.
    switched, switch_guard: one receiver that changes antenna every `switched` samples.
    dc_block: remove DC ahead of such a switch.
    start, duration: the part to give, in seconds.
    pace, repeat: play a recording in real time; and over and over.
    record: also keep the samples in this file, as they came.
    may_record: let set_record() start and end recordings in the run.
    """

    def __init__(
        self,
        *names: PathName,
        samp_rate: float | None = None,
        freq: float | None = None,
        gain: float | None = None,
        offset: float | None = None,
        format: str | None = None,
        header_bytes: int = 0,
        antenna: str | Sequence[str] = (),
        stream_args: str = "",
        timeout: float = 5.0,
        switched: float | None = None,
        switch_guard: float = 0.3,
        dc_block: bool = False,
        start: float = 0.0,
        duration: float | None = None,
        pace: bool = False,
        repeat: bool = False,
        record: PathName | None = None,
        may_record: bool = False,
    ) -> None:
        super().__init__("source", gr.io_signature(0, 0, 0), channel_ports())
        inputs = [str(name) for name in names]
        if not inputs or not all(inputs):
            raise InputError("the source needs an input: a recording, a radio or demo:")
        if is_live(inputs) and len(inputs) > 1:
            raise InputError(
                "a radio or a pipe carries both channels, so it must be the only input"
            )
        if not (start >= 0 and (duration or 0) >= 0):
            raise InputError("the start and the duration cannot be negative")
        #: What to call the input, the files that it reads, and its raw samples if it has an end.
        self.label = inputs[0]
        self.files: tuple[Path, ...] = ()
        self.length: int | None = None
        #: Each is called with the new settings after a retune or a change of gain.
        self.listeners: list[weakref.WeakMethod[Callable[[RadioSettings], None]]] = []
        self._ports, self._start_s, self._duration_s = 1 if switched else 2, start, duration
        self._closed, self._open_files = threading.Event(), ExitStack()
        self._patience_s = max(timeout, flowgraph.READER_PATIENCE_S) if timeout else math.inf
        self._gate: stream_gate | None = None
        self._reader: recording_source | None = None
        self._watchdog: Watchdog | None = None
        self._judge_as: tuple[np.dtype | None, bool] = None, inputs[0].startswith("zmq:")
        #: When a recording began, in seconds since 1970, if it says.
        self.start_utc: float | None = None
        self._demo: demo_range.DemoRange | demo_band.DemoBand | None = None
        self.settings = replace(RadioSettings.of(freq, samp_rate, gain), offset_hz=offset)
        if not is_live(inputs):
            recording = open_recording(
                *inputs,
                datatype=format,
                header_bytes=header_bytes,
                samp_rate=samp_rate,
                channels=self._ports,
            )
            raw = self._from_recording(recording, pace, repeat)
        elif inputs[0] == "-":
            raw = self._from_pipe(format or "cf32", header_bytes)
        elif is_radio(inputs[0]):
            radio, self.settings = open_tuned(
                inputs[0], self._ports, samp_rate, freq, gain, offset, antenna, stream_args
            )
            raw = self._from_radio(radio, timeout)
        else:
            raw = self._from_demo(pace)
        self.settings = replace(self.settings, switched=switched or 0, offset_hz=self.offset)
        self._origin = raw[0][0]
        self._judge = sample_judge(len(raw), self.label, *self._judge_as)
        self._judge.attach(self, raw)
        self._writer: sample_writer | None = None
        if record or may_record:
            self._writer = sample_writer(len(raw), self.settings.samp_rate, None)
            self._writer.outlives_faults = may_record
            connect_all(self, raw, self._writer)
            self._record(self._writer, record)
        channels = self._unswitched(raw[0], switched, switch_guard, dc_block) if switched else raw
        if start and (switched or self.is_live):
            late = stream_gate(2, 0, round(start * self.samp_rate), self.samp_rate)
            channels = connect_all(self, channels, late)
        connect_all(self, channels, self)
        self.expose()

    @property
    def is_live(self) -> bool:
        return self.length is None

    @property
    def offset(self) -> float:
        return self.settings.offset_hz or 0.0

    @property
    def samp_rate(self) -> float:
        """The true rate of the channels."""
        if self.settings.channel_rate is None:
            raise InputError(f"{self.label} does not state its sample rate; give --samp-rate")
        return self.settings.channel_rate

    @property
    def samples(self) -> float:
        """In each channel; infinite if the input is live."""
        step = 2 * self.settings.switched if self.settings.switched else 1
        return math.inf if self.length is None else self.length // step

    @property
    def overflows(self) -> int:
        return self._watchdog.overflows if self._watchdog else 0

    @property
    def fault(self) -> RunError | None:
        if self._reader and (failed := self._reader.failed_file()) >= 0:
            return RunError(f"{self._paths[failed]} became shorter while it was being read")
        return self._watchdog.last_fault if self._watchdog else None

    @property
    def sample_faults(self) -> set[str]:
        """The kinds of fault that the samples have shown, such as clipping. Each is logged."""
        return self._judge.faults

    def set_freq(self, freq: float | None) -> None:
        """Retunes a radio to this carrier. Any other input ignores it."""
        if self._watchdog and freq and freq != self.settings.freq_hz:
            self._adjust("frequency", freq - self.offset, replace(self.settings, freq_hz=freq))

    def set_gain(self, gain: float | None) -> None:
        if self._watchdog and gain is not None and (gain, gain) != self.settings.gain_db:
            self._adjust("gain", gain, replace(self.settings, gain_db=(gain, gain)))

    def _adjust(self, setting: str, value: float, settings: RadioSettings) -> None:
        adjust(self.label, self.radio, self._ports, setting, value)
        self.settings = settings
        for listener in filter(None, (reference() for reference in self.listeners)):
            listener(settings)

    @property
    def record_fault(self) -> OSError | None:
        """Why a recording that set_record() began has ended by itself."""
        return self._writer.fault if self._writer else None

    def set_record(self, name: PathName | None) -> None:
        """Ends any recording, and starts one in this file if there is a name."""
        if self._writer and self._writer.outlives_faults:
            self._record(self._writer, name)
        elif name:
            raise InputError("this source was made without may_record")

    def _record(self, writer: sample_writer, name: PathName | None) -> None:
        writer.set_take(None)
        with suppress(OSError):  # the writer has reported it
            self._open_files.close()
        if name:
            check_outputs(recording_files(str(name)), self.files)
            # In place: a link on which no frame was found most needs its recording.
            start = LIVE if self.is_live else self.start_utc
            take = open_take(str(name), self._ports, self.settings, start, self.is_live, True)
            writer.set_take(self._open_files.enter_context(take))

    def set_tilt(self, tilt_deg: float) -> None:
        """Turns the antenna of the simulated range. Any other input ignores it."""
        if self._demo:
            self._demo.tilt_deg = tilt_deg

    def close(self) -> None:
        """Ends the stream, so that the flowgraph drains and finishes."""
        self._closed.set()
        if self._gate:
            self._gate.close()
        if self._reader:
            self._reader.close()

    def run(self, graph: gr.top_block, watch: Callable[[], object] = lambda: None) -> bool:
        """Runs the flowgraph to its end, and calls `watch` twenty times a second.

        Returns False if SIGINT or SIGTERM ended it. Raises what a block raised, and RunError
        if a radio fails or ends by itself, or if the flowgraph could not drain.
        """
        was_closed = False

        def watch_all() -> bool:
            # A source learns of a closed gate only from a full buffer, which may never come.
            if self._closed.is_set() or (self._gate and self._gate.is_closed()):
                return True
            if self._watchdog:
                self._watchdog.check()
            watch()
            return False

        def close() -> None:
            nonlocal was_closed
            was_closed = self._gate is None or self._gate.is_closed()
            self.close()

        self._closed.clear()
        if self._watchdog:
            self._watchdog.stand_down()
        with self._open_files:
            if self._watchdog:
                self._open_files.enter_context(self._watchdog.blaming(self.radio))
            finished = flowgraph.run(
                graph, watch_all, close, origin=self._origin, patience_s=self._patience_s
            )
        if self._reader and self.fault:
            raise InputError(str(self.fault))
        if finished and self._watchdog and not was_closed:
            raise self._watchdog.fault("ended its stream")
        return finished

    def _raw_samples(self, seconds: float) -> int:
        return round(seconds * self.samp_rate) if seconds else 0

    @property
    def _end(self) -> float:
        """The raw sample before which the stream ends."""
        if not self._duration_s:
            return math.inf
        return max(self._raw_samples(self._start_s + self._duration_s), 1)

    def _fed(self, read: Callable[[], Iterable[Any]], limit: float, **options: Any) -> Ports:
        feed = Feed(read, self._closed, limit, **options)
        return outputs_of(array_source(feed, [np.complex64] * self._ports), self._ports)

    def _from_recording(self, recording: Recording, pace: bool, repeat: bool) -> Ports:
        for note in recording.notes:
            log.warning("%s", note)
        self.label, self.files = str(recording.files[0]), recording.files
        self.settings = recording.settings_with(self.settings)
        self.start_utc, timeline = recording.start_utc, recording.timeline
        first = int(timeline.sample_at(self._raw_samples(self._start_s)))
        end = min(timeline.sample_at(self._end), recording.length)
        if first >= end:
            raise InputError(
                f"{self.label} lasts {(recording.length + timeline.lost) / self.samp_rate:.4g} s, "
                f"and has no samples at {self._start_s:g} s"
            )
        file = recording.sample_files[0]
        self._judge_as = file.part if isinstance(file, SampleFile) else None, recording.is_bare
        self.length = int(end - first)
        # Which antenna is which behind a switch is settled at the recording's first sample.
        first = first if self._ports == 2 else 0
        if not pace and (layouts := recording.layouts()):
            self._paths = [file.path for file in recording.sample_files]
            self._reader = recording_source(
                layouts, first, int(end), recording.times(first), repeat
            )
            return outputs_of(self._reader, self._ports)
        read = partial(recording.timed_blocks, first)
        return self._fed(read, end - first, pace=self.samp_rate if pace else None, repeat=repeat)

    def _from_pipe(self, datatype: str, header_bytes: int) -> Ports:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("the input - reads samples from a pipe, and there is none")
        self.label = "the pipe"
        self._judge_as = part_type(datatype, self.label), self._ports == 2
        arrays = pipe_blocks(0, datatype, self._ports, header_bytes, self._closed, log.warning)
        return self._fed(lambda: arrays, self._end)

    def _from_demo(self, pace: bool) -> Ports:
        if self._ports == 1:
            raise InputError("the simulated range has two receivers, and no switch")
        rate, offset = self.settings.samp_rate or _DEMO_RATE, self.settings.offset_hz
        is_band = self.label == demo_band.NAME
        if offset is None:
            offset = 0.0 if is_band else USUAL_OFFSET * rate
        self.settings = replace(self.settings, device=self.label, samp_rate=rate, offset_hz=offset)
        self._demo = demo = (
            demo_band.DemoBand(rate) if is_band else demo_range.DemoRange(self.label, rate, offset)
        )
        is_hurried = is_band and self._duration_s and not pace
        return self._fed(lambda: demo, self._end, pace=None if is_hurried else rate)

    def _from_radio(self, radio: Radio, timeout: float) -> Ports:
        #: The driver's own block, for settings that this one does not offer.
        self.radio = block = radio.block
        shrink = max(_FULL_BUFFER_RATE / radio.samp_rate, 1)
        size_output_buffers(block, shrink)
        if radio.interleaved:
            block = blocks.vector_to_streams(gr.sizeof_gr_complex, self._ports)
            size_output_buffers(block, shrink)
            self.connect(radio.block, block)
        limit = 0 if math.isinf(self._end) else int(self._end)
        self._gate = stream_gate(self._ports, limit, 0, radio.samp_rate)
        raw = connect_all(self, outputs_of(block, self._ports), self._gate)[: self._ports]
        self._watchdog = Watchdog(self.label, self, raw[0], radio.samp_rate, timeout)
        self._watchdog.patrol(self._gate)
        return raw

    def _unswitched(self, raw: Any, dwell: float, guard: float, dc_block: bool) -> Ports:
        if dc_block:
            raw, spare = connect_all(self, [raw] * 2, dc_remover())
            self.connect(spare, blocks.null_sink(gr.sizeof_gr_complex))
        return connect_all(self, [raw], switched_pair(dwell, guard))
