# SPDX-License-Identifier: GPL-3.0-or-later
"""What passes between a program and the process that holds its radio."""

import json
import struct
from typing import Any, BinaryIO

import numpy as np

_HEADER = struct.Struct("<?I")


def send_samples(pipe: BinaryIO, channels: list[np.ndarray]) -> None:
    pipe.write(_HEADER.pack(True, sum(channel.nbytes for channel in channels)))
    for channel in channels:
        pipe.write(channel.data)
    pipe.flush()


def send_note(pipe: BinaryIO, **fields: Any) -> None:
    text = json.dumps(fields).encode()
    pipe.write(_HEADER.pack(False, len(text)) + text)
    pipe.flush()


def receive(pipe: BinaryIO) -> np.ndarray | dict[str, Any] | None:
    """The channels' samples, one after the other; or a note; or None at the end."""
    if len(header := pipe.read(_HEADER.size)) < _HEADER.size:
        return None
    is_samples, size = _HEADER.unpack(header)
    if len(data := pipe.read(size)) < size:
        return None
    return np.frombuffer(data, np.complex64) if is_samples else json.loads(data)
