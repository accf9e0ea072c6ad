# SPDX-License-Identifier: GPL-3.0-or-later
"""Files of little more than samples: bare ones, Linrad's, and rsp-recorder's."""

import re
import struct
from decimal import Decimal
from pathlib import Path

import numpy as np

from ...errors import InputError
from .channels import Arrangement
from .containers import refuse_text
from .samples import (
    RAW_DATATYPES,
    SampleFile,
    Track,
    gain_of,
    head_of,
    is_real_type,
    part_type,
    planes_of,
    rest_of,
)
from .timeline import Mark

_NAMED = re.compile(r"iq_pcm16_ch([12])_cf(\d+)_sr([1-9]\d*)", re.IGNORECASE)
# Linrad: a marker, the time, the centre in MHz and the spectrum's direction, which an old
# file lacks; then flags, radio and converter channels, the rate, and whether more follows.
_LINRAD_PLACE, _LINRAD_LAYOUT = struct.Struct("<iddi"), struct.Struct("<iiiiB")
_WIDE_SAMPLES, _IQ = 1, 4
_INT16 = np.dtype("<i2")


def is_dated_linrad(head: bytes) -> bool:
    if len(head) < _LINRAD_PLACE.size:
        return False
    marker, time, centre_mhz, direction = _LINRAD_PLACE.unpack_from(head)
    return marker in (-1, -2) and direction in (-1, 1) and 1 < time < 1e10 and 0 <= centre_mhz < 1e6


def open_linrad(path: Path) -> Track | None:
    """None if the file does not begin as one of Linrad's."""
    head = head_of(path, _LINRAD_PLACE.size + _LINRAD_LAYOUT.size).ljust(64, b"\xff")
    marker, time, centre_mhz, direction = _LINRAD_PLACE.unpack_from(head)
    is_dated = marker in (-1, -2) and direction in (-1, 1)
    place = _LINRAD_PLACE.size if is_dated else 0
    flags, channels, converters, rate, has_more = _LINRAD_LAYOUT.unpack_from(head, place)
    if not (0 <= flags < 1024 and channels in (1, 2) and 1000 <= rate <= 1e9):
        return None
    if converters != channels * (2 if flags & _IQ else 1):
        return None
    for is_unread, what in (
        (not flags & _IQ, "real samples, which carry no phase"),
        (flags & _WIDE_SAMPLES, "18-bit samples, which are not read; record with 16 bits"),
        (has_more, "its own calibration, which is not read; record without one"),
    ):
        if is_unread:
            raise InputError(f"{path} is a Linrad recording with {what}")
    stretches = rest_of(path, place + _LINRAD_LAYOUT.size)
    is_mirrored = is_dated and direction < 0
    samples = SampleFile(path, _INT16, channels, stretches, is_mirrored=is_mirrored)
    centre = round(centre_mhz * 1e6, 3) if is_dated and 0 < centre_mhz < 1e6 else None
    marks = (Mark(0, None, Decimal(time), 1.0),) if is_dated and 0 < time < 1e10 else ()
    return Track(samples, (path,), rate, centre, marks=marks, has_wall_clock=True)


def open_raw(
    path: Path, datatype: str | None, header_bytes: int, channels: int, arrangement: Arrangement
) -> list[Track]:
    """`channels` is how many it is taken to hold, unless its name or the user says."""
    stretches = rest_of(path, header_bytes)
    refuse_text(head_of(path, 4096, header_bytes), path)
    named = _NAMED.search(path.name)
    datatype = datatype or ("ci16" if named else RAW_DATATYPES.get(path.suffix.lower()))
    if datatype is None:
        formats = "rf32, ri16, ri8 or ru8" if arrangement.is_real else "cf32, ci16, ci8 or cu8"
        raise InputError(
            f"the name {path} does not tell its sample format; give --format {formats}"
        )
    samples = SampleFile(
        path,
        part_type(datatype, path),
        int(named[1]) if named else arrangement.count or channels,
        stretches,
        is_real=arrangement.is_real or is_real_type(datatype),
        gain=gain_of(datatype),
    )
    if named:
        track = Track(samples, (path,), float(named[3]), float(named[2]) or None)
    else:
        track = Track(samples, (path,), is_bare=True)
    return planes_of(track, samples) if arrangement.is_planar else [track]
