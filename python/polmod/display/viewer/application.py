# SPDX-License-Identifier: GPL-3.0-or-later
"""Qt's start and end around the window."""

import os
import sys
from collections.abc import Callable
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ...blocks.support.base import log
from ...streams.console import tell
from ...streams.flowgraph import handling_signals
from .inputs import cause_of

_WATCH_MS = 50


def start_qt() -> Any:
    """Qt aborts the process if it has no screen."""

    def report(kind: Any, _context: Any, text: str) -> None:
        if kind == QtCore.QtFatalMsg:
            tell("error: there is no screen for a window; polmod_rx.py --mode signals needs none")
            os._exit(2)

    if application := QtWidgets.QApplication.instance():
        return application
    QtWidgets.QApplication.setAttribute(QtCore.Qt.AA_EnableHighDpiScaling)
    QtCore.qInstallMessageHandler(report)
    application = QtWidgets.QApplication(["polmod_view"])
    QtCore.qInstallMessageHandler(None)
    return application


def _warn_of(_kind: Any, error: Any, trace: Any) -> None:
    if os.environ.get("POLMOD_DEBUG"):
        sys.__excepthook__(type(error), error, trace)
    log.warning("%s", cause_of(error))


def run_until_closed(window: Any, should_end: Callable[[], bool]) -> None:
    """What a control raises becomes a warning, where PyQt would abort."""
    signals: list[int] = []
    timer = QtCore.QTimer(timeout=lambda: (signals or should_end()) and window.close())
    timer.start(_WATCH_MS)
    sys.excepthook, earlier = _warn_of, sys.excepthook
    window.show()
    try:
        with handling_signals(lambda number, _: signals.append(number)):
            QtWidgets.QApplication.exec()
    finally:
        timer.stop()
        sys.excepthook = earlier
