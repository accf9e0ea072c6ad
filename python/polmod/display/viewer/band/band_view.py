# SPDX-License-Identifier: GPL-3.0-or-later
"""The band under the mouse: zoom, pan, point, and drag the passband."""

from typing import Any

import numpy as np
from PyQt5 import QtCore

from ....blocks.band.live_demodulator import NARROWEST_HZ
from ....maths.polarisation import jones_of_stokes
from ....maths.readout import describe_state
from .band_plot import BandPlot
from .history import Span, bins_within
from .sighting import Sighted, grouped, signal_at, state_words

Qt = QtCore.Qt
NARROWEST_VIEW_HZ = 20.0
_ZOOM_A_NOTCH, _NOTCH = 1.5, 120
# In pixels: how far a click may miss, and move before it is a drag.
_REACH, _LEAST_DRAG = 7, 4
# An old row's pixel has no floor to take out, so its state is given only this far over it.
_CLEAR_DB, _DOUBT_DEG = 15.0, 8.0
_CURSORS = {"low": Qt.SplitHCursor, "high": Qt.SplitHCursor, "dial": Qt.SizeHorCursor}


class BandView(BandPlot):
    view_changed = QtCore.pyqtSignal()
    #: Both give the frequency, and the signal there or None.
    pointed = QtCore.pyqtSignal(float, object)
    null_pointed = QtCore.pyqtSignal(float, object)
    dial_dragged = QtCore.pyqtSignal(float)
    passband_dragged = QtCore.pyqtSignal(float, float)
    dial_stepped = QtCore.pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.StrongFocus)
        #: The edges of all that can be seen.
        self.band: Span = (0.0, 1.0)
        #: Whether the next click names an interferer.
        self.is_nulling = False
        self._pointer: Any = None
        self._grip: str | None = None
        self._is_dragging = False

    @property
    def middle_and_span(self) -> Span:
        """Of the view, as zoom_spectrometer takes them."""
        low, high = self.view
        return (low + high - sum(self.band)) / 2, high - low

    def set_band(self, band: Span) -> bool:
        """The view moves with it. Returns whether it has moved."""
        if band == self.band:
            return False
        moved_hz, self.band, self.signals = band[0] - self.band[0], band, []
        self.set_view(self.view[0] + moved_hz, self.view[1] + moved_hz)
        return True

    def set_view(self, low: float, high: float) -> None:
        """It is moved, and narrowed, to lie within the band."""
        first, last = self.band
        span = min(max(high - low, NARROWEST_VIEW_HZ), last - first)
        low = min(max((low + high - span) / 2, first), last - span)
        self.show_span((low, low + span))
        self.view_changed.emit()

    def zoom(self, factor: float, about_hz: float | None = None) -> None:
        """By default about the dial, if that is in sight."""
        low, high = self.view
        if about_hz is None:
            about_hz = (
                self.marks[0] if self.marks and low < self.marks[0] < high else (low + high) / 2
            )
        factor = min(factor, (high - low) / NARROWEST_VIEW_HZ)
        self.set_view(about_hz + (low - about_hz) / factor, about_hz + (high - about_hz) / factor)

    def pan(self, share: float) -> None:
        low, high = self.view
        self.set_view(low + share * (high - low), high + share * (high - low))

    def bring_into_sight(self, freq_hz: float) -> None:
        low, high = self.view
        if self.band[0] <= freq_hz <= self.band[1] and not low <= freq_hz <= high:
            self.pan((freq_hz - (low + high) / 2) / (high - low))

    def signal_under(self, x: float) -> Sighted | None:
        return signal_at(self.signals, self.freq_at(x), _REACH * self.hertz_a_pixel)

    def reading(self) -> str:
        """Of the place under the mouse."""
        point = self._pointer
        if point is None or not len(self.freq_hz) or point.x() < self.spectrum_area.left():
            return ""
        freq_hz = self.freq_at(point.x())
        place = f"{grouped(freq_hz, int(self.hertz_a_pixel < 1))} Hz"
        age = round((point.y() - self.waterfall_area.top()) * self.devicePixelRatioF())
        signal = self.signal_under(point.x())
        if age >= 0:
            return f"{place}{self._past_words(freq_hz, age, signal)}"
        half = self.hertz_a_pixel / 2
        power = self.power[bins_within(self.freq_hz, freq_hz - half, freq_hz + half)].max()
        words = state_words(signal.row) if signal else "no signal"
        return f"{place}, {10 * np.log10(max(power, 1e-30)):.0f} dBFS, {words}"

    def _past_words(self, freq_hz: float, age: int, signal: Sighted | None) -> str:
        if age >= len(self.history.rows):
            return ""
        row = self.history.rows[age]
        column = row.column_at(np.array([freq_hz]))[0]
        if column == len(row.stokes) or not row.stokes[column, 0] > 0:
            return ""
        total, *vector = row.stokes[column]
        level_db = 10 * np.log10(total)
        words = f", {level_db:.0f} dBFS"
        if level_db > row.range_db[0] + _CLEAR_DB and np.linalg.norm(vector) > 0.8 * total:
            state = describe_state(jones_of_stokes(np.array(vector)), _DOUBT_DEG)
            return f"{words}, about {state_words({k: v.item() for k, v in state.items()})}"
        return f"{words}, now {state_words(signal.row)}" if signal else words

    def _grip_at(self, point: Any) -> str:
        if not self.marks or point.y() > self.waterfall_area.top():
            return "view"
        low, high = self.x_of(np.array(self.marks[1:]))
        if high - low > 3 * _LEAST_DRAG:
            for name, edge in (("low", low), ("high", high)):
                if abs(point.x() - edge) <= _LEAST_DRAG:
                    return name
        return "dial" if low - _LEAST_DRAG <= point.x() <= high + _LEAST_DRAG else "view"

    def wheelEvent(self, event: Any) -> None:
        notches = event.angleDelta().y() / _NOTCH
        if event.modifiers() & Qt.ControlModifier:
            self.dial_stepped.emit(int(np.sign(notches)))
        elif notches:
            self.zoom(_ZOOM_A_NOTCH**notches, self.freq_at(event.pos().x()))

    def mousePressEvent(self, event: Any) -> None:
        self._pressed_x, self._is_dragging = event.x(), False
        self._grip = self._grip_at(event.pos()) if event.button() == Qt.LeftButton else "view"
        self._view_then, self._marks_then = self.view, self.marks

    def mouseMoveEvent(self, event: Any) -> None:
        self._pointer = event.pos()
        if self._grip is None:
            grip = "view" if self.is_nulling else self._grip_at(event.pos())
            self.setCursor(_CURSORS.get(grip, Qt.CrossCursor))
            return
        self._is_dragging |= abs(event.x() - self._pressed_x) >= _LEAST_DRAG
        if self._is_dragging:
            self._drag((event.x() - self._pressed_x) * self.hertz_a_pixel)

    def _drag(self, moved_hz: float) -> None:
        if self._grip == "view" or self._marks_then is None:
            self.set_view(self._view_then[0] - moved_hz, self._view_then[1] - moved_hz)
            return
        dial, low, high = self._marks_then
        if self._grip == "dial":
            self.dial_dragged.emit(float(np.clip(round(dial + moved_hz), *self.band)))
            return
        if self._grip == "low":
            low = min(low + moved_hz, high - NARROWEST_HZ - 1)
        else:
            high = max(high + moved_hz, low + NARROWEST_HZ + 1)
        self.passband_dragged.emit(round(low - dial), round(high - dial))

    def mouseReleaseEvent(self, event: Any) -> None:
        is_click, self._grip = self._grip is not None and not self._is_dragging, None
        if not is_click or event.x() < self.spectrum_area.left():
            return
        is_null = event.button() == Qt.RightButton or event.modifiers() & Qt.ShiftModifier
        chosen = self.null_pointed if is_null or self.is_nulling else self.pointed
        self.is_nulling = False
        chosen.emit(self.freq_at(event.x()), self.signal_under(event.x()))

    def leaveEvent(self, event: Any) -> None:
        self._pointer = None
