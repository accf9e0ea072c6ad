# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal finder's latest rows, as a table."""

import math
from collections import deque
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..band.reading import signal_columns
from ..band.spectrum import Spectrum
from ..blocks.band.spectrometer import signal_finder
from ..blocks.support.kinds import check_kind

_REFRESH_MS, _ROWS_IN_SIGHT = 200, 7
#: Each column's heading, and the decimals of its numbers.
_COLUMNS = {
    "freq_hz": ("Frequency (Hz)", 0),
    "bandwidth_hz": ("Width (Hz)", 0),
    "snr_db": ("SNR (dB)", 1),
    "tilt_deg": ("Tilt (°)", 1),
    "axial_ratio_db": ("Axial ratio (dB)", 1),
    "sense": ("Sense", 0),
    "dop": ("DoP", 2),
    "kind": ("Kind", 0),
}


def _text_of(value: float | str, decimals: int) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return "-"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"  # the sum turns -0 into 0


def _cell(value: float | str, decimals: int) -> QtWidgets.QTableWidgetItem:
    cell = QtWidgets.QTableWidgetItem(_text_of(value, decimals))
    cell.setTextAlignment(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
    return cell


class signal_list:
    """Lists the signals of a signal_finder's latest window. It never holds the stream."""

    def __init__(self, finder: signal_finder, parent: Any = None) -> None:
        check_kind("finder", finder, signal_finder, "polmod.signal_finder")
        self._latest: deque[Spectrum] = deque(maxlen=1)
        finder.add_listener(self._latest.append)
        self.widget = table = QtWidgets.QTableWidget(0, len(_COLUMNS), parent)
        table.setEditTriggers(QtWidgets.QAbstractItemView.NoEditTriggers)
        table.setHorizontalHeaderLabels([heading for heading, _ in _COLUMNS.values()])
        table.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.Stretch)
        table.horizontalHeader().setDefaultAlignment(QtCore.Qt.AlignRight)
        row_height = table.fontMetrics().lineSpacing() + 6
        table.verticalHeader().setDefaultSectionSize(row_height)
        table.verticalHeader().hide()
        table.setMinimumHeight((_ROWS_IN_SIGHT + 2) * row_height)
        self._timer = QtCore.QTimer(table)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def refresh(self) -> None:
        if not self._latest:
            return
        spectrum = self._latest.pop()
        signals = spectrum.survey.signals
        columns = signal_columns(signals, spectrum.freq_hz, spectrum.time_s)
        self.widget.setRowCount(len(signals))
        for place, (name, (_, decimals)) in enumerate(_COLUMNS.items()):
            for row, value in enumerate(columns[name].tolist()):
                self.widget.setItem(row, place, _cell(value, decimals))
