# SPDX-License-Identifier: GPL-3.0-or-later
"""What a calibration holds, and its value at any frequency."""

import warnings
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError, CalibrationWarning
from ..maths import coherency, error_model
from ..maths.interpolation import interpolate_matrix
from ..maths.matrices import condition_number, transform
from ..maths.polarisation import jones_of_ratio, ratio_of_jones
from ..settings import RadioSettings
from ..units import format_si
from .feeds import Feeds
from .standards import Standard


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


@dataclass(frozen=True, eq=False)
class ErrorTerms:
    """The fields of a Calibration, and all that only reads them."""

    #: [frequency, 2, 2]: from a wave's (Ep, Eq) to (ch1, ch2), up to a scale.
    matrices: np.ndarray
    #: Rising, or None for one unknown frequency.
    freq_hz: np.ndarray | None = None
    standards: tuple[Standard, ...] = ()
    #: [frequency, standard]: leave-one-out errors in degrees; None with three standards.
    check_errors_deg: np.ndarray | None = None
    #: [frequency]: noise power of channel 2 over channel 1; None if it was not measured.
    noise_ratio: np.ndarray | None = None
    radio: RadioSettings = field(default_factory=RadioSettings)
    created: str = field(default_factory=now)
    renewed: str | None = None
    #: The antennas, if they were named and not measured.
    feeds: Feeds | None = None
    #: What was not measured, as keys of feeds.ASSUMPTIONS.
    assumed: tuple[str, ...] = ()

    @property
    def is_ideal(self) -> bool:
        """Whether it only names the feeds, and so holds alike at every frequency."""
        return self.feeds is not None and {"equal_gain", "equal_phase"} <= set(self.assumed)

    @property
    def is_swept(self) -> bool:
        return len(self.matrices) > 1

    def matrix(self, freq_hz: ArrayLike | None = None) -> np.ndarray:
        """The matrix at the frequencies given. A sweep refuses those outside its range."""
        if not self.is_swept or self.freq_hz is None:
            return self.matrices[0]
        if freq_hz is None:
            return self.matrices
        wanted = np.asarray(freq_hz, dtype=float)
        outside = ~self.covers(wanted)
        if outside.any():
            raise CalibrationError(
                f"{format_si(wanted[outside][0])} is outside the calibration, "
                f"which covers {self.band}"
            )
        if np.array_equal(wanted, self.freq_hz):
            return self.matrices
        return interpolate_matrix(self.freq_hz, self.matrices, wanted)

    def covers(self, freq_hz: np.ndarray) -> np.ndarray:
        if not self.is_swept or self.freq_hz is None:
            return np.ones(freq_hz.shape, dtype=bool)
        low, high = self.freq_hz[0], self.freq_hz[-1]
        return (freq_hz >= low - 1e-9 * abs(low)) & (freq_hz <= high + 1e-9 * abs(high))

    @property
    def band(self) -> str:
        if self.freq_hz is None:
            return "an unknown frequency"
        return " to ".join(format_si(f) for f in np.unique(self.freq_hz[[0, -1]]))

    def terms(self, freq_hz: ArrayLike | None = None) -> np.ndarray:
        """(e00, e11, delta_e)"""
        return error_model.terms_of_matrix(self.matrix(freq_hz))

    @property
    def e00(self) -> np.ndarray:
        return self.terms()[0]

    @property
    def e11(self) -> np.ndarray:
        return self.terms()[1]

    @property
    def delta_e(self) -> np.ndarray:
        return self.terms()[2]

    @property
    def condition(self) -> np.ndarray:
        """The most by which the correction magnifies an error: 1 for a perfect receiver."""
        return condition_number(self.matrix())

    def noise(self, freq_hz: ArrayLike | None = None) -> np.ndarray:
        """The coherency matrix by which an estimator should whiten.

        Where no noise was measured it is that of an unpolarised wave, so that a gain
        imbalance changes nothing and the estimate is the wave's polarised part.
        """
        if self.noise_ratio is None:
            return coherency.seen_through(self.matrix(freq_hz), np.eye(2))
        if not self.is_swept or self.freq_hz is None:
            return coherency.noise_matrix(self.noise_ratio[0])
        wanted = np.asarray(self.freq_hz if freq_hz is None else freq_hz, dtype=float)
        return coherency.noise_matrix(np.interp(wanted, self.freq_hz, self.noise_ratio))

    def apply(self, measured: ArrayLike, freq_hz: ArrayLike | None = None) -> np.ndarray:
        """Turns measured ratios into the wave's. Frequency is their last axis."""
        m = self.matrix_for(measured, freq_hz)
        return ratio_of_jones(error_model.correct(m, jones_of_ratio(measured)))

    def embed(self, ratio: ArrayLike, freq_hz: ArrayLike | None = None) -> np.ndarray:
        """The ratios that this receiver would measure for a wave: the inverse of apply()."""
        return ratio_of_jones(transform(self.matrix_for(ratio, freq_hz), jones_of_ratio(ratio)))

    def matrix_for(self, ratios: ArrayLike, freq_hz: ArrayLike | None) -> np.ndarray:
        """As matrix(), checked against the ratios that it is to correct."""
        m = self.matrix(freq_hz)
        if m.ndim > 2 and np.shape(ratios)[-1:] not in ((), (1,), m.shape[-3:-2]):
            raise CalibrationError(
                f"{np.shape(ratios)[-1]} ratios do not match {m.shape[-3]} frequencies; "
                "say at which frequency they were measured"
            )
        if freq_hz is not None and not self.is_swept and np.size(freq_hz):
            self.warn_unless_made_for(RadioSettings(freq_hz=float(np.max(freq_hz))))
        return m

    def warn_unless_made_for(self, radio: RadioSettings) -> None:
        freq = None if self.is_swept or self.freq_hz is None else float(self.freq_hz[0])
        # A reference takes out whatever a change of gain does.
        gain = None if self.radio.reference_hz and radio.reference_hz else self.radio.gain_db
        for made, used in replace(self.radio, freq_hz=freq, gain_db=gain).differences(radio):
            text = f"the calibration was made with {made}, but is used with {used}"
            warnings.warn(text, CalibrationWarning, stacklevel=3)
