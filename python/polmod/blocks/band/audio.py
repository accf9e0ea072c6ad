# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream as audio."""

import math
from typing import Any

from gnuradio import analog, blocks, filter, gr

from ...errors import InputError
from ...polmod_python import frequency_shifter
from . import audio_levels

MODES = ("usb", "lsb", "cw", "am", "fm")
#: For each gain control, the rms that it holds and the seconds over which it does.
FAST_AGC = (0.125, 0.3)
AGCS = {"slow": (0.04, 20.0), "fast": FAST_AGC, "off": None}
CW_PITCH_HZ = 700.0
WIDEST_HZ = 250e3

_USUAL_WIDTHS_HZ = {"usb": 5000.0, "lsb": 5000.0, "cw": 500.0, "am": 10e3, "fm": 14e3}
_EDGE_HZ, _LOWEST_AM_HZ = 100.0, 15.0
# FM's usual width is for this deviation, which gives half of the full scale.
_DEVIATION_HZ, _HIGHEST_FM_HZ = 5000.0, 15e3


def _passband(mode: str, width: float, below: float, above: float) -> tuple[float, float]:
    """In hertz from the dial. `below` and `above` are how far the band reaches."""
    if mode == "usb":
        low, high = _EDGE_HZ, min(width, above - _EDGE_HZ)
    elif mode == "lsb":
        low, high = -min(width, below - _EDGE_HZ), -_EDGE_HZ
    else:
        low, high = -min(width / 2, below - _EDGE_HZ), min(width / 2, above - _EDGE_HZ)
    if min(below, above) < 0 or high - low < min(4 * _EDGE_HZ, width / 2):
        raise InputError("the audio would lie outside the band; lower --offset")
    return low, high


class audio_demodulator(gr.hier_block2):
    """Gives the signal at `dial` as real audio.

    mode: "usb", "lsb", "cw", "am" or "fm". CW sounds at 700 Hz, and FM is flat, as packets need.
    dial: its distance from the centre of the band, in hertz.
    bandwidth: by default 5 kHz for a sideband, 500 Hz for CW, 10 kHz for AM and 14 kHz for FM.
    agc: "slow" for decoders, "fast" for listening, or "off". By default a sideband's is slow, that
        of CW and AM is fast, and FM has none.
    squelch: the dB by which the channel must stand over the floor to be heard.
    """

    def __init__(
        self,
        samp_rate: float,
        mode: str = "usb",
        dial: float = 0.0,
        audio_rate: float = 48_000,
        *,
        bandwidth: float | None = None,
        agc: str | None = None,
        squelch: float | None = None,
    ) -> None:
        one = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("audio_demodulator", one, gr.io_signature(1, 1, gr.sizeof_float))
        if mode not in MODES:
            raise InputError(f"the audio must be one of {', '.join(MODES)}, not '{mode}'")
        agc = agc or {"usb": "slow", "lsb": "slow", "fm": "off"}.get(mode, "fast")
        if agc not in AGCS:
            raise InputError(f"the gain control must be one of {', '.join(AGCS)}, not '{agc}'")
        width = bandwidth or _USUAL_WIDTHS_HZ[mode]
        if not 2 * _EDGE_HZ <= width <= WIDEST_HZ:
            raise InputError(
                f"the audio's bandwidth must be from {2 * _EDGE_HZ:g} to {WIDEST_HZ:g} Hz"
            )
        if mode != "fm":
            most = {"am": 0.9 * audio_rate, "cw": 1.8 * CW_PITCH_HZ}.get(mode, 0.45 * audio_rate)
            width = min(width, most)
        low, high = _passband(mode, width, samp_rate / 2 + dial, samp_rate / 2 - dial)
        self._samp_rate, self._shifter = samp_rate, frequency_shifter(1, -dial / samp_rate)

        reach = max(-low, high, _USUAL_WIDTHS_HZ["usb"])
        decimation = max(int(samp_rate / ((4 if squelch is None else 6) * reach)), 1)
        rate, band = samp_rate / decimation, [self._shifter]
        if decimation > 1:
            # The squelch measures the floor beside the channel, which must then be flat.
            edge = rate - 2 * reach if squelch is None else rate / 4
            band.append(
                filter.fir_filter_ccf(
                    decimation, filter.firdes.low_pass(1, samp_rate, rate / 2, edge)
                )
            )
        edge = max(_EDGE_HZ, (high - low) / 10) if mode in ("am", "fm") else _EDGE_HZ
        channel = filter.fir_filter_ccc(
            1, filter.firdes.complex_band_pass(1, rate, low, high, edge)
        )
        highest = {"cw": CW_PITCH_HZ + high, "fm": min(high, _HIGHEST_FM_HZ)}.get(
            mode, max(-low, high)
        )
        steps = detector_for(mode, rate, width, min(highest, 0.45 * audio_rate))
        if control := AGCS[agc]:
            steps.append(audio_levels.leveller(rate, *control))
        self.connect(self, *band, channel, *steps)

        last = steps[-1]
        if squelch is not None:
            gate, last = audio_levels.squelch(rate, high - low, squelch), blocks.multiply_ff()
            self.connect(channel, gate, (last, 1))
            self.connect(band[-1], (gate, 1))
            self.connect(steps[-1], last)
        self.connect(last, *resampler_for(rate, audio_rate, highest), analog.rail_ff(-1, 1), self)

    def set_dial(self, dial: float) -> None:
        """The phase stays continuous."""
        self._shifter.set_frequency(-dial / self._samp_rate)


def detector_for(mode: str, rate: float, width: float, highest: float) -> list[Any]:
    if mode in ("usb", "lsb"):
        return [blocks.complex_to_real()]
    if mode == "cw":
        return [frequency_shifter(1, CW_PITCH_HZ / rate), blocks.complex_to_real()]
    smoothing = filter.fir_filter_fff(
        1, filter.firdes.low_pass(1, rate, min(highest, 0.45 * rate), highest / 5)
    )
    if mode == "am":
        # GNU Radio's DC blocker keeps running sums, in which rounding would gather for ever.
        high_pass = filter.iir_filter_ffd(
            [1, -1], [1, 2 * math.pi * _LOWEST_AM_HZ / rate - 1], False
        )
        return [blocks.complex_to_mag(), high_pass, smoothing]
    deviation = _DEVIATION_HZ * width / _USUAL_WIDTHS_HZ["fm"]
    return [analog.quadrature_demod_cf(rate / (4 * math.pi * deviation)), smoothing]


def resampler_for(rate: float, audio_rate: float, highest: float) -> list[Any]:
    if rate == audio_rate:
        return []
    # The interpolator is true only to a quarter of the rate, so a slow stream is doubled.
    if highest > rate / 4:
        doubler = filter.interp_fir_filter_fff(2, filter.firdes.low_pass(2, 2, 0.5, 0.15))
        return [doubler, filter.mmse_resampler_ff(0, 2 * rate / audio_rate)]
    return [filter.mmse_resampler_ff(0, rate / audio_rate)]


class usb_audio(audio_demodulator):
    """Gives what lies from 100 Hz to 5 kHz above `dial` as real audio, at a steady level.

    dial: its distance from the centre of the band, in hertz.
    """

    def __init__(self, samp_rate: float, dial: float = 0.0, audio_rate: float = 48_000) -> None:
        super().__init__(samp_rate, "usb", dial, audio_rate)
