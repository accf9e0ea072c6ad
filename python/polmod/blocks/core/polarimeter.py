# SPDX-License-Identifier: GPL-3.0-or-later
"""From two channels to calibrated readings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...files.output import PathName
from ...maths.readout import DOUBT_SIGMAS, Columns
from ...polmod_python import wave_meter
from ...units import Length
from ..front_end.setup import CalibrationSource
from ..support.windows import RowOutlet
from ..support.wiring import connect_all, outputs_of
from .calibrated import OPTIONS_HELP, CalibratedInput
from .readout import RowShape, readout
from .signal_hint import signal_hint

#: Tilt, ellipticity, power, degree of polarisation and ratio.
_OUTPUT_TYPES = [*[np.float32] * 4, np.complex64]
# The share of polarised windows below which the band is searched for a signal to name.
_HARDLY_POLARISED = 0.1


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
        sizes = [np.dtype(kind).itemsize * max(bins, 1) for kind in _OUTPUT_TYPES]
        super().__init__("polarimeter", sizes, calibration, **options)
        self._set_bins(bins)
        steps, rate = self.front_end, self.settings.channel_rate
        length = self._items_in(window)
        self._decimation = step = steps.decimation_dividing(length)
        channels = self._attach(self._steady_for(length * bins), step)

        sample_s, independent = step / (rate or 1.0), steps.share * step
        spoiled = self._reference_bins().tolist() if bins > 1 else [False]
        meter = wave_meter(length // step, sample_s, min_dop, independent, DOUBT_SIGMAS, spoiled)
        shape = RowShape(length // step, sample_s * bins, self.settings, independent, bins, stokes)
        self._outlet = RowOutlet(on_rows, log)
        meter.set_gives_rows(self._outlet.is_wanted)
        connect_all(self, channels, meter)
        self.connect(meter, readout(shape, self._outlet))
        self._give(outputs_of(meter, 1 + len(sizes))[1:])

        self._hint: signal_hint | None = None
        if rate and bins == 1 and length > 1 and not steps.bandwidth:
            self._hint = signal_hint(rate)
            self._hint.is_wanted = lambda: meter.polarised_share() <= _HARDLY_POLARISED
            self._hint.attach(self, steps.attach_swaps(self, outputs_of(self)))
        self._finish(meter)

    @property
    def window_samples(self) -> int:
        """The samples of each channel behind a reading."""
        return self._estimator.window() * self._decimation * self._bins

    def set_window(self, window: Length) -> None:
        """Behind a narrow filter it is rounded to that filter's step."""
        self._estimator.set_window(max(round(self._items_in(window) / self._decimation), 1))

    def set_log(self, log: PathName | None) -> None:
        """A file that cannot be written shows in status(), and does not raise."""
        self._outlet.set_log(log)
        self._estimator.set_gives_rows(self._outlet.is_wanted)

    def status(self) -> str:
        return self._outlet.status_after(super().status())

    def cautions(self) -> list[str]:
        found = super().cautions()
        if self._hint and self._hint.is_wanted() and (hint := self._hint.hint()):
            found.append(hint)
        return found
