# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples as they lie in a file."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...errors import InputError
from ...polmod_python import FileLayout, split_channels
from ..text import open_input
from .timeline import FIRST_DATE, Mark

MOST_CHANNELS = 64
_DATATYPE = re.compile(r"([cr])(f32|f64|[iu]8|[iu]16|[iu]32)(?:_(le|be))?")
_EXTENSIONS = {
    "cf32": "cf32 fc32 cfile c64 complex",
    "ci16": "ci16 cs16 sc16",
    "ci8": "ci8 cs8 sc8",
    "cu8": "cu8",
    "sc16q11": "sc16q11",
}
RAW_DATATYPES = {f".{name}": kind for kind, names in _EXTENSIONS.items() for name in names.split()}
#: Three bytes, for which NumPy has no type.
INT24 = np.dtype("V3")
_USUAL_PARTS = (np.float32, np.int16, np.int8, np.uint8)


def _spelt_out(datatype: str) -> str:
    name, _, order = datatype.strip().lower().removeprefix(".").partition("_")
    name = RAW_DATATYPES.get(f".{name}", name)
    return f"{name}_{order}" if order else name


def part_type(datatype: str, where: object) -> np.dtype:
    """The type of I or Q for a SigMF datatype or an extension; little-endian unless it says."""
    match = _DATATYPE.fullmatch(_spelt_out(datatype).replace("sc16q11", "ci16"))
    if not match:
        raise InputError(f"{where}: '{datatype}' is not a datatype such as cf32_le, ci16_le or cu8")
    return np.dtype(f"{'>' if match[3] == 'be' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")


def is_real_type(datatype: str) -> bool:
    return _spelt_out(datatype).startswith("r")


def gain_of(datatype: str) -> int:
    """A bladeRF's full scale is 2048, in words of 16 bits."""
    return 16 if _spelt_out(datatype).startswith("sc16q11") else 1


def as_floats(parts: np.ndarray) -> np.ndarray:
    """With full scale at 1. No converter has 64 bits, so such integers keep their values."""
    if parts.dtype == INT24:
        parts = np.pad(parts.view(np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel()
    with np.errstate(over="ignore", invalid="ignore"):
        values = parts.astype(np.float32)
    if parts.dtype.kind != "f" and parts.dtype.itemsize < 8:
        full_scale = 2.0 ** (8 * parts.dtype.itemsize - 1)
        if parts.dtype.kind == "u":
            values -= full_scale - 0.5
        values *= 1 / full_scale
    return values


def decode_samples(parts: np.ndarray, channels: int) -> np.ndarray:
    """Turns I, Q, I, Q... into complex64 as [channel, sample], with full scale at 1."""
    return split_channels(parts if parts.dtype in _USUAL_PARTS else as_floats(parts), channels)


class Samples(Protocol):
    """Interleaved channels, wherever they lie. `part` is the type of I or Q, if that is known."""

    @property
    def path(self) -> Path: ...
    @property
    def channels(self) -> int: ...
    @property
    def length(self) -> int: ...
    @property
    def is_real(self) -> bool: ...
    @property
    def part(self) -> np.dtype | None: ...
    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]: ...


@dataclass(frozen=True)
class Derived:
    """A base for samples that are made from others, and are like them in most ways."""

    inner: Samples

    @property
    def path(self) -> Path:
        return self.inner.path

    @property
    def channels(self) -> int:
        return self.inner.channels

    @property
    def length(self) -> int:
        return self.inner.length

    @property
    def is_real(self) -> bool:
        return self.inner.is_real

    @property
    def part(self) -> np.dtype | None:
        return self.inner.part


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
    #: Every second sample is negated, which moves the spectrum by half the rate.
    is_alternating: bool = False
    #: Each sample is one number, and its blocks are float32.
    is_real: bool = False
    #: For a converter that does not fill its type.
    gain: int = 1

    @property
    def frame_bytes(self) -> int:
        return (1 if self.is_real else 2) * self.part.itemsize * self.channels

    @property
    def length(self) -> int:
        return sum(size // self.frame_bytes for _, size in self.stretches)

    @property
    def spare_bytes(self) -> int:
        return sum(size % self.frame_bytes for _, size in self.stretches)

    def layout(self) -> FileLayout | None:
        """What recording_source needs, if that can read it."""
        is_plain = not (self.is_alternating or self.is_real) and self.gain == 1
        if self.opener or self.part not in _USUAL_PARTS or not is_plain:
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
                    parts = np.empty(count * self.frame_bytes // self.part.itemsize, self.part)
                    if file.readinto(parts.view(np.uint8).data) != parts.nbytes:  # type: ignore[union-attr]
                        raise InputError(f"{self.path} became shorter while it was being read")
                    yield self._decoded(parts, done)

    def _decoded(self, parts: np.ndarray, first: int) -> np.ndarray:
        if self.is_real:
            block = as_floats(parts).reshape(-1, self.channels)
        else:
            block = decode_samples(parts, self.channels).T
        if self.is_alternating:
            block[(first + 1) % 2 :: 2] *= -1
        if self.gain != 1:
            block *= self.gain
        return block.conj() if self.is_mirrored else block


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
    #: Whether its I and Q may be two real channels, as in a stereo WAV.
    may_be_real: bool = False
    #: Whether its time is a computer's, and so is only roughly that of its first sample.
    has_wall_clock: bool = False
    #: Where it lies, if its file has several.
    place: object = None

    @property
    def start_time(self) -> Decimal | None:
        """Of the first sample, in seconds since 1970."""
        time = next((mark.time for mark in self.marks if mark.sample == 0), None)
        return time if time and time > FIRST_DATE else None

    def also_from(self, path: Path) -> "Track":
        return replace(self, files=(*self.files, path))


def planes_of(track: Track, samples: SampleFile) -> list[Track]:
    """A track for each channel, where the file has all of one before the next."""
    ((first, size),) = samples.stretches
    if samples.spare_bytes:
        raise InputError(
            f"{samples.path} does not divide into {samples.channels} equal channels: it is cut "
            "off, or of another format; check --format"
        )
    each = size // samples.channels
    planes = [
        replace(samples, channels=1, stretches=((first + k * each, each),))
        for k in range(samples.channels)
    ]
    return [replace(track, samples=plane, place=k) for k, plane in enumerate(planes)]


def matrix_shape(shape: tuple[int, ...], name: object) -> tuple[int, int]:
    """An array's rows and columns, without its axes of length 1. The shorter is the channels."""
    lengths = [length for length in shape if length != 1]
    if min(lengths, default=0) <= 0:
        raise InputError(f"{name} holds no samples")
    rows, columns = [1, *lengths][-2:]
    if len(lengths) > 2 or min(rows, columns) > MOST_CHANNELS:
        raise InputError(
            f"{name} has the shape {str(shape)[:60]}; save it with one axis of samples, and one "
            f"of up to {MOST_CHANNELS} channels"
        )
    return rows, columns


def size_of(path: Path) -> int:
    if path.exists() and not path.is_file() and not path.is_dir():
        raise InputError(f"{path} is not a regular file; for a pipe, give - and redirect stdin")
    with open_input(path) as file:
        return file.seek(0, 2)


def head_of(path: Path, count: int, first: int = 0) -> bytes:
    with open_input(path) as file:
        file.seek(first)
        return file.read(count)


def rest_of(path: Path, first: int) -> tuple[tuple[int, int]]:
    """The one stretch from a byte to the end of the file."""
    return ((first, max(size_of(path) - first, 0)),)
