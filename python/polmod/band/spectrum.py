# SPDX-License-Identifier: GPL-3.0-or-later
"""One window of a band, calibrated."""

from dataclasses import dataclass, replace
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
    looks: float
    #: Its parts in time, if they were kept.
    slices: Slices | None = None
    #: The floor of the spectrum before, if that was surveyed.
    earlier: Floor | None = None

    @property
    def stokes(self) -> np.ndarray:
        """[bin, 4]. V is positive for the left hand."""
        return stokes(self.coherency)

    def joined(self, later: "Spectrum") -> "Spectrum":
        """The mean of both, by their looks. One that is worth none adds only its time."""
        seconds, looks = self.seconds + later.seconds, self.looks + later.looks
        if self.looks and later.looks:
            mean = self.coherency + (later.coherency - self.coherency) * (later.looks / looks)
        else:
            mean = self.coherency if self.looks else later.coherency
        return replace(self, seconds=seconds, coherency=mean, looks=looks, slices=None)

    @cached_property
    def survey(self) -> Survey:
        return survey(self.coherency, self.looks, earlier=self.earlier, slices=self.slices)
