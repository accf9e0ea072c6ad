# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal's ellipse, the sphere on which weights are dragged, and the tilt over time."""

import time
from collections import deque
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ....maths import drawing
from ....maths.polarisation import ellipse_of_jones, jones_of_ellipse
from ..theme import Inks, faded, polygon, write

Qt = QtCore.Qt
_HISTORY_S = 60.0
# With Shift, a pixel across is this much tilt, and one upwards as much ellipticity.
_FINE_DEG = 0.1


class _Figure(QtWidgets.QWidget):
    """It draws within a circle of radius 1, with up positive."""

    def __init__(self, hint: str) -> None:
        super().__init__(toolTip=hint)
        self.setMinimumSize(QtCore.QSize(7, 7) * self.fontMetrics().height())
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        #: The signal's Jones vector, if there is one.
        self.state: np.ndarray | None = None

    @property
    def radius(self) -> float:
        half = min(self.width(), self.height()) / 2
        return float(min(half - self.fontMetrics().height(), 0.72 * half))

    def place_of(self, across: Any, up: Any) -> tuple[Any, Any]:
        return self.width() / 2 + self.radius * across, self.height() / 2 - self.radius * up

    def _painter(self) -> tuple[Any, Inks]:
        painter, inks = QtGui.QPainter(self), Inks.of(self)
        painter.fillRect(self.rect(), inks.paper)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        return painter, inks

    def _draw_line(self, painter: Any, points: np.ndarray) -> None:
        """NaN breaks it."""
        for part in np.split(points, np.flatnonzero(np.isnan(points[0])), axis=1):
            if (part := part[:, np.isfinite(part[0])]).shape[1] > 1:
                painter.drawPolyline(polygon(*self.place_of(*part)))


class Ellipse(_Figure):
    def __init__(self) -> None:
        super().__init__("The wave's field, as you face the transmitter")
        self.has_hand = False

    def paintEvent(self, event: Any) -> None:
        painter, inks = self._painter()
        painter.setPen(faded(inks.text, 90))
        self._draw_line(painter, np.array([[-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1]]))
        painter.setPen(inks.text)
        write(painter, *self.place_of(1.16, 0), "p")
        write(painter, *self.place_of(0, 1.18), "q")
        if self.state is None:
            return
        painter.setPen(QtGui.QPen(inks.signal, 2))
        self._draw_line(painter, drawing.ellipse_path(self.state))
        if self.has_hand:
            at, towards = (complex(*pair) for pair in drawing.arrow_on(self.state))
            arrow = at + 0.15 * towards / abs(towards) * np.array([-1 + 0.5j, 0, -1 - 0.5j])
            self._draw_line(painter, np.array([arrow.real, arrow.imag]))


class Sphere(_Figure):
    """It gives `dragged` the state under the mouse."""

    dragged = QtCore.pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(
            "The Poincaré sphere. The dot is the signal, and the ring is the wave that the "
            "weights pass.\nDrag to set the weights; past the outline is the far side. "
            "Hold Shift for fine steps."
        )
        self.setCursor(Qt.CrossCursor)
        self.passed: np.ndarray | None = None
        self._lines, self._labels = drawing.sphere_lines(), drawing.sphere_labels()
        self._backdrop: tuple[Any, Any] = (None, None)

    def _draw_backdrop(self, inks: Inks) -> Any:
        picture = QtGui.QPixmap(self.size() * self.devicePixelRatioF())
        picture.setDevicePixelRatio(self.devicePixelRatioF())
        picture.fill(inks.paper)
        painter = QtGui.QPainter(picture)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        for line, alpha in zip(self._lines, (130, 45), strict=True):
            painter.setPen(faded(inks.text, alpha))
            self._draw_line(painter, line)
        painter.setPen(inks.text)
        painter.setFont(self.font())
        for name, place in self._labels.items():
            write(painter, *self.place_of(*place), name)
        painter.end()
        return picture

    def paintEvent(self, event: Any) -> None:
        painter, inks = self._painter()
        if self._backdrop[0] != (look := (self.size(), inks)):
            self._backdrop = look, self._draw_backdrop(inks)
        painter.drawPixmap(0, 0, self._backdrop[1])
        size = self.fontMetrics().height() / 4
        for state, ink, is_ring in (
            (self.state, inks.signal, False),
            (self.passed, inks.accent, True),
        ):
            if state is not None:
                across, up, near = drawing.on_sphere(state)
                ink = ink if near >= 0 else faded(ink, 120)
                painter.setPen(QtGui.QPen(ink, 2) if is_ring else Qt.NoPen)
                painter.setBrush(Qt.NoBrush if is_ring else ink)
                radius = size * (2 if is_ring else 1)
                painter.drawEllipse(QtCore.QPointF(*self.place_of(across, up)), radius, radius)

    def mousePressEvent(self, event: Any) -> None:
        self._pressed = event.pos(), self.passed
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        start, passed = self._pressed
        if event.modifiers() & Qt.ShiftModifier and passed is not None:
            (tilt, ellipticity), moved = ellipse_of_jones(passed), event.pos() - start
            state = jones_of_ellipse(
                tilt + _FINE_DEG * moved.x(), ellipticity - _FINE_DEG * moved.y()
            )
        else:
            across, up = event.x() - self.width() / 2, self.height() / 2 - event.y()
            state = drawing.state_at(across / self.radius, up / self.radius)
        self.dragged.emit(state)


class TiltHistory(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.tilts: deque[tuple[float, float]] = deque()

    def add(self, tilt_deg: float) -> None:
        now = time.monotonic()
        if np.isfinite(tilt_deg):
            self.tilts.append((now, tilt_deg))
        while self.tilts and self.tilts[0][0] < now - _HISTORY_S:
            self.tilts.popleft()
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter, inks, line = QtGui.QPainter(self), Inks.of(self), self.fontMetrics().height()
        painter.fillRect(self.rect(), inks.paper)
        left, height = 2.5 * line, self.height() - 2.4 * line

        def y_of(tilt: Any) -> Any:
            return 0.7 * line + (90 - tilt) / 180 * height

        for tilt in range(-90, 91, 45):
            painter.setPen(inks.grid)
            painter.drawLine(QtCore.QLineF(left, y_of(tilt), self.width(), y_of(tilt)))
            painter.setPen(inks.text)
            write(painter, left - 4, y_of(tilt), f"{tilt}°", Qt.AlignRight)
        write(painter, left, self.height() - 0.7 * line, "a minute ago", Qt.AlignLeft)
        write(painter, self.width() - 4, self.height() - 0.7 * line, "now", Qt.AlignRight)
        when, tilts = np.array(self.tilts).reshape(-1, 2).T
        across = self.width() - (time.monotonic() - when) / _HISTORY_S * (self.width() - left)
        painter.setPen(QtGui.QPen(inks.signal, 3))
        painter.drawPoints(polygon(across, y_of(tilts)))
