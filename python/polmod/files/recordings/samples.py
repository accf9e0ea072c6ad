# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex samples as they lie in a file."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...errors import InputError
from ...polmod_python import FileLayout, split_channels
from ..text import open_input
from .timeline import Mark

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]8|[iu]16|[iu]32)(?:_(le|be))?")
_EXTENSIONS = {
    "cf32": "cf32 fc32 cfile c64 complex",
    "ci16": "ci16 cs16 sc16",
    "ci8": "ci8 cs8 sc8",
    "cu8": "cu8",
}
RAW_DATATYPES = {f".{name}": kind for kind, names in _EXTENSIONS.items() for name in names.split()}
#: Three bytes, for which NumPy has no type.
INT24 = np.dtype("V3")
_USUAL_PARTS = (np.float32, np.int16, np.int8, np.uint8)


def part_type(datatype: str, where: object) -> np.dtype:
    """The type of I or Q for a SigMF datatype or an extension; little-endian unless it says."""
    name, _, order = datatype.strip().lower().removeprefix(".").partition("_")
    name = RAW_DATATYPES.get(f".{name}", name)
    match = _DATATYPE.fullmatch(f"{name}_{order}" if order else name)
    if not match:
        raise InputError(f"{where}: '{datatype}' is not a datatype such as cf32_le, ci16_le or cu8")
    if match[1] == "r":
        raise InputError(
            f"{where} holds real samples ({datatype}), which carry no phase; record complex I/Q"
        )
    return np.dtype(f"{'>' if match[3] == 'be' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")


def decode_samples(parts: np.ndarray, channels: int) -> np.ndarray:
    """Turns I, Q, I, Q... into complex64 as [channel, sample], with full scale at 1."""
    if parts.dtype == INT24:
        parts = np.pad(parts.view(np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel()
    if parts.dtype in _USUAL_PARTS:
        return split_channels(parts, channels)
    with np.errstate(over="ignore", invalid="ignore"):
        values = parts.astype(np.float32)
    if parts.dtype.kind != "f":
        full_scale = 2.0 ** (8 * parts.dtype.itemsize - 1)
        if parts.dtype.kind == "u":
            values -= full_scale - 0.5
        values *= 1 / full_scale
    return split_channels(values, channels)


class Samples(Protocol):
    """Interleaved channels, wherever they lie."""

    @property
    def path(self) -> Path: ...
    @property
    def channels(self) -> int: ...
    @property
    def length(self) -> int: ...
    @property
    def spare_bytes(self) -> int: ...
    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]: ...


@dataclass(frozen=True)
class SampleFile:
    """One or more interleaved channels, in stretches of a file."""

    path: Path
    part: np.dtype
    channels: int
    #: The first byte and the length in bytes of each stretch.
    stretches: tuple[tuple[int, int], ...]
    #: Opens a member of an archive, whose `path` is only a name.
    opener: Callable[[], Any] | None = None
    #: The recorder notes that its spectrum is upside down.
    is_mirrored: bool = False

    @property
    def frame_bytes(self) -> int:
        return 2 * self.part.itemsize * self.channels

    @property
    def length(self) -> int:
        return sum(size // self.frame_bytes for _, size in self.stretches)

    @property
    def spare_bytes(self) -> int:
        return sum(size % self.frame_bytes for _, size in self.stretches)

    def layout(self) -> FileLayout | None:
        """What recording_source needs, if that can read it."""
        if self.opener or self.part not in _USUAL_PARTS:
            return None
        stretches = [(place, size // self.frame_bytes) for place, size in self.stretches]
        path = os.fsencode(self.path.absolute())
        return FileLayout(path, self.part.str[1:], self.channels, stretches, self.is_mirrored)

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        """Yields [sample, channel] arrays of at most `length` samples, from sample `first`."""
        with self.opener() if self.opener else open_input(self.path) as file:
            for place, size in self.stretches:
                samples = size // self.frame_bytes
                skipped, first = min(first, samples), max(first - samples, 0)
                file.seek(place + skipped * self.frame_bytes)
                for done in range(skipped, samples, length):
                    count = min(length, samples - done)
                    parts = np.empty(2 * self.channels * count, dtype=self.part)
                    if file.readinto(parts.view(np.uint8).data) != parts.nbytes:  # type: ignore[union-attr]
                        raise InputError(f"{self.path} became shorter while it was being read")
                    block = decode_samples(parts, self.channels).T
                    yield block.conj() if self.is_mirrored else block


@dataclass(frozen=True)
class Track:
    """A file of samples, and what its metadata says of them."""

    samples: Samples
    files: tuple[Path, ...]
    samp_rate: float | None = None
    freq_hz: float | None = None
    gain_db: float | None = None
    device: str | None = None
    notes: tuple[str, ...] = ()
    offset_hz: float = 0.0
    marks: tuple[Mark, ...] = ()
    #: Whether the number of channels is only assumed.
    is_bare: bool = False

    def also_from(self, path: Path) -> "Track":
        return replace(self, files=(*self.files, path))


def size_of(path: Path) -> int:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is not a regular file; for a pipe, give - and redirect stdin")
    with open_input(path) as file:
        return file.seek(0, 2)


def head_of(path: Path, count: int, first: int = 0) -> bytes:
    with open_input(path) as file:
        file.seek(first)
        return file.read(count)


def refuse_text(head: bytes, name: object) -> None:
    """Digits and commas would make samples as good as any."""
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head[2:].replace(b"\0", b"")
    lines = head.removeprefix(b"\xef\xbb\xbf").translate(None, b"\xb0\xb5\xc2")
    if re.fullmatch(rb"[\t\r\n -~]{16,}", lines) and re.search(rb"\d[\r\n,;\t ]", lines):
        raise InputError(f"{name} is text, not samples; save the samples in binary, as cf32")
