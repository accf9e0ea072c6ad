# SPDX-License-Identifier: GPL-3.0-or-later
"""The dial, the mode and the weights, with what they give."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from ....band.following.rows import signed_ellipticity
from ....blocks.band.audio import MODES
from ....blocks.band.diversity_receiver import diversity_receiver
from ....maths.polarisation import jones_of_ellipse
from ..band.sighting import state_words
from ..listener import Listener
from ..settings import Settings
from .state_plots import Ellipse, Sphere, TiltHistory
from .widgets import FrequencyEdit, plain_label, row_of, slider, switch

#: Each choice of weights: its label, its key, and what it does.
WEIGHTS = {
    "ch1": ("Ch 1", "1", "Hear the first antenna alone"),
    "ch2": ("Ch 2", "2", "Hear the second antenna alone"),
    "best": ("Best", "B", "Combine both for the signal's best SNR"),
    "orthogonal": ("Orthogonal", "O", "Null the signal, and hear what lies under it"),
    "null": ("Null a signal", "N", "Then click the interferer; a right click does the same"),
    "noise": ("Null the noise", "Shift+N", "Null the noise, if that is polarised"),
    "held": ("Hold", "H", "Keep the present weights"),
}
MODE_KEYS = dict(zip(MODES, "ULCAF", strict=True))
_INVITATION = "Click a signal to listen.\nRight-click one to null it."


class ListeningPanel(QtWidgets.QWidget):
    """`choose` is called with the weights that the user asks for."""

    def __init__(
        self, listener: Listener, settings: Settings, choose: Callable[[str], None]
    ) -> None:
        super().__init__()
        self._listener, self._settings = listener, settings
        self.dial = FrequencyEdit("The frequency to listen to", 1.5)
        self.follow = switch(
            "Follow", "Move the dial with a tone that drifts (D)", listener.set_follows
        )
        self.mute = switch("Mute", "Silence the sound (M)", listener.set_muted)
        self.volume = slider(0, 100, settings.volume, self._set_volume)
        self.modes = {
            mode: self._choice(mode.upper(), f"({key})", partial(listener.set_mode, mode))
            for mode, key in MODE_KEYS.items()
        }
        self.weights = {
            name: self._choice(label, f"{hint} ({key})", partial(choose, name))
            for name, (label, key, hint) in WEIGHTS.items()
        }
        self.figures, self.reading = plain_label(), plain_label(wordWrap=True)
        font = self.figures.font()
        font.setBold(True)
        self.figures.setFont(font)
        for label in (self.figures, self.reading):
            label.setAlignment(QtCore.Qt.AlignCenter)
            label.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 2)
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self.ellipse, self.sphere, self.tilts = Ellipse(), Sphere(), TiltHistory()
        self.sphere.dragged.connect(listener.hold_state)
        self.sphere.dragged.connect(lambda _: self._show_weights())
        self._lay_out()

    def _choice(self, label: str, hint: str, action: Callable[[], object]) -> Any:
        made = switch(label, hint, lambda _: action())
        made.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Fixed)
        return made

    def _lay_out(self) -> None:
        layout, weights = QtWidgets.QVBoxLayout(self), list(self.weights.values())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addLayout(row_of("Listen", self.dial, "Hz", None, self.follow))
        layout.addLayout(row_of(*self.modes.values()))
        layout.addLayout(row_of(self.mute, self.volume))
        layout.addLayout(row_of(*weights[:4]))
        layout.addLayout(row_of(*weights[4:]))
        layout.addWidget(self.figures)
        layout.addLayout(row_of(self.ellipse, self.sphere), 1)
        layout.addWidget(self.reading)

    def _set_volume(self, volume: int) -> None:
        self._settings.volume = volume
        self._listener.apply_volume()

    def show_choices(self, is_nulling: bool) -> None:
        listener = self._listener
        self.setEnabled(listener.receiver is not None)
        self.dial.show_frequency(listener.tuning.dial_hz)
        self.follow.setChecked(listener.follows)
        self.mute.setChecked(listener.is_muted)
        for mode, own in self.modes.items():
            own.setChecked(mode == listener.tuning.mode)
        for name, own in self.weights.items():
            own.setChecked(name == ("null" if is_nulling else listener.choice))

    def show_results(self, caveat: str) -> None:
        """`caveat` follows a reading that the calibration does not vouch for."""
        receiver, is_listening = self._listener.receiver, self._listener.is_listening
        row = receiver.reading() if receiver and is_listening else None
        self.figures.setText("\n".join(self._figures(receiver)) if receiver else "")
        state = None
        if row and np.isfinite(row["axial_ratio_db"]):
            state = jones_of_ellipse(np.nan_to_num(row["tilt_deg"]), signed_ellipticity(row))
        if row:
            self.reading.setText(f"{state_words(row)}\nSNR {row['snr_db']:.0f} dB{caveat}")
        else:
            self.reading.setText("" if is_listening else _INVITATION)
        self.ellipse.state = self.sphere.state = state
        self.ellipse.has_hand = bool(row and row["sense"] in ("left", "right"))
        self.ellipse.update()
        self.tilts.add(row["tilt_deg"] if row else np.nan)
        self._show_weights()

    def _show_weights(self) -> None:
        receiver = self._listener.receiver
        is_idle = not self._listener.is_listening and self._listener.choice in (
            "best",
            "orthogonal",
        )
        self.sphere.passed = None if receiver is None or is_idle else receiver.state
        self.sphere.update()

    def _figures(self, receiver: diversity_receiver) -> list[str]:
        lines = []
        if self._listener.is_listening and (gain_db := receiver.gain_db) is not None:
            lines.append(f"{round(gain_db, 1) + 0.0:+.1f} dB over the better antenna")
        elif self._listener.is_listening:
            lines.append("No signal stands out")
        if null := receiver.null:
            lines.append(f"Null {null.depth_db:.0f} dB deep{', in the noise' * null.is_in_noise}")
        elif self._listener.choice == "null":
            lines.append("Nothing to null there yet")
        return lines
