# SPDX-License-Identifier: GPL-3.0-or-later
"""Noticing at once that a radio's converter is overloaded."""

import numpy as np
from gnuradio import gr

from ...calibration.health.samples import LEAST_CLIPPED, clipped_share
from ..support.excerpts import excerpt_sink
from ..support.wiring import channel_ports, outputs_of

_EXCERPT, _EXCERPTS_A_SECOND = 2048, 10
# A radio's own filters smear the rails, so a peak that comes this near to them counts too.
_NEAR_FULL_SCALE = 0.95


class _peak_reader(excerpt_sink):
    def __init__(self, samp_rate: float, has_full_scale: bool) -> None:
        super().__init__(2, _EXCERPT, max(int(samp_rate / _EXCERPTS_A_SECOND / _EXCERPT), 1))
        self._has_full_scale = has_full_scale

    def restart(self) -> None:
        super().restart()
        self.excerpts_left: np.ndarray = np.zeros(2, dtype=int)
        #: Each channel's highest I or Q in the latest excerpt, in dB of the full scale.
        self.peaks_dbfs = np.full(2, -np.inf)

    def examine(self, excerpt: np.ndarray) -> None:
        peaks = np.nan_to_num(abs(excerpt.view(np.float32))).max(axis=1)
        is_clipping = np.array([clipped_share(channel) > LEAST_CLIPPED for channel in excerpt])
        if self._has_full_scale:
            is_clipping |= peaks > _NEAR_FULL_SCALE
        self.excerpts_left = np.where(is_clipping, _EXCERPTS_A_SECOND, self.excerpts_left - 1)
        self.peaks_dbfs = 20 * np.log10(np.maximum(peaks, 1e-10))


class overload_meter(gr.hier_block2):
    """Looks at two raw channels ten times a second, and names any that has just clipped.

    has_full_scale: the converter's range is ±1, as a radio's is. A recording's may be anything.
    """

    def __init__(self, samp_rate: float, has_full_scale: bool = True) -> None:
        super().__init__("overload_meter", channel_ports(), gr.io_signature(0, 0, 0))
        self._reader = _peak_reader(samp_rate, has_full_scale)
        self._reader.attach(self, outputs_of(self))

    def overloaded(self) -> list[int]:
        """The channels, counted from 1."""
        return [int(k) + 1 for k in np.flatnonzero(self._reader.excerpts_left > 0)]

    def status(self) -> str:
        if channels := self.overloaded():
            names = "both channels are" if len(channels) > 1 else f"channel {channels[0]} is"
            return f"{names} overloaded, which bends every reading; lower the gain"
        return "peaks of {:.0f} and {:.0f} dBFS".format(*self._reader.peaks_dbfs)
