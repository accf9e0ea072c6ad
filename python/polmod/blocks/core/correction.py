# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ three_term_correction, taught to take a whole calibration."""

import warnings

import numpy as np

from ...calibration import Calibration, RadioSettings
from ...calibration.band import bins_of, for_bins
from ...calibration.steps import steps_of
from ...errors import CalibrationWarning, InputError
from ...maths.error_model import matrix_of_terms
from ...polmod_python import three_term_correction as core_correction
from ..front_end.setup import CalibrationSource, as_calibration


class three_term_correction(core_correction):
    """Turns a measured ratio m into the wave's: (m - e00) / (m e11 - delta_e).

    Give the three terms, or a Calibration or its file. `freq`, `samp_rate` and `gain` are
    the radio's settings: `freq` picks from a swept calibration, and any that differs from
    the calibration's raises a CalibrationWarning. With `vlen`, items are the bins of a shifted
    FFT around `freq`, and each takes its own terms from a swept calibration.

    A `calibration` tag changes the terms at its own item; a message on the port of that
    name, or a setter, changes them between two calls of the scheduler.
    """

    def __init__(
        self,
        e00: complex | Calibration = 0,
        e11: complex = 0,
        delta_e: complex = -1,
        *,
        calibration: CalibrationSource | None = None,
        freq: float | None = None,
        samp_rate: float | None = None,
        gain: float | tuple[float, float] | None = None,
        vlen: int = 1,
    ) -> None:
        if isinstance(e00, Calibration):
            calibration = e00
            e00 = 0
        if calibration and (e00, e11, delta_e) != (0, 0, -1):
            raise InputError("give the three terms or a calibration, not both")
        self._vlen = vlen
        matrices = [matrix_of_terms(e00, e11, delta_e).ravel().tolist()]
        if calibration:
            matrices = _matrices(calibration, RadioSettings.of(freq, samp_rate, gain), vlen)
        super().__init__(matrices[0] if len(matrices) == 1 else [1, 0, 0, 1], vlen)
        if len(matrices) > 1:
            self.set_matrices(matrices)

    def set_calibration(
        self,
        calibration: CalibrationSource,
        freq: float | None = None,
        samp_rate: float | None = None,
        gain: float | tuple[float, float] | None = None,
    ) -> None:
        self.set_matrices(
            _matrices(calibration, RadioSettings.of(freq, samp_rate, gain), self._vlen)
        )


def terms_for(
    calibration: Calibration, radio: RadioSettings, vlen: int
) -> tuple[np.ndarray, np.ndarray]:
    """The matrix and the noise, or those of each bin. Warns if the radio's settings differ."""
    if vlen == 1 or not calibration.is_swept:
        here = calibration.for_radio(radio)
        return here.matrix(), here.noise()
    calibration.warn_unless_made_for(radio)
    return for_bins(calibration, bins_of(radio, vlen))


def _matrices(source: CalibrationSource, radio: RadioSettings, vlen: int) -> list[list[complex]]:
    calibration = as_calibration(source)
    if steps := steps_of(calibration.radio):
        warnings.warn(
            f"the calibration was made with {' and '.join(steps)}, so the blocks before this one "
            "must do the same; polmod.polarimeter does so by itself",
            CalibrationWarning,
            stacklevel=3,
        )
    return terms_for(calibration, radio, vlen)[0].reshape(-1, 4).tolist()
