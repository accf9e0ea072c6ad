# SPDX-License-Identifier: GPL-3.0-or-later
"""From what a user points at, in radio frequencies, to the receiver's settings."""

from dataclasses import replace

import numpy as np

from ...blocks.band.diversity_receiver import diversity_receiver
from ...blocks.band.live_demodulator import USUAL_PASSBANDS
from ...blocks.support.base import log
from ...calibration.trust import Trust
from ...errors import InputError
from ...jobs.session import Session
from ...maths.polarisation import ellipse_of_jones, jones_of_ellipse
from ...radios.settings import USUAL_OFFSET
from ...units import format_si
from .band.sighting import Sighted, aim_at
from .inputs import Inputs
from .settings import Memory, Settings, Tuning

# Full volume is this gain, and the slider's range is so many decibels.
_LOUDEST, _VOLUME_DB = 3.0, 40.0


class Listener:
    """Its wishes outlast a session, so a radio that comes back is heard as it was."""

    def __init__(self, inputs: Inputs, settings: Settings) -> None:
        self._inputs, self._settings = inputs, settings
        self.choice, self.is_muted, self.follows = "best", False, False
        self._null_hz: float | None = None
        self._held_state = jones_of_ellipse(0)
        self._awaited_hz: float | None = None
        self._centre_hz = 0.0
        self._passbands = dict(USUAL_PASSBANDS)
        inputs.on_opened.append(self._enter)
        inputs.on_noting.append(lambda _: self._note())

    @property
    def tuning(self) -> Tuning:
        return self._inputs.entry.tuning

    @property
    def receiver(self) -> diversity_receiver | None:
        session = self._inputs.live
        return session.listen.block if session and session.listen else None

    @property
    def is_listening(self) -> bool:
        return self.receiver is not None and self.tuning.dial_hz is not None

    @property
    def null_hz(self) -> float | None:
        return self._null_hz if self.choice == "null" else None

    def poll(self) -> None:
        """Follows the radio's retunes, and the receiver's own moves after a signal that drifts."""
        if not (session := self._inputs.live):
            return
        self._note()
        if (centre_hz := session.settings.tuning.centre_hz or 0.0) != self._centre_hz:
            self._centre_hz = centre_hz
            self.tuning.dial_hz = self._awaited_hz or self.tuning.dial_hz
            self._awaited_hz = None
            self._place()

    def _note(self) -> None:
        if receiver := self.receiver:
            if self.tuning.dial_hz is not None and self.follows:
                self.tuning.dial_hz = self._centre_hz + receiver.dial
            if self._null_hz is not None and receiver.null_offset is not None:
                self._null_hz = self._centre_hz + receiver.null_offset
            if self.choice == "held":
                self._held_state = receiver.state

    def _enter(self, session: Session) -> None:
        self._centre_hz, self._has_told = session.settings.tuning.centre_hz or 0.0, False
        if receiver := self.receiver:
            try:
                receiver.set_mode(self.tuning.mode, self.tuning.passband)
            except InputError:
                receiver.set_mode(self.tuning.mode)
            self.tuning.passband = receiver.passband
            receiver.set_follow(self.follows)
            if self.choice == "held":
                receiver.set_state(self._held_state)
            self._place()

    def _offset_of(self, freq_hz: float | None) -> float | None:
        """None if it lies outside the band."""
        if freq_hz is None or (receiver := self.receiver) is None:
            return None
        offset = freq_hz - self._centre_hz
        return offset if abs(offset) <= receiver.samp_rate / 2 else None

    def _place(self) -> None:
        if (receiver := self.receiver) is None:
            return
        if (dial := self._offset_of(self.tuning.dial_hz)) is None:
            self.tuning.dial_hz = None
        else:
            receiver.set_dial(dial)
        if (null := self._offset_of(self._null_hz)) is None:
            self._null_hz = None
            self.choice = "best" if self.choice == "null" else self.choice
        receiver.set_null(null)
        if self.choice != "held":
            receiver.set_weights(self.choice)
        self.apply_volume()

    def apply_volume(self) -> None:
        session, volume = self._inputs.live, self._settings.volume
        if not (session and session.listen):
            return
        is_audible = self.is_listening and not self.is_muted and volume > 0
        gain = _LOUDEST * 10 ** (_VOLUME_DB * (volume / 100 - 1) / 20)
        session.listen.block.set_volume(gain if is_audible else 0)
        if is_audible and session.listen.silence and not self._has_told:
            self._has_told = True
            log.warning("there is no sound: %s", session.listen.silence)

    def _needed(self) -> diversity_receiver:
        if (receiver := self.receiver) is None:
            is_slow = self._inputs.live is not None
            raise InputError(
                "this input is too slow to listen to" if is_slow else "no input is open"
            )
        return receiver

    def tune(self, freq_hz: float) -> None:
        """Beyond the band, a radio is retuned so that the dial lies clear of its centre."""
        receiver, session = self._needed(), self._inputs.live
        if self._offset_of(freq_hz) is not None:
            self.tuning.dial_hz = freq_hz
            receiver.set_focus(None)
            receiver.set_floor(None)
            self._place()
        elif session and session.source.can_tune:
            self._awaited_hz = freq_hz
            session.set_centre(freq_hz - USUAL_OFFSET * receiver.samp_rate)
        else:
            raise InputError(f"{format_si(freq_hz)} is outside this input's band")

    def stop(self) -> None:
        self.tuning.dial_hz = None
        self.apply_volume()

    def tune_to(self, signal: Sighted | None, others: list[Sighted], pointed_hz: float) -> None:
        dial_hz, focus = aim_at(signal, others, pointed_hz, self.tuning.mode, self.tuning.passband)
        self.tune(dial_hz)
        self._needed().set_focus(focus)
        self._needed().set_floor(signal.floor if signal else None)

    def set_mode(self, mode: str) -> None:
        """A signal that is being heard stays in the passband."""
        receiver, tuning = self._needed(), self.tuning
        self._passbands[tuning.mode], reading = tuning.passband, receiver.reading()
        receiver.set_mode(mode, self._passbands[mode])
        was_sideband = tuning.mode in ("usb", "lsb")
        tuning.mode, tuning.passband = mode, receiver.passband
        if self.is_listening and reading and was_sideband and mode not in ("usb", "lsb"):
            self.tune(round(reading["freq_hz"]))

    def set_passband(self, low: float, high: float) -> None:
        receiver = self._needed()
        receiver.set_passband((low, high))
        self.tuning.passband = receiver.passband

    def set_follows(self, follows: bool) -> None:
        self.follows = follows
        self._needed().set_follow(follows)

    def set_muted(self, is_muted: bool) -> None:
        self.is_muted = is_muted
        self.apply_volume()

    def choose(self, choice: str) -> None:
        """Any of the receiver's weights but "null"."""
        receiver = self._needed()
        receiver.set_weights(choice)
        receiver.set_null(None)
        self.choice, self._null_hz = choice, None

    def null(self, freq_hz: float) -> None:
        self._needed()
        self.choice, self._null_hz = "null", freq_hz
        self._place()

    def hold_state(self, jones: np.ndarray) -> None:
        self.choose("held")
        self._needed().set_state(jones)

    def _is_calibrated(self) -> bool:
        session = self._inputs.live
        freq_hz = self.tuning.dial_hz or self._centre_hz
        return bool(session and session.standing(freq_hz).trust in (Trust.GOOD, Trust.PARTIAL))

    def remember(self, name: str) -> None:
        tilt, ellipticity = map(float, ellipse_of_jones(self._needed().state))
        memory = Memory(name, replace(self.tuning), tilt, ellipticity, self._is_calibrated())
        self.forget(name)
        self._settings.memories.append(memory)

    def forget(self, name: str) -> None:
        self._settings.memories = [m for m in self._settings.memories if m.name != name]

    def recall(self, memory: Memory) -> None:
        receiver = self._needed()
        receiver.set_mode(memory.tuning.mode, memory.tuning.passband)
        self.tuning.mode, self.tuning.passband = receiver.mode, receiver.passband
        if memory.tuning.dial_hz is not None:
            self.tune(memory.tuning.dial_hz)
        self.hold_state(jones_of_ellipse(memory.tilt_deg, memory.ellipticity_deg))
        if not (memory.is_calibrated and self._is_calibrated()):
            log.warning(
                "without a calibration, “%s” holds only while the radio keeps its phase",
                memory.name,
            )
