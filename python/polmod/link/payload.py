# SPDX-License-Identifier: GPL-3.0-or-later
"""The first format's payload as symbols. docs/formats.md gives the rules."""

import zlib
from functools import cache

import numpy as np

from ..maths.alphabet import even_alphabet
from ..polmod_python import GROUP_SYMBOLS, FrameHeader

_CRC_BYTES = 4
_PERIOD = (1 << 15) - 1
_TAIL_TILT = 0.0


@cache
def _scrambler_period() -> np.ndarray:
    """s[n] = s[n - 14] xor s[n - 15]"""
    bits = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0][::-1]
    for _ in range(_PERIOD):
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits[15:], dtype=np.uint8)


def scrambler(count: int) -> np.ndarray:
    period = _scrambler_period()
    return period[:count] if count <= _PERIOD else np.resize(period, count)


def _crc(header: FrameHeader, data: bytes) -> bytes:
    return zlib.crc32(data, zlib.crc32(bytes(header.fields()))).to_bytes(_CRC_BYTES, "big")


@cache
def _place_values(levels: int) -> np.ndarray:
    return levels ** np.arange(GROUP_SYMBOLS - 1, -1, -1, dtype=np.int64)


def symbols_of(header: FrameHeader, data: bytes) -> np.ndarray:
    width, groups = header.group_bits(), header.payload_symbols() // GROUP_SYMBOLS
    plain = np.frombuffer(data + _crc(header, data), np.uint8)
    bits = np.unpackbits(plain, count=groups * width) ^ scrambler(groups * width)
    words = np.packbits(np.pad(bits.reshape(groups, width), ((0, 0), (64 - width, 0)))).view(">i8")
    return (words[:, None] // _place_values(header.levels) % header.levels).astype(np.uint8).ravel()


def frame_tilts(header: FrameHeader, data: bytes) -> np.ndarray:
    """Every symbol of the frame, in degrees."""
    payload = even_alphabet(header.levels).tilts[symbols_of(header, data)]
    return np.concatenate([header.opening(), payload, [_TAIL_TILT]], dtype=np.float32)
