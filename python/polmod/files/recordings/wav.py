# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files, whose channels are pairs of I and Q unless the user says they are real.

libsndfile trusts the sizes in a header, so it reads only the codings that radios seldom write.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...errors import InputError
from ..text import open_input
from . import auxi
from .containers import HEAD_BYTES, refuse_container
from .samples import INT24, SampleFile, Samples, Track, head_of, size_of
from .timeline import Mark

SUFFIXES = (".wav", ".rf64")
_OWN_FORMS = (b"RIFF", b"RF64", b"BW64")
_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE
_PARTS: dict[tuple[int, int], np.dtype] = {
    (_INTEGERS, 1): np.dtype("u1"),
    (_INTEGERS, 2): np.dtype("<i2"),
    (_INTEGERS, 3): INT24,
    (_INTEGERS, 4): np.dtype("<i4"),
    (_FLOATS, 4): np.dtype("<f4"),
    (_FLOATS, 8): np.dtype("<f8"),
}
# A recorder that cannot know the size writes one near 2 or 4 GiB.
_OPEN_ENDED = 0x7FFF0000
MOST_CHUNKS = 1000


def _open(path: Path) -> Any:
    try:
        import soundfile
    except (ImportError, OSError):
        raise InputError(f"reading {path} needs soundfile; install python3-soundfile") from None
    try:
        return soundfile.SoundFile(path)
    except RuntimeError as error:
        refuse_container(head_of(path, HEAD_BYTES), path)
        raise InputError(f"{path} is not a WAV file, or is damaged: {error}") from None


@dataclass(frozen=True)
class WavFile:
    path: Path
    channels: int
    length: int
    is_real: bool
    part: None = None

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        with _open(self.path) as file:
            file.seek(first)
            while len(parts := file.read(length, dtype="float32", always_2d=True)):
                yield parts if self.is_real else parts.view(np.complex64)


def is_wav(head: bytes) -> bool:
    return head[:4] in _OWN_FORMS and head[8:12] == b"WAVE"


def _chunks(file: BinaryIO, first: int) -> Iterator[tuple[bytes, int, int]]:
    """Each chunk's name, where its body lies, and its stated size."""
    while file.seek(first) and re.fullmatch(rb"[ -~]{4}....", head := file.read(8), re.DOTALL):
        size = int.from_bytes(head[4:], "little")
        yield head[:4], first + 8, size
        first += 8 + size + size % 2


def _only_chunks_follow(file: BinaryIO, first: int, size: int) -> bool:
    if first > size:
        return False
    ends = [
        first,
        *(body + length for _, body, length in islice(_chunks(file, first + first % 2), 99)),
    ]
    return any(0 <= size - end <= 1 for end in ends)


def _data_size(file: BinaryIO, first: int, stated: int, size: int) -> tuple[int, str | None]:
    """The true size, since recorders leave it at 0, out of date, or wrapped at 4 GiB."""
    for length in range(stated, size - first + 1, 1 << 32):
        if _only_chunks_follow(file, first + length, size):
            return length, None
    if first + stated > size and not _OPEN_ENDED <= stated % (1 << 31) <= stated < 1 << 32:
        return size - first, "is shorter than its header says: it is cut off"
    return size - first, "was never closed, so its header's size is wrong; all of it is read"


@dataclass(frozen=True)
class _Header:
    """Of a WAV that holds integers or floats."""

    part: np.dtype
    columns: int
    rate: int
    stretch: tuple[int, int]
    doubt: str | None
    auxi: bytes


def _body(file: BinaryIO, name: bytes, length: int, path: Path) -> bytes:
    if name == b"auxi" and length > auxi.LARGEST_BYTES:
        raise InputError(
            f"{path} has an auxi chunk of over {auxi.LARGEST_BYTES >> 10} KiB, the limit, and is "
            "probably damaged; to read its samples anyway, give --header-bytes and --format"
        )
    return file.read(length if name == b"auxi" else min(length, 40))


def _part_of(layout: bytes) -> np.dtype | None:
    coding, columns, rate, byte_rate, frame_bytes, bits = struct.unpack_from("<HHIIHH", layout)
    if coding == _EXTENSIBLE:
        coding = int.from_bytes(layout[24:26], "little")
    # A frame may pad its samples. But rsp-recorder states that of one tuner for two.
    width, padded = (bits + 7) // 8, frame_bytes // max(columns, 1)
    is_padded = padded > width and (width % 2 or byte_rate != rate * columns * width)
    return _PARTS.get((coding, padded if is_padded else width))


def _plain_header(path: Path) -> _Header | None:
    bodies: dict[bytes, bytes] = {}
    with open_input(path) as file:
        for number, (name, body, length) in enumerate(_chunks(file, 12)):
            if name == b"data":
                first, stated = body, length
                break
            if number == MOST_CHUNKS:
                raise InputError(f"{path} has over {MOST_CHUNKS} chunks, the limit; save it again")
            bodies[name] = _body(file, name, length, path)
        else:
            return None
        if len(layout := bodies.get(b"fmt ", b"")) < 16:
            return None
        part, (columns, rate) = _part_of(layout), struct.unpack_from("<HI", layout, 2)
        if part is None or not rate or not columns:
            return None
        if stated == 0xFFFFFFFF and b"ds64" in bodies:
            stated = int.from_bytes(bodies[b"ds64"][8:16], "little")
        length, doubt = _data_size(file, first, stated, size_of(path))
        for name, _, size in islice(_chunks(file, first + length + length % 2), MOST_CHUNKS):
            bodies.setdefault(name, _body(file, name, size, path))
    return _Header(part, columns, rate, (first, length), doubt, bodies.get(b"auxi", b""))


def _channels_of(columns: int, is_real: bool, path: Path) -> int:
    if is_real:
        return columns
    if columns == 1:
        raise InputError(
            f"{path} holds one real channel; record I1, Q1, I2 and Q2; "
            "or give --real, and a file for each antenna"
        )
    if columns % 2:
        raise InputError(
            f"{path} has {columns} channels; it needs I1, Q1, I2 and Q2; "
            "or give --real and --channels if each is an antenna"
        )
    return columns // 2


def open_wav(path: Path, is_real: bool) -> Track:
    samples: Samples
    if header := _plain_header(path) if is_wav(head_of(path, 12)) else None:
        channels = _channels_of(header.columns, is_real, path)
        samples = SampleFile(path, header.part, channels, (header.stretch,), is_real=is_real)
        rate, doubt, noted = header.rate, header.doubt, auxi.read_auxi(header.auxi)
    else:
        with _open(path) as file:
            channels = _channels_of(file.channels, is_real, path)
            samples = WavFile(path, channels, file.frames, is_real)
            rate, doubt, noted = file.samplerate, None, Mark(0)
    return Track(
        samples,
        (path,),
        rate,
        noted.freq_hz,
        notes=(f"{path} {doubt}",) if doubt else (),
        marks=(noted,) if noted.time else (),
        may_be_real=not is_real,
        has_wall_clock=True,
    )
