# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating, step by step. The band stays within reach, so that a signal can be clicked."""

from collections.abc import Callable
from typing import Any

from PyQt5 import QtWidgets

from ....calibration import Calibration, Standard
from ....calibration.standards import LINEAR, SPLITTER
from ....calibration.trust import Standing
from ....errors import InputError
from ....jobs.guided import GuidedCalibration
from ....streams.inputs.demo_range import PREFIX
from ..controls.widgets import button, plain_label, row_of
from ..inputs import Inputs
from ..listener import Listener
from ..notices import in_window_terms

#: Each way's label, and the fields that it needs. Only `turn` needs anything turned.
_WAYS = {
    "renew": ("&Renew it from one signal of known polarisation", ["known"]),
    "known": ("From one &signal of known polarisation", ["feeds", "known"]),
    "splitter": ("From a splitter's &noise in both inputs", ["feeds"]),
    "feeds": ("Only name the &antennas, and take the channels to be matched", ["feeds"]),
    "turn": ("&Turn a transmitter to three angles, which measures the antennas too", ["angles"]),
    "file": ("&Load a file", []),
    "none": ("&Go without", []),
}
_CLICK = "Click its signal in the band. If none is clicked, it must fill the band."


def _editable(*texts: str) -> Any:
    box = QtWidgets.QComboBox(editable=True)
    box.addItems(texts)
    return box


def _instruction(standard: Standard, is_turned: bool) -> str:
    name = standard.name
    if name == SPLITTER:
        return "Feed the same noise to both inputs, through a splitter, in place of the antennas."
    if name == LINEAR:
        return f"Find a linear wave that reaches both antennas. {_CLICK}"
    name += "°" * (name[-1].isdigit() and ":" not in name)
    if is_turned:
        sense = "counted from channel 1's antenna towards channel 2's"
        return f"Turn the transmitter to {name}, {sense}. {_CLICK}"
    return f"Put a wave of {name} on the air. {_CLICK}"


class CalibrationDialog(QtWidgets.QDialog):
    """`show_all` brings the whole band into sight."""

    def __init__(
        self,
        parent: Any,
        inputs: Inputs,
        listener: Listener,
        standards: list[str],
        show_all: Callable[[], None],
    ) -> None:
        super().__init__(parent, windowTitle="Calibrate")
        self._inputs, self._listener, self._show_all = inputs, listener, show_all
        self._guide: GuidedCalibration | None = None
        self._is_done = False
        self.ways = {name: QtWidgets.QRadioButton(label) for name, (label, _) in _WAYS.items()}
        self.fields = {
            "feeds": _editable("0,90", "45,-45", "rhcp,lhcp"),
            "known": _editable("45", "-45", "rhcp", "lhcp", LINEAR),
            "angles": _editable(",".join(standards)),
        }
        self.standing, self.step, self.news = (plain_label(wordWrap=True) for _ in range(3))
        self.step.setStyleSheet("font-weight: bold")
        self.next = button("Next", "", self._go_on)
        self.next.setDefault(True)
        self.back = button("Start again", "", self.start)
        self._choices = self._choice_page()
        layout = QtWidgets.QVBoxLayout(self)
        for part in (self.standing, self._choices, self.step, self.news):
            layout.addWidget(part)
        layout.addStretch()
        layout.addLayout(row_of(self.back, None, button("Close", "", self.close), self.next))
        self.setMinimumWidth(34 * self.fontMetrics().height())

    def _choice_page(self) -> Any:
        page = QtWidgets.QWidget()
        form = QtWidgets.QFormLayout(page)
        for way in self.ways.values():
            form.addRow(way)
            way.toggled.connect(self._enable_fields)
        form.addRow("Antennas, of channels 1 and 2", self.fields["feeds"])
        form.addRow("The signal's tilt or hand", self.fields["known"])
        form.addRow("Angles", self.fields["angles"])
        return page

    @property
    def _way(self) -> str:
        return next(name for name, way in self.ways.items() if way.isChecked())

    def _enable_fields(self, is_checked: bool) -> None:
        if is_checked:
            for name, field in self.fields.items():
                field.setEnabled(name in _WAYS[self._way][1])

    def start(self) -> None:
        old = self._inputs.calibration
        can_renew = old is not None and not old.is_ideal
        self._guide, self._is_done = None, False
        self.ways["renew"].setEnabled(can_renew)
        self.ways["renew" if can_renew else "known"].setChecked(True)
        if old and old.feeds:
            self.fields["feeds"].setEditText(str(old.feeds))
        self.news.clear()
        self._show_step()

    def _go_on(self) -> None:
        self.news.clear()
        try:
            if self._is_done:
                self.close()
            elif self._guide:
                self._capture(self._guide)
            else:
                self._begin(self._way, {k: box.currentText() for k, box in self.fields.items()})
        except InputError as error:
            self.news.setText(in_window_terms(str(error)) + ".")
        self._show_step()

    def _begin(self, way: str, texts: dict[str, str]) -> None:
        inputs = self._inputs
        if way == "file":
            path = QtWidgets.QFileDialog.getOpenFileName(self, "Load a calibration", "", "*.json")[
                0
            ]
            if path:
                inputs.use_calibration(Calibration.load(path), path)
            self._is_done = bool(path)
        elif way in ("none", "feeds"):
            feeds = Calibration.from_feeds(texts["feeds"]) if way == "feeds" else None
            inputs.use_calibration(feeds, None)
            self._is_done = True
        elif inputs.live is None:
            raise InputError("no input is open")
        elif way == "turn":
            self._guide = GuidedCalibration(inputs.live, texts["angles"].split(","), None)
        else:
            old = inputs.calibration if way == "renew" else Calibration.from_feeds(texts["feeds"])
            standard = SPLITTER if way == "splitter" else texts["known"]
            self._guide = GuidedCalibration(inputs.live, [standard], old)

    def _capture(self, guide: GuidedCalibration) -> None:
        of_signal = self._listener.is_listening and guide.standard.name != SPLITTER
        if not of_signal:
            self._show_all()
        guide.capture(of_signal)

    def refresh(self, standing: Standing) -> None:
        self.standing.setText(f"{standing.trust.value}: {standing.reason}.")
        if (guide := self._guide) is None:
            return
        if guide.session is not self._inputs.live:
            self.start()
            self.news.setText("The input was opened again, so the captures no longer hold.")
            return
        try:
            guide.advance()
        except InputError as error:
            self.news.setText(f"Refused. {in_window_terms(str(error))}.")
        if guide.calibration:
            self._inputs.keep_calibration(guide.calibration)
            self.news.setText(" ".join(in_window_terms(doubt) + "." for doubt in guide.doubts))
            self._guide, self._is_done = None, True
        self._show_step()

    def _show_step(self) -> None:
        guide, is_choosing = self._guide, self._guide is None and not self._is_done
        text, label = ("Done.", "Finish") if self._is_done else ("", "Next")
        if guide:
            count, missing = len(guide.procedure.standards), len(guide.procedure.missing)
            text = f"Step {count - missing + 1} of {count}. " * (count > 1)
            text += _instruction(guide.standard, self._way == "turn")
            if self._inputs.entry.choice.names[0].startswith(PREFIX):
                text += " The simulated beacon is turned at the top of the window."
            label = "Capturing…" if guide.is_capturing else "Capture"
        self.step.setText(text)
        self.next.setText(label)
        self.next.setEnabled(not (guide and guide.is_capturing))
        self.back.setVisible(not is_choosing)
        self._choices.setVisible(is_choosing)
        self.layout().activate()
        self.resize(self.width(), self.heightForWidth(self.width()))
