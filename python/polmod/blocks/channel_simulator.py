# SPDX-License-Identifier: GPL-3.0-or-later
"""A path and a two-channel radio, made of stock blocks."""

import math

import numpy as np
from gnuradio import analog, blocks, filter, gr
from numpy.typing import ArrayLike

from ..errors import InputError
from ..maths.delay import DELAY_REACH, delay_taps
from .tilt_modulator import channel_ports

_LARGEST_SKEW = 1000


class channel_simulator(gr.hier_block2):
    """Takes a wave's p and q through a matrix, a skew, a carrier offset and noise.

    `matrix` is from (p, q) to (ch1, ch2). `noise_voltage` is the rms of each channel's
    noise, or a pair. `frequency_offset` is in cycles per sample. `skew` is the samples by
    which channel 2 lags; set_skew() can move it up to `max_skew` either way. The filters for
    a skew hold back the stream's last max_skew + 16 samples.
    """

    def __init__(
        self,
        matrix: ArrayLike = ((1, 0), (0, 1)),
        noise_voltage: float | tuple[float, float] = 0.0,
        frequency_offset: float = 0.0,
        skew: float = 0.0,
        max_skew: float = 0.0,
        seed: int = 0,
    ) -> None:
        super().__init__("channel_simulator", channel_ports(), channel_ports())
        self._max_skew = max(abs(skew), max_skew)
        if not self._max_skew <= _LARGEST_SKEW:
            raise InputError(f"the skew must be within {_LARGEST_SKEW} samples either way")
        self._latency = math.ceil(self._max_skew) + DELAY_REACH
        self._mixer = blocks.multiply_matrix_cc(_rows(matrix), gr.TPP_ONE_TO_ONE)
        # One oscillator serves both channels, so that a retune leaves their phases together.
        self._carrier = analog.sig_source_c(1, analog.GR_COS_WAVE, frequency_offset, 1)
        self._filters, self._noises = [], []

        for channel in (0, 1):
            chain = [(self._mixer, channel)]
            if self._max_skew:
                self._filters.append(filter.fir_filter_ccf(1, self._taps(channel * skew)))
                self._filters[-1].declare_sample_delay(self._latency)
                chain += [self._filters[-1], blocks.skiphead(gr.sizeof_gr_complex, self._latency)]
            # GNU Radio takes a seed of 0 from the clock.
            self._noises.append(
                analog.noise_source_c(analog.GR_GAUSSIAN, 0, 2 * seed + channel + 1)
            )
            shifter, adder = blocks.multiply_cc(), blocks.add_cc()
            self.connect((self, channel), (self._mixer, channel))
            self.connect(*chain, shifter, adder, (self, channel))
            self.connect(self._carrier, (shifter, 1))
            self.connect(self._noises[-1], (adder, 1))
        self.set_noise_voltage(noise_voltage)

    def _taps(self, skew: float) -> list[float]:
        return delay_taps(self._latency + skew, 2 * self._latency + 1).tolist()

    def set_matrix(self, matrix: ArrayLike) -> None:
        self._mixer.set_A(_rows(matrix))

    def set_noise_voltage(self, noise_voltage: float | tuple[float, float]) -> None:
        for noise, voltage in zip(self._noises, np.broadcast_to(noise_voltage, 2), strict=True):
            if not 0 <= voltage < math.inf:
                raise InputError(f"noise_voltage must be 0 or more, not {voltage}")
            noise.set_amplitude(float(voltage))

    def set_frequency_offset(self, frequency_offset: float) -> None:
        self._carrier.set_frequency(frequency_offset)

    def set_skew(self, skew: float) -> None:
        if not abs(skew) <= self._max_skew:
            raise InputError(f"a skew of {skew:g} is beyond max_skew, {self._max_skew:g}")
        if self._filters:
            self._filters[1].set_taps(self._taps(skew))


def _rows(matrix: ArrayLike) -> list[list[complex]]:
    entries = np.asarray(matrix, dtype=complex)
    if entries.shape not in ((2, 2), (4,)) or not np.isfinite(entries).all():
        raise InputError("matrix must be 2x2 and finite")
    return entries.reshape(2, 2).tolist()
