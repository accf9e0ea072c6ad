# SPDX-License-Identifier: GPL-3.0-or-later
"""The minutes that MAP65 and QMAP save: .tf2 with two channels, and .iq with one.

A file is the centre in MHz, and then 16-bit samples just as Linrad sent them.
"""

import re
import struct
from pathlib import Path

import numpy as np

from ...errors import InputError
from .samples import SampleFile, Track, head_of, part_type, size_of
from .timeline import Mark, seconds_of

CHANNELS = {".tf2": 2, ".iq": 1}
_RATE, _LONGEST_S = 96_000, 60
_LOWEST_MHZ, _HIGHEST_MHZ = 0.01, 1e6
_CENTRE, _INT16 = struct.Struct("<d"), np.dtype("<i2")
# QMAP ends a file with two counts of its own.
_TRAILER_BYTES = 8
_STAMP = re.compile(r"(?<!\d)(\d\d)(\d\d)(\d\d)_(\d\d)(\d\d)$")


def _marks(path: Path) -> tuple[Mark, ...]:
    if not (stamp := _STAMP.search(path.stem)):
        return ()
    year, *rest = map(int, stamp.groups())
    time = seconds_of(2000 + year, *rest)
    return () if time is None else (Mark(0, None, time),)


def open_map65(path: Path, datatype: str | None) -> Track | None:
    """None if it is not one. Many programs call their raw files .iq."""
    channels = CHANNELS.get(path.suffix.lower())
    if not channels or (datatype and part_type(datatype, path) != _INT16):
        return None
    (centre_mhz,) = _CENTRE.unpack(head_of(path, _CENTRE.size).ljust(_CENTRE.size, b"\xff"))
    marks = _marks(path)
    if not _LOWEST_MHZ <= centre_mhz <= _HIGHEST_MHZ:
        if channels == 1 or datatype:
            return None
        raise InputError(
            f"{path} is not a MAP65 recording: it does not begin with a frequency from "
            f"{_LOWEST_MHZ:g} to {_HIGHEST_MHZ:.0f} MHz; if it is raw samples, give --format"
        )
    centre_hz = centre_mhz * 1e6
    if channels == 1 and not marks and abs(centre_hz - round(centre_hz)) > 1e-4:
        return None
    size, second_bytes = size_of(path) - _CENTRE.size, 4 * channels * _RATE
    if size % second_bytes == _TRAILER_BYTES:
        size -= _TRAILER_BYTES
    stretches = ((_CENTRE.size, size),)
    return Track(
        SampleFile(path, _INT16, channels, stretches, is_mirrored=True, is_alternating=True),
        (path,),
        # More than a minute's samples were taken at a rate that the file does not state.
        _RATE if size <= _LONGEST_S * second_bytes else None,
        round(centre_hz, 3),
        marks=marks,
        has_wall_clock=True,
    )
