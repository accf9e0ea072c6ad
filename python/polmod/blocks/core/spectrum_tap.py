# SPDX-License-Identifier: GPL-3.0-or-later
"""Taking the spectrum of a stream while a standard is captured."""

import threading
from collections.abc import Callable

import numpy as np

from ...calibration.spectrum import CaptureSpectrum
from ..support.backlog import Backlog
from ..support.base import PythonBlock


class spectrum_tap(PythonBlock):
    """Gives two channels to each spectrum that is open, and otherwise drops them."""

    def __init__(self, samp_rate: float | None) -> None:
        super().__init__("spectrum_tap", [np.complex64] * 2, None)
        self.backlog = Backlog(samp_rate)
        self._open: list[CaptureSpectrum] = []
        self._awaited: dict[CaptureSpectrum, Callable[[], object]] = {}
        self._lock = threading.RLock()  # whoever is handed a spectrum may open the next

    def restart(self) -> None:
        self.backlog.restart()

    def open(self, samples: int, skip: int) -> CaptureSpectrum:
        """Counts from the next sample to come. Any thread may call."""
        spectrum = CaptureSpectrum(samples, skip)
        with self._lock:
            self._open.append(spectrum)
        return spectrum

    def close(self, spectrum: CaptureSpectrum) -> None:
        """After this it may be read while the stream runs."""
        with self._lock:
            spectrum.close()

    def when_full(self, spectrum: CaptureSpectrum, done: Callable[[], object]) -> None:
        """Calls `done` once it has all its samples, and so has closed itself."""
        with self._lock:
            self._awaited[spectrum] = done
            self._hand_over()

    def stop_waiting(self) -> None:
        """Hands over the awaited spectra as they are."""
        with self._lock:
            for spectrum in self._awaited:
                spectrum.close()
            self._hand_over()

    def finish(self) -> None:
        with self._lock:
            self._open = []

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        with self._lock:
            self._open = [spectrum for spectrum in self._open if spectrum.is_open]
            for spectrum in self._open:
                spectrum.add(input_items[0][:count], input_items[1][:count])
            self._hand_over()
        self.backlog.note(count)
        self.consume_each(count)
        return 0

    def _hand_over(self) -> None:
        for spectrum in [spectrum for spectrum in self._awaited if not spectrum.is_open]:
            self._awaited.pop(spectrum)()
