# SPDX-License-Identifier: GPL-3.0-or-later
"""The UDP packets in which Linrad sends its samples to QMAP and MAP65."""

import math
import struct
from dataclasses import dataclass

import numpy as np

RATE, PACKET_BYTES = 96_000, 1416
#: The samples' full scale, in either type.
FULL_SCALE = 32768
_HEADER = struct.Struct("<difiHbb")
_DAY_S, _COUNTS = 86_400, 1 << 16
_TYPES = {True: "<i2", False: "<f4"}


def _as_sent(samples: np.ndarray) -> np.ndarray:
    """Sample n goes as its conjugate times (-1)^n. The same again undoes that."""
    turned = samples.conj()
    turned[:, 1::2] *= -1
    return turned


def samples_in_packet(channels: int) -> int:
    """Of those that we send, which are int16."""
    return (PACKET_BYTES - _HEADER.size) // (4 * channels)


@dataclass(frozen=True)
class Packet:
    """`samples` is [channel, sample], with a full scale of FULL_SCALE."""

    centre_hz: float
    samp_rate: float
    count: int
    samples: np.ndarray

    def to_bytes(self, utc: float) -> bytes:
        parts = np.ascontiguousarray(_as_sent(self.samples).T, np.complex64).view(np.float32)
        header = _HEADER.pack(
            self.centre_hz / 1e6,
            int(utc % _DAY_S * 1e3),
            self.samp_rate,
            0,
            self.count % _COUNTS,
            len(self.samples),
            -1,
        )
        return header + np.rint(parts).clip(-FULL_SCALE, FULL_SCALE - 1).astype("<i2").tobytes()

    @classmethod
    def parse(cls, data: bytes) -> "Packet | None":
        """None for a datagram of any other kind."""
        if len(data) != PACKET_BYTES:
            return None
        centre_mhz, _, rate, _, count, form, _ = _HEADER.unpack_from(data)
        if abs(form) not in (1, 2) or not (math.isfinite(centre_mhz) and 0 <= centre_mhz < 1e7):
            return None
        parts = np.frombuffer(data, _TYPES[form > 0], offset=_HEADER.size).astype(np.float32)
        samples = (
            np.nan_to_num(parts, posinf=0, neginf=0).view(np.complex64).reshape(-1, abs(form)).T
        )
        # A packet of an odd length leaves every other one with the opposite sign.
        sign = -1 if count * samples.shape[1] % 2 else 1
        return cls(
            centre_mhz * 1e6, rate if 1e3 <= rate <= 1e7 else RATE, count, sign * _as_sent(samples)
        )

    def lost_since(self, last_count: int) -> int:
        return (self.count - last_count - 1) % _COUNTS
