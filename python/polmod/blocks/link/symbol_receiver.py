# SPDX-License-Identifier: GPL-3.0-or-later
"""From two channels to symbols that have no frames around them."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ...errors import InputError
from ...maths.coherency import least_credible_dop
from ...polmod_python import ratio_to_tilt, symbol_integrator
from ..core.calibrated import OPTIONS_HELP, CalibratedInput
from ..core.correction import three_term_correction
from ..front_end.setup import CalibrationSource
from ..support.wiring import connect_all
from .tilt_slicer import tilt_slicer
from .transmitter import samples_per_symbol


class symbol_receiver(CalibratedInput):
    """Takes two channels, recovers the timing, and gives a byte for each unframed symbol.

    The optional outputs are each symbol's power and degree of polarisation.

    levels, span, angles, gray: the alphabet, as for tilt_slicer.
    calibration: a Calibration or its file.
    guard: share of each symbol to ignore, half at each edge."""

    __doc__ += OPTIONS_HELP

    def __init__(
        self,
        symbol_rate: float,
        levels: int | None = None,
        calibration: CalibrationSource | None = None,
        *,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
        guard: float = 0.0,
        **options: Any,
    ) -> None:
        sizes = [gr.sizeof_char, gr.sizeof_float, gr.sizeof_float]
        super().__init__("symbol_receiver", sizes, calibration, **options)
        front, rate = self.front_end, self.settings.channel_rate
        if rate is None:
            raise InputError("symbols need the sample rate; give --samp-rate")
        self.samples_per_symbol = samples = samples_per_symbol(rate, symbol_rate, 2, 1e7)
        decimation, guard = (
            front.decimation_for_symbols(samples),
            front.guard_for(symbol_rate, guard),
        )
        # The mean of noise alone lies near half the level that it rarely exceeds.
        self._least_mean_dop = 0.65 * least_credible_dop(samples * front.share * (1 - guard))
        integrator = symbol_integrator(samples / decimation, guard)
        self._slicer = tilt_slicer(levels, span, angles, gray)
        connect_all(self, self._attach(samples, decimation), integrator)
        self.connect(integrator, three_term_correction(), ratio_to_tilt(), self._slicer)
        self._give([self._slicer, (integrator, 1), (integrator, 2)])
        self._finish(integrator)

    def set_alphabet(
        self,
        levels: int | None = None,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
    ) -> None:
        self._slicer.set_alphabet(levels, span, angles, gray)

    def doubt_about(self, mean_dop: float) -> str | None:
        """Why the symbols so far, of this mean degree of polarisation, may be no symbols."""
        if mean_dop < self._least_mean_dop:
            return "the symbols are unpolarised: there is no signal, or --symbol-rate is wrong"
        if self._estimator.timed_share() < 0.5:
            return "no symbol timing was found: the tilt hardly changes, or --symbol-rate is wrong"
        return None
