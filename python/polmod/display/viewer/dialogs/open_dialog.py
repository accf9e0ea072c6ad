# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing an input and its settings. Nothing here looks for radios."""

import re
from dataclasses import replace
from typing import Any

from PyQt5 import QtWidgets

from ....errors import InputError
from ....files.recordings.forms import SUFFIXES
from ....jobs.session import InputChoice
from ....radios import UNTUNED, is_radio
from ....streams.inputs import demo_band
from ....units import format_si, parse_number
from ..controls.widgets import button, plain_label, row_of
from ..notices import in_window_terms
from ..settings import Settings

_RADIOS = {
    "sdrplay:": "an SDRplay RSPduo",
    "soapy:driver=lime": "a LimeSDR",
    "soapy:driver=bladerf": "a bladeRF 2.0",
    "uhd:type=b200": "a USRP B210",
    "uhd:addr=192.168.10.2": "a USRP at this address",
    "iio:ip:192.168.2.1": "a Pluto or an FMCOMMS at this address",
    "audio:": "a sound card",
    "timf2:50004": "Linrad, on this port",
    demo_band.NAME: "a simulated band",
}
_RECORDINGS = f"Recordings ({' '.join(f'*{suffix}' for suffix in SUFFIXES)});;All files (*)"
_SWITCH_ROWS = (
    {"swap_channels": "Swap the channels", "swap_iq": "Swap I and Q", "dc_block": "Remove DC"},
    {"real": "Real signals", "planar": "One channel after the other"},
)
# The files of the channels, or of the parts, are named with this between them.
_AND = " | "


def ask_for_recording(parent: Any) -> list[str]:
    """One file, one for each channel or part, or none."""
    title = "Open a recording: one file, one for each channel, or all its parts"
    return list(QtWidgets.QFileDialog.getOpenFileNames(parent, title, "", _RECORDINGS)[0])


def _hertz(value: float | None) -> str:
    return "" if value is None else format_si(value, "").replace(" ", "")


def _whole_numbers(text: str, option: str, most: int) -> list[int]:
    words = text.replace(",", " ").split()
    if len(words) > most or not all(re.fullmatch(r"[1-9][0-9]{0,3}", word) for word in words):
        kind = "a whole number" if most == 1 else "two whole numbers, such as 1,3"
        raise InputError(f"--{option} takes {kind}")
    return [int(word) for word in words]


