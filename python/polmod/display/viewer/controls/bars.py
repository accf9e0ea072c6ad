# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of controls above and below the band."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ....band.waterfall import HUES, LEGENDS, legend
from ....calibration.trust import Standing, Trust
from ....jobs.session import Session
from ....streams.inputs.demo_range import PREFIX
from ....units import Length, format_si, parse_number, seconds_in
from ..band.band_plot import BandPlot
from ..band.history import packed
from ..inputs import Inputs
from ..notices import in_window_terms
from ..settings import CONTRAST_DB, Settings
from ..theme import image_of, write
from .widgets import FrequencyEdit, Lamp, button, chooser, plain_label, row_of, slider, switch

Qt = QtCore.Qt
RATES = (62.5e3, 125e3, 250e3, 500e3, 1e6, 2e6, 4e6, 8e6)
_FFT_SIZES = [1 << k for k in range(8, 17)]
_AVERAGING_S = (0.04, 0.12, 0.24, 0.48, 1.0, 2.0, 5.0, 10.0)
_HUE_NAMES = {"tilt": "Tilt", "hand": "Hand", "tilt-cvd": "Tilt, colour-blind"}
_COLOURS = {
    Trust.NONE: Lamp.GREY,
    Trust.GOOD: Lamp.GREEN,
    Trust.PARTIAL: Lamp.AMBER,
    Trust.LOST: Lamp.RED,
}
_SLIDER_STEPS = 1000


def _holding(*parts: Any) -> Any:
    holder = QtWidgets.QWidget()
    holder.setLayout(row_of(*parts))
    return holder


def _clock(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes}:{rest:02d}"


class RadioControls(QtWidgets.QWidget):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self._inputs = inputs
        self.centre = FrequencyEdit("The middle of the radio's band")
        self.centre.entered.connect(self._set_centre)
        self.gains = [self._gain_box() for _ in range(2)]
        self.rate = QtWidgets.QComboBox(editable=True, insertPolicy=QtWidgets.QComboBox.NoInsert)
        self.rate.setToolTip("A new rate starts the radio again")
        self.rate.setCompleter(None)
        self.rate.addItems([format_si(rate, "S/s") for rate in RATES])
        self.rate.activated.connect(self._set_rate)
        self.rate.lineEdit().returnPressed.connect(self._set_rate)
        self.setLayout(row_of("Centre", self.centre, "Gain", *self.gains, "Rate", self.rate, None))

    def _gain_box(self) -> Any:
        box = QtWidgets.QDoubleSpinBox(minimum=-200, maximum=200, decimals=0, suffix=" dB")
        box.setKeyboardTracking(False)
        box.valueChanged.connect(self._set_gain)
        box.lineEdit().returnPressed.connect(box.clearFocus)
        return box

    def _set_centre(self, centre_hz: float) -> None:
        if session := self._inputs.live:
            session.set_centre(centre_hz)

    def _set_gain(self) -> None:
        if session := self._inputs.live:
            first, second = (box.value() for box in self.gains)
            session.set_gain((first, second) if self.gains[1].isVisible() else first)

    def _set_rate(self) -> None:
        text = self.rate.currentText()
        self.rate.clearFocus()
        if (rate := parse_number(text)) != self._inputs.entry.choice.samp_rate:
            self._inputs.reopen(samp_rate=rate)

    def refresh(self) -> None:
        session, choice = self._inputs.live, self._inputs.entry.choice
        can_tune = bool(session and session.source.can_tune)
        for control in (self.centre, *self.gains):
            control.setEnabled(can_tune)
        self.gains[1].setVisible(choice.names[0].startswith("sdrplay:"))
        rate = session.source.samp_rate if session else choice.samp_rate
        if rate and not self.rate.hasFocus() and not self.rate.view().isVisible():
            self.rate.setEditText(format_si(rate, "S/s"))
        if session is None:
            return
        self.centre.show_frequency(session.wanted_centre_hz)
        for box, gain in zip(self.gains, session.wanted_gains or (0, 0), strict=True):
            if not box.lineEdit().isModified() or not box.hasFocus():
                with QtCore.QSignalBlocker(box):
                    box.setValue(gain)


