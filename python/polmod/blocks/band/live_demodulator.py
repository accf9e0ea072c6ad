# SPDX-License-Identifier: GPL-3.0-or-later
"""A demodulator whose mode and passband change while it runs."""

import numpy as np
from gnuradio import analog, blocks, fft, filter, gr

from ...errors import InputError
from .audio import FAST_AGC, MODES, detector_for, resampler_for
from .audio_levels import leveller

#: Each mode's passband, in hertz from the dial.
USUAL_PASSBANDS = {
    "usb": (100.0, 2800.0),
    "lsb": (-2800.0, -100.0),
    "cw": (-250.0, 250.0),
    "am": (-5000.0, 5000.0),
    "fm": (-7000.0, 7000.0),
}
NARROWEST_HZ = 100.0
# The filter falls by 70 dB over its edge, and has as many taps for every passband.
_EDGE_HZ, _KAISER_BETA = 150.0, 7.0
_HIGHEST_HZ = {"am": 10e3, "fm": 5e3}
# A detector serves both sidebands, since the filter has chosen between them.
_DETECTORS = ("usb", "cw", "am", "fm")


def check_mode(mode: str) -> None:
    if mode not in MODES:
        raise InputError(f"the mode must be one of {', '.join(MODES)}, not '{mode}'")


class live_demodulator(gr.hier_block2):
    """Takes a channel whose 0 Hz is the dial, and gives audio at a steady level."""

    def __init__(self, rate: float, audio_rate: float) -> None:
        one = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("live_demodulator", one, gr.io_signature(1, 1, gr.sizeof_float))
        self._rate, highest = rate, 0.45 * min(rate, audio_rate)
        self._filter = filter.fir_filter_ccc(1, self._taps(0, NARROWEST_HZ))
        # GNU Radio's selector cannot be set until it runs.
        self._selector = blocks.multiply_matrix_ff([[0.0] * len(_DETECTORS)], gr.TPP_DONT)
        self.connect(self, self._filter)
        for port, mode in enumerate(_DETECTORS):
            low, high = USUAL_PASSBANDS[mode]
            steps = detector_for(mode, rate, high - low, min(_HIGHEST_HZ.get(mode, rate), highest))
            self.connect(self._filter, *steps, (self._selector, port))
        self.leveller, self._volume = leveller(rate, *FAST_AGC), blocks.multiply_const_ff(1)
        resampler = resampler_for(rate, audio_rate, highest)
        self.connect(
            self._selector, self.leveller, *resampler, self._volume, analog.rail_ff(-1, 1), self
        )

    def _taps(self, low: float, high: float) -> np.ndarray:
        kaiser = fft.window.WIN_KAISER
        taps = filter.firdes.low_pass(
            1, self._rate, (high - low) / 2, _EDGE_HZ, kaiser, _KAISER_BETA
        )
        places = np.arange(len(taps)) - len(taps) // 2
        return taps * np.exp(1j * np.pi * (low + high) / self._rate * places)

    def set_mode(self, mode: str) -> None:
        chosen = "usb" if mode == "lsb" else mode
        self._selector.set_A([[float(own == chosen) for own in _DETECTORS]])

    def set_passband(self, low: float, high: float) -> None:
        self._filter.set_taps(self._taps(low, high))

    def set_volume(self, volume: float) -> None:
        self._volume.set_k(volume)
