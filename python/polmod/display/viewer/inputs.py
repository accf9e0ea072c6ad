# SPDX-License-Identifier: GPL-3.0-or-later
"""The viewer's input: opening it, losing it, and what is kept of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ...blocks.support.base import log
from ...calibration import Calibration
from ...errors import InputError, RunError
from ...files.output import PathName, notices
from ...jobs.session import InputChoice, Playing, Session
from .settings import RecentInput, SettingsFile

_FIRST_WAIT_S, _LONGEST_WAIT_S = 5.0, 60.0
# A radio that has run for this long is taken to be well, and the wait starts short again.
_SETTLED_S = 30.0


@dataclass(frozen=True)
class Outputs:
    """Recordings and logs go in `folder`. Each calibration that is made goes to `save_cal`."""

    folder: Path
    save_cal: PathName | None = None


def cause_of(fault: Exception) -> str:
    if isinstance(fault, OSError):
        return f"{fault.filename or 'an output'}: {fault.strerror or fault}"
    is_worded = isinstance(fault, InputError | RunError)
    return str(fault) if is_worded else f"{type(fault).__name__}: {fault}"


class Inputs:
    """Holds the present session. poll() moves it on, and calls the listeners."""

    def __init__(self, stored: SettingsFile, playing: Playing, outputs: Outputs) -> None:
        self._stored, self._playing, self._outputs = stored, playing, outputs
        self._session: Session | None = None
        self.entry = RecentInput(InputChoice([""]))
        self.calibration: Calibration | None = None
        #: The session, from when it has opened until it ends.
        self.live: Session | None = None
        #: Why the input failed, and when it is tried again by itself.
        self.fault: Exception | None = None
        self.retry_at: float | None = None
        self.has_ever_opened = self.has_ended = False
        self.is_recording = self.is_logging = self.is_serving = False
        self._wait_s, self._opened_at = _FIRST_WAIT_S, 0.0
        self.on_opened: list[Callable[[Session], object]] = []
        self.on_noting: list[Callable[[Session], object]] = []

    @property
    def is_opening(self) -> bool:
        return not (self.live or self.fault or self.has_ended)

    def fault_words(self) -> str:
        """A radio's long name is in the window's title."""
        words, choice = cause_of(self.fault) if self.fault else "", self.entry.choice
        return words.replace(choice.names[0], "the radio") if choice.is_radio else words

    def open(self, choice: InputChoice, calibration: Calibration | None = None) -> None:
        """What was remembered of this input comes back, its calibration too if none is given."""
        self._leave()
        known = self._stored.settings.entry_for(choice.names)
        if choice.names != self.entry.choice.names:
            self.is_recording = self.is_logging = False
            self._playing = replace(self._playing, start_s=0) if self._session else self._playing
            self.entry, self.calibration = known or RecentInput(choice), None
            calibration = calibration or self._remembered_calibration()
        self.entry.choice, self.calibration = choice, calibration or self.calibration
        self.fault, self.retry_at, self.has_ended = None, None, False
        self._session = Session(choice, self.calibration, self._playing, self._session)

    def reopen(self, **changes: object) -> None:
        self._leave()
        self.open(replace(self.entry.choice, **changes))  # type: ignore[arg-type]

    def close(self, patience_s: float) -> bool:
        """Returns whether everything has been finished."""
        self._leave()
        if self._session:
            self._session.wait(patience_s if self._session.is_open else 0)
        return self._session is None or self._session.has_ended

    def poll(self) -> None:
        if (session := self._session) is None:
            return
        if self.is_opening and session.is_open:
            self._enter(session)
        if session.has_ended and not (self.fault or self.has_ended):
            self._leave()
            self._note_end(session)
        if self.retry_at and time.monotonic() > self.retry_at:
            self.reopen()
        if self.live and self.is_recording and self.live.source.record_fault:
            self.is_recording = False  # the recorder has said why

    def _remembered_calibration(self) -> Calibration | None:
        try:
            return Calibration.load(path) if (path := self.entry.calibration) else None
        except InputError as error:
            log.warning("the last calibration is left out: %s", error)
            self.entry.calibration = None
            return None

    def _enter(self, session: Session) -> None:
        self.live, self.has_ever_opened, self._opened_at = session, True, time.monotonic()
        if self.entry.choice.names != ["-"]:
            self._stored.settings.note_use(self.entry)
        for listener in self.on_opened:
            listener(session)
        self.set_blanks(self._stored.settings.blanks)
        self.set_fft(self._stored.settings.fft)
        for switch, is_on in (
            (self.set_logging, self.is_logging),
            (self.set_recording, self.is_recording),
            (self.set_serving, self.is_serving),
        ):
            try:
                switch(is_on)
            except InputError as error:
                log.warning("%s", error)

    def note_state(self) -> None:
        """Brings the entry up to date."""
        if self.live:
            self.entry.choice = self.live.choice
            for listener in self.on_noting:
                listener(self.live)

    def _leave(self) -> None:
        self.note_state()
        self.live = None
        if self._session:
            self._session.close()

    def _note_end(self, session: Session) -> None:
        self.fault, self.has_ended = session.fault, session.fault is None
        if isinstance(self.fault, RunError) and session.choice.is_radio:
            if session.is_open and time.monotonic() > self._opened_at + _SETTLED_S:
                self._wait_s = _FIRST_WAIT_S
            self.retry_at = time.monotonic() + self._wait_s
            self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)

    def use_calibration(self, calibration: Calibration | None, path: PathName | None) -> None:
        """One from elsewhere. If it needs another front end, the input is opened again."""
        if self.live:
            try:
                self.live.load(calibration)
            except InputError:
                self.calibration = calibration
                self.reopen(delay=None, reference=None, swap_channels=None, swap_iq=None)
        self.calibration = calibration
        self.entry.calibration = str(Path(path).absolute()) if path else None
        if calibration and not path:
            self.keep_calibration(calibration)

    def keep_calibration(self, calibration: Calibration) -> None:
        """One that is in use already."""
        self.calibration = calibration
        try:
            path = self._outputs.save_cal or self._stored.calibration_path(self.entry.choice.names)
            if path:
                calibration.save(path)
                self.entry.calibration = str(Path(path).absolute())
        except (InputError, OSError) as error:
            log.warning("the calibration is in use, but is not saved: %s", cause_of(error))

    def set_fft(self, bins: int) -> None:
        self._stored.settings.fft = bins
        if self.live:
            self.live.zoom.block.set_bins(bins)

    def set_blanks(self, blanks: bool) -> None:
        self._stored.settings.blanks = blanks
        if self.live:
            self.live.run.front_end.set_cancel(blanks)

    def set_recording(self, is_on: bool) -> None:
        self.is_recording = False
        path = self._new_name(".sigmf-meta") if is_on else None
        if self.live:
            self.live.source.set_record(path)
            if path:
                notices.info("recording to %s", path)
        self.is_recording = is_on

    def set_logging(self, is_on: bool) -> None:
        self.is_logging, path = is_on, self._new_name(".csv") if is_on else None
        if self.live:
            self.live.zoom.block.set_log(path)
            if path:
                notices.info("logging to %s", path)

    def set_serving(self, is_on: bool) -> None:
        self.is_serving = False
        if self.live and self.live.listen:
            port = self._stored.settings.rtl_tcp_port
            self.live.listen.server.set_address(port if is_on else None)
        self.is_serving = is_on

    def _new_name(self, suffix: str) -> Path:
        stem, count = time.strftime("polmod_%Y%m%d_%H%M%S", time.gmtime()), 1
        path = self._outputs.folder / f"{stem}{suffix}"
        while path.exists():
            count += 1
            path = self._outputs.folder / f"{stem}_{count}{suffix}"
        return path
