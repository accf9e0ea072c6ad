# SPDX-License-Identifier: GPL-3.0-or-later
"""One window of a band, calibrated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..maths.coherency import stokes
from .floor import Floor
from .grouping import Slices
from .signals import Survey, survey


@dataclass(frozen=True, eq=False)
class Spectrum:
    time_s: float
    seconds: float
    #: Of each bin, rising: the radio frequency if that is known, or else from the centre.
    freq_hz: np.ndarray
    #: [bin, 2, 2]: of the wave's (Ep, Eq), noise included. NaN where nothing is known.
    coherency: np.ndarray
    #: The FFTs that were averaged.
    looks: int
    #: Its parts in time, if they were kept.
    slices: Slices | None = None
    #: The floor of the spectrum before, if that was surveyed.
    earlier: Floor | None = None

    @property
    def stokes(self) -> np.ndarray:
        """[bin, 4]. V is positive for the left hand."""
        return stokes(self.coherency)

    @cached_property
    def survey(self) -> Survey:
        return survey(self.coherency, self.looks, earlier=self.earlier, slices=self.slices)
