# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which a frame can be sent, and the signal that each needs."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..polmod_python import LONGEST_CODED_PAYLOAD, LONGEST_PAYLOAD, FrameHeader, coded_frame
from .diagnosis import needed_es_n0_db
from .payload import frame_tilts

CODES = ("1/2", "2/3", "3/4", "5/6")
USUAL_CODE = "3/4"
_OVERHEAD_SYMBOLS = {False: 193, True: 353}
#: A mode is advised only with this much to spare.
SPARE_DB = 1.0

#: Es/N0 in dB at which 90% of 512-byte frames arrive on a tone, for each of CODES. The key
#: is the levels and whether they lie on the sphere. `bench/coded_link.py modes` prints it.
THRESHOLDS_DB = {
    (2, False): (4.5, 5.7, 6.3, 7.4),
    (4, False): (7.4, 9.2, 10.0, 11.3),
    (8, False): (10.6, 13.3, 14.5, 16.1),
    (16, False): (14.0, 17.8, 19.3, 21.2),
    (32, False): (17.7, 22.4, 24.0, 26.6),
    (64, False): (21.8, 26.7, 28.9, 31.9),
    (4, True): (7.6, 9.1, 9.8, 10.8),
    (8, True): (9.6, 11.4, 12.3, 13.5),
    (16, True): (11.9, 14.0, 14.8, 16.1),
    (32, True): (14.0, 16.6, 17.5, 18.9),
    (64, True): (16.3, 19.2, 20.2, 21.7),
}


@dataclass(frozen=True)
class Mode:
    """With a `code`, the second format. `sphere` and `pulse` make that 3/4 by default."""

    levels: int = 8
    transition: float = 0.0
    code: str | None = None
    sphere: bool = False
    pulse: float = 0.0

    def __post_init__(self) -> None:
        if self.code and self.code not in CODES:
            raise InputError(f"the code must be one of {', '.join(CODES)}, not '{self.code}'")
        try:
            self.header(0)
        except ValueError as error:
            raise InputError(str(error)) from None

    @classmethod
    def of(cls, header: FrameHeader) -> "Mode":
        code = CODES[header.code] if header.is_coded else None
        return cls(header.levels, header.transition, code, header.sphere, header.pulse)

    @property
    def is_coded(self) -> bool:
        return bool(self.code or self.sphere or self.pulse)

    @property
    def longest_payload(self) -> int:
        return LONGEST_CODED_PAYLOAD if self.is_coded else LONGEST_PAYLOAD

    @property
    def bits(self) -> float:
        """Of data, in a symbol of the payload."""
        data, _, sent = (self.code or (USUAL_CODE if self.is_coded else "1/1")).partition("/")
        return math.log2(self.levels) * int(data) / int(sent)

    def header(self, length: int, sequence: int = 0, is_file: bool = False) -> FrameHeader:
        header = FrameHeader(self.levels, length, sequence, self.transition)
        if not (self.is_coded or is_file):
            return header
        return header.coded(CODES.index(self.code or USUAL_CODE), self.sphere, self.pulse, is_file)

    def frame_symbols(self, length: int) -> int:
        """All those of a frame of so many bytes."""
        return _OVERHEAD_SYMBOLS[self.is_coded] + self.header(length).payload_symbols()

    def __str__(self) -> str:
        states = f"{self.levels} {'on the sphere' if self.sphere else 'tilts'}"
        return f"{states}, {self.code or USUAL_CODE}" if self.is_coded else states


def frame_states(header: FrameHeader, data: bytes) -> np.ndarray:
    """Every symbol of a frame of either format, as tilt plus j times ellipticity angle."""
    if header.is_coded:
        return coded_frame(header, data)
    return frame_tilts(header, data).astype(np.complex64)


def usable_es_n0_db(es_over_n0: float, looks: float, condition: float) -> float:
    """That of a tone in a perfect channel which would do as well.

    A channel of condition number c draws the states together by 2c/(1 + c^2) on average. With
    several looks, noise times noise adds to the noise.
    """
    energy = es_over_n0 * (2 * condition / (1 + condition**2)) ** 2
    return 10 * math.log10(max(energy * (es_over_n0 + 1) / (es_over_n0 + looks), 1e-9))


def threshold_db(header: FrameHeader) -> float:
    if header.is_coded:
        return THRESHOLDS_DB[header.levels, header.sphere][header.code]
    return needed_es_n0_db(header.levels, 7 * header.payload_symbols())


_BY_SPEED = sorted(
    (
        (mode.bits, -needed, str(mode))
        for (levels, sphere), row in THRESHOLDS_DB.items()
        for code, needed in zip(CODES, row, strict=True)
        for mode in [Mode(levels, code=code, sphere=sphere)]
    ),
    reverse=True,
)


def fastest_mode(usable_db: float) -> str | None:
    return next((name for _, less, name in _BY_SPEED if usable_db + less >= SPARE_DB), None)
