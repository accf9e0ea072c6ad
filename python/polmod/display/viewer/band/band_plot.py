# SPDX-License-Identifier: GPL-3.0-or-later
"""Drawing the band: a spectrum over a waterfall, on one scale of frequency."""

import math
import time
from itertools import pairwise
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ....band.spectrum import Spectrum
from ....band.waterfall import narrowed
from ....maths.coherency import total_power
from ....maths.readout import Columns
from ....units import axis_unit
from ..theme import Inks, faded, image_of, polygon, round_step, write
from .history import History, Span, bins_within
from .sighting import Sighted, sighted_in

Qt = QtCore.Qt
_SPECTRUM_SHARE = 0.36
_TIME_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400)
_UNDER_FLOOR_DB, _OVER_PEAK_DB, _LEAST_LEVELS_DB = 12, 6, 40


class BandPlot(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__(minimumSize=QtCore.QSize(480, 300))
        self.setAttribute(Qt.WA_OpaquePaintEvent)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.history = History()
        self.view: Span = (0.0, 1.0)
        self.averaging_s = 0.12
        #: When the stream's time began, in seconds since 1970, if that is known.
        self.start_utc = math.nan
        self.signals: list[Sighted] = []
        #: The dial and its passband's two edges, and the interferer that is nulled.
        self.marks: tuple[float, float, float] | None = None
        self.null_hz: float | None = None
        #: The pictures of new spectra that have been drawn.
        self.frames = 0
        self.freq_hz: np.ndarray = np.empty(0)
        self.power: np.ndarray = np.empty(0)
        self._floor: tuple[np.ndarray, np.ndarray] | None = None
        self._row: Spectrum | None = None
        self._levels_db, self._is_fresh, self._averaged_s = (-100.0, -20.0), False, 0.0

    @property
    def spectrum_area(self) -> Any:
        line, left = (
            self.fontMetrics().height(),
            self.fontMetrics().horizontalAdvance("00:00:00 ") + 6,
        )
        return QtCore.QRect(
            left, 0, self.width() - left, round(_SPECTRUM_SHARE * self.height()) - line
        )

    @property
    def waterfall_area(self) -> Any:
        above = self.spectrum_area
        top = above.bottom() + self.fontMetrics().height() + 8
        return QtCore.QRect(above.left(), top, above.width(), self.height() - top)

    @property
    def hertz_a_pixel(self) -> float:
        return float((self.view[1] - self.view[0]) / self.spectrum_area.width())

    def x_of(self, freq_hz: Any) -> Any:
        return self.spectrum_area.left() + (freq_hz - self.view[0]) / self.hertz_a_pixel

    def freq_at(self, x: float) -> float:
        return float(self.view[0] + (x - self.spectrum_area.left()) * self.hertz_a_pixel)

    def clear(self) -> None:
        self.history.clear()
        self.freq_hz, self.power, self._floor, self._row = np.empty(0), np.empty(0), None, None
        self.signals = []
        self.update()

    def show_span(self, view: Span) -> None:
        self.view, size = view, self.waterfall_area.size() * self.devicePixelRatioF()
        self.history.lay_out(view, max(size.width(), 1), max(size.height(), 1))
        self.update()

    def add(self, spectrum: Spectrum) -> None:
        power = np.nan_to_num(total_power(spectrum.coherency))
        if not np.array_equal(spectrum.freq_hz, self.freq_hz):
            self.freq_hz, self.power, self._averaged_s = spectrum.freq_hz, power, 0.0
            self._floor = self._row = None
        self._averaged_s = min(self._averaged_s + spectrum.seconds, self.averaging_s)
        self.power += (power - self.power) * min(spectrum.seconds / self._averaged_s, 1)
        self._row = self._row.joined(spectrum) if self._row else spectrum
        if self._row.seconds > self.averaging_s - spectrum.seconds / 2:
            self.history.add(self._row)
            self._row = None
            self.update()
        self._is_fresh = True
        self.update(0, 0, self.width(), self.spectrum_area.bottom() + 1)

    def show_survey(self, spectrum: Spectrum, columns: Columns) -> None:
        low, high = self.view
        self.signals = [
            s
            for s in sighted_in(spectrum, columns)
            if low - s.width_hz < s.freq_hz < high + s.width_hz
        ]
        if np.array_equal(spectrum.freq_hz, self.freq_hz):
            self._floor = spectrum.freq_hz[::4], total_power(spectrum.survey.floor.coherency[::4])

    def resizeEvent(self, event: Any) -> None:
        self.show_span(self.view)

    def paintEvent(self, event: Any) -> None:
        painter, inks = QtGui.QPainter(self), Inks.of(self)
        painter.fillRect(event.rect(), inks.paper)
        self._draw_spectrum(painter, inks)
        if event.rect().bottom() > self.spectrum_area.bottom():
            self._draw_frequencies(painter, inks)
            painter.drawImage(self.waterfall_area, image_of(self.history.picture))
            self._draw_times(painter, inks)
        self.frames += self._is_fresh
        self._is_fresh = False

    def _ticks_hz(self) -> tuple[np.ndarray, float]:
        step = round_step(
            self.fontMetrics().horizontalAdvance("0000.000000  ") * self.hertz_a_pixel
        )
        return np.arange(math.ceil(self.view[0] / step), self.view[1] / step) * step, step

    def _draw_frequencies(self, painter: Any, inks: Inks) -> None:
        (ticks, step), (size, unit) = self._ticks_hz(), axis_unit(self.view)
        decimals = max(math.ceil(math.log10(size / step) - 1e-9), 0)
        area, y = self.spectrum_area, (self.spectrum_area.bottom() + self.waterfall_area.top()) / 2
        painter.setPen(inks.text)
        write(painter, 4, y, unit, Qt.AlignLeft)
        for tick, x in zip(ticks, self.x_of(ticks), strict=True):
            text = f"{tick / size + 0.0:.{decimals}f}"
            half = self.fontMetrics().horizontalAdvance(text) / 2
            if area.left() - 16 < x - half and x + half < area.right():
                write(painter, x, y, text)

    def _trace(self) -> tuple[np.ndarray, np.ndarray]:
        kept = bins_within(self.freq_hz, *self.view)
        peaks = narrowed(self.power[kept, None], self.spectrum_area.width())[:, 0]
        first, last = self.x_of(self.freq_hz[kept][[0, -1]])
        across = np.linspace(first, last, len(peaks))
        return across, 10 * np.log10(np.maximum(peaks, 1e-30))

    def _fit_levels(self, levels: np.ndarray) -> None:
        """The scale moves only once the trace no longer suits it."""
        if not len(known := levels[levels > -290]):
            return
        low = 10 * round((np.quantile(known, 0.3) - _UNDER_FLOOR_DB) / 10)
        high = max(10 * math.ceil((known.max() + _OVER_PEAK_DB) / 10), low + _LEAST_LEVELS_DB)
        old_low, old_high = self._levels_db
        fits_below = -20 < low - old_low < 20 and np.quantile(known, 0.3) > old_low + 3
        self._levels_db = (
            old_low if fits_below else low,
            old_high if old_high - 30 < high <= old_high else high,
        )

    def _y_of(self, levels_db: Any) -> Any:
        low, high = self._levels_db
        return np.clip((high - levels_db) / (high - low), 0, 1) * self.spectrum_area.bottom()

    def _draw_spectrum(self, painter: Any, inks: Inks) -> None:
        area = self.spectrum_area
        across, levels = self._trace() if len(self.freq_hz) else (np.empty(0), np.empty(0))
        self._fit_levels(levels)
        self._draw_grid(painter, inks)
        painter.setClipRect(area)
        self._draw_marks(painter, inks)
        painter.setPen(inks.signal)
        painter.drawPolyline(polygon(across, self._y_of(levels)))
        if self._floor:
            painter.setPen(inks.accent)
            floor_db = 10 * np.log10(self._floor[1])
            painter.drawPolyline(polygon(self.x_of(self._floor[0]), self._y_of(floor_db)))
        painter.setPen(Qt.NoPen)
        painter.setBrush(inks.text)
        size = self.fontMetrics().height() / 4
        for x in self.x_of(np.array([signal.freq_hz for signal in self.signals])):
            painter.drawPolygon(polygon(x + np.array([-size, size, 0]), np.array([1, 1, 2 * size])))
        painter.setClipping(False)

    def _draw_grid(self, painter: Any, inks: Inks) -> None:
        area, line, (low, high) = self.spectrum_area, self.fontMetrics().height(), self._levels_db
        step = max(round_step(1.5 * line * (high - low) / area.height()), 10)
        for level in np.arange(math.floor(low / step) + 1, high / step) * step:
            y = round(self._y_of(level))
            painter.setPen(inks.grid)
            painter.drawLine(area.left(), y, area.right(), y)
            if y > 1.4 * line:
                painter.setPen(inks.text)
                write(painter, area.left() - 6, y, f"{level + 0.0:.0f}", Qt.AlignRight)
        painter.setPen(inks.text)
        write(painter, 4, line / 2 + 1, "dBFS", Qt.AlignLeft)
        painter.setPen(inks.grid)
        for x in self.x_of(self._ticks_hz()[0]).round().astype(int).tolist():
            painter.drawLine(x, 0, x, area.bottom())

    def _draw_marks(self, painter: Any, inks: Inks) -> None:
        bottom = self.spectrum_area.bottom()
        if self.marks:
            dial, low, high = self.x_of(np.array(self.marks)).clip(-10, self.width() + 10)
            painter.fillRect(
                QtCore.QRectF(low, 0, max(high - low, 2), bottom), faded(inks.text, 45)
            )
            painter.setPen(inks.text)
            painter.drawLine(QtCore.QLineF(dial, 0, dial, bottom))
        if self.null_hz is not None:
            x = float(np.clip(self.x_of(self.null_hz), -100, self.width() + 100))
            painter.setPen(QtGui.QPen(inks.null, 2, Qt.DashLine))
            painter.drawLine(QtCore.QLineF(x, 0, x, bottom))
            write(painter, x + 5, 1.2 * self.fontMetrics().height(), "null", Qt.AlignLeft)

    def _draw_times(self, painter: Any, inks: Inks) -> None:
        """Each round time gets a label: in UTC, or from the recording's start."""
        area, line, scale = (
            self.waterfall_area,
            self.fontMetrics().height(),
            self.devicePixelRatioF(),
        )
        origin = 0.0 if math.isnan(self.start_utc) else self.start_utc
        least = 3.5 * line * scale * max(self.averaging_s, 0.04)
        step = next((step for step in _TIME_STEPS_S if step >= least), _TIME_STEPS_S[-1])
        counts = [(origin + row.time_s) // step for row in self.history.rows]
        painter.setPen(inks.text)
        write(painter, 4, area.top() + line / 2, "UTC" if origin else "time", Qt.AlignLeft)
        last_y = area.top() + line / 2
        for k, (newer, older) in enumerate(pairwise(counts)):
            y = area.top() + k / scale
            if newer == older + 1 and last_y + line < y < area.bottom() - line / 2:
                last_y = y
                write(
                    painter,
                    4,
                    y,
                    time.strftime("%H:%M:%S", time.gmtime(newer * step)),
                    Qt.AlignLeft,
                )
                painter.drawLine(QtCore.QLineF(area.left() - 4, y, area.left(), y))
