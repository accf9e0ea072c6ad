# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of MATLAB's save -v6 and -v7, of Octave, and of scipy.io.savemat.

scipy.io.loadmat would hold a whole array in memory, so the elements are walked here.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...text import open_input
from ..samples import head_of, size_of
from .variable import MOST_VARIABLES, Variable, damaged, too_many

_HEADER_BYTES, _TAG_BYTES, _STEP_BYTES = 128, 8, 1 << 18
_LONGEST_FIELD = 4096
_MATRIX, _COMPRESSED = 14, 15
_IS_COMPLEX, _IS_LOGICAL = 0x800, 0x200
# An array's class, and the type in which it is stored: that may be smaller, if the values fit.
_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))
_STORED = {
    **dict(enumerate(["i1", "u1", "i2", "u2", "i4", "u4", "f4"], 1)),
    **{9: "f8", 12: "i8", 13: "u8"},
}


@dataclass(frozen=True)
class _Element:
    """Where one variable lies, after its outer tag."""

    path: Path
    order: str
    first: int
    size: int
    is_compressed: bool

    @contextmanager
    def opened(self) -> Iterator["_Stream"]:
        with open_input(self.path) as file:
            file.seek(self.first)
            stream = _Stream(file, self)
            if self.is_compressed:
                stream.skip(_TAG_BYTES)
            yield stream


class _Stream:
    """An element's bytes, from its start onwards."""

    def __init__(self, file: BinaryIO, element: _Element) -> None:
        self._file, self._element, self._left = file, element, element.size
        self._inflater = zlib.decompressobj() if element.is_compressed else None
        self.place = 0

    def _stored(self, most: int) -> bytes:
        data = self._file.read(min(most, self._left))
        self._left -= len(data)
        return data

    def _some(self, most: int) -> bytes:
        if self._inflater is None:
            return self._stored(most)
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._stored(_STEP_BYTES)
            try:
                data = self._inflater.decompress(packed, most)
            except zlib.error:
                raise damaged(self._element.path) from None
            if data or not packed:
                return data
        return b""

    def read(self, count: int) -> bytes:
        data = bytearray()
        while len(data) < count:
            if not (more := self._some(count - len(data))):
                raise damaged(self._element.path)
            data += more
        self.place += count
        return bytes(data)

    def skip(self, count: int) -> None:
        if self._inflater:
            for done in range(0, count, _STEP_BYTES):
                self.read(min(_STEP_BYTES, count - done))
            return
        if count > self._left:
            raise damaged(self._element.path)
        self._file.seek(count, 1)
        self._left, self.place = self._left - count, self.place + count

    def check_to_end(self) -> None:
        """What is compressed has a checksum at its end."""
        while self._inflater and not self._inflater.eof:
            if not self._some(_STEP_BYTES) and not self._inflater.eof:
                raise damaged(self._element.path)

    def tag(self) -> tuple[int, int]:
        """The next field's type and size. A field of up to four bytes has a short tag."""
        self.skip(-self.place % _TAG_BYTES)
        (kind,) = struct.unpack(f"{self._element.order}I", self.read(4))
        if kind >> 16:
            return kind & 0xFFFF, kind >> 16
        return kind, struct.unpack(f"{self._element.order}I", self.read(4))[0]

    def field(self, unit: int = 1) -> bytes:
        _, size = self.tag()
        if size > _LONGEST_FIELD or size % unit:
            raise damaged(self._element.path)
        return self.read(size)

    def numbers(self, count: int) -> np.dtype:
        """Enters a field of so many numbers, and returns their type."""
        kind, size = self.tag()
        if kind not in _STORED or size != count * np.dtype(_STORED[kind]).itemsize:
            raise damaged(self._element.path)
        return np.dtype(self._element.order + _STORED[kind])


def _variable(element: _Element) -> Variable | None:
    """None for text, a structure, a cell array, and all else that is not plain numbers."""
    with element.opened() as stream:
        flags = int.from_bytes(stream.field()[:4], "little" if element.order == "<" else "big")
        if flags & 0xFF not in _CLASSES or flags & _IS_LOGICAL:
            return None
        shape = tuple(map(int, np.frombuffer(stream.field(4), f"{element.order}u4")[::-1]))
        name = stream.field().decode("ascii", "replace")
        heading_bytes = stream.place - _TAG_BYTES * element.is_compressed
        stream.numbers(count := math.prod(shape))
    kind, parts = _CLASSES[flags & 0xFF], 2 if flags & _IS_COMPLEX else 1

    def read(first: int, end: int, step: int) -> Iterator[list[np.ndarray]]:
        # All the real parts come before all the imaginary ones, so each has its own stream.
        with ExitStack() as files:
            streams = []
            for part in range(parts):
                stream = files.enter_context(element.opened())
                stream.skip(heading_bytes)
                if part:
                    stream.skip(count * stream.numbers(count).itemsize)
                stored = stream.numbers(count)
                stream.skip(first * stored.itemsize)
                streams.append((stream, stored))
            for place in range(first, end, step):
                size = min(step, end - place)
                runs = [np.frombuffer(s.read(size * own.itemsize), own) for s, own in streams]
                with np.errstate(all="ignore"):
                    runs = [run.astype(kind) for run in runs]
                if place + size == count:
                    streams[-1][0].check_to_end()
                yield runs

    return Variable(name, shape, parts == 2, read)


def variables_in(path: Path) -> list[Variable]:
    order = {b"IM": "<", b"MI": ">"}.get(head_of(path, 2, _HEADER_BYTES - 2))
    if order is None:
        raise damaged(path)
    elements: list[_Element] = []
    place, file_size = _HEADER_BYTES, size_of(path)
    while len(tag := head_of(path, _TAG_BYTES, place)) == _TAG_BYTES:
        kind, size = struct.unpack(f"{order}II", tag)
        if kind not in (_MATRIX, _COMPRESSED) or place + _TAG_BYTES + size > file_size:
            raise damaged(path)
        if len(elements) == MOST_VARIABLES:
            raise too_many(path)
        elements.append(_Element(path, order, place + _TAG_BYTES, size, kind == _COMPRESSED))
        place += _TAG_BYTES + size
    found = [_variable(element) for element in elements if element.size]
    # MATLAB keeps the insides of its objects in an array that has no name.
    return [variable for variable in found if variable and variable.name]
