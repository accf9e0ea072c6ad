# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that are tuned about the band while they run have in common."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ...calibration import Calibration
from ...errors import InputError
from ...maths.error_model import standard_scale
from ...settings import RadioSettings
from ..core.calibrated import CalibratedInput
from ..front_end.setup import CalibrationSource
from ..support import messages

CHANNEL = pmt.intern("channel")
_CHANGES_TERMS = ("tuning", "recalibrated")


def matrices_at(calibration: Calibration | None, freq_hz: np.ndarray) -> np.ndarray | None:
    """From a wave to the channels. NaN outside a sweep, and None if nothing is known here."""
    if calibration is None or not (inside := calibration.covers(freq_hz)).any():
        return None
    if not calibration.is_swept:
        return standard_scale(calibration.matrices[:1])
    matrices = np.full((len(freq_hz), 2, 2), np.nan, dtype=complex)
    matrices[inside] = standard_scale(calibration.matrix(freq_hz[inside]))
    return matrices


class TunedReader:
    """The part of a Python block that follows a channel_tuner's tags, and the front end's."""

    #: As of the sample that is being read.
    calibration: Calibration | None = None
    settings: RadioSettings
    on_change: Callable[[Any, Any], None]
    offset_hz, decimation = 0.0, 1

    def follow(self, tag: Any) -> None:
        if pmt.eqv(tag.key, CHANNEL):
            fields = messages.plain(tag.value)
            self.offset_hz, self.decimation = fields["offset_hz"], fields["decimation"]
        elif str(tag.key) in _CHANGES_TERMS:
            self.on_change(tag.key, tag.value)

    @property
    def centre_hz(self) -> float:
        """The radio's, or 0 if that is not known."""
        return self.settings.tuning.centre_hz or 0.0


class TunedInput(CalibratedInput):
    """Its estimator is a TunedReader, which takes the terms of whichever frequency it is on."""

    def __init__(
        self,
        name: str,
        output_sizes: list[int],
        calibration: CalibrationSource | None,
        **options: Any,
    ) -> None:
        super().__init__(name, output_sizes, calibration, **options)
        if self.settings.switched:
            raise InputError("a switched receiver gives one tone, and no band to tune in")
        if self.settings.channel_rate is None:
            raise InputError("the input does not state its sample rate; give --samp-rate")
        if self._standards or self.front_end.bandwidth:
            raise InputError(f"{name} takes no standards, and chooses its own bandwidth")
        self.samp_rate = self.settings.channel_rate

    @property
    def band_hz(self) -> tuple[float, float]:
        """Its edges now: as radio frequencies, or from the centre if that is not known."""
        centre_hz = self.settings.tuning.centre_hz or 0.0
        return centre_hz - self.samp_rate / 2, centre_hz + self.samp_rate / 2

    def _check_offset(self, offset: float) -> None:
        if not abs(offset) <= self.samp_rate / 2:
            raise InputError(
                f"{offset:g} Hz from the centre is outside the band, which reaches "
                f"{self.samp_rate / 2:g} Hz to either side"
            )

    def _usable_terms(self, stored: Calibration) -> tuple[np.ndarray, np.ndarray]:
        """Any will do, since a retune may bring a sweep within reach."""
        return stored.matrix(), stored.noise()

    def _apply(self, stored: Calibration | None) -> None:
        if stored:
            stored.warn_unless_made_for(self.settings)
        self._stored = self._estimator.calibration = stored
        self._estimator.settings = self.settings
