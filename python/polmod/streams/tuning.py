# SPDX-License-Identifier: GPL-3.0-or-later
"""The rules by which a radio is tuned, whether it receives or sends."""

import re
from collections.abc import Sequence

from ..blocks.support.base import log
from ..errors import InputError
from ..radios import UNTUNED, Radio, Tuning, open_radio
from ..radios.settings import USUAL_OFFSET
from ..settings import RadioSettings
from ..units import format_si

# No radio tunes below the first. Up to the second, a number is likelier to be meant in MHz.
_LOWEST_TUNING_HZ, _LARGEST_LIKELY_MHZ = 1000, 11_000


def open_tuned(
    name: str,
    channels: int,
    samp_rate: float | None,
    freq: float | None,
    gain: float | tuple[float, float] | None = None,
    offset: float | None = None,
    antenna: str | Sequence[str] = (),
    stream_args: str = "",
    transmit: bool = False,
    is_real: bool = False,
) -> tuple[Radio, RadioSettings]:
    """The radio, tuned `offset` below the carrier, and its true settings."""
    if samp_rate is None:
        raise InputError(f"{name} needs --samp-rate")
    if freq and freq < _LARGEST_LIKELY_MHZ and not name.startswith(UNTUNED):
        doubt = f"--freq {freq:g} is {freq:g} Hz; for megahertz, give --freq {freq:g}M"
        if freq < _LOWEST_TUNING_HZ:
            raise InputError(doubt)
        log.warning("%s", doubt)
    if offset is None:
        offset = 0.0 if name.startswith(UNTUNED) else USUAL_OFFSET * samp_rate
    if is_real and freq is None:
        freq = offset  # so that frequencies are those of the audio
    antennas = re.findall(r"[^,]+", antenna) if isinstance(antenna, str) else list(antenna)
    centre = None if freq is None else freq - offset
    first, second = gain if isinstance(gain, tuple) else (gain, gain)
    other = None if second == first else second
    tuning = Tuning(centre, samp_rate, first, channels, antennas, stream_args, other, is_real)
    radio = open_radio(name, tuning, transmit)
    if abs(radio.samp_rate / samp_rate - 1) > 1e-6 and not is_real:
        log.warning(
            "the radio runs at %s, and that rate is used", format_si(radio.samp_rate, "S/s")
        )
    for note in radio.notes:
        log.warning("%s", note)
    gains = (
        None
        if radio.gain_db is None
        else (radio.gain_db, radio.gain_db if other is None else other)
    )
    offset -= radio.shift_hz
    return radio, RadioSettings(
        name, freq, radio.samp_rate, gains, offset_hz=offset, antenna=",".join(antennas) or None
    )
