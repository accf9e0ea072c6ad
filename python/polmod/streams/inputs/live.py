# SPDX-License-Identifier: GPL-3.0-or-later
"""Live inputs that Python reads: a pipe, and the simulated scenes."""

import sys
from dataclasses import replace

from ...blocks.support.base import log
from ...errors import InputError
from ...files.recordings.channels import Arrangement
from ...files.recordings.pipe import pipe_blocks
from ...files.recordings.samples import part_type
from ...radios.settings import USUAL_OFFSET
from . import demo_band, demo_range
from .base import Input, Request
from .real_clipping import ClippingWatch

_DEMO_RATE = 250e3


class PipeInput(Input):
    def __init__(
        self, request: Request, datatype: str, header_bytes: int, arrangement: Arrangement
    ) -> None:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("the input - reads samples from a pipe, and there is none")
        super().__init__("the pipe", request)
        if arrangement.is_real:
            self._take_upper_half()
        else:
            self.part, self.is_bare = part_type(datatype, self.label), not arrangement.count
        watch = ClippingWatch(self.label)
        arrays = pipe_blocks(
            0,
            datatype,
            request.channels,
            header_bytes,
            self._closed,
            log.warning,
            arrangement,
            watch.add,
        )
        self.ports = self._fed(lambda: arrays, self._end)

    def _take_upper_half(self) -> None:
        """The user's offset counts from the real samples' 0 Hz, which is now the band's edge."""
        rate, offset = self.samp_rate, self.settings.offset_hz or 0.0
        freq = offset if self.settings.freq_hz is None else self.settings.freq_hz
        self.settings = replace(
            self.settings, samp_rate=rate / 2, freq_hz=freq, offset_hz=offset - rate / 4
        )


class DemoInput(Input):
    def __init__(self, name: str, request: Request) -> None:
        if request.channels == 1:
            raise InputError("the simulated range has two receivers, and no switch")
        super().__init__(name, request)
        rate, offset = self.settings.samp_rate or _DEMO_RATE, self.settings.offset_hz
        is_band = name == demo_band.NAME
        if offset is None:
            offset = 0.0 if is_band else USUAL_OFFSET * rate
        self.settings = replace(self.settings, device=name, samp_rate=rate, offset_hz=offset)
        self.scene: demo_band.DemoBand | demo_range.DemoRange = (
            demo_band.DemoBand(rate) if is_band else demo_range.DemoRange(name, rate, offset)
        )
        scene, is_hurried = self.scene, is_band and request.duration_s and not request.pace
        self.ports = self._fed(lambda: scene, self._end, pace=None if is_hurried else rate)
