# SPDX-License-Identifier: GPL-3.0-or-later
"""Complex samples as they lie in a file."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from .text import open_input

_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]8|[iu]16|[iu]32)(?:_(le|be))?")


def part_type(datatype: str, where: object) -> np.dtype:
    """The type of I or Q for a SigMF datatype. Without _le or _be it is little-endian."""
    match = _DATATYPE.fullmatch(datatype.strip().lower())
    if not match:
        raise InputError(f"{where}: '{datatype}' is not a datatype such as cf32_le, ci16_le or cu8")
    if match[1] == "r":
        raise InputError(
            f"{where} holds real samples ({datatype}), which carry no phase; record complex I/Q"
        )
    return np.dtype(f"{'>' if match[3] == 'be' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")


def decode_samples(parts: np.ndarray) -> np.ndarray:
    """Turns I, Q, I, Q... into complex64, with full scale at 1."""
    with np.errstate(over="ignore"):
        values = parts.astype(np.float32, copy=False)
    if parts.dtype.kind != "f":
        full_scale = 2.0 ** (8 * parts.dtype.itemsize - 1)
        if parts.dtype.kind == "u":
            values -= full_scale - 0.5
        values *= 1 / full_scale
    return values.view(np.complex64)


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

    @property
    def frame_bytes(self) -> int:
        return 2 * self.part.itemsize * self.channels

    @property
    def length(self) -> int:
        return sum(size // self.frame_bytes for _, size in self.stretches)

    @property
    def spare_bytes(self) -> int:
        return sum(size % self.frame_bytes for _, size in self.stretches)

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
                    yield decode_samples(parts).reshape(count, self.channels)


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

    def also_from(self, path: Path) -> "Track":
        return replace(self, files=(*self.files, path))


def size_of(path: Path) -> int:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is not a regular file; for a pipe, give - and redirect stdin")
    with open_input(path) as file:
        return file.seek(0, 2)
