# SPDX-License-Identifier: GPL-3.0-or-later
"""From two channels to calibrated readings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ..calibration.band import bins_of
from ..errors import InputError
from ..files.log import ResultLog
from ..files.output import PathName
from ..polmod_python import LONGEST_VECTOR, ratio_estimator
from ..settings import RadioSettings
from ..units import Length, seconds_in
from .calibrated import OPTIONS_HELP, CalibratedInput
from .correction import CalibrationSource, three_term_correction
from .readout import OUTPUT_TYPES, Columns, readout
from .wiring import connect_all, connect_optional, outputs_of

LONGEST_WINDOW = 1 << 30
_BINS_OF_A_TONE = 2.5


class polarimeter(CalibratedInput):
    """Takes two channels, and gives the wave's tilt in degrees for each window.

    The optional outputs are the ellipticity angle (left-hand is positive), the power, the degree
    of polarisation, and the ratio. What cannot be known is NaN.

    window: samples, or with `bins` spectra; or text such as "250ms".
    calibration: a Calibration or its file.
    bins: over 1, each bin of an FFT is measured apart, and the outputs are vectors.
    min_dop: a window less polarised has no tilt. By default, what noise could show.
    log: a CSV file to add the readings to.
    on_rows: called with the same columns, on one of the flowgraph's threads."""

    __doc__ += OPTIONS_HELP

    def __init__(
        self,
        window: Length = 4096,
        calibration: CalibrationSource | None = None,
        *,
        bins: int = 1,
        min_dop: float | None = None,
        log: PathName | None = None,
        on_rows: Callable[[Columns], object] | None = None,
        **options: Any,
    ) -> None:
        sizes = [np.dtype(kind).itemsize * max(bins, 1) for kind in OUTPUT_TYPES]
        outputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("polarimeter", outputs, calibration, **options)
        self._check_bins(bins)
        front, rate = self.front_end, self.settings.channel_rate
        self._bins, self._decimation = bins, 1
        length = self._items_in(window)
        self._decimation = front.decimation_dividing(length)
        # A longer time would hold back the first rows of a live input.
        steady = min(length * bins, max(rate / 1024, 16) if rate else 256)
        channels = self._attach(steady, self._decimation, bins)
        estimator = ratio_estimator(length // self._decimation, vlen=bins)
        correction = three_term_correction(vlen=bins)
        #: The frequency of each bin, or None for the whole band.
        self.freq_hz = bins_of(self.settings, bins) if bins > 1 else None
        self._readout = readout(
            length // self._decimation,
            self._decimation * bins / (rate or 1.0),
            min_dop,
            front.share * self._decimation,
            self.freq_hz,
            self._spoiled_bins(),
        )
        self._readout.on_rows = on_rows
        self._readout.log = ResultLog(log) if log else None
        connect_all(self, channels, estimator)
        self.connect(estimator, correction)
        connect_all(self, [correction, *outputs_of(estimator, 4)[1:]], self._readout)
        connect_optional(self, outputs_of(self._readout, len(sizes)))
        self._finish(estimator)

    @property
    def window_samples(self) -> int:
        """The samples of each channel behind a reading."""
        return self._estimator.window() * self._decimation * self._bins

    def set_window(self, window: Length) -> None:
        """Behind a narrow filter it is rounded to that filter's step."""
        items = max(round(self._items_in(window) / self._decimation), 1)
        self._estimator.set_window(items)
        self._readout.first_window = items

    def set_log(self, log: PathName | None) -> None:
        """A file that cannot be written shows in status(), and does not raise."""
        try:
            self._readout.log, self._readout.log_fault = ResultLog(log) if log else None, ""
        except InputError as error:
            self._readout.stop_logging(error)

    def status(self) -> str:
        results = self._readout.log
        logging = f"logging to {results.path}" if results else self._readout.log_fault
        return "; ".join(filter(None, [super().status(), logging]))

    def _follow_radio(self, radio: RadioSettings) -> None:
        super()._follow_radio(radio)
        if self.freq_hz is not None:
            self.freq_hz[:] = bins_of(self.settings, self._bins)

    def _check_bins(self, bins: int) -> None:
        if not 1 <= bins <= LONGEST_VECTOR:
            raise InputError(f"bins must be from 1 to {LONGEST_VECTOR}, not {bins}")
        if bins > 1 and self.settings.switched:
            raise InputError("a switched receiver gives one tone; leave out --fft")
        if bins > 1 and self.front_end.bandwidth:
            raise InputError("--fft measures the whole band; leave out --bandwidth")

    def _items_in(self, window: Length) -> int:
        samples = self._samples_in(window)
        items = samples if seconds_in(window) is None else samples / self._bins
        if not 0 < items <= LONGEST_WINDOW:
            unit = "samples" if self._bins == 1 else "spectra"
            raise InputError(f"the window must be from 1 to {LONGEST_WINDOW} {unit}, not {window}")
        return max(round(items), 1)

    def _spoiled_bins(self) -> np.ndarray:
        """What the reference tone leaves behind is not the wave."""
        front, bins = self.front_end, self._bins
        if bins == 1 or not front.reference:
            return np.zeros(bins, dtype=bool)
        tone = (front.offset + front.reference) / front.samp_rate * bins
        return abs(np.arange(bins) - bins // 2 - tone) < _BINS_OF_A_TONE
