# SPDX-License-Identifier: GPL-3.0-or-later
"""Inputs that have an end: recordings and arrays."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...blocks.support.array_ports import Item, array_source
from ...blocks.support.base import log
from ...blocks.support.messages import tuning_value
from ...blocks.support.wiring import outputs_of
from ...errors import InputError, RunError
from ...files.recordings.real import UpperHalf
from ...files.recordings.recording import Recording
from ...polmod_python import recording_source
from .base import Input, Request
from .player import Player
from .real_clipping import ClippingWatch

_BLOCK, _REAL_EXCERPT = 1 << 16, 1 << 18


def _real_excerpt(recording: Recording, first: int) -> np.ndarray:
    """[channel, sample] as they were stored. It is empty unless they were real."""
    files = [file.inner for file in recording.sample_files if isinstance(file, UpperHalf)]
    parts = [next(iter(file.blocks(_REAL_EXCERPT, 2 * first))).T for file in files]
    count = min((part.shape[1] for part in parts), default=0)
    return np.vstack([part[:, :count] for part in parts] or [np.empty(0)])


class RecordingInput(Input):
    def __init__(self, recording: Recording, request: Request, repeat: bool) -> None:
        super().__init__(str(recording.files[0]), request)
        for note in recording.notes:
            log.warning("%s", note)
        self.files, self.start_utc = recording.files, recording.start_utc
        self.settings, timeline = recording.settings_with(self.settings), recording.timeline
        self._recording, self._opening = recording, self.settings
        if doubt := recording.relabelling(self.settings):
            log.warning("%s", doubt)
        first = int(timeline.sample_at(self._samples_in(request.start_s)))
        end = int(min(timeline.sample_at(self._end), recording.length))
        if first >= end:
            raise InputError(
                f"{self.label} lasts {(recording.length + timeline.lost) / self.samp_rate:.4g} s, "
                f"and has no samples at {request.start_s:g} s"
            )
        ClippingWatch(self.label).judge(_real_excerpt(recording, first))
        self.part = recording.sample_files[0].part
        self.is_bare, self.length = recording.is_bare, end - first
        self.retunes = sum(first < sample < end for sample in recording.retunes)
        # Which antenna is which behind a switch is settled at the recording's first sample.
        begin = first if request.channels == 2 else 0
        tunings = recording.tunings(begin, self.settings)
        if tunings:
            self.settings = self.settings.after(recording.tunings(first, self.settings)[first])

        self._paths = [file.path for file in recording.sample_files]
        self._reader: recording_source | None = None
        if request.may_seek:
            self._play(first, end, repeat)
        elif not request.pace and (layouts := recording.layouts()):
            self._reader = recording_source(layouts, begin, end, recording.times(begin), repeat)
            self._reader.set_tunings({at: tuning_value(tuning) for at, tuning in tunings.items()})
            self._reader.set_samp_rate(self.settings.samp_rate or 0)
            self.ports = outputs_of(self._reader, request.channels)
        else:
            read = partial(recording.marked_blocks, begin, tunings)
            pace = self.samp_rate if request.pace else None
            self.ports = self._fed(read, end - begin, pace=pace, repeat=repeat)

    def _play(self, first: int, end: int, repeat: bool) -> None:
        if self._request.channels == 1:
            raise InputError("the recording of a switched receiver plays only from its start")
        ticks, rate = self._recording.timeline.ticks_at([first, end]), self.samp_rate
        read_from, span_s = partial(self._items_from, end=end), (ticks[0] / rate, ticks[1] / rate)
        self.player = Player(read_from, span_s, rate, self._closed)
        self.player.loops = repeat
        self.ports = outputs_of(array_source(self.player, [np.complex64] * 2, rate))

    def _items_from(self, seconds: float, end: int) -> Iterator[Item]:
        recording = self._recording
        sample = int(min(recording.timeline.sample_at(self._samples_in(seconds)), end - 1))
        if sample not in recording.times(sample):
            yield 0.0
        for item in recording.marked_blocks(sample, recording.tunings(sample, self._opening)):
            if not isinstance(item, tuple):
                yield item
                continue
            yield [channel[: end - sample] for channel in item]
            sample += len(item[0])
            if sample >= end:
                return

    @property
    def fault(self) -> RunError | None:
        if self._reader and (failed := self._reader.failed_file()) >= 0:
            return RunError(f"{self._paths[failed]} became shorter while it was being read")
        return None

    def close(self) -> None:
        super().close()
        if self._reader:
            self._reader.close()

    def check_ending(self, was_asked: bool) -> None:
        if fault := self.fault:
            raise InputError(str(fault))


class ArrayInput(Input):
    """Takes [channel, sample] of any complex type, and converts it a little at a time."""

    def __init__(self, samples: np.ndarray, request: Request, repeat: bool) -> None:
        super().__init__("the array", request)
        first, end = self._samples_in(request.start_s), int(min(self._end, samples.shape[1]))
        if first >= end:
            raise InputError(f"the array has no samples at {request.start_s:g} s")
        self._samples, self.length = samples, end - first
        self._first = first if request.channels == 2 else 0
        pace = self.samp_rate if request.pace else None
        self.ports = self._fed(self._blocks, end - self._first, pace=pace, repeat=repeat)

    def _blocks(self) -> Iterator[np.ndarray | float]:
        if self._first:
            yield self._first / self.samp_rate
        for place in range(self._first, self._samples.shape[1], _BLOCK):
            yield self._samples[:, place : place + _BLOCK]
