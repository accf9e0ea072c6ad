# SPDX-License-Identifier: GPL-3.0-or-later
"""Small controls that the panels share."""

from collections.abc import Callable, Iterable
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ....units import parse_number
from ..band.sighting import grouped

Qt = QtCore.Qt


def row_of(*parts: Any) -> Any:
    """Text becomes a label, and None a stretch."""
    row = QtWidgets.QHBoxLayout()
    row.setContentsMargins(0, 0, 0, 0)
    for part in parts:
        if part is None:
            row.addStretch()
        else:
            row.addWidget(QtWidgets.QLabel(part) if isinstance(part, str) else part)
    return row


def button(text: str, hint: str, action: Callable[[], object]) -> Any:
    made = QtWidgets.QPushButton(text, toolTip=hint, autoDefault=False, focusPolicy=Qt.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def switch(text: str, hint: str, action: Callable[[bool], object]) -> Any:
    """It calls `action` only when the user works it."""
    made = QtWidgets.QToolButton(text=text, toolTip=hint, checkable=True, focusPolicy=Qt.TabFocus)
    made.clicked.connect(action)
    # Some styles hardly show that a button is down.
    made.setStyleSheet(
        "QToolButton:checked { background: palette(highlight); color: palette(highlighted-text); "
        "border: 1px solid palette(highlight); border-radius: 2px }"
    )
    return made


def chooser(items: Iterable[tuple[str, Any]], value: Any, action: Callable[[Any], object]) -> Any:
    made = QtWidgets.QComboBox(focusPolicy=Qt.TabFocus)
    for text, own in items:
        made.addItem(text, own)
    made.setCurrentIndex(made.findData(value))
    made.activated.connect(lambda index: action(made.itemData(index)))
    return made


def slider(low: int, high: int, value: int, action: Callable[[int], object]) -> Any:
    made = QtWidgets.QSlider(Qt.Horizontal, minimum=low, maximum=high, value=value)
    made.setFocusPolicy(Qt.TabFocus)
    made.valueChanged.connect(action)
    return made


def plain_label(**properties: Any) -> Any:
    return QtWidgets.QLabel(textFormat=Qt.PlainText, **properties)


class OneLine(QtWidgets.QLabel):
    """It takes what room there is, and shows the whole text as its hint."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.PlainText)
        self.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)

    def say(self, text: str) -> None:
        self.setToolTip(text)
        self.setText(self.fontMetrics().elidedText(text, Qt.ElideRight, self.width()))


class Lamp(QtWidgets.QPushButton):
    """Its words say all that its colour does."""

    GREY, GREEN, AMBER, RED = "#6b6f75", "#1a7f4b", "#a86400", "#c62828"

    def __init__(self, widest: str) -> None:
        super().__init__(autoDefault=False, focusPolicy=Qt.TabFocus)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance(widest) + 24)
        self.colour = ""

    def show_state(self, colour: str, text: str, hint: str) -> None:
        self.setText(text)
        self.setToolTip(hint)
        if colour != self.colour:
            self.colour = colour
            self.setStyleSheet(
                f"QPushButton {{ background: {colour}; color: white; border: none; "
                "border-radius: 4px; padding: 4px 8px }"
            )


class FrequencyEdit(QtWidgets.QLineEdit):
    """Takes 144.174M, or hertz. The wheel, or Up and Down, turns one digit."""

    entered = QtCore.pyqtSignal(float)

    def __init__(self, hint: str, scale: float = 1.0) -> None:
        super().__init__(alignment=Qt.AlignRight)
        self.setToolTip(f"{hint}, in hertz. Type such as 144.174M, or turn the wheel on a digit.")
        font = self.font()
        font.setPointSizeF(scale * font.pointSizeF())
        self.setFont(font)
        self.setFixedWidth(QtGui.QFontMetrics(font).horizontalAdvance("10 000 000 000") + 14)
        self._freq_hz: float | None = None
        self.returnPressed.connect(self._enter)
        self.editingFinished.connect(lambda: self.setModified(False))

    def show_frequency(self, freq_hz: float | None) -> None:
        """Not while the user is typing."""
        text = "" if freq_hz is None else grouped(freq_hz)
        if not self.isModified() and text != self.text():
            from_end = len(self.text()) - self.cursorPosition()
            self.setText(text)
            self.setCursorPosition(max(len(text) - from_end, 0))
        self._freq_hz = freq_hz

    def _enter(self) -> None:
        text = self.text().replace(" ", "")
        self.setModified(False)
        self.clearFocus()
        if text:
            self.entered.emit(parse_number(text))

    def _turn(self, place: int, steps: int) -> None:
        """The digit at this place in the text."""
        if self._freq_hz is not None and steps and not self.isModified():
            after = sum(map(str.isdigit, self.text()[place + 1 :]))
            self.entered.emit(round(self._freq_hz) + steps * 10**after)

    def wheelEvent(self, event: Any) -> None:
        half = QtCore.QPoint(self.fontMetrics().horizontalAdvance("0") // 2, 0)
        turn = event.angleDelta().y()
        self._turn(self.cursorPositionAt(event.pos() - half), (turn > 0) - (turn < 0))

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key_Up, Qt.Key_Down):
            self._turn(self.cursorPosition() - 1, 1 if event.key() == Qt.Key_Up else -1)
        elif event.key() == Qt.Key_Escape:
            self.setModified(False)
            self.clearFocus()
        else:
            super().keyPressEvent(event)
