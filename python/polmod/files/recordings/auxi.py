# SPDX-License-Identifier: GPL-3.0-or-later
"""A WAV's auxi chunk, in which a receiver notes its centre and the time.

SpectraVue, HDSDR and SDRuno write a structure, and SDR Console writes XML.
"""

import re
import struct
from datetime import datetime
from decimal import Decimal

from .timeline import Mark, seconds_of

LARGEST_BYTES = 1 << 16
# The start as year, month, weekday, day, hour, minute, second and ms; the end; and the centre.
_STRUCTURE = struct.Struct("<8H16xI")


def _from_structure(body: bytes) -> Mark:
    if len(body) < _STRUCTURE.size:
        return Mark(0)
    year, month, _, day, hour, minute, second, ms, centre = _STRUCTURE.unpack_from(body)
    whole = seconds_of(year, month, day, hour, minute, second)
    if whole is None or ms > 1000:
        # A recorder that was killed leaves zeros. Anything else is another program's chunk.
        return Mark(0, freq_hz=None if any(body[:16]) else centre or None)
    return Mark(0, None, whole + Decimal(ms) / 1000, 1e-3, centre or None)


def _from_xml(text: str) -> Mark:
    """The attributes are picked out, since the text is padded and is not always well formed."""

    def attribute(name: str, pattern: str) -> str | None:
        match = re.search(rf"""\s{name}\s*=\s*(["'])\s*({pattern})\s*\1""", text, re.ASCII)
        return match[2] if match else None

    centre = attribute("RadioCenterFreq", r"\d{1,12}(?:\.\d{1,9})?")
    seconds = attribute("UTCSeconds", r"\d{1,10}")
    time = Decimal(seconds) if seconds else None
    # In a later part, that may be when the first part began.
    own = attribute("CurrentTimeUTC", r"[-\d: ]{19}")
    if own and (time is None or attribute("PreviousFile", r"[^\"'\s][^\"]{0,999}")):
        try:
            time = seconds_of(*datetime.strptime(own, "%d-%m-%Y %H:%M:%S").timetuple()[:6])
        except ValueError:
            time = None
    return Mark(0, None, time or None, 1.0, float(centre or 0) or None)


def read_auxi(body: bytes) -> Mark:
    """What it does not state, or states impossibly, is None."""
    # Without its zeros, UTF-16 of either order is plain enough to search.
    text = body.replace(b"\0", b"").decode("latin-1")
    return _from_xml(text) if re.search(r"<\?xml|<SDR-XML", text[:99]) else _from_structure(body)
