# SPDX-License-Identifier: GPL-3.0-or-later
"""A spectrum with its floor, over a waterfall with its legend."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets  # before pyqtgraph, which uses the Qt that it finds loaded

# isort: split
import pyqtgraph as pg

from ..band.spectrum import Spectrum
from ..band.waterfall import HUES, LEGENDS, brightness_range, colours, legend, narrowed
from ..maths.coherency import total_power
from ..units import axis_unit

_TRACE, _FLOOR, _CHOSEN, _TEXT = "#1b6ca8", "#d95f02", "#1b9e77", "#222222"
_ROWS, _COLUMNS, _AXIS_WIDTH = 240, 640, 52


def _picture(rgb: np.ndarray) -> np.ndarray:
    return (255 * rgb).astype(np.uint8)


class BandPanels(QtWidgets.QWidget):
    """It gives `clicked` a place in bins."""

    clicked = QtCore.pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self._stokes: np.ndarray = np.zeros((0, 0, 4))
        self._pixels: np.ndarray = np.zeros((0, 0, 3), np.uint8)
        self._range_db, self._axis, self._row_s = (0.0, 1.0), np.empty(0), 0.0
        self.canvas, key = pg.GraphicsLayoutWidget(), pg.GraphicsLayoutWidget()
        for canvas in (self.canvas, key):
            canvas.setBackground("w")
        self.canvas.setMinimumSize(640, 380)
        self.canvas.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        key.setFixedHeight(104)
        self.spectrum_plot = self._plot(self.canvas, 0, "dBFS a bin")
        self.waterfall_plot = self._plot(self.canvas, 1, "time (s)")
        self._key = self._plot(key, 0, "")
        self.canvas.ci.layout.setRowStretchFactor(1, 2)
        self.canvas.ci.layout.setRowPreferredHeight(0, 150)
        self.trace, self.floor = (self.spectrum_plot.plot(pen=pen) for pen in (_TRACE, _FLOOR))
        self._marks = self.spectrum_plot.plot(pen=None, symbol="t", symbolSize=7, symbolBrush=_TEXT)
        self._chosen = pg.InfiniteLine(pen=pg.mkPen(_CHOSEN, width=2, style=QtCore.Qt.DashLine))
        self.spectrum_plot.addItem(self._chosen, ignoreBounds=True)
        self._chosen.hide()
        self.image, self._legend = (pg.ImageItem(axisOrder="row-major") for _ in range(2))
        self.waterfall_plot.addItem(self.image)
        self._key.addItem(self._legend)
        self._key.getAxis("left").setTicks([[(0.15, "0"), (0.85, "1")]])
        self.hue = QtWidgets.QComboBox()
        self.hue.addItems([f"Hue is {name}" for name in HUES])
        self.hue.currentIndexChanged.connect(self._recolour)
        layout = QtWidgets.QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(0)
        layout.addWidget(self.canvas, 0, 0, 1, 2)
        layout.addWidget(key, 1, 0)
        layout.addWidget(self.hue, 1, 1)
        self.canvas.scene().sigMouseClicked.connect(self._on_click)
        self._recolour()

    def add_rows(self, spectra: list[Spectrum]) -> None:
        rows = np.array([narrowed(spectrum.stokes, _COLUMNS) for spectrum in spectra[-_ROWS:]])
        if not self._stokes.size:
            self._stokes = np.zeros((_ROWS, *rows.shape[1:]))
        self._stokes = np.concatenate([self._stokes[len(rows) :], rows])
        wanted = brightness_range(self._stokes[-16:, :, 0])
        if not self._pixels.size or np.abs(np.subtract(wanted, self._range_db)).max() > 2:
            self._range_db = wanted
            self._recolour()
        else:
            fresh = _picture(colours(rows, self._range_db, HUES[self.hue.currentIndex()]))
            self._pixels = np.concatenate([self._pixels[len(rows) :], fresh])
            self.image.setImage(self._pixels, levels=None, autoLevels=False)
        self._set_axes(spectra[-1])

    def show_survey(self, spectrum: Spectrum) -> None:
        found, places = spectrum.survey, np.arange(len(self._axis))
        with np.errstate(divide="ignore", invalid="ignore"):
            level = 10 * np.log10(total_power(spectrum.coherency))
        floor = 10 * np.log10(total_power(found.floor.coherency))
        if not np.isfinite(level).any():
            return
        peaks = narrowed(10 ** (level[:, None] / 10), _COLUMNS)[:, 0].clip(1e-30)
        self.trace.setData(
            np.linspace(self._axis[0], self._axis[-1], len(peaks)), 10 * np.log10(peaks)
        )
        self.floor.setData(self._axis[::4], floor[::4])
        centres = np.interp([signal.centre for signal in found.signals], places, self._axis)
        self._marks.setData(centres, [np.nanmax(level[s.bins]) + 3 for s in found.signals])
        low, high = np.median(floor) - 10, np.nanmax(level) + 6
        self.spectrum_plot.setYRange(5 * (low // 5), 5 * np.ceil(high / 5), padding=0)

    def mark(self, place: float | None) -> None:
        self._chosen.setVisible(place is not None)
        if place is not None:
            self._chosen.setValue(np.interp(place, np.arange(len(self._axis)), self._axis))

    def _plot(self, canvas: Any, row: int, label: str) -> Any:
        plot = canvas.addPlot(row, 0)
        plot.setMouseEnabled(False, False)
        plot.setMenuEnabled(False)
        plot.hideButtons()
        plot.getAxis("left").setWidth(_AXIS_WIDTH)
        plot.getAxis("left").enableAutoSIPrefix(False)
        plot.setLabel("left", label)
        for side in ("left", "bottom"):
            plot.getAxis(side).setTextPen(_TEXT)
        return plot

    def _set_axes(self, spectrum: Spectrum) -> None:
        size, unit = axis_unit(spectrum.freq_hz[[0, -1]])
        axis = spectrum.freq_hz / size
        if np.array_equal(axis, self._axis) and spectrum.seconds == self._row_s:
            return
        self._axis, self._row_s, history = axis, spectrum.seconds, _ROWS * spectrum.seconds
        self.image.setRect(QtCore.QRectF(axis[0], -history, axis[-1] - axis[0], history))
        self.waterfall_plot.setRange(xRange=axis[[0, -1]], yRange=(-history, 0), padding=0)
        self.spectrum_plot.setXRange(*axis[[0, -1]], padding=0)
        self.waterfall_plot.getAxis("bottom").enableAutoSIPrefix(False)
        self.waterfall_plot.setLabel("bottom", f"frequency ({unit})")

    def _recolour(self) -> None:
        hue = HUES[self.hue.currentIndex()]
        ends, purity = LEGENDS[hue]
        self._legend.setImage(_picture(legend(hue)), levels=None, autoLevels=False)
        self._legend.setRect(QtCore.QRectF(-1, 0, 2, 1))
        self._key.setRange(xRange=(-1.1, 1.1), yRange=(0, 1), padding=0)
        self._key.getAxis("bottom").setTicks([list(zip((-1, 0, 1), ends, strict=True))])
        self._key.setTitle(f"Bright: strong. Vivid: {purity}", color=_TEXT)
        if self._stokes.size:
            self._pixels = _picture(colours(self._stokes, self._range_db, hue))
            self.image.setImage(self._pixels, levels=None, autoLevels=False)

    def _on_click(self, event: Any) -> None:
        if len(self._axis):
            across = self.waterfall_plot.vb.mapSceneToView(event.scenePos()).x()
            self.clicked.emit(float(np.interp(across, self._axis, np.arange(len(self._axis)))))
