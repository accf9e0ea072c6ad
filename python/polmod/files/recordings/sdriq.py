# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq files, of one channel each."""

import struct
import zlib
from decimal import Decimal
from pathlib import Path

import numpy as np

from ...errors import InputError
from .samples import SampleFile, Track, head_of, rest_of
from .timeline import FIRST_DATE, Mark

SUFFIX = ".sdriq"
# The rate, the centre, the start, the bits of a sample, a filler, and the CRC of all that.
_HEADER = struct.Struct("<IQQIII")
#: The type of I or Q, and what brings it to full scale.
_CODINGS: dict[int, tuple[np.dtype, int]] = {16: (np.dtype("<i2"), 1), 24: (np.dtype("<i4"), 256)}
_HIGHEST_HZ = 1e12
# Older versions note the start in seconds, and newer ones in milliseconds.
_LAST_SECOND = 10**10


def is_sdriq(head: bytes) -> bool:
    if len(head) < _HEADER.size:
        return False
    rate, centre, start, bits, filler, crc = _HEADER.unpack_from(head)
    if crc:
        return bits in _CODINGS and crc == zlib.crc32(head[: _HEADER.size - 4])
    is_dated = 1000 * FIRST_DATE < start < 1000 * _LAST_SECOND
    return bits in _CODINGS and not filler and is_dated and rate > 0 and centre <= _HIGHEST_HZ


def open_sdriq(path: Path) -> Track:
    head = head_of(path, _HEADER.size).ljust(_HEADER.size, b"\0")
    rate, centre, start, bits, _, crc = _HEADER.unpack(head)
    # A file that SDRangel did not write itself may have no CRC.
    is_sound = is_sdriq(head) or (not crc and bits in _CODINGS)
    if not (is_sound and centre <= _HIGHEST_HZ and start < 1000 * _LAST_SECOND):
        raise InputError(
            f"{path} is not an SDRangel recording, or its header is damaged; to read its samples "
            f"anyway, give --header-bytes {_HEADER.size}, --samp-rate, and --format ci16 or ci32"
        )
    part, gain = _CODINGS[bits]
    ticks = 1 if start < _LAST_SECOND else 1000
    return Track(
        SampleFile(path, part, 1, rest_of(path, _HEADER.size), gain=gain),
        (path,),
        rate or None,
        centre or None,
        marks=(Mark(0, None, Decimal(start) / ticks, 1 / ticks),) if start else (),
        has_wall_clock=True,
    )
