# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules by which a radio is tuned, whether it receives or sends."""

import re
from collections.abc import Sequence

from ..blocks.support.base import log
from ..errors import InputError
from ..radios import Radio, Tuning, open_radio
from ..radios.settings import USUAL_OFFSET
from ..settings import RadioSettings
from ..units import format_si


def open_tuned(
    name: str,
    channels: int,
    samp_rate: float | None,
    freq: float | None,
    gain: float | None = None,
    offset: float | None = None,
    antenna: str | Sequence[str] = (),
    stream_args: str = "",
    transmit: bool = False,
) -> tuple[Radio, RadioSettings]:
    """The radio, tuned `offset` below the carrier, and its true settings."""
    if samp_rate is None:
        raise InputError(f"{name} needs --samp-rate")
    if offset is None:
        offset = 0.0 if name.startswith("zmq:") else USUAL_OFFSET * samp_rate
    antennas = re.findall(r"[^,]+", antenna) if isinstance(antenna, str) else list(antenna)
    centre = None if freq is None else freq - offset
    tuning = Tuning(centre, samp_rate, gain, channels, antennas, stream_args)
    radio = open_radio(name, tuning, transmit)
    if abs(radio.samp_rate / samp_rate - 1) > 1e-6:
        log.warning(
            "the radio runs at %s, and that rate is used", format_si(radio.samp_rate, "S/s")
        )
    for note in radio.notes:
        log.warning("%s", note)
    gains = None if radio.gain_db is None else (radio.gain_db, radio.gain_db)
    return radio, RadioSettings(
        name, freq, radio.samp_rate, gains, offset_hz=offset, antenna=",".join(antennas) or None
    )
