# SPDX-License-Identifier: GPL-3.0-or-later
"""The window. It shows what a session's blocks give, and hands them the user's wishes."""

import time
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ...blocks.support.base import log
from ...calibration.trust import Standing, Trust
from ...files.output import notices as notice_log
from ...jobs.session import InputChoice, Session
from .band.band_view import BandView
from .band.sighting import Sighted, interferer_hz
from .controls.bars import Banner, PictureBar, TopBar
from .controls.listening_panel import ListeningPanel
from .controls.lists import Memories, SignalTable
from .controls.menus import add_menus, fill_open_menu
from .controls.status import StatusLine
from .dialogs.calibration_dialog import CalibrationDialog
from .dialogs.open_dialog import OpenDialog, ask_for_recording
from .inputs import Inputs
from .listener import Listener
from .notices import Notices
from .settings import SettingsFile
from .station import save_station
from .theme import Themes, round_step

_TICK_MS, _READINGS_S, _SAVING_S = 20, 0.2, 10.0
_FIRST_SIZE = QtCore.QSize(1260, 680)
_CAVEATS = {Trust.NONE: ", not calibrated", Trust.LOST: ", calibration lost"}


class Viewer(QtWidgets.QMainWindow):
    def __init__(
        self, inputs: Inputs, stored: SettingsFile, notices: Notices, standards: list[str]
    ) -> None:
        super().__init__()
        self.inputs, self._stored, self.settings = inputs, stored, stored.settings
        self._notices, self._themes = notices, Themes()
        self.set_theme(self.settings.theme)
        self.listener = Listener(inputs, self.settings)
        self.open_menu = QtWidgets.QMenu("&Open", self)
        fill_open_menu(self, self.open_menu)
        self.top, self.band = TopBar(inputs, self.open_menu, self.calibrate), BandView()
        self.banner = Banner(inputs, lambda: self._ask_for_input(inputs.entry.choice))
        self.picture = PictureBar(inputs, self.settings, self.band)
        self.listening = ListeningPanel(self.listener, self.settings, self._choose_weights)
        self.table, self.memories = SignalTable(), Memories(self.listener, self.settings)
        self.status = StatusLine(notices)
        self.dialog = CalibrationDialog(
            self, inputs, self.listener, standards, self.show_whole_band
        )
        self._lay_out()
        add_menus(self)
        self._connect()
        self.standing = Standing(Trust.NONE, "no input is open")
        self._told_fault: Exception | None = None
        self._was_overloaded = False
        self._read_at, self._saved_at = 0.0, time.monotonic()
        self._timer = QtCore.QTimer(self, timerType=QtCore.Qt.PreciseTimer, timeout=self._tick)
        self._timer.start(_TICK_MS)

    def _lay_out(self) -> None:
        self.tabs = QtWidgets.QTabWidget()
        self.tabs.addTab(self.table, "Signals")
        self.tabs.addTab(self.memories, "Memories")
        self.tabs.addTab(self.listening.tilts, "Tilt")
        self.side = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(self.side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.listening, 3)
        column.addWidget(self.tabs, 2)
        self.setCentralWidget(QtWidgets.QWidget())
        grid = QtWidgets.QGridLayout(self.centralWidget())
        grid.setContentsMargins(6, 4, 6, 4)
        grid.addWidget(self.top, 0, 0, 1, 2)
        grid.addWidget(self.banner, 1, 0)
        grid.addWidget(self.band, 2, 0)
        grid.addWidget(self.picture, 3, 0)
        grid.addWidget(self.side, 1, 1, 3, 1)
        grid.addWidget(self.status, 4, 0, 1, 2)
        grid.setRowStretch(2, 1)
        grid.setColumnStretch(0, 1)
        if not self.restoreGeometry(QtCore.QByteArray.fromHex(self.settings.geometry.encode())):
            self.resize(_FIRST_SIZE.boundedTo(self.screen().availableSize()))
        self.band.setFocus()

    def _connect(self) -> None:
        band, listener = self.band, self.listener
        self.inputs.on_opened.append(self._enter)
        self.inputs.on_noting.append(lambda _: setattr(self.inputs.entry, "view", band.view))
        band.view_changed.connect(self._aim_zoom)
        band.pointed.connect(self._listen_at)
        band.null_pointed.connect(self._null_at)
        band.dial_dragged.connect(listener.tune)
        band.passband_dragged.connect(listener.set_passband)
        band.dial_stepped.connect(self.step_dial)
        self.listening.dial.entered.connect(self._tune)
        self.table.chosen.connect(lambda signal: self._listen_at(signal.freq_hz, signal))

    def resizeEvent(self, event: Any) -> None:
        """The side grows with a large window, though more slowly than the band."""
        least = max(self.side.minimumSizeHint().width(), 22 * self.fontMetrics().height())
        self.side.setFixedWidth(width := max(least, self.width() // 5))
        self.listening.setMaximumHeight(self.listening.minimumSizeHint().height() + width // 3)

    def closeEvent(self, event: Any) -> None:
        self._timer.stop()
        self._save()
        QtWidgets.QApplication.quit()

    def _save(self) -> None:
        self.inputs.note_state()
        self.settings.geometry, self._saved_at = bytes(self.saveGeometry()).hex(), time.monotonic()
        self._stored.save()

    def set_theme(self, name: str) -> None:
        self.settings.theme = name
        self._themes.apply(name)

    def ask_for_radio(self) -> None:
        self.inputs.note_state()
        radios = (entry.choice for entry in self.settings.recent if entry.choice.is_radio)
        self._ask_for_input(next(radios, InputChoice([""], samp_rate=2e6)))

    def _ask_for_input(self, first: InputChoice) -> None:
        dialog = OpenDialog(self, self.settings, first)
        dialog.setAttribute(QtCore.Qt.WA_DeleteOnClose)
        dialog.accepted.connect(lambda: self.inputs.open(dialog.choice))
        dialog.open()

    def ask_for_recording(self) -> None:
        if names := ask_for_recording(self):
            known = self.settings.entry_for(names)
            self.inputs.open(known.choice if known else InputChoice(names))

    def ask_to_save_station(self) -> None:
        title = "Save the set-up for polmod_rx.py --config"
        if name := QtWidgets.QFileDialog.getSaveFileName(self, title, "station.toml", "*.toml")[0]:
            save_station(Path(name), self.inputs, self.listener, self.settings)
            notice_log.info("the station is saved as %s", name)

    def ask_for_port(self) -> None:
        port, is_given = QtWidgets.QInputDialog.getInt(
            self, "rtl_tcp", "Its port on this machine", self.settings.rtl_tcp_port, 1, 65535
        )
        if is_given:
            self.settings.rtl_tcp_port = port
            self.inputs.set_serving(self.inputs.is_serving)

    def calibrate(self) -> None:
        if not self.dialog.isVisible():
            self.dialog.start()
            self.dialog.refresh(self.standing)
            self.dialog.show()
            # Over the side, it leaves most of the band to be clicked.
            corner = self.mapToGlobal(self.rect().bottomRight())
            self.dialog.move(corner - self.dialog.rect().bottomRight() - QtCore.QPoint(12, 40))
        self.dialog.activateWindow()

    def show_whole_band(self) -> None:
        self.band.set_view(*self.band.band)

    def step_dial(self, steps: int) -> None:
        """A step is a round number of hertz, of a few pixels."""
        if (dial_hz := self.listener.tuning.dial_hz) is not None:
            step = max(round_step(2 * self.band.hertz_a_pixel), 1)
            self._tune((round(dial_hz / step) + steps) * step)

    def step_signal(self, way: int) -> None:
        heard = self._heard_signal()
        from_hz = heard.freq_hz if heard else self.listener.tuning.dial_hz
        beyond = [
            s for s in self.band.signals if from_hz is None or way * (s.freq_hz - from_hz) > 0
        ]
        if signal := min(beyond, key=lambda signal: way * signal.freq_hz, default=None):
            self._listen_at(signal.freq_hz, signal)

    def _tune(self, freq_hz: float) -> None:
        self.listener.tune(freq_hz)
        self.band.bring_into_sight(freq_hz)

    def _listen_at(self, freq_hz: float, signal: Sighted | None) -> None:
        self.listening.tilts.tilts.clear()
        self.listener.tune_to(signal, self.band.signals, freq_hz)

    def _null_at(self, freq_hz: float, signal: Sighted | None) -> None:
        if signal is None:
            self.listener.choose("noise")
        else:
            self.listener.null(interferer_hz(signal, freq_hz))

    def _choose_weights(self, name: str) -> None:
        self.band.is_nulling = name == "null" and not self.band.is_nulling
        if self.band.is_nulling:
            notice_log.info("click the signal to null")
        elif name != "null":
            self.listener.choose(name)

    def _heard_signal(self) -> Sighted | None:
        """Of those in the passband, the nearest to the one that is steered to."""
        receiver, marks = self.listener.receiver, self.band.marks
        if receiver is None or marks is None:
            return None
        steered_hz = marks[0] + sum(receiver.focus) / 2
        inside = [s for s in self.band.signals if marks[1] <= s.freq_hz <= marks[2]]
        return min(inside, key=lambda signal: abs(signal.freq_hz - steered_hz), default=None)

    def _enter(self, session: Session) -> None:
        entry = self.inputs.entry
        self.band.clear()
        self.band.band = band = session.zoom.block.band_hz
        is_inside = entry.view and band[0] <= entry.view[0] < entry.view[1] <= band[1]
        self.band.set_view(*(entry.view if entry.view and is_inside else band))
        self.table.show_signals([], None)

    def _aim_zoom(self) -> None:
        if session := self.inputs.live:
            session.zoom.block.set_view(*self.band.middle_and_span)

    def _tick(self) -> None:
        self.inputs.poll()
        self.listener.poll()
        if session := self.inputs.live:
            self._follow_retune(session)
            self._show_spectra(session)
        if self.band.history.recolour_some():
            self.band.update()
        self._show_choices()
        if (now := time.monotonic()) > self._read_at + _READINGS_S:
            self._read_at = now
            self._show_readings()
        if now > self._saved_at + _SAVING_S:
            self._save()

    def _follow_retune(self, session: Session) -> None:
        """The view moves with the band, or to the dial."""
        dial_hz = self.listener.tuning.dial_hz
        if self.band.set_band(session.zoom.block.band_hz) and dial_hz is not None:
            self.band.bring_into_sight(dial_hz)

    def _show_spectra(self, session: Session) -> None:
        while session.spectra:
            self.band.add(session.spectra.popleft())
            self.band.start_utc = session.source.clock.start_utc
        if session.surveys:
            self.band.show_survey(*session.surveys.pop())
            self.table.show_signals(self.band.signals, self._heard_signal())

    def _show_choices(self) -> None:
        listener, dial_hz, marks = self.listener, self.listener.tuning.dial_hz, None
        if listener.is_listening and dial_hz is not None:
            low, high = listener.tuning.passband
            marks = dial_hz, dial_hz + low, dial_hz + high
        if (marks, listener.null_hz) != (self.band.marks, self.band.null_hz):
            self.band.marks, self.band.null_hz = marks, listener.null_hz
            self.band.update()
        self.listening.show_choices(self.band.is_nulling)

    def _show_readings(self) -> None:
        session = self.inputs.live
        if session:
            self._watch(session)
        if self.inputs.fault not in (None, self._told_fault):
            self._told_fault = self.inputs.fault
            self._notices.add(self.inputs.fault_words(), True)
            self.table.show_signals([], None)
        self.setWindowTitle(f"{self.inputs.entry.choice.names[0]} - polmod")
        caveat = _CAVEATS.get(self.standing.trust, "")
        self.top.refresh(self.settings, self.standing)
        self.banner.refresh()
        self.listening.show_results(caveat)
        self.memories.refresh()
        self.tabs.setTabText(
            0, f"Signals{caveat}" if self.standing.trust is Trust.LOST else "Signals"
        )
        reading = self.band.reading()
        self.status.pointer.setText(reading + caveat * ("tilt" in reading or "hand" in reading))
        self.status.refresh(session.source.overflows if session else 0, self.band.freq_hz)
        if self.dialog.isVisible():
            self.dialog.refresh(self.standing)

    def _watch(self, session: Session) -> None:
        """A lamp that turns red also says why."""
        dial_hz = self.listener.tuning.dial_hz
        before = self.standing.trust
        self.standing = session.standing(sum(self.band.view) / 2 if dial_hz is None else dial_hz)
        if self.standing.trust is Trust.LOST and before is not Trust.LOST:
            log.warning("the calibration is lost: %s", self.standing.reason)
        is_overloaded = bool(session.zoom.overload.overloaded())
        if is_overloaded and not self._was_overloaded:
            self._notices.add(session.zoom.overload.status(), True)
        self._was_overloaded = is_overloaded
