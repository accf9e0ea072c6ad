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
from ...blocks.support.messages import TIME
from ...blocks.support.windows import runs_between_tags
from ...calibration import RadioSettings
from ...errors import InputError
from ...files.output import move_aside
from ...files.recordings import sigmf
from ...files.recordings.samples import RAW_DATATYPES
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


class Take:
    """One recording: its samples, interleaved, and the gaps between them."""

    def __init__(
        self, file: BinaryIO, channels: int, settings: RadioSettings, start_utc: float | None
    ) -> None:
        self._file, self._channels, self._settings = file, channels, settings
        self._start_utc, self._first_tick = start_utc, 0
        self._gaps: list[tuple[int, int]] = []
        self.items = self._next_tick = 0
        #: Called with the metadata before the first sample, and at times after a gap.
        self.on_description: Callable[[bytes], None] = lambda _: None
        self._described_gaps, self._described_at = -1, -math.inf

    def description(self) -> bytes:
        rate, start = self._settings.samp_rate or 1, self._start_utc
        start = start and start + self._first_tick / rate
        return sigmf.describe(self._settings, self._channels, start, self._gaps)

    def write(self, channels: list[np.ndarray], tick: int) -> None:
        """`tick` is the first sample's place in the stream, with what was lost counted."""
        count = len(channels[0])
        if self._start_utc == LIVE:
            self._start_utc = time.time() - (tick + count) / (self._settings.samp_rate or math.inf)
        if not self.items:
            self._first_tick = tick
        elif tick != self._next_tick and len(self._gaps) < _MOST_GAPS:
            self._gaps.append((self.items, max(tick - self._first_tick, self.items)))
        if time.monotonic() > self._described_at + _DESCRIBE_S:
            self.describe_changes()
        self._file.write(np.stack(channels, axis=1).astype("<c8", copy=False).data)
        self._file.flush()
        self.items, self._next_tick = self.items + count, tick + count

    def describe_changes(self) -> None:
        if self._described_gaps != len(self._gaps):
            self._described_gaps, self._described_at = len(self._gaps), time.monotonic()
            self.on_description(self.description())


@contextmanager
def open_take(
    name: str,
    channels: int,
    settings: RadioSettings,
    start_utc: float | None,
    is_live: bool,
    in_place: bool = False,
) -> Iterator[Take]:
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
        take = Take(samples, channels, settings, start_utc)
        if is_live or in_place:
            take.on_description = describe
        yield take
        if not (is_live or in_place):
            describe(take.description())
        elif take.items:
            take.describe_changes()


class sample_writer(PythonBlock):
    """Gives its inputs to a take, if it has one, and follows their `time_s` tags."""

    def __init__(self, channels: int, samp_rate: float | None, take: Take | None) -> None:
        super().__init__("sample_writer", [np.complex64] * channels, None)
        self._rate, self._take, self._lock = samp_rate or 1, take, threading.Lock()
        #: Whether a file that fails ends only the take, and not the stream.
        self.outlives_faults = False
        self.fault: OSError | None = None

    @property
    def items(self) -> int:
        return self._take.items if self._take else 0

    def set_take(self, take: Take | None) -> None:
        with self._lock:
            self._take, self.fault = take, None

    def restart(self) -> None:
        self._tick = 0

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
            if (take := self._take) and take.items:
                take.describe_changes()
        except Exception as error:
            self.fail(error)
        return super().stop()

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, TIME):
            self._tick = round(pmt.to_double(tag.value) * self._rate)

    def _write(self, channels: list[np.ndarray]) -> None:
        try:
            if self._take:
                self._take.write(channels, self._tick)
        except OSError as error:
            if not self.outlives_faults:
                raise
            self._take, self.fault = None, error
            log.warning("not recording: %s", error)


@contextmanager
def recorder(
    name: str,
    channels: int,
    settings: RadioSettings,
    is_live: bool = False,
    start_utc: float | None = None,
) -> Iterator[sample_writer]:
    """A block that writes one recording."""
    with open_take(name, channels, settings, start_utc, is_live) as take:
        yield sample_writer(channels, settings.samp_rate, take)