class OpenDialog(QtWidgets.QDialog):
    """Once it is accepted, `choice` is what to open."""

    def __init__(self, parent: Any, settings: Settings, first: InputChoice) -> None:
        super().__init__(parent, windowTitle="Open an input")
        self._settings, self.choice = settings, first
        self.name = QtWidgets.QComboBox(editable=True, insertPolicy=QtWidgets.QComboBox.NoInsert)
        self.name.setCompleter(None)
        self.name.setMinimumContentsLength(36)
        self.name.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLength)
        recent = [_AND.join(entry.choice.names) for entry in settings.recent]
        self.name.addItems(dict.fromkeys([*recent, *_RADIOS]))
        self.kind, self.problem = plain_label(), plain_label(wordWrap=True)
        form = QtWidgets.QFormLayout(self)
        form.addRow("Input", row_of(self.name, button("Recording…", "Choose a file", self._browse)))
        form.addRow("", self.kind)
        self.fields: dict[str, Any] = {}
        for name, label, hint in (
            ("freq", "Frequency", "such as 144.1M"),
            ("samp_rate", "Sample rate", "such as 2M"),
            ("gain", "Gain", "in dB; mid-range if empty"),
            ("antenna", "Antenna port", "the driver's name for it"),
            ("stream_args", "Stream arguments", "for the driver"),
            ("format", "Raw format", "cf32, ci16, ci8 or cu8; by the file's name if empty"),
            ("channels", "Channels", "such as 1,3, if a recording has more than two"),
            ("channel_count", "Channels in a raw file", "2 if empty, or 1 in each of two files"),
            ("variable", "MATLAB variable", "its name, or one for each channel"),
            ("mirrored", "Mirrored channel", "1 or 2, if it alone has I and Q exchanged"),
            ("delay", "Delay", "channel 2's lag in samples, or auto"),
            ("reference", "Reference tone", "its frequency, if one holds the calibration"),
        ):
            self.fields[name] = QtWidgets.QLineEdit(placeholderText=hint)
            form.addRow(label, self.fields[name])
        self.switches: dict[str, Any] = {}
        for labels in _SWITCH_ROWS:
            boxes = {name: QtWidgets.QCheckBox(label) for name, label in labels.items()}
            self.switches |= boxes
            form.addRow("", row_of(*boxes.values()))
        form.addRow(self.problem)
        box = QtWidgets.QDialogButtonBox
        buttons = box(box.Open | box.Cancel)
        buttons.accepted.connect(self._submit)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)
        self._show(first)
        self.name.editTextChanged.connect(self._describe)
        self.name.activated.connect(lambda: self._take(self.name.currentText().split(_AND)))
        self.name.lineEdit().selectAll()

    def _browse(self) -> None:
        if names := ask_for_recording(self):
            self._take(names)

    def _take(self, names: list[str]) -> None:
        """A radio that is new keeps the tuning that has been typed."""
        if known := self._settings.entry_for(names):
            self._show(known.choice)
        elif not is_radio(names[0]):
            self._show(InputChoice(names))

    def _describe(self, name: str) -> None:
        self.kind.setText(
            _RADIOS.get(name, "a radio, as its driver names it" if is_radio(name) else "")
        )

    def _show(self, choice: InputChoice) -> None:
        self.choice = choice
        self.name.setEditText(_AND.join(choice.names))
        self._describe(choice.names[0])
        gains = choice.gain if isinstance(choice.gain, tuple) else [choice.gain]
        texts = {
            "freq": _hertz(choice.freq),
            "samp_rate": _hertz(choice.samp_rate),
            "gain": ",".join(f"{gain:g}" for gain in gains if gain is not None),
            "antenna": ",".join(choice.antenna),
            "stream_args": choice.stream_args,
            "format": choice.format or "",
            "channels": ",".join(map(str, choice.channels)),
            "channel_count": str(choice.channel_count or ""),
            "variable": ",".join(choice.variable),
            "mirrored": str(choice.mirrored or ""),
            "delay": "" if choice.delay is None else str(choice.delay),
            "reference": _hertz(choice.reference),
        }
        for name, text in texts.items():
            self.fields[name].setText(text)
        for name, box in self.switches.items():
            box.setChecked(bool(getattr(choice, name)))

    def _submit(self) -> None:
        try:
            self.choice = self._typed()
        except InputError as error:
            self.problem.setText(in_window_terms(str(error)) + ".")
        else:
            self.accept()

    def _typed(self) -> InputChoice:
        names = [name.strip() for name in self.name.currentText().split(_AND)]
        texts = {name: field.text().strip() for name, field in self.fields.items()}
        if not all(names):
            raise InputError("name a radio or a recording")
        numbers = {
            name: parse_number(texts[name]) if texts[name] else None
            for name in ("freq", "samp_rate", "reference")
        }
        if (
            is_radio(names[0])
            and not names[0].startswith(UNTUNED)
            and not (numbers["freq"] and numbers["samp_rate"])
        ):
            raise InputError("a radio needs --freq and --samp-rate")
        gains = [parse_number(part) for part in texts["gain"].split(",") if texts["gain"]]
        if len(gains) > 2:
            raise InputError("--gain is one number, or one for each of an RSPduo's tuners")
        delay = texts["delay"]
        count = _whole_numbers(texts["channel_count"], "channel-count", 1)
        mirrored = _whole_numbers(texts["mirrored"], "mirrored", 1)
        # What the dialog does not show stays with its own input.
        return replace(
            self.choice if names == self.choice.names else InputChoice(names),
            freq=numbers["freq"],
            samp_rate=numbers["samp_rate"],
            reference=numbers["reference"],
            gain=(gains[0], gains[1]) if len(gains) == 2 else next(iter(gains), None),
            antenna=[name for name in texts["antenna"].split(",") if name],
            stream_args=texts["stream_args"],
            format=texts["format"] or None,
            delay=delay or None if delay in ("", "auto") else parse_number(delay),
            channels=_whole_numbers(texts["channels"], "channels", 2),
            channel_count=next(iter(count), None),
            variable=texts["variable"].replace(",", " ").split(),
            mirrored=next(iter(mirrored), None),
            real=self.switches["real"].isChecked(),
            planar=self.switches["planar"].isChecked(),
            dc_block=self.switches["dc_block"].isChecked(),
            swap_channels=self.switches["swap_channels"].isChecked() or None,
            swap_iq=self.switches["swap_iq"].isChecked() or None,
        )
