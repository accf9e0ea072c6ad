# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing streams of samples as SigMF or raw cf32."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt

from ...blocks.support.base import PythonBlock, log
from ...blocks.support.messages import TIME, TUNING, retune_in
from ...blocks.support.windows import runs_between_tags
from ...errors import InputError
from ...files.output import move_aside
from ...files.recordings import sigmf
from ...files.recordings.samples import RAW_DATATYPES
from ...settings import RadioSettings, Retune
from .destinations import open_output

#: A start that is read from the clock when the first samples come.
LIVE = -1.0
_DESCRIBE_S, _MOST_GAPS = 1.0, 100_000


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
        self, file: BinaryIO, channels: int, settings: RadioSettings, start_utc: float | None
    ) -> None:
        self._file, self._channels, self._settings = file, channels, settings
        self._start_utc, self._first_tick = start_utc, 0
        self._stretches = [sigmf.Stretch(0, 0, settings.tuning)]
        self.items = self._next_tick = 0
        #: Called with the metadata before the first sample and each retune, and soon after a gap.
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
        if self._start_utc == LIVE:
            self._start_utc = time.time() - (tick + count) / (self._settings.samp_rate or math.inf)
        if not self.items:
            self._first_tick, self._stretches = tick, [sigmf.Stretch(0, 0, tuning)]
        elif is_retuned or (tick != self._next_tick and len(self._stretches) < _MOST_GAPS):
            index = max(tick - self._first_tick, self.items)
            self._stretches.append(sigmf.Stretch(self.items, index, tuning))
        if is_retuned or time.monotonic() > self._described_at + _DESCRIBE_S:
            self.describe_changes()
        self._file.write(np.stack(channels, axis=1).astype("<c8", copy=False).data)
        self.items, self._next_tick = self.items + count, tick + count

    def describe_changes(self) -> None:
        if self._described != len(self._stretches):
            self._described, self._described_at = len(self._stretches), time.monotonic()
            self.on_description(self.description())


@contextmanager
def open_writer(
    name: str,
    channels: int,
    settings: RadioSettings,
    start_utc: float | None,
    is_live: bool,
    in_place: bool = False,
) -> Iterator[RecordingWriter]:
    """See open_output() for the last two."""
    data, *meta = recording_files(name)
    has_begun = False

    def describe(text: bytes) -> None:
        nonlocal has_begun
        if is_live and meta and not has_begun:
            move_aside(data, *meta)
        has_begun = True
        for path in meta:
            with open_output(path) as file:
                file.write(text)

    with open_output(data, is_live, in_place) as samples:
        writer = RecordingWriter(samples, channels, settings, start_utc)
        if is_live or in_place:
            writer.on_description = describe
        yield writer
        if not (is_live or in_place):
            describe(writer.description())
        elif writer.items:
            writer.describe_changes()


class recording_sink(PythonBlock):
    """Gives its inputs to a writer, if it has one, and follows their `time_s` and `tuning` tags.

    `shift_hz` is how far the stream's centre lies above the radio's.
    """

    def __init__(
        self, channels: int, samp_rate: float | None, writer: RecordingWriter | None
    ) -> None:
        super().__init__("recording_sink", [np.complex64] * channels, None)
        self._rate, self._writer, self._lock = samp_rate or 1, writer, threading.Lock()
        self.shift_hz = 0.0
        #: Whether a file that fails ends only the writer, and not the stream.
        self.outlives_faults = False
        self.fault: OSError | None = None

    @property
    def items(self) -> int:
        return self._writer.items if self._writer else 0

    def set_writer(self, writer: RecordingWriter | None) -> None:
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
            retune = retune_in(tag.value)
            centre = None if retune.centre_hz is None else retune.centre_hz + self.shift_hz
            self._retune = Retune(centre, retune.gain_db)

    def _write(self, channels: list[np.ndarray]) -> None:
        try:
            if self._writer:
                self._writer.write(channels, self._tick, self._retune)
        except OSError as error:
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
    start_utc: float | None = None,
) -> Iterator[recording_sink]:
    """A block that writes one recording."""
    with open_writer(name, channels, settings, start_utc, is_live) as writer:
        yield recording_sink(channels, settings.samp_rate, writer)
