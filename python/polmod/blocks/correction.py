# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ three_term_correction, taught to take a whole calibration."""

from os import PathLike

from .. import polmod_python
from ..calibration import Calibration, RadioSettings
from ..errors import InputError
from ..maths.error_model import matrix_of_terms

CalibrationSource = Calibration | str | PathLike[str]


def as_calibration(source: CalibrationSource) -> Calibration:
    return source if isinstance(source, Calibration) else Calibration.load(source)


class three_term_correction(polmod_python.three_term_correction):
    """Turns a measured ratio m into the wave's: (m - e00) / (m e11 - delta_e).

    Give the three terms, or a Calibration or its file. `freq`, `samp_rate` and `gain` are
    the radio's settings: `freq` picks from a swept calibration, and any that differs from
    the calibration's raises a CalibrationWarning.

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
    ) -> None:
        if isinstance(e00, Calibration):
            calibration = e00
            e00 = 0
        if not calibration:
            super().__init__(matrix_of_terms(e00, e11, delta_e).ravel().tolist())
        elif (e00, e11, delta_e) == (0, 0, -1):
            super().__init__(_matrix(calibration, freq, samp_rate, gain))
        else:
            raise InputError("give the three terms or a calibration, not both")

    def set_calibration(
        self,
        calibration: CalibrationSource,
        freq: float | None = None,
        samp_rate: float | None = None,
        gain: float | tuple[float, float] | None = None,
    ) -> None:
        self.set_matrix(_matrix(calibration, freq, samp_rate, gain))


def _matrix(
    source: CalibrationSource,
    freq: float | None,
    samp_rate: float | None,
    gain: float | tuple[float, float] | None,
) -> list[complex]:
    radio = RadioSettings.of(freq, samp_rate, gain)
    return as_calibration(source).for_radio(radio).matrix().ravel().tolist()
