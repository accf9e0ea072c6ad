# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream as upper-sideband audio."""

import numpy as np
from gnuradio import blocks, filter, gr

from ...errors import InputError
from ...polmod_python import frequency_shifter
from ..support.base import PythonBlock

_EDGE_HZ, _HIGHEST_HZ = 100, 5000
_LEVEL, _MEMORY_S = 0.04, 20


class _leveller(PythonBlock):
    """Holds the rms of the last many seconds 28 dB below full scale."""

    def __init__(self, rate: float) -> None:
        super().__init__("leveller", [np.float32], [np.float32])
        self._kept = 1 - 1 / (_MEMORY_S * rate)

    def restart(self) -> None:
        self._state = np.zeros((2, 1))

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        from scipy.signal import lfilter

        count = min(len(input_items[0]), len(output_items[0]))
        audio = np.nan_to_num(input_items[0][:count], posinf=0, neginf=0).astype(float)
        sums, self._state = lfilter([1], [1, -self._kept], [audio**2, audio != 0], zi=self._state)
        output_items[0][:count] = (_LEVEL * audio * np.sqrt(sums[1] / (sums[0] + 1e-300))).clip(
            -1, 1
        )
        self.consume_each(count)
        return count


class usb_audio(gr.hier_block2):
    """Gives what lies from 100 Hz to 5 kHz above `dial` as real audio, at a steady level.

    dial: the suppressed carrier's distance from the centre of the band, in hertz.
    """

    def __init__(self, samp_rate: float, dial: float = 0.0, audio_rate: float = 48_000) -> None:
        one = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("usb_audio", one, gr.io_signature(1, 1, gr.sizeof_float))
        highest = min(_HIGHEST_HZ, samp_rate / 2 - dial - _EDGE_HZ, 0.45 * audio_rate)
        if highest < 5 * _EDGE_HZ or dial < -samp_rate / 2:
            raise InputError("the audio would lie outside the band; lower --offset")
        steps = [frequency_shifter(1, -dial / samp_rate)]
        decimation = max(int(samp_rate / (4 * _HIGHEST_HZ)), 1)
        rate = samp_rate / decimation
        if decimation > 1:
            taps = filter.firdes.low_pass(1, samp_rate, rate / 2, rate - 2 * _HIGHEST_HZ)
            steps.append(filter.fir_filter_ccf(decimation, taps))
        band = filter.firdes.complex_band_pass(1, rate, _EDGE_HZ, highest, _EDGE_HZ)
        steps.append(filter.fir_filter_ccc(1, band))
        if rate != audio_rate:
            # Its interpolator is true only to a quarter of the rate, so a slow stream is doubled.
            if highest > rate / 4:
                steps.append(
                    filter.interp_fir_filter_ccf(2, filter.firdes.low_pass(2, 2, 0.5, 0.15))
                )
                rate *= 2
            steps.append(filter.mmse_resampler_cc(0, rate / audio_rate))
        self.connect(self, *steps, blocks.complex_to_real(), _leveller(audio_rate), self)
