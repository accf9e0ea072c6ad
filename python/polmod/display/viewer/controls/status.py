# SPDX-License-Identifier: GPL-3.0-or-later
"""The line at the window's foot: the latest message, and what the mouse points at."""

import time
from typing import Any

import numpy as np
from PyQt5 import QtWidgets

from ....units import format_si
from ..notices import Notice, Notices
from .widgets import Lamp, OneLine, button, plain_label, row_of

_READING_S = 5.0
_SHOWN_S = {True: 20.0, False: 10.0}


def _line_of(notice: Notice) -> str:
    when = time.strftime("%H:%M:%S", time.gmtime(notice.when))
    return f"{when} {notice.text}." + f" ({notice.count} times)" * (notice.count > 1)


class StatusLine(QtWidgets.QWidget):
    def __init__(self, notices: Notices) -> None:
        super().__init__()
        self._notices, self._listed = notices, 0
        self.pointer, self.message, self.facts = plain_label(), OneLine(), plain_label()
        self._button = button("Messages", "All that has been said (Ctrl+M)", self.show_all)
        layout = row_of(self.pointer, self.message, self.facts, self._button)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._list: Any = None

    def show_all(self) -> None:
        if self._list is None:
            dialog = QtWidgets.QDialog(self, windowTitle="Messages, with their times in UTC")
            self._list = QtWidgets.QPlainTextEdit(readOnly=True)
            QtWidgets.QVBoxLayout(dialog).addWidget(self._list)
            dialog.resize(50 * self.fontMetrics().height(), 20 * self.fontMetrics().height())
        self._list.parent().show()

    def refresh(self, overflows: int, freq_hz: np.ndarray) -> None:
        recent, now = list(self._notices.recent), time.time()
        fresh = [
            notice for notice in recent[-8:] if now - notice.when < _SHOWN_S[notice.is_warning]
        ]
        # Good news does not push a warning aside before it can be read.
        unread = [n for n in fresh if n.is_warning and now - n.when < _READING_S]
        latest = (unread or fresh)[-1] if fresh else None
        self._button.setText(f"Messages ({len(recent)})" if recent else "Messages")
        self.message.say(f" {latest.text}." if latest else "")
        style = (
            f"QLabel {{ background: {Lamp.AMBER}; color: white }}"
            if latest and latest.is_warning
            else ""
        )
        if style != self.message.styleSheet():
            self.message.setStyleSheet(style)
        facts = [f"Samples were lost {overflows} times"] if overflows else []
        if len(freq_hz):
            facts.append(f"Bins of {format_si(float(f'{freq_hz[1] - freq_hz[0]:.3g}'))}")
        self.facts.setText(". ".join(facts))
        if self._list and self._listed != self._notices.total:
            self._listed = self._notices.total
            self._list.setPlainText("\n".join(map(_line_of, reversed(recent))))
