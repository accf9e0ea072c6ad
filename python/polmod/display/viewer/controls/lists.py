# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of signals, and the memories."""

from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from ..band.sighting import Sighted, grouped
from ..listener import Listener
from ..settings import Settings
from .widgets import button, row_of

Qt = QtCore.Qt
_HEADINGS = {
    "Hz": "The signal's frequency",
    "Width": "In hertz",
    "SNR": "In decibels, within its width",
    "Tilt": "The angle of its ellipse",
    "Hand": "With the axial ratio in decibels",
}
_NOT_A_WAVE = {"dc": "radio's DC", "image": "image"}


def _cells(signal: Sighted) -> list[str]:
    row, width = signal.row, signal.width_hz
    hand = row["sense"] if np.isfinite(row["axial_ratio_db"]) else "unpolarised"
    if hand in ("left", "right"):
        hand += f" {row['axial_ratio_db']:.0f}"
    return [
        grouped(signal.freq_hz, int(width < 10)),
        f"{width / 1e3:.3g}k" if width >= 999.5 else f"{width:.3g}",
        f"{row['snr_db']:.0f}",
        f"{round(row['tilt_deg']):+d}°" if np.isfinite(row["tilt_deg"]) else "",
        _NOT_A_WAVE.get(row["kind"], hand),
    ]


class _SignalRows(QtCore.QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.signals: list[Sighted] = []

    def replace(self, signals: list[Sighted]) -> None:
        self.beginResetModel()
        self.signals = signals
        self._texts: dict[int, list[str]] = {}
        self.endResetModel()

    def rowCount(self, parent: Any = None) -> int:
        return len(self.signals)

    def columnCount(self, parent: Any = None) -> int:
        return len(_HEADINGS)

    def headerData(self, section: int, orientation: Any, role: int = Qt.DisplayRole) -> Any:
        texts = {Qt.DisplayRole: _HEADINGS, Qt.ToolTipRole: _HEADINGS.values()}.get(role)
        return list(texts)[section] if texts and orientation == Qt.Horizontal else None

    def data(self, index: Any, role: int = Qt.DisplayRole) -> Any:
        if role != Qt.DisplayRole:
            return None
        if index.row() not in self._texts:
            self._texts[index.row()] = _cells(self.signals[index.row()])
        return self._texts[index.row()][index.column()]


class SignalTable(QtWidgets.QTableView):
    """It gives `chosen` the signal of a row that is clicked, or entered."""

    chosen = QtCore.pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__(showGrid=False, alternatingRowColors=True, wordWrap=False)
        self.rows = _SignalRows()
        self.setModel(self.rows)
        self.setSelectionBehavior(self.SelectRows)
        self.setSelectionMode(self.SingleSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.setTabKeyNavigation(False)
        self.setAutoScroll(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        header = self.horizontalHeader()
        header.setMinimumSectionSize(1)
        header.setHighlightSections(False)
        header.setStretchLastSection(True)
        header.setDefaultAlignment(Qt.AlignLeft)
        for column, widest in enumerate(("2 400 000 000.0", "Width", "SNR", "+88°")):
            header.resizeSection(column, self.fontMetrics().horizontalAdvance(widest) + 12)
        for asked in (self.pressed, self.activated):
            asked.connect(lambda index: self.chosen.emit(self.rows.signals[index.row()]))

    def show_signals(self, signals: list[Sighted], heard: Sighted | None) -> None:
        """The row of the one that is heard is marked, unless the keys are moving through them."""
        place, scrolled = self.currentIndex().row(), self.verticalScrollBar().value()
        self.rows.replace(signals)
        if not self.hasFocus() or place < 0:
            place = signals.index(heard) if heard in signals else -1
        if 0 <= place < len(signals):
            self.selectRow(place)
        self.verticalScrollBar().setValue(scrolled)


class Memories(QtWidgets.QWidget):
    def __init__(self, listener: Listener, settings: Settings) -> None:
        super().__init__()
        self._listener, self._settings = listener, settings
        self.list = QtWidgets.QListWidget()
        self.name = QtWidgets.QLineEdit(placeholderText="A name", maxLength=60)
        self.name.returnPressed.connect(self._keep)
        for asked in (self.list.clicked, self.list.activated):
            asked.connect(lambda index: listener.recall(settings.memories[index.row()]))
        keep = button("Keep", "Keep the present weights, with the dial and the mode", self._keep)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(2, 2, 2, 2)
        layout.addWidget(self.list)
        layout.addLayout(row_of(self.name, keep, button("Delete", "The chosen one", self._delete)))
        self._shown: list[str] = []
        self.refresh()

    def refresh(self) -> None:
        lines = [
            f"{m.name}, {grouped(m.tuning.dial_hz)} Hz {m.tuning.mode.upper()}"
            if m.tuning.dial_hz is not None
            else m.name
            for m in self._settings.memories
        ]
        if lines != self._shown:
            self._shown = lines
            self.list.clear()
            self.list.addItems(lines)

    def _keep(self) -> None:
        taken, number = {memory.name for memory in self._settings.memories}, 1
        while f"Memory {number}" in taken:
            number += 1
        self._listener.remember(self.name.text().strip() or f"Memory {number}")
        self.name.clear()
        self.name.clearFocus()
        self.refresh()

    def _delete(self) -> None:
        if self.list.currentRow() >= 0:
            self._listener.forget(self._settings.memories[self.list.currentRow()].name)
            self.refresh()
