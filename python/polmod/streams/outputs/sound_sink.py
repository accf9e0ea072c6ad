# SPDX-License-Identifier: GPL-3.0-or-later
"""A sound device that keeps step with a radio."""

import mmap
import re
import time
from typing import Any

import numpy as np
from gnuradio import blocks, filter, gr

from ...blocks.support.base import WORK_DONE, PythonBlock, log
from ...errors import InputError
from .elastic import ElasticQueue

_PIECE_S, _PLAYING_OUT_S = 0.02, 3.0
#: The queue's margin and slack in seconds, and the items in the buffer after it.
_STEADY, _PROMPT = (0.08, 0.1, 4096), (0.06, 0.04, 2048)


def open_card(rate: int, device: str) -> Any:
    from gnuradio import audio

    try:
        # A bare card that lacks the rate would play at the wrong pitch. ALSA's plug converts it.
        return audio.sink(rate, re.sub("^hw:", "plughw:", device), True)
    except RuntimeError as error:
        raise InputError(f"cannot open the sound device '{device or 'default'}': {error}") from None


class _queue_writer(PythonBlock):
    is_terminal = True

    def __init__(self, waiting: ElasticQueue, resampler: Any) -> None:
        super().__init__("queue_writer", [np.float32], None)
        self._waiting, self._resampler, self.has_ended = waiting, resampler, False

    def restart(self) -> None:
        self.has_ended = False

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        self._waiting.write(input_items[0].copy())
        self._resampler.set_resamp_ratio(self._waiting.trim)
        self.consume_each(len(input_items[0]))
        return 0

    def finish(self) -> None:
        deadline = time.monotonic() + _PLAYING_OUT_S
        while self._waiting.held and time.monotonic() < deadline:
            time.sleep(_PIECE_S)
        self.has_ended = True


class _queue_reader(PythonBlock):
    def __init__(self, waiting: ElasticQueue, writer: _queue_writer, rate: float) -> None:
        super().__init__("queue_reader", None, [np.float32])
        self._waiting, self._writer, self._piece = waiting, writer, round(_PIECE_S * rate)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if self._writer.has_ended or self._writer.error:
            return WORK_DONE
        count = min(len(output_items[0]), self._piece)
        output_items[0][:count] = self._waiting.read(count)
        return count


class sound_sink(gr.hier_block2):
    """Plays live audio. It matches the card's clock, catches up after a stall, and never waits.

    device: as for GNU Radio's Audio Sink, which is the block for a recording read at full speed.
    optional: if the device cannot be opened, warn and go on in silence.
    prompt: keep less sound in hand, for someone who is tuning. A stall is then heard sooner.
    """

    def __init__(
        self,
        audio_rate: float = 48_000,
        device: str = "",
        optional: bool = False,
        prompt: bool = False,
    ) -> None:
        super().__init__(
            "sound_sink", gr.io_signature(1, 1, gr.sizeof_float), gr.io_signature(0, 0, 0)
        )
        margin_s, slack_s, wanted_items = _PROMPT if prompt else _STEADY
        # A buffer is at least a page, and the queue must be able to fill all of it at once.
        buffer_items = max(wanted_items, mmap.PAGESIZE // gr.sizeof_float)
        margin_s += (buffer_items - wanted_items) / audio_rate
        self.queue = ElasticQueue(audio_rate, (), np.float32, margin_s, slack_s)
        resampler = filter.mmse_resampler_ff(0, 1)
        self._writer = _queue_writer(self.queue, resampler)
        self.connect(self, resampler, self._writer)
        reader = _queue_reader(self.queue, self._writer, audio_rate)
        reader.gateway.set_max_output_buffer(0, buffer_items)
        name = f"the sound device '{device or 'default'}'"
        self._status = f"playing on {name}"
        try:
            self.connect(reader, open_card(round(audio_rate), device))
        except InputError:
            if not optional:
                raise
            self._status = f"cannot open {name}; going on in silence"
            log.warning("%s", self._status)
            pace = blocks.throttle(gr.sizeof_float, audio_rate)
            self.connect(reader, pace, blocks.null_sink(gr.sizeof_float))

    def status(self) -> str:
        """Where the sound goes, in a line."""
        return self._status

    def nitems_read(self, port: int) -> int:
        return int(self._writer.nitems_read(port))
