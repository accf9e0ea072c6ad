# SPDX-License-Identifier: GPL-3.0-or-later
"""Taking the spectrum of a stream while a standard is captured."""

import threading

import numpy as np

from ...calibration.spectrum import CaptureSpectrum
from ..support.base import PythonBlock


class spectrum_tap(PythonBlock):
    """Gives two channels to each spectrum that is open, and otherwise drops them."""

    def __init__(self) -> None:
        super().__init__("spectrum_tap", [np.complex64] * 2, None)
        self._open: list[CaptureSpectrum] = []
        self._lock = threading.Lock()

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

    def finish(self) -> None:
        with self._lock:
            self._open = []

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        with self._lock:
            self._open = [spectrum for spectrum in self._open if spectrum.is_open]
            for spectrum in self._open:
                spectrum.add(input_items[0][:count], input_items[1][:count])
        self.consume_each(count)
        return 0
