# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing streams of samples as SigMF or raw cf32."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt

from ...blocks.support.base import PythonBlock, log
from ...blocks.support.messages import TIME, TUNING, retune_in
from ...blocks.support.windows import runs_between_tags
from ...errors import InputError
from ...files.output import NearlyFullError, check_room, move_aside, notices
from ...files.recordings import sigmf
from ...files.recordings.samples import RAW_DATATYPES
from ...settings import RadioSettings, Retune
from ..clock import StreamClock
from .destinations import open_output
from .rotation import Rotating, Rotation, rotates

#: Seconds since 1970, or a clock that is read when the first samples come.
Start = float | StreamClock | None
_DESCRIBE_S, _MOST_GAPS = 1.0, 100_000
_PAUSE_S = 60.0


def recording_files(name: str | None) -> list[str]:
    """The samples' file, and the metadata's unless the name is `-` or that of a raw file."""
    if name is None:
        return []
    path = Path(name)
    kind = RAW_DATATYPES.get(path.suffix.lower())
    if name == "-" or kind == "cf32" or path.is_char_device() or path.is_fifo():
        return [name]
    if kind or path.suffix.lower() in (".wav", ".sigmf"):
        raise InputError(f"cannot write {name}: name it .sigmf-meta, or .cf32 for a raw file")
    stem = path.with_suffix("") if path.suffix.lower() in (sigmf.META, sigmf.DATA) else path
    return [f"{stem}{sigmf.DATA}", f"{stem}{sigmf.META}"]


class RecordingWriter:
    """One recording: its samples, interleaved, and the gaps and retunes between them."""

    def __init__(
        self, file: BinaryIO, channels: int, settings: RadioSettings, start_utc: Start
    ) -> None:
        self._file, self._channels, self._settings = file, channels, settings
        self._clock = start_utc if isinstance(start_utc, StreamClock) else None
        self._start_utc = None if isinstance(start_utc, StreamClock) else start_utc
        self._first_tick = 0
        self._stretches = [sigmf.Stretch(0, 0, settings.tuning)]
        self.items = self._next_tick = 0
        #: Called before the first samples.
        self.on_beginning: Callable[[], None] = lambda: None
        #: Called with the metadata after those, before each retune, and soon after a gap.
        self.on_description: Callable[[bytes], None] = lambda _: None
        self._described, self._described_at = 0, -math.inf

    def description(self) -> bytes:
        rate, start = self._settings.samp_rate or 1, self._start_utc
        start = start and start + self._first_tick / rate
        return sigmf.describe(self._settings, self._channels, start, self._stretches)

    def write(self, channels: list[np.ndarray], tick: int, retune: Retune | None) -> None:
        """`tick` is the first sample's place in the stream, with what was lost counted."""
        count, tuning = len(channels[0]), retune or self._settings.tuning
        is_retuned = tuning != self._stretches[-1].tuning
        if not self.items:
            if self._clock and self._clock.is_known:
                self._start_utc = self._clock.start_utc
            self._first_tick, self._stretches = tick, [sigmf.Stretch(0, 0, tuning)]
            self.on_beginning()
        elif is_retuned or (tick != self._next_tick and len(self._stretches) < _MOST_GAPS):
            index = max(tick - self._first_tick, self.items)
            self._stretches.append(sigmf.Stretch(self.items, index, tuning))
        if self.items and (is_retuned or time.monotonic() > self._described_at + _DESCRIBE_S):
            self.describe_changes()
        self._file.write(np.stack(channels, axis=1).astype("<c8", copy=False).data)
        self.items, self._next_tick = self.items + count, tick + count
        if not self._described:  # only now, so that a kill leaves no metadata without samples
            self.describe_changes()

    def describe_changes(self) -> None:
        if self._described != len(self._stretches):
            self._described, self._described_at = len(self._stretches), time.monotonic()
            self.on_description(self.description())


@contextmanager
def open_writer(
    name: str,
    channels: int,
    settings: RadioSettings,
    start_utc: Start,
    is_live: bool,
    in_place: bool = False,
) -> Iterator[RecordingWriter]:
    """See open_output() for the last two."""
    data, *meta = recording_files(name)

    def describe(text: bytes) -> None:
        for path in meta:
            with open_output(path) as file:
                file.write(text)

    with open_output(data, is_live, in_place) as samples:
        writer = RecordingWriter(samples, channels, settings, start_utc)
        if is_live and meta:
            writer.on_beginning = lambda: move_aside(data, *meta)
        if is_live or in_place:
            writer.on_description = describe
        yield writer
        if not (is_live or in_place):
            describe(writer.description())
        elif writer.items:
            writer.describe_changes()


