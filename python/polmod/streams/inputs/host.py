# SPDX-License-Identifier: GPL-3.0-or-later
"""The one-channel signal that a transmitter keys: a recording, a pipe or ZeroMQ."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.support.array_ports import array_source
from ...blocks.support.base import log
from ...errors import InputError
from ...files.recordings.pipe import pipe_blocks
from ...files.recordings.recording import Recording, open_recording
from ...files.recordings.samples import RAW_DATATYPES
from ...polmod_python import size_output_buffers, stream_gate
from ...radios import Tuning, is_radio, open_radio

_ZMQ = "zmq:"


def _is_pipe(name: str) -> bool:
    with suppress(OSError):
        return name == "-" or Path(name).is_fifo()
    return False


class Host:
    """`recording` is None for a live one. `datatype` is that of raw samples."""

    def __init__(self, name: str, datatype: str | None, samp_rate: float | None) -> None:
        self._name, self._datatype, self.samp_rate = name, datatype, samp_rate
        self._closed, self._gate = threading.Event(), list[stream_gate]()
        self.recording: Recording | None = None
        if name.startswith(_ZMQ):
            if datatype not in (None, "cf32", "cf32_le"):
                raise InputError("a host from ZeroMQ is cf32; leave out --format")
        elif is_radio(name):
            raise InputError(f"the host must be a file, a pipe or zmq:ADDRESS, not {name}")
        elif name == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise InputError("--host - reads samples from a pipe, and there is none")
        elif not _is_pipe(name):
            self.recording = open_recording(
                name, datatype=datatype, samp_rate=samp_rate, channels=1, may_correct_rate=False
            )
            self.samp_rate = self.recording.settings.samp_rate
            for note in self.recording.notes:
                log.warning("%s", note)

    @property
    def files(self) -> tuple[Path, ...]:
        return self.recording.files if self.recording else ()

    def attach(self, graph: Any, sink: Any, repeats: bool) -> Any:
        """Returns the block from which the stream drains at close()."""
        if self._name.startswith(_ZMQ):
            rate = self.samp_rate or 1.0
            subscriber = open_radio(self._name, Tuning(None, rate, None, 1, [], "")).block
            size_output_buffers(subscriber)
            self._gate.append(stream_gate(1, 0, 0, rate))
            graph.connect(subscriber, *self._gate, sink)
            return self._gate[0]
        blocks = self._rounds(self.recording, repeats) if self.recording else self._piped()
        graph.connect(feed := array_source(blocks, [np.complex64]), sink)
        return feed

    def close(self) -> None:
        """Ends a live host's stream."""
        self._closed.set()
        for gate in self._gate:
            gate.close()

    def _rounds(self, recording: Recording, repeats: bool) -> Iterator[tuple[np.ndarray, ...]]:
        yield from recording.blocks()
        while repeats:
            yield from recording.blocks()

    def _piped(self) -> Iterator[np.ndarray]:
        datatype = self._datatype or RAW_DATATYPES.get(Path(self._name).suffix.lower(), "cf32")
        # Opening a named pipe would otherwise wait for its writer, deaf to an interrupt.
        descriptor = 0 if self._name == "-" else os.open(self._name, os.O_RDONLY | os.O_NONBLOCK)
        return pipe_blocks(descriptor, datatype, 1, 0, self._closed, log.warning)
