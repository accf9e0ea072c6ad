# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a calibration still holds for the radio as it is now."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ..radios import is_radio, may_lose_phase
from ..settings import RadioSettings
from .model import Calibration
from .verdict import cautions

_UNMEASURED = {
    "equal_phase": "the phase between the channels is assumed",
    "equal_gain": "the gain between the channels is assumed",
    "half_turn": "tilts and hands may be mirrored",
}


class Trust(Enum):
    NONE = "Not calibrated"
    GOOD = "Calibrated"
    PARTIAL = "Partly calibrated"
    LOST = "Calibration lost"


@dataclass(frozen=True)
class Standing:
    trust: Trust
    reason: str


def _at_centre(radio: RadioSettings, has_frequency: bool, has_gain: bool) -> RadioSettings:
    """The carrier's place within the band changes nothing between the channels."""
    centre, gain = radio.tuning.centre_hz, radio.gain_db
    return replace(
        radio,
        freq_hz=centre if has_frequency else None,
        gain_db=gain if has_gain else None,
        offset_hz=None,
    )


def _why_lost(calibration: Calibration, radio: RadioSettings, is_undisturbed: bool) -> str | None:
    made, device = calibration.radio, radio.device or ""
    is_held = bool(radio.reference_hz)
    if calibration.is_ideal:
        if may_lose_phase(device):
            return "the antennas are named, but this radio's phase is new at each start"
        return None
    then, now = (_at_centre(r, not calibration.is_swept, not is_held) for r in (made, radio))
    if change := next(then.differences(now), None):
        return "it was made with {}, and the input now has {}".format(*change)
    if is_undisturbed or is_held or not is_radio(device):
        return None
    if made.device not in (None, device) and is_radio(made.device or ""):
        return f"it was made on {made.device}"
    if may_lose_phase(device):
        return "the radio has been started or retuned since, and may have taken a new phase"
    return None


def standing_of(
    calibration: Calibration | None,
    radio: RadioSettings,
    freq_hz: float,
    is_undisturbed: bool,
    has_reference: bool = True,
) -> Standing:
    """At `freq_hz`. It is undisturbed if it was made in this run, with no retune since.

    `has_reference` is False while a reference tone that it needs is missing.
    """
    if calibration is None:
        return Standing(Trust.NONE, "tilts and hands are those of the two channels as they come")
    if not calibration.covers(np.array([freq_hz]))[0]:
        return Standing(Trust.NONE, f"the calibration covers only {calibration.band}")
    if not has_reference:
        return Standing(Trust.LOST, "the reference tone is missing")
    if cause := _why_lost(calibration, radio, is_undisturbed):
        return Standing(Trust.LOST, f"{cause}; renew it")

    made = calibration.radio
    doubts = [words for key, words in _UNMEASURED.items() if key in calibration.assumed]
    doubts += cautions(calibration)
    is_other_recording = radio.recording and radio.recording != made.recording
    may_have_changed = may_lose_phase(made.device) if made.device else made.recording is not None
    if is_other_recording and may_have_changed and not radio.reference_hz:
        doubts.append("it holds only if the radio did not restart before this recording")
    if doubts:
        return Standing(Trust.PARTIAL, "; ".join(doubts))
    if calibration.feeds:
        return Standing(Trust.GOOD, f"the antennas are taken to be an ideal {calibration.feeds}")
    return Standing(Trust.GOOD, f"the condition number is {np.median(calibration.condition):.2f}")