class PlayerControls(QtWidgets.QWidget):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self._inputs = inputs
        self.pause = switch("Pause", "Pause the recording, or play it (Space)", self.set_paused)
        self.loop = switch("Loop", "Play it over and over", self._set_loops)
        self.place, self.time = slider(0, _SLIDER_STEPS, 0, self._seek), plain_label()
        self.place.setPageStep(_SLIDER_STEPS // 10)
        self.setLayout(row_of(self.pause, self.loop, self.place, self.time))

    @property
    def _player(self) -> Any:
        return self._inputs.live and self._inputs.live.source.player

    def set_paused(self, is_paused: bool) -> None:
        if player := self._player:
            if player.is_at_end and not is_paused:
                player.seek(player.first_s)
            player.is_paused = is_paused

    def wind(self, seconds: float) -> None:
        if player := self._player:
            player.seek(player.position_s + seconds)

    def _set_loops(self, loops: bool) -> None:
        if player := self._player:
            player.loops = loops

    def _seek(self, step: int) -> None:
        if player := self._player:
            player.seek(player.first_s + (player.end_s - player.first_s) * step / _SLIDER_STEPS)

    def refresh(self) -> None:
        self.setEnabled(bool(player := self._player))
        if not player:
            return
        self.pause.setChecked(player.is_paused or player.is_at_end)
        self.loop.setChecked(player.loops)
        self.time.setText(f"{_clock(player.position_s)} of {_clock(player.end_s)}")
        share = (player.position_s - player.first_s) / (player.end_s - player.first_s)
        if not self.place.isSliderDown():
            with QtCore.QSignalBlocker(self.place):
                self.place.setValue(round(_SLIDER_STEPS * share))


class TopBar(QtWidgets.QWidget):
    """The input's own controls, the switches, and the two lamps."""

    def __init__(self, inputs: Inputs, open_menu: Any, calibrate: Callable[[], None]) -> None:
        super().__init__()
        self._inputs = inputs
        self.open = QtWidgets.QToolButton(
            text="Open ", popupMode=QtWidgets.QToolButton.InstantPopup
        )
        self.open.setMenu(open_menu)
        self.radio, self.player = RadioControls(inputs), PlayerControls(inputs)
        self.tilt = QtWidgets.QSpinBox(minimum=-90, maximum=90, value=30, singleStep=15, suffix="°")
        self.tilt.valueChanged.connect(self._set_tilt)
        inputs.on_opened.append(lambda _: self._set_tilt())
        self._demo = _holding("This band is simulated. Its beacon's tilt is", self.tilt, None)
        self._kinds = QtWidgets.QStackedWidget()
        for kind in (self.radio, self.player, self._demo):
            self._kinds.addWidget(kind)
        self._kinds.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Fixed)
        self.record = switch("Record", "Keep both channels as SigMF (R)", inputs.set_recording)
        self.log = switch("Log", "List the signals in sight in a CSV file", inputs.set_logging)
        self.blanker = switch("Blanker", "Take crashes out (K)", inputs.set_blanks)
        self.server = switch("rtl_tcp", "", inputs.set_serving)
        self.calibration, self.overload = Lamp("Partly calibrated"), Lamp("No overload")
        self.calibration.clicked.connect(lambda: calibrate())
        self.overload.setFocusPolicy(Qt.NoFocus)
        switches = self.record, self.log, self.blanker, self.server
        self.setLayout(row_of(self.open, self._kinds, *switches, self.overload, self.calibration))

    def _set_tilt(self) -> None:
        if session := self._inputs.live:
            session.source.set_tilt(self.tilt.value())

    def refresh(self, settings: Settings, standing: Standing) -> None:
        inputs, session = self._inputs, self._inputs.live
        choice = inputs.entry.choice
        is_demo = choice.names[0].startswith(PREFIX)
        self._kinds.setCurrentIndex(0 if choice.is_radio else 2 if is_demo else 1)
        self.radio.refresh()
        self.player.refresh()
        self.record.setEnabled(not (session and session.source.player))
        self.record.setChecked(inputs.is_recording)
        self.log.setChecked(inputs.is_logging)
        self.blanker.setChecked(settings.blanks)
        self.server.setChecked(inputs.is_serving)
        port = settings.rtl_tcp_port
        self.server.setToolTip(
            f"Serve the band, with the present weights, on this machine's port {port} (T)"
        )
        reason = in_window_terms(standing.reason)
        colour = _COLOURS[standing.trust] if session else Lamp.GREY
        self.calibration.show_state(colour, standing.trust.value, f"{reason}.\nClick to calibrate.")
        self._show_overload(session)

    def _show_overload(self, session: Session | None) -> None:
        if session is None:
            self.overload.show_state(Lamp.GREY, "No input", "")
        elif (meter := session.zoom.overload).overloaded():
            self.overload.show_state(Lamp.RED, "Overload", in_window_terms(meter.status()))
        else:
            self.overload.show_state(Lamp.GREEN, "No overload", in_window_terms(meter.status()))


