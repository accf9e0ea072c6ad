# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream of the best SINR from two channels."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from gnuradio import gr

from ...band.combining.method import Choice, Method
from ...band.combining.separating import Separation
from ...band.combining.steering import Aim, Pace, Steering
from ...band.combining.words import describe, doubts
from ...band.zooming import WORTH_IF_OVERLAPPED
from ...calibration import Standard
from ...errors import InputError
from ...polmod_python import bin_combiner, coherency_meter, gap_filler
from ...settings import RadioSettings
from ...units import Length, seconds_in
from ..core.calibrated import CalibratedInput
from ..front_end.reference import in_band
from ..front_end.setup import CalibrationSource
from ..support.wiring import Ports, connect_all, outputs_of
from .spectrometer import FEWEST_BINS, FEWEST_SPECTRA, usual_bins
from .weight_estimator import weight_estimator

LONGEST_WINDOW = 1 << 26
#: A longer gap in the input is not filled.
LONGEST_GAP_S = 60.0
_USUAL_BINS = 1024
# The weights change four times in a delay, and more often in a long one.
_SHORTEST_STEP_S, _USUAL_STEP_S, _USUAL_STEPS, _MOST_STEPS = 0.05, 0.25, 4, 16
# With fewer spectra than this in a delay, they overlap. Each is then worth a little less.
_PLENTY_OF_SPECTRA = 256
_MOMENTS = 5


