# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of GNU Radio's File Meta Sink, with headers inline or in a .hdr file."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pmt

from ...errors import InputError
from ..text import open_input
from .samples import SampleFile, Track, head_of, size_of
from .timeline import Mark

HEADER_SUFFIX = ".hdr"
_FIXED_BYTES, _MOST_EXTRA_BYTES = 149, 1 << 20
_PARTS = {0: "i1", 1: "<i2", 2: "<i4", 3: "<i4", 5: "<f4", 6: "<f8"}


def is_header(head: bytes) -> bool:
    return head.startswith(b"\x09\x07\x02") and b"rx_time" in head and b"strt" in head


def _begins_with_header(path: Path) -> bool:
    return path.is_file() and is_header(head_of(path, _FIXED_BYTES))


def files_of(path: Path) -> tuple[Path, Path] | None:
    """The files of the headers and of the samples, if `path` is one of them."""
    if path.suffix == HEADER_SUFFIX and _begins_with_header(path):
        return path, path.with_suffix("")
    headers = next(filter(_begins_with_header, [path, Path(f"{path}{HEADER_SUFFIX}")]), None)
    return (headers, path) if headers else None


def _read_header(file: BinaryIO, path: Path) -> dict[str, Any] | None:
    if len(fixed := file.read(_FIXED_BYTES)) < _FIXED_BYTES:
        return None
    try:
        header = pmt.to_python(pmt.deserialize_str(fixed))
        extra_bytes = header["strt"] - _FIXED_BYTES
        seconds, fraction = header["rx_time"]
        header["time"] = seconds + Decimal(fraction)
        if not (0 <= extra_bytes <= _MOST_EXTRA_BYTES and header["bytes"] >= 0 < header["size"]):
            raise ValueError
    except (RuntimeError, ValueError, TypeError, KeyError):
        raise InputError(f"{path}: the header before byte {file.tell()} is damaged") from None
    try:
        extras = pmt.to_python(pmt.deserialize_str(file.read(extra_bytes)))
        return {"rx_freq": float(extras["rx_freq"]), **header}
    except (RuntimeError, ValueError, TypeError, KeyError):
        return dict(header)


def _segments(headers: Path, data: Path) -> Iterator[tuple[dict[str, Any], int, int]]:
    """Each header, with the first byte and the length of its samples."""
    size, place = size_of(data), 0
    with open_input(headers) as file:
        while header := _read_header(file, headers):
            place = file.tell() if headers == data else place
            length = min(header["bytes"], size - place)
            # A segment's length is filled in when it ends, so a killed sink's last has none.
            if headers == data:
                is_last = b"strt" not in head_of(data, _FIXED_BYTES, place + length)
                file.seek(size if is_last else place + length)
            else:
                is_last = file.tell() + _FIXED_BYTES > size_of(headers)
            if is_last and not header["bytes"]:
                length = size - place
            yield header, place, max(length, 0)
            place += length


def _marks(segments: Sequence[tuple[dict[str, Any], int, int]]) -> Iterator[Mark]:
    """Only a time that came from the radio is kept.

    At a full segment the sink adds that segment's length to the last time. At a tag it adds
    nothing, so its times are behind from there on.
    """
    sample, last_time, last_s = 0, None, 0.0
    for header, _, size in segments:
        rate, length = header.get("rx_rate"), size // segments[0][0]["size"]
        period_s = 1 / rate if isinstance(rate, float) and rate > 0 else 1.0
        step_s = None if last_time is None else float(header["time"] - last_time)
        is_counted = step_s is not None and min(abs(step_s), abs(step_s - last_s)) < period_s / 2
        yield Mark(sample, None, None if is_counted else header["time"], 0.0, header.get("rx_freq"))
        sample, last_time, last_s = sample + length, header["time"], length * period_s


def open_file_meta(headers: Path, data: Path, may_be_real: bool) -> Track:
    segments = [segment for segment in _segments(headers, data) if segment[2]]
    if not segments:
        raise InputError(f"{data} holds no samples")
    first = segments[0][0]
    part = np.dtype(_PARTS.get(first.get("type", -1), "V1"))
    numbers, spare = divmod(first["size"], part.itemsize)
    if spare or part.kind == "V":
        raise InputError(f"{data} holds items of a type that is not read; record complex I/Q")
    # Pairs of integers are I and Q whatever the header says, unless the user knows better.
    is_real = bool(numbers % 2) or (not first.get("cplx") and (part.kind == "f" or may_be_real))
    channels = numbers if is_real else numbers // 2
    rates = {header.get("rx_rate") for header, _, _ in segments}
    if len(rates) > 1:
        raise InputError(f"{data} changes its sample rate part-way")
    last, _, length = segments[-1]
    notes = []
    if last["bytes"] != length or segments[-1][1] + length + _FIXED_BYTES * 4 < size_of(data):
        notes.append(
            f"{data} is not as long as its headers say: it is cut off, or was never closed"
        )
    stretches = tuple(segment[1:] for segment in segments)
    samples = SampleFile(data, part, channels, stretches, is_real=is_real)
    rate = first.get("rx_rate")
    return Track(
        samples,
        tuple(dict.fromkeys([data, headers])),
        rate if isinstance(rate, float) and rate > 1 else None,  # the sink's default is 1
        first.get("rx_freq"),
        notes=tuple(notes),
        marks=tuple(_marks(segments)),
    )
