# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio as an input: tuned, watched and retuned."""

import math
import threading
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ...blocks.support.array_ports import array_sink
from ...blocks.support.messages import tuning_value
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import RunError
from ...polmod_python import size_output_buffers, stream_gate
from ...radios import adjust
from ...radios.settings import check_gain, check_tuned
from ...settings import RadioSettings
from ..tuning import open_tuned
from ..watchdog import Watchdog
from .base import DriverOptions, Input, Request
from .real_clipping import ClippingWatch

# Below this rate a radio's own buffer shrinks, so that it fills soon after the gate closes.
_FULL_BUFFER_RATE = 4e6
# After a retune: longer than a synthesiser takes to lock, and a USB transfer to arrive.
_SETTLE_S = 0.05


class RadioInput(Input):
    def __init__(
        self,
        graph: Any,
        name: str,
        request: Request,
        driver: DriverOptions,
    ) -> None:
        super().__init__(name, request)
        asked, channels = request.settings, request.channels
        radio, self.settings = open_tuned(
            name,
            channels,
            asked.samp_rate,
            asked.freq_hz,
            asked.gain_db,
            asked.offset_hz,
            driver.antenna,
            driver.stream_args,
            is_real=driver.is_real,
        )
        self.is_bare, self._retuning = name.startswith("zmq:"), threading.Lock()
        self.block = last = radio.block
        self._radio = radio
        shrink = max(_FULL_BUFFER_RATE / radio.samp_rate, 1)
        size_output_buffers(last, shrink)
        if radio.interleaved:
            last = blocks.vector_to_streams(gr.sizeof_gr_complex, channels)
            size_output_buffers(last, shrink)
            graph.connect(radio.block, last)
        limit = 0 if math.isinf(self._end) else int(self._end)
        self._gate = stream_gate(channels, limit, 0, radio.samp_rate)
        ports = radio.to_channels(graph) if radio.to_channels else outputs_of(last, channels)
        self.ports = connect_all(graph, ports, self._gate)[:channels]
        if driver.is_real:
            self._real_sink = array_sink(ClippingWatch(name).add, [np.float32] * channels)
            connect_all(graph, outputs_of(radio.block, channels), self._real_sink)
        self._watchdog = Watchdog(name, graph, self.ports[0], radio.samp_rate, driver.timeout)
        self._watchdog.patrol(self._gate)

    @property
    def fault(self) -> RunError | None:
        return self._watchdog.last_fault

    @property
    def overflows(self) -> int:
        return self._watchdog.overflows

    @property
    def is_closed(self) -> bool:
        """The driver learns of that only from a full buffer, which may never come."""
        return self._gate.is_closed()

    def close(self) -> None:
        self._gate.close()

    def retune(self, settings: RadioSettings) -> bool:
        """If the driver refuses, the radio is put back as it was."""
        with self._retuning:
            before = self.settings
            if settings.gain_db and settings.gain_db != before.gain_db:
                check_gain(settings.gain_db[0], *self._radio.gain_range_db)
            self._gate.begin_retune()
            try:
                self._adjust(before, settings)
                found_hz = self._radio.read_frequency()
                check_tuned(found_hz, settings.tuning.centre_hz, self._radio.samp_rate)
                self.settings, self.retunes = settings, self.retunes + 1
            except Exception:
                self._adjust(settings, before)
                raise
            finally:
                self._gate.end_retune(tuning_value(self.settings.tuning), _SETTLE_S)
                self._watchdog.reset()
        return True

    def _adjust(self, before: RadioSettings, wanted: RadioSettings) -> None:
        centre, channels = wanted.tuning.centre_hz, self._request.channels
        if centre is not None and wanted.freq_hz != before.freq_hz:
            adjust(self.label, self.block, channels, "frequency", centre)
        if self.label.startswith("sdrplay:"):
            adjust(self.label, self.block, channels, "gains", (wanted.gain_db, centre))
        elif wanted.gain_db and wanted.gain_db != before.gain_db:
            adjust(self.label, self.block, channels, "gain", wanted.gain_db[0])

    def running(self) -> AbstractContextManager[None]:
        self._watchdog.stand_down()
        return self._watchdog.blaming(self.block)

    def check(self) -> None:
        self._watchdog.check()

    def check_ending(self, was_asked: bool) -> None:
        if not was_asked:
            raise self._watchdog.fault("ended its stream")