class Banner(QtWidgets.QFrame):
    """It shows while there is no input."""

    def __init__(self, inputs: Inputs, change: Callable[[], None]) -> None:
        super().__init__(frameShape=QtWidgets.QFrame.StyledPanel)
        self._inputs, self.text = inputs, plain_label(wordWrap=True)
        self.retry = button("Retry", "Open it again now (F5)", inputs.reopen)
        self.change = button("Change…", "Open it with other settings", change)
        # A long name must not widen the window.
        policy = self.text.sizePolicy()
        policy.setHorizontalPolicy(policy.Ignored)
        self.text.setSizePolicy(policy)
        layout = row_of(self.text, self.retry, self.change)
        layout.setContentsMargins(8, 4, 8, 4)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        inputs = self._inputs
        self.setVisible(inputs.live is None)
        text = (
            "The input has ended."
            if inputs.has_ended
            else f"Opening {inputs.entry.choice.names[0]}…"
        )
        if inputs.fault:
            text = in_window_terms(inputs.fault_words()) + "."
        if inputs.retry_at:
            text += f" It is tried again in {max(inputs.retry_at - time.monotonic(), 0):.0f} s."
        self.text.setText(text)
        style = (
            f"QLabel {{ color: white }} Banner {{ background: {Lamp.RED} }}" if inputs.fault else ""
        )
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.retry.setEnabled(not inputs.is_opening)


class Legend(QtWidgets.QWidget):
    def __init__(self, settings: Settings) -> None:
        super().__init__(toolTip="Brighter is stronger, and more vivid is more purely polarised")
        self._settings = settings
        self.setFixedSize(8 * self.fontMetrics().height(), 2 * self.fontMetrics().height())

    def paintEvent(self, event: Any) -> None:
        painter, hue, line = QtGui.QPainter(self), self._settings.hue, self.fontMetrics().height()
        pixels = np.ascontiguousarray(packed(legend(hue)[-1:]))
        painter.drawImage(QtCore.QRect(0, 2, self.width(), line - 4), image_of(pixels))
        places = (
            (0, Qt.AlignLeft),
            (self.width() / 2, Qt.AlignCenter),
            (self.width(), Qt.AlignRight),
        )
        for (x, align), text in zip(places, LEGENDS[hue][0], strict=True):
            write(painter, x, 1.5 * line, text, align)


class PictureBar(QtWidgets.QWidget):
    def __init__(self, inputs: Inputs, settings: Settings, plot: BandPlot) -> None:
        super().__init__()
        self._settings, self._plot, self._legend = settings, plot, Legend(settings)
        self._inputs = inputs
        sizes = sorted({*_FFT_SIZES, settings.fft})
        self.fft = chooser(((str(size), size) for size in sizes), settings.fft, inputs.set_fft)
        times = ((f"{s:.3g} s", s) for s in sorted({*_AVERAGING_S, settings.averaging_s}))
        self.averaging = chooser(times, settings.averaging_s, self._setter("averaging_s"))
        self.contrast = slider(
            -CONTRAST_DB, CONTRAST_DB, settings.contrast_db, self._setter("contrast_db")
        )
        self.contrast.setMaximumWidth(12 * self.fontMetrics().height())
        self.hue = chooser(
            ((_HUE_NAMES[hue], hue) for hue in HUES), settings.hue, self._setter("hue")
        )
        self.setLayout(
            row_of(
                *("FFT", self.fft, "Averaging", self.averaging),
                *("Contrast", self.contrast, None, "Hue", self.hue, self._legend),
            )
        )
        self._apply()

    def start_with(self, window: Length) -> None:
        """An averaging of a time, or of so many spectra of the first input."""

        def apply(session: Session) -> None:
            self._inputs.on_opened.remove(apply)
            seconds = (
                seconds_in(window) or int(window) * self._settings.fft / session.source.samp_rate
            )
            if self.averaging.findData(seconds) < 0:
                self.averaging.insertItem(0, f"{seconds:.3g} s", seconds)
            self.averaging.setCurrentIndex(self.averaging.findData(seconds))
            self._setter("averaging_s")(seconds)

        self._inputs.on_opened.append(apply)

    def _setter(self, name: str) -> Callable[[Any], None]:
        def set_and_apply(value: Any) -> None:
            setattr(self._settings, name, value)
            self._apply()

        return set_and_apply

    def _apply(self) -> None:
        self._plot.averaging_s = self._settings.averaging_s
        self._plot.history.style = self._settings.hue, self._settings.contrast_db
        self._legend.update()
