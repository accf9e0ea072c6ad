# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ estimators, taught to whiten by a calibration."""

from ...calibration import RadioSettings
from ...errors import InputError
from ...polmod_python import ratio_estimator as core_estimator
from ...polmod_python import symbol_integrator as core_integrator
from ..front_end.setup import CalibrationSource, as_calibration
from ..support.messages import noise_update
from .correction import terms_for

_HELP = """
calibration: a Calibration or its file, whose noise takes the place of those two.
    Give three_term_correction the same one.
freq, samp_rate: the radio's, which pick from a calibration of many frequencies."""


def _check_alone(calibration: object, noise_ratio: float, noise_correlation: complex) -> None:
    if calibration and (noise_ratio, noise_correlation) != (1, 0):
        raise InputError("give the noise or a calibration, not both")


class ratio_estimator(core_estimator):
    __doc__ = f"{core_estimator.__doc__}{_HELP}"

    def __init__(
        self,
        window: int = 1,
        noise_ratio: float = 1.0,
        noise_correlation: complex = 0,
        vlen: int = 1,
        *,
        calibration: CalibrationSource | None = None,
        freq: float | None = None,
        samp_rate: float | None = None,
    ) -> None:
        super().__init__(window, noise_ratio, noise_correlation, vlen)
        _check_alone(calibration, noise_ratio, noise_correlation)
        self._vlen = vlen
        if calibration:
            self.set_calibration(calibration, freq, samp_rate)

    def set_calibration(
        self,
        calibration: CalibrationSource,
        freq: float | None = None,
        samp_rate: float | None = None,
    ) -> None:
        radio = RadioSettings.of(freq, samp_rate)
        noise = terms_for(as_calibration(calibration), radio, self._vlen)[1]
        self.set_noise_message(noise_update(noise))


class symbol_integrator(core_integrator):
    __doc__ = f"{core_integrator.__doc__}{_HELP}"

    def __init__(
        self,
        samples_per_symbol: float,
        guard: float = 0.0,
        timing_span: int = 128,
        noise_ratio: float = 1.0,
        noise_correlation: complex = 0,
        *,
        calibration: CalibrationSource | None = None,
        freq: float | None = None,
        samp_rate: float | None = None,
    ) -> None:
        super().__init__(samples_per_symbol, guard, timing_span, noise_ratio, noise_correlation)
        _check_alone(calibration, noise_ratio, noise_correlation)
        if calibration:
            noise = terms_for(as_calibration(calibration), RadioSettings.of(freq, samp_rate), 1)[1]
            self.set_noise_message(noise_update(noise))
