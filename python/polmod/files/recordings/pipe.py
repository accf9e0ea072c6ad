# SPDX-License-Identifier: GPL-3.0-or-later
"""Interleaved samples from a pipe."""

import os
import select
import threading
from collections.abc import Callable, Iterator

import numpy as np

from ...errors import InputError
from .channels import Arrangement
from .containers import HEAD_BYTES, refuse_container, refuse_packed, refuse_text
from .forms import form_with_header
from .real import upper_half
from .samples import as_floats, decode_samples, gain_of, is_real_type, part_type

_WHAT = "what the pipe carries"
_PLAIN = Arrangement()


def _arrivals(descriptor: int, closed: threading.Event) -> Iterator[bytes]:
    """The first is long enough to tell a container by, unless it is all that there is."""
    head: bytes | None = b""
    while not closed.is_set():
        if not select.select([descriptor], [], [], 0.1)[0]:
            continue
        if not (data := os.read(descriptor, 1 << 20)):
            break
        if head is None:
            yield data
        elif len(head := head + data) >= HEAD_BYTES:
            yield head
            head = None
    if head:
        yield head


def _check_head(head: bytes, header_bytes: int) -> None:
    if header_bytes:
        refuse_packed(head, _WHAT)
    elif form := form_with_header(head):
        raise InputError(f"{_WHAT} is {form}, and a pipe takes raw samples; name the file itself")
    else:
        refuse_container(head, _WHAT)


def pipe_blocks(
    descriptor: int,
    datatype: str,
    channels: int,
    header_bytes: int,
    closed: threading.Event,
    warn: Callable[[str], None],
    arrangement: Arrangement = _PLAIN,
    on_real: Callable[..., None] = lambda *_: None,
) -> Iterator[np.ndarray]:
    """[channel, sample] arrays of whatever has arrived, until the end or until `closed`.

    Real channels are shown to `on_real` before they are made complex.
    """
    part, gain, is_real = part_type(datatype, "the pipe"), gain_of(datatype), arrangement.is_real
    if is_real_type(datatype) and not is_real:
        raise InputError(f"the pipe holds real samples ({datatype}); give --real")
    if arrangement.is_planar or arrangement.variables:
        raise InputError("--planar and --variable need a file; name it in place of the pipe")
    count = arrangement.count or channels
    if count < channels:
        raise InputError("the pipe must carry both channels; check --channel-count")
    columns = arrangement.columns(count, channels, "the pipe", True)
    frame = (1 if is_real else 2) * part.itemsize * count

    def frames(to_skip: int) -> Iterator[np.ndarray]:
        held, may_be_text = b"", True
        for number, data in enumerate(_arrivals(descriptor, closed)):
            if not number:
                _check_head(data[:HEAD_BYTES], header_bytes)
            held, to_skip = held + data[to_skip:], max(to_skip - len(data), 0)
            if may_be_text and len(held) >= 256:
                refuse_text(held[:4096], _WHAT)
                may_be_text = False
            if whole := len(held) // frame * frame:
                yield np.frombuffer(held[:whole], part)
                held = held[whole:]
        if held and not closed.is_set():
            warn("the pipe ends within a sample: it is cut off, or of another format")

    def real_blocks() -> Iterator[np.ndarray]:
        for parts in frames(header_bytes):
            block = as_floats(parts).reshape(-1, count)[:, columns]
            on_real(*block.T)
            yield block

    def arrays() -> Iterator[np.ndarray]:
        if is_real:
            blocks = (block.T for block in upper_half(real_blocks(), channels))
        else:
            blocks = (decode_samples(parts, count) for parts in frames(header_bytes))
        for block in blocks:
            taken = block[columns] if arrangement.chosen and not is_real else block
            yield taken if gain == 1 else taken * gain

    return arrays()
