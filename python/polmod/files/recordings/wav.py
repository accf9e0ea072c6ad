# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files whose channels are I and Q: two for one stream, four for a pair.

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
from .samples import INT24, SampleFile, Samples, Track, head_of, size_of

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


def _open(path: Path) -> Any:
    try:
        import soundfile
    except (ImportError, OSError):
        raise InputError(f"reading {path} needs soundfile; install python3-soundfile") from None
    try:
        return soundfile.SoundFile(path)
    except RuntimeError as error:
        raise InputError(f"{path} is not a WAV file, or is damaged: {error}") from None


@dataclass(frozen=True)
class WavFile:
    path: Path
    channels: int
    length: int
    spare_bytes: int = 0

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        with _open(self.path) as file:
            file.seek(first)
            while len(parts := file.read(length, dtype="float32")):
                yield parts.view(np.complex64)


def is_wav(path: Path) -> bool:
    head = head_of(path, 12)
    return head[:4] in _OWN_FORMS and head[8:] == b"WAVE"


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


def _plain_samples(path: Path, size: int) -> tuple[SampleFile, int, int, str | None] | None:
    """With the WAV's channels, its rate and any doubt, if it holds integers or floats."""
    bodies: dict[bytes, bytes] = {}
    with open_input(path) as file:
        for name, body, length in _chunks(file, 12):
            if name == b"data":
                first, stated = body, length
                break
            bodies[name] = file.read(min(length, 40))
        else:
            return None
        if len(layout := bodies.get(b"fmt ", b"")) < 16:
            return None
        coding, channels, rate, _, frame_bytes, _ = struct.unpack_from("<HHIIHH", layout)
        if coding == _EXTENSIBLE:
            coding = int.from_bytes(layout[24:26], "little")
        part = _PARTS.get((coding, frame_bytes // max(channels, 1)))
        if part is None or not rate:
            return None
        if stated == 0xFFFFFFFF and b"ds64" in bodies:
            stated = int.from_bytes(bodies[b"ds64"][8:16], "little")
        length, doubt = _data_size(file, first, stated, size)
    return SampleFile(path, part, channels // 2, ((first, length),)), channels, rate, doubt


def open_wav(path: Path) -> Track:
    size = size_of(path)
    samples: Samples
    if plain := is_wav(path) and _plain_samples(path, size):
        samples, channels, rate, doubt = plain
    else:
        with _open(path) as file:
            channels, rate, doubt = file.channels, file.samplerate, None
            samples = WavFile(path, channels // 2, file.frames)
    if channels == 1:
        raise InputError(
            f"{path} holds one real channel, which carries no phase; record I1, Q1, I2 and Q2"
        )
    if channels not in (2, 4):
        raise InputError(f"{path} has {channels} channels; it needs I1, Q1, I2 and Q2")
    return Track(samples, (path,), rate, notes=(f"{path} {doubt}",) if doubt else ())
