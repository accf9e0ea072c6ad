# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved samples from a pipe."""

import os
import select
import threading
from collections.abc import Callable, Iterator

import numpy as np

from .samples import decode_samples, part_type, refuse_text


def pipe_blocks(
    descriptor: int,
    datatype: str,
    channels: int,
    header_bytes: int,
    closed: threading.Event,
    warn: Callable[[str], None],
) -> Iterator[np.ndarray]:
    """[channel, sample] arrays of whatever has arrived, until the end or until `closed`."""
    part = part_type(datatype, "the pipe")
    frame = 2 * part.itemsize * channels

    def arrays(to_skip: int) -> Iterator[np.ndarray]:
        held, is_first = b"", True
        while not closed.is_set():
            if not select.select([descriptor], [], [], 0.1)[0]:
                continue
            if not (data := os.read(descriptor, 1 << 20)):
                if held:
                    warn("the pipe ends within a sample: it is cut off, or of another format")
                return
            held, to_skip = held + data[to_skip:], max(to_skip - len(data), 0)
            if is_first and len(held) >= 256:
                refuse_text(held[:4096], "what the pipe carries")
                is_first = False
            if whole := len(held) // frame * frame:
                yield decode_samples(np.frombuffer(held[:whole], part), channels)
                held = held[whole:]

    return arrays(header_bytes)
