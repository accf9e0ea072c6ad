# SPDX-License-Identifier: GPL-3.0-or-later
"""The viewer's band, to zoom and to click, as a block."""

from collections import deque
from contextlib import suppress
from typing import Any

from PyQt5 import QtCore, QtWidgets

from ..band.spectrum import Spectrum
from ..blocks.band.diversity_receiver import diversity_receiver
from ..blocks.band.zoom_spectrometer import zoom_spectrometer
from ..blocks.support.kinds import check_kind
from ..errors import InputError
from ..maths.readout import Columns
from .sizing import GrowsItsWindow, StatusLabel
from .viewer.band.band_view import BandView
from .viewer.band.sighting import Sighted, aim_at, interferer_hz

_REFRESH_MS, _MOST_WAITING, _LEAST_SIZE = 40, 32, (760, 400)


class zoom_display:
    """Shows a zoom_spectrometer's spectra. The wheel and a drag zoom and pan that block.

    With a `listener`, which is a diversity_receiver, a click tunes that, a right click nulls, and
    the passband can be dragged. It never holds the stream.
    """

    def __init__(
        self,
        zoom: zoom_spectrometer,
        listener: diversity_receiver | None = None,
        parent: Any = None,
    ) -> None:
        check_kind("zoom", zoom, zoom_spectrometer, "polmod.zoom_spectrometer")
        self._zoom, self._listener = zoom, listener
        self._spectra: deque[Spectrum] = deque(maxlen=_MOST_WAITING)
        surveys: deque[tuple[Spectrum, Columns]] = deque(maxlen=1)
        self._surveys = surveys
        zoom.add_listener(self._spectra.append)
        zoom.add_survey_listener(lambda spectrum, columns: surveys.append((spectrum, columns)))
        self.widget, self.band, self.status = GrowsItsWindow(parent), BandView(), StatusLabel()
        self.band.setMinimumSize(*_LEAST_SIZE)
        layout = QtWidgets.QVBoxLayout(self.widget)
        layout.addWidget(self.band, 1)
        layout.addWidget(self.status)
        self.band.band, (middle, span) = zoom.band_hz, zoom.view
        self.band.set_view(*(self._centre_hz + middle + way * span / 2 for way in (-1, 1)))
        self.band.view_changed.connect(lambda: zoom.set_view(*self.band.middle_and_span))
        if listener is not None:
            check_kind("listener", listener, diversity_receiver, "polmod.diversity_receiver")
            self._steer(listener)
        self._timer = QtCore.QTimer(self.widget, timeout=self.refresh)
        self._timer.start(_REFRESH_MS)

    @property
    def _centre_hz(self) -> float:
        return sum(self.band.band) / 2

    def _steer(self, listener: diversity_receiver) -> None:
        def within(freq_hz: float) -> float:
            half = listener.samp_rate / 2
            return min(max(freq_hz - self._centre_hz, -half), half)

        def listen(freq_hz: float, signal: Sighted | None) -> None:
            signals = self.band.signals
            dial_hz, focus = aim_at(signal, signals, freq_hz, listener.mode, listener.passband)
            listener.set_dial(within(dial_hz))
            listener.set_focus(focus)
            listener.set_floor(signal.floor if signal else None)

        def null(freq_hz: float, signal: Sighted | None) -> None:
            listener.set_null(within(interferer_hz(signal, freq_hz)) if signal else None)
            listener.set_weights("null" if signal else "noise")

        def drag_passband(low: float, high: float) -> None:
            with suppress(InputError):  # beyond its reach
                listener.set_passband((low, high))

        self.band.pointed.connect(listen)
        self.band.null_pointed.connect(null)
        self.band.dial_dragged.connect(lambda freq_hz: listen(freq_hz, None))
        self.band.passband_dragged.connect(drag_passband)

    def refresh(self) -> None:
        self.band.set_band(self._zoom.band_hz)
        while self._spectra:
            self.band.add(self._spectra.popleft())
        if self._surveys:
            self.band.show_survey(*self._surveys.pop())
        if listener := self._listener:
            dial_hz, (low, high) = self._centre_hz + listener.dial, listener.passband
            self.band.marks = dial_hz, dial_hz + low, dial_hz + high
            null = listener.null_offset if listener.choice == "null" else None
            self.band.null_hz = None if null is None else self._centre_hz + null
        self.status.setText(f"{(listener or self._zoom).status()}\n{self.band.reading()}")
