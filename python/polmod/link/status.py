# SPDX-License-Identifier: GPL-3.0-or-later
"""How a link is doing."""

import json
import math
from dataclasses import asdict, dataclass

from ..units import format_si
from .losses import Ranges


@dataclass
class LinkStatus:
    """What has not been measured yet is None. The signal's figures are the latest frame's."""

    time_s: float = 0.0
    locked: bool = False
    levels: int | None = None
    snr_db: float | None = None
    es_n0_db: float | None = None
    tilt_error_deg: float | None = None
    condition: float | None = None
    check_error_deg: float | None = None
    carrier_hz: float | None = None
    delay_samples: float | None = None
    frames_good: int = 0
    frames_bad: int = 0
    frames_missed: int = 0
    header_errors: int = 0
    bytes: int = 0
    overflows: int = 0
    #: Seconds of signal for each second on the clock.
    speed: float | None = None
    #: The sequence numbers of the frames that were bad or missed.
    frames_lost: Ranges = ()
    #: Such as "3/4", or None for the first format.
    code: str | None = None
    sphere: bool | None = None
    #: By how much the signal could fall before a tenth of such frames fail.
    margin_db: float | None = None
    fastest_mode: str | None = None
    clicks_blanked: int = 0
    tones_cancelled: int = 0
    symbol_rate: float | None = None
    #: Of a link that was found with no rate given: its distance from the centre, and its width.
    offset_hz: float | None = None
    width_hz: float | None = None
    #: Whether the frames come on a host that spares an antenna.
    spared: bool = False
    #: Frames that failed and were then sent again. They do not count as bad.
    frames_resent: int = 0

    def to_json(self) -> str:
        def tidy(value: object) -> object:
            if not isinstance(value, float):
                return value
            return round(value, 6) if math.isfinite(value) else None

        return json.dumps({name: tidy(value) for name, value in asdict(self).items()})

    def __str__(self) -> str:
        frames = (
            f"frames {self.frames_good} good, {self.frames_bad} bad, {self.frames_missed} missed"
        )
        parts = [f"{self.time_s:.1f} s", "locked" if self.locked else "searching", frames]
        for value, pattern in (
            (self.snr_db, "SNR {:.1f} dB"),
            (self.code, "code {}"),
            (self.spared or None, "host spared"),
            (self.margin_db, "margin {:.1f} dB"),
            (self.fastest_mode, "would bear {}"),
            (self.tilt_error_deg, "tilt error {:.2f}°"),
            (self.condition, "condition {:.1f}"),
            (None if self.carrier_hz is None else format_si(round(self.carrier_hz)), "carrier {}"),
            (self.delay_samples, "delay {:.2f}"),
            (self.header_errors or None, "bad headers {}"),
            (self.tones_cancelled or None, "tones cancelled {}"),
            (self.overflows or None, "overflows {}"),
            (self.speed, "{:.1f}x real time"),
        ):
            if value is not None:
                parts.append(pattern.format(value))
        return " | ".join(parts)
