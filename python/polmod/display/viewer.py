# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_view.py's window: the band's display, and buttons."""

import os
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..blocks.band.spectrometer import spectrometer
from ..errors import InputError
from ..streams.console import tell
from ..streams.inputs.demo_range import PREFIX
from ..streams.inputs.source import source
from .band_block import band_display

_TURN_MS = 50


def start_qt() -> Any:
    """Qt aborts the process if it has no screen."""

    def report(kind: Any, _context: Any, text: str) -> None:
        if kind == QtCore.QtFatalMsg:
            tell("error: there is no screen for a window; polmod_rx.py --mode signals needs none")
            os._exit(2)

    QtCore.qInstallMessageHandler(report)
    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(["polmod_view"])
    QtCore.qInstallMessageHandler(None)
    return application


class Viewer(QtWidgets.QWidget):
    """Recordings and logs go in `folder`, named by the time in UTC."""

    def __init__(
        self, signal: source, meter: spectrometer, standards: Sequence[str], folder: Path
    ) -> None:
        super().__init__(windowTitle=f"polmod: {signal.label}")
        self._source, self._folder, self._recording = signal, folder, ""
        #: Shown in the status line, as the latest warning is.
        self.note = ""
        self.display = band_display(meter)
        self.buttons: dict[str, Any] = {}
        self._row = QtWidgets.QHBoxLayout()
        for name in standards:
            label = f"Capture {name}{'°' * name[-1].isdigit()}"
            self._add(
                label, f"Turn the antenna to {name}, then press.", partial(meter.capture, name)
            )
        if standards:
            self._add("Renew at 45°", "Restores the calibration.", partial(meter.capture, "renew"))
        self._add("Record", "Keeps both channels as SigMF.", self._record).setCheckable(True)
        self._add("Log", "Lists the signals in a CSV file.", self._log).setCheckable(True)
        self._row.addStretch()
        if signal.label.startswith(PREFIX):
            tilt = QtWidgets.QSpinBox(minimum=-90, maximum=90, value=30, singleStep=15, suffix="°")
            tilt.valueChanged.connect(signal.set_tilt)
            self._row.addWidget(QtWidgets.QLabel("The simulated beacon's tilt"))
            self._row.addWidget(tilt)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addLayout(self._row)
        layout.addWidget(self.display.widget, 1)
        self.resize(QtCore.QSize(1240, 700).boundedTo(self.screen().availableSize()))

    def take_a_turn(self) -> None:
        """Handles events for a moment. A closed window ends the stream."""
        if fault := self._source.record_fault:
            self._recording = f"not recording: {fault}"
            self.buttons["Record"].setChecked(False)
        self.display.set_status("; ".join(filter(None, [self._recording, self.note])))
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(_TURN_MS, loop.quit)
        loop.exec()
        if not self.isVisible():
            self._source.close()

    def _add(self, label: str, hint: str, action: Any) -> Any:
        self.buttons[label] = button = QtWidgets.QPushButton(label, toolTip=hint)
        button.clicked.connect(lambda: action())
        self._row.addWidget(button)
        return button

    def _new_name(self, suffix: str) -> Path:
        stem, count = time.strftime("polmod_%Y%m%d_%H%M%S", time.gmtime()), 1
        path = self._folder / f"{stem}{suffix}"
        while path.exists():
            count += 1
            path = self._folder / f"{stem}_{count}{suffix}"
        return path

    def _record(self) -> None:
        path = self._new_name(".sigmf-meta") if self.buttons["Record"].isChecked() else None
        try:
            self._source.set_record(path)
            self._recording = f"recording to {path}" if path else ""
        except InputError as error:
            self._recording = f"not recording: {error}"
            self.buttons["Record"].setChecked(False)

    def _log(self) -> None:
        self.display.set_log(self._new_name(".csv") if self.buttons["Log"].isChecked() else None)