class Recordings(Rotating[RecordingWriter]):
    """A recording, or with a rotation one after another. A live one leaves room on the disk."""

    def __init__(
        self,
        name: str,
        channels: int,
        settings: RadioSettings,
        start_utc: Start,
        is_live: bool,
        in_place: bool = False,
        rotation: Rotation | None = None,
    ) -> None:
        def opened(own_name: str, is_live: bool) -> AbstractContextManager[RecordingWriter]:
            start = rotation.clock if rotation else start_utc
            self._folder = (
                Path(own_name).resolve().parent if is_live and rotates(own_name) else None
            )
            return open_writer(own_name, channels, settings, start, is_live, in_place)

        self._rate, self.items = settings.samp_rate or 1, 0
        super().__init__(name, opened, rotation, is_live)

    def write(self, channels: list[np.ndarray], tick: int, retune: Retune | None) -> None:
        for writer, part in self.parts(tick / self._rate, len(channels[0]), 1 / self._rate):
            own = [samples[part] for samples in channels]
            if self._folder:
                check_room(self._folder, sum(samples.nbytes for samples in own))
            writer.write(own, tick + part.start, retune)
            self.items += len(own[0])

    def describe_changes(self) -> None:
        if self.file and self.file.items:
            self.file.describe_changes()


class recording_sink(PythonBlock):
    """Gives its inputs to a writer, if it has one, and follows their `time_s` and `tuning` tags.

    `shift_hz` is how far the stream's centre lies above the radio's.
    """

    is_terminal = True

    def __init__(self, channels: int, samp_rate: float | None, writer: Recordings | None) -> None:
        super().__init__("recording_sink", [np.complex64] * channels, None)
        self._rate, self._writer, self._lock = samp_rate or 1, writer, threading.Lock()
        self.shift_hz = 0.0
        #: The radio's, until a tag says otherwise. Without it, the writer's own stands.
        self.tuning: Retune | None = None
        #: Whether a file that fails ends only the writer, and not the stream.
        self.outlives_faults = False
        #: Whether a disk that is nearly full only pauses it.
        self.waits_for_room = False
        self.fault: OSError | None = None
        self._paused_at: float | None = None

    @property
    def items(self) -> int:
        return self._writer.items if self._writer else 0

    def set_writer(self, writer: Recordings | None) -> None:
        with self._lock:
            self._writer, self.fault = writer, None

    def restart(self) -> None:
        self._tick = 0
        self._retune: Retune | None = None

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        for run in runs_between_tags(self, 0, count, self._obey):
            with self._lock:
                self._write([items[run] for items in input_items])
            self._tick += run.stop - run.start
        self.consume_each(count)
        return 0

    def stop(self) -> bool:
        try:
            if (writer := self._writer) and writer.items:
                writer.describe_changes()
        except Exception as error:
            self.fail(error)
        return super().stop()

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, TIME):
            self._tick = round(pmt.to_double(tag.value) * self._rate)
        elif pmt.eqv(tag.key, TUNING):
            self._retune = retune_in(tag.value)

    def _tuning(self) -> Retune | None:
        tuning = self._retune or (self.tuning if self.shift_hz else None)
        if tuning is None or tuning.centre_hz is None:
            return tuning
        return Retune(tuning.centre_hz + self.shift_hz, tuning.gain_db)

    def _write(self, channels: list[np.ndarray]) -> None:
        if self._paused_at and time.monotonic() < self._paused_at + _PAUSE_S:
            return
        try:
            if self._writer:
                self._writer.write(channels, self._tick, self._tuning())
            if self._paused_at:
                notices.info("recording again")
            self._paused_at = None
        except OSError as error:
            if isinstance(error, NearlyFullError) and self.waits_for_room:
                if not self._paused_at:
                    log.warning("not recording, until there is room: %s", error.strerror)
                self._paused_at = time.monotonic()
                return
            if not self.outlives_faults:
                raise
            self._writer, self.fault = None, error
            log.warning("not recording: %s", error)


@contextmanager
def recorder(
    name: str,
    channels: int,
    settings: RadioSettings,
    is_live: bool = False,
    start_utc: Start = None,
    rotation: Rotation | None = None,
) -> Iterator[recording_sink]:
    """A block that writes one recording."""
    with Recordings(name, channels, settings, start_utc, is_live, rotation=rotation) as writer:
        yield recording_sink(channels, settings.samp_rate, writer)
