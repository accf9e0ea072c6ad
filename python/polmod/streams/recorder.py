# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing streams of samples as SigMF or raw cf32."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pmt

from ..blocks.base import PythonBlock
from ..blocks.messages import TIME
from ..calibration import RadioSettings
from ..errors import InputError
from ..files import sigmf
from ..files.samples import RAW_DATATYPES
from .outputs import open_output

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


class sample_writer(PythonBlock):
    """Writes its inputs interleaved, and notes the gaps that `time_s` tags show."""

    def __init__(
        self, file: BinaryIO, channels: int, settings: RadioSettings, start_utc: float | None
    ) -> None:
        super().__init__("sample_writer", [np.complex64] * channels, None)
        self._file, self._channels, self._settings = file, channels, settings
        self._start_utc, self._first_tick = start_utc, 0
        self._gaps: list[tuple[int, int]] = []
        self.items = 0
        #: Called with the metadata before the first sample, and at times after a gap.
        self.on_description: Callable[[bytes], None] = lambda _: None
        self._described_gaps, self._described_at = -1, -math.inf

    def description(self) -> bytes:
        rate, start = self._settings.samp_rate or 1, self._start_utc
        start = start and start + self._first_tick / rate
        return sigmf.describe(self._settings, self._channels, start, self._gaps)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        if self._start_utc == LIVE:
            self._start_utc = time.time() - count / (self._settings.samp_rate or math.inf)
        for tag in self.get_tags_in_window(0, 0, count, TIME):
            self._note_gap(self.items + tag.offset - self.nitems_read(0), pmt.to_double(tag.value))
        if time.monotonic() > self._described_at + _DESCRIBE_S:
            self.describe_changes()
        block = np.stack([items[:count] for items in input_items], axis=1)
        self._file.write(block.astype("<c8", copy=False).data)
        self._file.flush()
        self.items += count
        self.consume_each(count)
        return 0

    def stop(self) -> bool:
        try:
            if self.items:
                self.describe_changes()
        except Exception as error:
            self.fail(error)
        return True

    def describe_changes(self) -> None:
        if self._described_gaps != len(self._gaps):
            self._described_gaps, self._described_at = len(self._gaps), time.monotonic()
            self.on_description(self.description())

    def _note_gap(self, sample: int, seconds: float) -> None:
        tick = round(seconds * (self._settings.samp_rate or 1))
        if not sample:
            self._first_tick = tick
        elif len(self._gaps) < _MOST_GAPS:
            self._gaps.append((sample, max(tick - self._first_tick, sample)))


@contextmanager
def recorder(
    name: str,
    channels: int,
    settings: RadioSettings,
    at_once: bool = False,
    start_utc: float | None = None,
) -> Iterator[sample_writer]:
    """A block that writes a recording. See open_output() for `at_once`."""
    data, *meta = recording_files(name)

    def describe(text: bytes) -> None:
        for path in meta:
            with open_output(path) as file:
                file.write(text)

    with open_output(data, at_once) as samples:
        writer = sample_writer(samples, channels, settings, start_utc)
        if at_once:
            writer.on_description = describe
        yield writer
        if not at_once:
            describe(writer.description())
