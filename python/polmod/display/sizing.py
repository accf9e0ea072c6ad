# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening a window large enough for what it holds."""

from typing import Any

from PyQt5 import QtCore, QtWidgets

_SPARE = QtCore.QSize(24, 24)


class GrowsItsWindow(QtWidgets.QWidget):
    """GRC puts every widget in a scroll area, which opens too small for these."""

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        QtCore.QTimer.singleShot(0, self._grow_window)

    def _grow_window(self) -> None:
        window = self.window()
        if area := window.findChild(QtWidgets.QScrollArea):
            lacking = (
                area.widget().minimumSizeHint().expandedTo(area.widget().size())
                - area.viewport().size()
            )
            wanted = window.size().expandedTo(window.size() + lacking + _SPARE)
            window.resize(wanted.boundedTo(window.screen().availableSize()))


class StatusLabel(QtWidgets.QLabel):
    """Plain text that wraps, and takes as many lines as it needs."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=QtCore.Qt.PlainText)
        self.setMinimumHeight(2 * self.fontMetrics().lineSpacing())

    def setText(self, text: str) -> None:
        super().setText(text)
        if self.isVisible():
            self.setMinimumHeight(max(self.minimumHeight(), self.heightForWidth(self.width())))
