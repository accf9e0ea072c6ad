# SPDX-License-Identifier: GPL-3.0-or-later
"""The band's display as a block."""

from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from ..band.pointer import Pointer
from ..band.reading import signal_columns
from ..band.spectrum import Spectrum
from ..blocks.band.spectrometer import spectrometer
from ..blocks.support.kinds import check_kind
from ..blocks.support.windows import RowOutlet
from ..files.output import PathName
from ..units import format_si
from .band_panels import BandPanels
from .panels import Panels
from .sizing import GrowsItsWindow, StatusLabel

_REFRESH_MS, _MOST_WAITING = 100, 64
_SURVEY_S, _SURVEY_SPECTRA = 0.4, 8
_INVITATION = "Click a signal to follow it."


class band_display:
    """Shows a spectrometer's band, and the polarisation of the signal that is clicked.

    That signal is also the one on which the spectrometer then calibrates. The work is done on
    Qt's thread, and spectra that it cannot keep up with are dropped, so it never holds the stream.

    history_s: the length of the plot of tilt.
    log: a CSV file to add every signal to, about twice a second.
    """

    def __init__(
        self,
        meter: spectrometer,
        history_s: float = 30.0,
        log: PathName | None = None,
        parent: Any = None,
    ) -> None:
        check_kind("meter", meter, spectrometer, "polmod.spectrometer or a polmod.signal_finder")
        self._meter, self._outlet, self._note = meter, RowOutlet(None, log), ""
        self._waiting: deque[Spectrum] = deque(maxlen=_MOST_WAITING)
        self._unsurveyed: list[Spectrum] = []
        self._pointer = Pointer(meter.bins)
        #: The latest mean that was searched for signals.
        self.surveyed: Spectrum | None = None
        meter.add_listener(self._waiting.append)
        self.widget = GrowsItsWindow(parent)
        self.band, self.signal = BandPanels(), Panels(history_s, narrow=True)
        self.status = StatusLabel()
        layout = QtWidgets.QGridLayout(self.widget)
        layout.addWidget(self.band, 0, 0)
        layout.addWidget(self.signal, 0, 1)
        layout.addWidget(self.status, 1, 0, 1, 2)
        layout.setColumnStretch(0, 2)
        layout.setColumnStretch(1, 1)
        layout.setRowStretch(0, 1)
        self.signal.show_reading(None, _INVITATION)
        self.band.clicked.connect(self._choose)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def set_log(self, log: PathName | None) -> None:
        self._outlet.set_log(log)

    def set_status(self, status: object) -> None:
        """Adds to the line under the plots. Any thread may call it."""
        self._note = str(status or "")

    def refresh(self) -> None:
        parts = [self._outlet.status_after(self._meter.status()), self._note]
        self.status.setText("; ".join(filter(None, parts)))
        spectra = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not spectra:
            return
        self.band.add_rows(spectra)
        self._unsurveyed += [s for s in spectra if np.isfinite(s.coherency).any()]
        parts_s, looks = (
            sum(getattr(s, n) for s in self._unsurveyed) for n in ("seconds", "looks")
        )
        if parts_s >= _SURVEY_S and looks >= _SURVEY_SPECTRA:
            mean = np.mean([spectrum.coherency for spectrum in self._unsurveyed], axis=0)
            self.surveyed = replace(
                self._unsurveyed[0], seconds=parts_s, coherency=mean, looks=looks
            )
            self._unsurveyed = []
            self.band.show_survey(self.surveyed)
            self._outlet.publish(self._follow(self.surveyed))

    def _choose(self, place: float) -> None:
        if self.surveyed:
            self._pointer.choose(place, self.surveyed.survey.signals)
            self.signal.forget()
            self._follow(self.surveyed)

    def _follow(self, spectrum: Spectrum) -> dict[str, np.ndarray]:
        """Returns the rows of all the signals."""
        signals = spectrum.survey.signals
        columns = signal_columns(signals, spectrum.freq_hz, spectrum.time_s)
        index = self._pointer.find(signals)
        self.band.mark(self._pointer.place)
        if self._pointer.place is None:
            self._meter.set_focus(None)
            self.signal.show_reading(None, _INVITATION)
        elif index is None:
            self.signal.show_reading(None, "The signal has faded.")
        else:
            row = {name: values[index] for name, values in columns.items()}
            self._meter.set_focus(signals[index].bins)
            heading = f"{format_si(round(row['freq_hz']))}, SNR {row['snr_db']:.0f} dB"
            self.signal.show_reading(row, heading + ": the radio's DC" * (row["kind"] == "dc"))
        return columns
