# SPDX-License-Identifier: GPL-3.0-or-later
"""From two channels to calibrated readings."""

from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr

from ...files.output import PathName
from ...maths.readout import Columns
from ...polmod_python import ratio_estimator
from ...units import Length
from ..support.windows import RowOutlet
from ..support.wiring import connect_all, connect_optional, outputs_of
from .calibrated import OPTIONS_HELP, CalibratedInput
from .correction import CalibrationSource, three_term_correction
from .readout import OUTPUT_TYPES, Reading, readout
from .signal_hint import signal_hint


class polarimeter(CalibratedInput):
    """Takes two channels, and gives the wave's tilt in degrees for each window.

    The optional outputs are the ellipticity angle (left-hand is positive), the power, the degree
    of polarisation, and the ratio. What cannot be known is NaN.

    window: samples, or with `bins` spectra; or text such as "250ms".
    calibration: a Calibration or its file.
    bins: over 1, each bin of an FFT is measured apart, and the outputs are vectors.
    min_dop: a window less polarised has no tilt. By default, what noise could show.
    stokes: add the Stokes parameters to the rows.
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
        stokes: bool = False,
        log: PathName | None = None,
        on_rows: Callable[[Columns], object] | None = None,
        **options: Any,
    ) -> None:
        sizes = [np.dtype(kind).itemsize * max(bins, 1) for kind in OUTPUT_TYPES]
        outputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("polarimeter", outputs, calibration, **options)
        self._set_bins(bins)
        front, rate = self.front_end, self.settings.channel_rate
        length = self._items_in(window)
        self._decimation = front.decimation_dividing(length)
        channels = self._attach(self._steady_for(length * bins), self._decimation)
        estimator = ratio_estimator(length // self._decimation, vlen=bins)
        correction = three_term_correction(vlen=bins)
        self._reading = Reading(
            length // self._decimation,
            self._decimation * bins / (rate or 1.0),
            min_dop,
            front.share * self._decimation,
            self.freq_hz,
            self._spoiled_bins(),
            stokes,
        )
        self._outlet = RowOutlet(on_rows, log)
        self._readout = readout(self._reading, self._outlet)
        self._hint = signal_hint(rate) if rate and bins == 1 and not front.bandwidth else None
        if self._hint:
            self._hint.is_wanted = self._readout.finds_little
            self._hint.attach(self, front.attach_swaps(self, outputs_of(self)))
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
        self._reading.window = items

    def set_log(self, log: PathName | None) -> None:
        """A file that cannot be written shows in status(), and does not raise."""
        self._outlet.set_log(log)

    def status(self) -> str:
        return self._outlet.status_after(super().status())

    def cautions(self) -> list[str]:
        hint = self._hint and self._readout.finds_little() and self._hint.hint()
        return [*super().cautions(), *([hint] if hint else [])]

    def _spoiled_bins(self) -> np.ndarray:
        return self._reference_bins() if self._bins > 1 else np.zeros(1, dtype=bool)
