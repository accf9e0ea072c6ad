# SPDX-License-Identifier: GPL-3.0-or-later
"""Any input that the programs take, as a block with two channels."""

import math
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ...blocks.support.base import HierarchyWithMessages
from ...blocks.support.excerpts import sample_judge
from ...blocks.support.wiring import Ports, channel_ports, connect_all
from ...errors import InputError, RunError
from ...files.output import PathName, check_outputs
from ...files.recordings.channels import Arrangement
from ...polmod_python import dc_remover, stream_gate, switched_pair
from ...radios import UNTUNED, is_radio
from ...settings import RadioSettings
from ...units import Length, seconds_in
from .. import flowgraph
from ..clock import StreamClock, clock_tap
from ..outputs.recorder import Recordings, recording_files, recording_sink
from ..outputs.rotation import Rotation, first_name
from .base import DriverOptions, Request
from .choice import Reading, open_input
from .live import DemoInput
from .radio import RadioInput


class source(HierarchyWithMessages):
    """Gives the two channels of a recording, of one for each channel, an array or a live input.

    A recording in parts is named by all its files, or by a pattern such as pass_*.wav.

    Live inputs are uhd:ARGS, soapy:ARGS, iio:URI, sdrplay:, audio:DEVICE, timf2:PORT, zmq:ADDRESS,
    - for stdin, and the simulated demo:, demo:noise and demo:band. A radio's channels are set
    alike, and its failure is logged, kept in `fault`, and ends the stream. A retune or a change of
    gain leaves a `tuning` tag on its first sample.

    samp_rate, freq, gain: a radio's settings, or what a recording lacks. `freq` is the dial.
        An RSPduo may have a pair of gains. What a recording states is replaced, with a warning.
    offset: the dial's distance from the centre; for a radio, an eighth of the rate by default.
    format, header_bytes: for raw samples.
    channel_count: how many channels a raw file or a pipe holds.
    planar: a raw file holds all of one channel, and then all of the next.
    channels: the two to take from a recording that has more, counted from 1.
    variable: the array to take from a MATLAB file, or one for each channel.
    mirrored: 1 or 2, if that channel alone has I and Q exchanged.
    antenna, stream_args: for the driver. timeout: the seconds that it may stay silent, or 0.
    switched, switch_guard: one receiver that changes antenna every `switched` samples.
    dc_block: remove DC ahead of such a switch.
    start, duration: the part to give, in seconds.
    pace, repeat: play a recording in real time; and over and over.
    may_seek: play it in real time, and wait at its end. It can then be paused and wound.
    record: also keep the samples in this file, as they came.
    may_record: let set_record() start and end recordings in the run.
    real: each channel of a sound card or a recording is a real signal, and not I or Q.
    reconnect: open a radio again whenever it fails, and mark the gap.
    isolate: hold a radio in a process of its own, as `reconnect` does, but end at its first fault.
    rotate: start new files every so many seconds. Their names are then strftime patterns.
    """

    def __init__(
        self,
        *names: PathName | np.ndarray,
        samp_rate: float | None = None,
        freq: float | None = None,
        gain: float | tuple[float, float] | None = None,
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
        real: bool = False,
        reconnect: bool = False,
        rotate: Length | None = None,
        may_seek: bool = False,
        isolate: bool = False,
        channels: str | Sequence[int] = (),
        channel_count: int | None = None,
        planar: bool = False,
        variable: str | Sequence[str] = (),
        mirrored: int | None = None,
    ) -> None:
        super().__init__("source", gr.io_signature(0, 0, 0), channel_ports())
        if not (start >= 0 and (duration or 0) >= 0):
            raise InputError("the start and the duration cannot be negative")
        #: Each is called with the new settings after set_freq() or set_gain().
        self.listeners: list[weakref.WeakMethod[Callable[[RadioSettings], None]]] = []
        self._patience_s = max(timeout, flowgraph.READER_PATIENCE_S) if timeout else math.inf
        self._open_files = ExitStack()
        asked = replace(RadioSettings.of(freq, samp_rate, gain), offset_hz=offset)
        request = Request(asked, 1 if switched else 2, start, duration, pace, may_seek)
        driver = DriverOptions(antenna, stream_args, timeout, real)
        arrangement = Arrangement.of(channels, channel_count, planar, real, variable)
        if mirrored and (mirrored not in (1, 2) or switched):
            raise InputError("--mirrored must be 1 or 2, and needs two receivers")
        reading = Reading(format, header_bytes, arrangement, repeat)
        self._input = open_input(
            self, names, request, reading, driver, reconnect=reconnect, isolate=isolate
        )
        if isinstance(self._input, RadioInput):
            #: The driver's own block, for settings that this one does not offer.
            self.radio = self._input.block

        opened, raw = self._input, self._input.ports
        opened.settings = replace(opened.settings, switched=switched or 0, offset_hz=self.offset)
        #: Whether it is a recording that comes as fast as it can be read.
        self.is_hurried = opened.length is not None and not (pace or repeat or opened.player)
        self.player = opened.player
        self._first_settings = opened.settings
        #: What to call the input, the files that it reads, and its raw samples if it has an end.
        self.label, self.files, self.length = opened.label, opened.files, opened.length
        #: When a recording began, in seconds since 1970, if it says.
        self.start_utc = opened.start_utc
        #: The time of the first sample that is given, from the input's own start.
        self.start_s = start
        self.clock = StreamClock(self.start_utc, self.is_live)
        period_s = rotate and (seconds_in(rotate) or float(rotate))
        self.rotation = Rotation(period_s, self.clock) if period_s else None
        if opened.settings.samp_rate and (self.is_live or self.rotation):
            self.connect(raw[0], clock_tap(self.clock, opened.settings.samp_rate))
        if mirrored:
            raw = self._unmirrored(raw, mirrored - 1)
        self._judge = sample_judge(len(raw), self.label, opened.part, opened.is_bare)
        self._judge.attach(self, raw)
        self._recorder: recording_sink | None = None
        if record or may_record:
            self.keep_recording(record, outlives_faults=may_record)
        ports = self._unswitched(raw[0], switched, switch_guard, dc_block) if switched else raw
        if start and (switched or self.is_live):
            late = stream_gate(2, 0, round(start * self.samp_rate), self.samp_rate)
            ports = connect_all(self, ports, late)
        connect_all(self, ports, self)
        self.expose()

    @property
    def settings(self) -> RadioSettings:
        """A radio's as they are now, or a recording's at the first sample that is given."""
        return self._input.settings

    @property
    def is_live(self) -> bool:
        return self.length is None

    @property
    def kind(self) -> str:
        """A "file" comes at once, a "stream" at its own pace, and a "radio" cannot wait."""
        if is_radio(self.label):
            return "radio"
        return "file" if self.is_hurried else "stream"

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
    def samples_given(self) -> int:
        """The raw samples that the input has given since the run began, or the last unlock()."""
        return int(self._input.ports[0][0].nitems_written(0))

    @property
    def time_s(self) -> float:
        """How far the input has come, from its own start."""
        if self.player:
            return self.player.position_s
        if self.is_live or self.rotation:
            return self.clock.time_s
        try:
            return self.start_s + self.samples_given / (self.settings.samp_rate or math.inf)
        except RuntimeError:  # the run has yet to start
            return self.start_s

    @property
    def retunes(self) -> int:
        """How often a radio's tuning or gain has changed so far, or a recording's does."""
        return self._input.retunes

    @property
    def overflows(self) -> int:
        return self._input.overflows

    @property
    def reconnects(self) -> int:
        return self._input.reconnects

    @property
    def is_connected(self) -> bool:
        return self._input.is_connected

    @property
    def can_tune(self) -> bool:
        return is_radio(self.label) and not self.label.startswith(UNTUNED)

    @property
    def is_recording(self) -> bool:
        return self._recorder is not None

    def wait_for(self, event: threading.Event) -> None:
        """A recording that plays in real time then begins only once the event is set."""
        if not self.is_live:
            self._input.awaited.append(event)

    @property
    def fault(self) -> RunError | None:
        return self._input.fault

    @property
    def sample_faults(self) -> set[str]:
        """The kinds of fault that the samples have shown, such as clipping. Each is logged."""
        return self._judge.faults

    def set_freq(self, freq: float | None) -> None:
        """Retunes a radio to this carrier. Any other input ignores it."""
        if freq:
            self._retune(replace(self.settings, freq_hz=freq))

    def set_gain(self, gain: float | tuple[float, float] | None) -> None:
        if gain is not None:
            self._retune(replace(self.settings, gain_db=RadioSettings.of(gain=gain).gain_db))

    def _retune(self, settings: RadioSettings) -> None:
        if settings != self.settings and self._input.retune(settings):
            for listener in filter(None, (reference() for reference in self.listeners)):
                listener(settings)

    def set_paused(self, paused: bool) -> None:
        """This and the next two steer a recording that `may_seek`. Any other input ignores them."""
        if self.player:
            self.player.is_paused = paused

    def set_repeat(self, repeat: bool) -> None:
        if self.player:
            self.player.loops = repeat

    def seek(self, seconds: float) -> None:
        if self.player:
            self.player.seek(seconds)

    def expect_skew(self) -> None:
        """Whoever takes a skew out says so, and there is then no warning of one."""
        self._judge.expected.add("skew")

    def keep_recording(self, name: PathName | None, outlives_faults: bool = False) -> None:
        """Does what the argument `record` does. Call it once, before the run."""
        if self._recorder:
            raise InputError("this source has a recording already")
        raw = self._input.ports
        self._recorder = recording_sink(len(raw), self.settings.samp_rate, None)
        self._recorder.outlives_faults = outlives_faults
        self._recorder.waits_for_room = True
        connect_all(self, raw, self._recorder)
        self._record(self._recorder, name)

    def outlive_record_faults(self) -> None:
        """A recording that fails then ends by itself, and `record_fault` says why."""
        if self._recorder:
            self._recorder.outlives_faults = True

    @property
    def record_fault(self) -> OSError | None:
        """Why a recording that set_record() began has ended by itself."""
        return self._recorder.fault if self._recorder else None

    def set_record(self, name: PathName | None) -> None:
        """Ends any recording, and starts one in this file if there is a name."""
        if self._recorder and self._recorder.outlives_faults:
            self._record(self._recorder, name)
        elif name:
            raise InputError("this source was made without may_record")

    def _record(self, recorder: recording_sink, name: PathName | None) -> None:
        recorder.set_writer(None)
        with suppress(OSError):  # the recorder has reported it
            self._open_files.close()
        if name:
            check_outputs(recording_files(self.first_name(name)), self.files)
            start, channels = self.clock, len(self._input.ports)
            # In place: a link on which no frame was found most needs its recording.
            writer = Recordings(
                str(name), channels, self._first_settings, start, self.is_live, True, self.rotation
            )
            recorder.set_writer(self._open_files.enter_context(writer))

    def first_name(self, name: PathName) -> str:
        """What an output of this name would be called now."""
        return first_name(name, self.rotation.period_s) if self.rotation else str(name)

    def set_tilt(self, tilt_deg: float) -> None:
        """Turns the antenna of the simulated range. Any other input ignores it."""
        if isinstance(self._input, DemoInput):
            self._input.scene.tilt_deg = tilt_deg

    def close(self) -> None:
        """Ends the stream, so that the flowgraph drains and finishes."""
        self._input.close()

    def run(self, graph: gr.top_block, watch: Callable[[], object] = lambda: None) -> bool:
        """Runs the flowgraph to its end, and calls `watch` twenty times a second.

        Returns False if SIGINT or SIGTERM ended it. Raises what a block raised, and RunError
        if a radio fails or ends by itself, or if the flowgraph could not drain.
        """
        opened, was_closed = self._input, False

        def watch_all() -> bool:
            if opened.is_closed:
                return True
            opened.check()
            watch()
            return False

        def close() -> None:
            nonlocal was_closed
            was_closed = opened.is_closed
            opened.close()

        with self._open_files, opened.running():
            finished = flowgraph.run(
                graph, watch_all, close, origin=opened.ports[0][0], patience_s=self._patience_s
            )
        opened.check_ending(was_asked=was_closed or not finished)
        return finished

    def _unmirrored(self, raw: Ports, channel: int) -> Ports:
        """j times the conjugate has I and Q exchanged."""
        exchanged = blocks.multiply_const_cc(1j)
        self.connect(raw[channel], blocks.conjugate_cc(), exchanged)
        return [(exchanged, 0) if k == channel else port for k, port in enumerate(raw)]

    def _unswitched(self, raw: Any, dwell: float, guard: float, dc_block: bool) -> Ports:
        if dc_block:
            raw, spare = connect_all(self, [raw] * 2, dc_remover())
            self.connect(spare, blocks.null_sink(gr.sizeof_gr_complex))
        return connect_all(self, [raw], switched_pair(dwell, guard))