def usual_window(samp_rate: float, bins: int) -> int:
    """Half a second, or 16 spectra if that is longer; in samples, or with `bins` in spectra."""
    return int(np.clip(samp_rate / 2, 16 * max(bins, FEWEST_BINS), LONGEST_WINDOW) // bins)


def _steps_in(seconds: float) -> int:
    if seconds < _USUAL_STEPS * _USUAL_STEP_S:
        return int(np.clip(seconds / _SHORTEST_STEP_S, 1, _USUAL_STEPS))
    return min(int(seconds / _USUAL_STEP_S), _MOST_STEPS)


def _steering(
    choice: Choice, radio: RadioSettings, aim: Aim, null: float | None, pace: Pace
) -> Method:
    """A null that is named by its radio frequency stays on that through a retune."""
    if null is not None:
        with suppress(InputError):
            away, bins = (
                in_band(null, radio, "signal to null") + (radio.offset_hz or 0),
                len(aim.band),
            )
            place = away / (radio.samp_rate or 1) * bins + bins // 2
            aim = replace(aim, null_bin=float(np.clip(place, 0, bins - 1)))
    return Steering(choice, aim, pace)


class CombinedOutput(CalibratedInput):
    """What the combining blocks share: their outputs, in which time holds."""

    _reads_every_bin, _cancels = False, True

    def __init__(
        self, name: str, outputs: int, calibration: CalibrationSource | None, **options: Any
    ) -> None:
        super().__init__(name, [gr.sizeof_gr_complex] * outputs, calibration, **options)
        if self.settings.channel_rate is None or self.settings.switched or self._standards:
            raise InputError("combining needs two channels and their rate, and takes no standards")
        self._rate = self.settings.channel_rate
        self._fillers = [gap_filler(self._rate, LONGEST_GAP_S) for _ in range(outputs)]

    def choices(self) -> list[str]:
        """What it has done so far, in a few words each."""
        filled_s = self._fillers[0].filled_s()
        return [f"{filled_s:.3g} s of gaps filled with silence"] if filled_s else []

    def status(self) -> str:
        return "; ".join([super().status(), *self.choices()])

    def cautions(self) -> list[str]:
        found = super().cautions()
        if count := self._fillers[0].unfilled_gaps():
            found.append(
                f"gaps of over {LONGEST_GAP_S:g} s are not filled, and the input had {count}"
            )
        return found

    def _combiners(
        self, channels: Ports, bins: int, fade: int, most_held: int
    ) -> list[bin_combiner]:
        combiners = [bin_combiner(bins, fade, most_held) for _ in self._fillers]
        for port, (combiner, filler) in enumerate(zip(combiners, self._fillers, strict=True)):
            connect_all(self, channels, combiner)
            self.connect(combiner, filler, (self, port))
        return combiners


class signal_combiner(CombinedOutput):
    """Takes two channels, and gives one of the best SINR, sample for sample and a window later.

    It measures the floor across the band, so it nulls polarised noise and does not follow it. Each
    signal's state is averaged for as long as it needs, up to about a minute. Gaps are filled.

    window: the delay, as samples (spectra, with `bins`) or text such as "1s".
    calibration: a Calibration or its file. Only `state` needs one.
    bins: over 1, each signal in the band gets its own polarisation. Otherwise the strongest
        decides, or the whole band if nothing stands out.
    state: a fixed polarisation to pass, such as 45 or "rhcp". Its orthogonal is rejected.
    null: a signal to cancel, by its distance from the dial or its radio frequency.
    bandwidth: look at and pass only this band around the dial.
    second_output: add an output with what the first leaves out.
    separate: part two signals on one frequency, one to each of two outputs.
    Its other arguments are polarimeter's, but for those that calibrate in the run."""

    def __init__(
        self,
        window: Length = "500ms",
        calibration: CalibrationSource | None = None,
        *,
        bins: int = 1,
        state: Any = None,
        null: float | None = None,
        bandwidth: float | None = None,
        second_output: bool = False,
        separate: bool = False,
        **options: Any,
    ) -> None:
        if separate:
            options["bandwidth"] = bandwidth  # the envelopes are those of the filtered samples
        super().__init__(
            "signal_combiner", 1 + bool(second_output or separate), calibration, **options
        )
        if state is not None and null is not None:
            raise InputError("give --state or --null, not both")
        if separate and (state is not None or null is not None or bins > 1):
            raise InputError(
                "--separate finds both states by itself; leave out --state, --null and --fft"
            )
        if bins > 1 and bins % 2:
            raise InputError(f"combining needs an even number of bins, not {bins}")
        if null is not None:
            in_band(null, self.settings, "signal to null")
        self._samples = samples = self._samples_in(window) * (
            1 if seconds_in(window) is not None else bins
        )
        if not separate:
            self._set_bins(bins if bins > 1 else usual_bins(samples, _USUAL_BINS), FEWEST_BINS)
        if (
            not (fewest := FEWEST_SPECTRA * max(self._bins, FEWEST_BINS))
            <= samples
            <= LONGEST_WINDOW
        ):
            raise InputError(
                f"the window must be from {fewest} to {LONGEST_WINDOW} samples, not {samples:.0f}"
            )
        self._is_per_signal = bins > 1 and state is None
        channels = self.front_end.attach(self, outputs_of(self), self._steady_for(samples))
        meter = (
            self._wire_separation(channels)
            if separate
            else self._wire_steering(channels, bandwidth, null, bins > 1)
        )
        self._weights.fixed = None if state is None else Standard.of(state).jones
        connect_all(self, channels, meter)
        self.connect(meter, self._weights)
        self._finish(meter)

    @property
    def windows(self) -> int:
        """Those that have passed so far, the last perhaps in part."""
        return math.ceil(self._weights.seen / self._samples - 1e-9)

    @property
    def fewest_samples(self) -> int:
        """A stream that is shorter gets no weights, and channel 1 passes as it is."""
        return self._fewest_samples

    def choices(self) -> list[str]:
        centre_hz = self.settings.tuning.centre_hz
        return [
            *describe(self._weights.choice, self._rate, centre_hz, self._is_per_signal),
            *super().choices(),
        ]

    def cautions(self) -> list[str]:
        return [
            *super().cautions(),
            *doubts(self._weights.choice, self._rate, self.settings.tuning.centre_hz),
        ]

    def _wire_steering(
        self, channels: Ports, bandwidth: float | None, null: float | None, is_per_signal: bool
    ) -> coherency_meter:
        bins, samples = self._bins, self._samples
        overlaps = samples < _PLENTY_OF_SPECTRA * bins
        hop = bins // 2 if overlaps else bins
        # A step's last frame reaches beyond it.
        room, steps = samples - (bins - hop), _steps_in(samples / self._rate)
        spectra = max(int(room / hop / steps), 1)
        step, self._fewest_samples = spectra * hop, spectra * hop + bins - hop
        ahead = min(max(int(room / step), 1), _MOST_STEPS) - 1
        pace = Pace(spectra * (WORTH_IF_OVERLAPPED if overlaps else 1), step / self._rate, ahead)

        offsets = (np.arange(bins) - bins // 2) * self._rate / bins
        band = (
            abs(offsets - self.front_end.offset) <= (bandwidth or math.inf) / 2 + self._rate / bins
        )
        aim = Aim(band, is_per_signal, outputs=len(self._fillers))
        combiners = self._combiners(channels, bins, step, (ahead + 2) * step + 4 * bins)
        method_for = partial(_steering, aim=aim, null=null, pace=pace)
        self._weights = weight_estimator(combiners, self.settings, method_for, bins, step, ahead)
        self._weights.band = None if band.all() else band
        return coherency_meter(spectra, bins, counts_every_sample=True, overlaps=overlaps)

    def _wire_separation(self, channels: Ports) -> coherency_meter:
        steps = _steps_in(self._samples / self._rate)
        self._fewest_samples = step = int(self._samples / steps)
        independent = step * self.front_end.share
        combiners = self._combiners(channels, 1, step // 4, (steps + 2) * step)
        self._weights = weight_estimator(
            combiners,
            self.settings,
            lambda choice, _: Separation(choice, independent, steps - 1),
            _MOMENTS,
            step,
            steps - 1,
        )
        return coherency_meter.of_moments(step)
