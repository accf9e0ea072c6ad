# SPDX-License-Identifier: GPL-3.0-or-later
"""Colours that suit the palette in use, and small tools for drawing."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

Role = QtGui.QPalette
_DARK = {
    Role.Window: "#2b2d30",
    Role.WindowText: "#e6e6e6",
    Role.Base: "#17181a",
    Role.AlternateBase: "#222427",
    Role.Text: "#e6e6e6",
    Role.Button: "#3a3d41",
    Role.ButtonText: "#e6e6e6",
    Role.ToolTipBase: "#3a3d41",
    Role.ToolTipText: "#e6e6e6",
    Role.Highlight: "#2f7fc1",
    Role.HighlightedText: "#ffffff",
    Role.PlaceholderText: "#8c8c8c",
}


class Themes:
    """Make it before any theme is applied, so that it knows the system's."""

    def __init__(self) -> None:
        application = QtWidgets.QApplication
        self._style, self._palette = application.style().objectName(), application.palette()

    def apply(self, name: str) -> None:
        palette = self._palette
        if name == "light":
            palette = QtGui.QPalette(QtGui.QColor("#efefef"))
        elif name == "dark":
            palette = QtGui.QPalette(QtGui.QColor(_DARK[Role.Window]))
            for role, colour in _DARK.items():
                palette.setColor(role, QtGui.QColor(colour))
            for role in (Role.Text, Role.ButtonText, Role.WindowText):
                palette.setColor(Role.Disabled, role, QtGui.QColor(_DARK[Role.PlaceholderText]))
        # Fusion is the one style that obeys a palette everywhere.
        QtWidgets.QApplication.setStyle(self._style if name == "system" else "Fusion")
        QtWidgets.QApplication.setPalette(palette)
        for widget in QtWidgets.QApplication.allWidgets():
            if sheet := widget.styleSheet():  # such a widget keeps the palette that it had
                widget.setStyleSheet("")
                widget.setStyleSheet(sheet)


@dataclass(frozen=True)
class Inks:
    """The three colours differ in lightness too."""

    paper: Any
    text: Any
    grid: Any
    signal: Any
    accent: Any
    null: Any

    @classmethod
    def of(cls, widget: Any) -> "Inks":
        paper, text = widget.palette().color(Role.Base), widget.palette().color(Role.Text)
        is_dark = paper.lightness() < 128
        names = ("#56b4e9", "#f0b030", "#ff7ac6") if is_dark else ("#1b6ca8", "#c25400", "#a8267c")
        signal, accent, null = map(QtGui.QColor, names)
        return cls(paper, text, faded(text, 50), signal, accent, null)


def faded(colour: Any, alpha: int) -> Any:
    return QtGui.QColor(colour.red(), colour.green(), colour.blue(), alpha)


def polygon(across: np.ndarray, down: np.ndarray) -> Any:
    """Filled in place, since a point at a time from Python would be slow."""
    points = QtGui.QPolygonF(len(across))
    if len(across):
        memory = points.data()
        memory.setsize(16 * len(across))
        np.frombuffer(memory, np.float64).reshape(-1, 2)[:] = np.stack([across, down], axis=1)
    return points


def image_of(pixels: np.ndarray) -> Any:
    """It shares the array's memory."""
    height, width = pixels.shape
    return QtGui.QImage(pixels.data, width, height, 4 * width, QtGui.QImage.Format_RGB32)


def round_step(least: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def write(painter: Any, x: float, y: float, text: str, align: Any = QtCore.Qt.AlignCenter) -> None:
    """Centred on the point, or with its left or right side there."""
    width = 1000
    left = x - {int(QtCore.Qt.AlignLeft): 0, int(QtCore.Qt.AlignRight): width}.get(
        int(align), width / 2
    )
    painter.drawText(QtCore.QRectF(left, y - 50, width, 100), align | QtCore.Qt.AlignVCenter, text)
