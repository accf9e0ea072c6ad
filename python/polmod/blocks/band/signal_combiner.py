# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream of the best SINR from two channels."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ...band.steering import Aim, Steering, weights_for_state
from ...calibration import Standard
from ...errors import InputError
from ...polmod_python import bin_combiner, coherency_meter
from ...settings import RadioSettings
from ...units import Length, seconds_in
from ..core.calibrated import CalibratedInput
from ..front_end.reference import in_band
from ..front_end.setup import CalibrationSource
from ..support.base import PythonBlock
from ..support.windows import WindowState, coherency_in, coherency_type, runs_between_tags
from ..support.wiring import connect_all, outputs_of
from .spectrometer import FEWEST_BINS, FEWEST_SPECTRA, usual_bins

LONGEST_WINDOW = 1 << 26
# A window is summed from so many parts, so that a stream's last, short one has weights too.
_PARTS = 8
_LONGEST_FADE_S, _USUAL_BINS = 0.25, 1024
_BLIND = (
    "no signal stood above the floor, so the whole band was taken for one; with --fft it is taken "
    "for noise"
)


def usual_window(samp_rate: float, bins: int) -> int:
    """Half a second, or 16 spectra if that is longer; in samples, or with `bins` in spectra."""
    return int(np.clip(samp_rate / 2, 16 * max(bins, FEWEST_BINS), LONGEST_WINDOW) // bins)


class _weight_estimator(PythonBlock):
    """Sums coherency_meter's parts into windows, and steers the combiner by each.

    A part has `part` spectra, and a window `samples`. `aim_for` gives the aim at a tuning.
    """

    def __init__(
        self,
        combiner: bin_combiner,
        radio: RadioSettings,
        aim_for: Callable[[RadioSettings], Aim],
        part: int,
        samples: float,
        is_flat: bool,
    ) -> None:
        self._bins = len(aim_for(radio).band)
        super().__init__("weight_estimator", [coherency_type(self._bins)], None)
        self._combiner, self._radio, self._aim_for = combiner, radio, aim_for
        self.part, self._samples, self._is_flat = part, samples, is_flat
        #: A wave to pass whatever the band holds.
        self.fixed: np.ndarray | None = None
        self.restart()

    def restart(self) -> None:
        self._state = WindowState(self.part, 1, self._radio)
        self._seen = self._seen_at_unlock = self._earlier_windows = 0
        self._short: int | None = None
        self.has_seen_signal = False
        self._begin()

    def resume(self) -> None:
        self._seen_at_unlock = self._seen

    def _begin(self) -> None:
        self._aim = self._aim_for(self._state.radio)
        self._steering, self._first_sample, self._windows = Steering(self._aim), self._seen, 0
        self._sums: list[np.ndarray] = []
        self._last: list[np.ndarray] = []

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        for run in runs_between_tags(self, 0, count, self._obey):
            for part in coherency_in(input_items[0][run]):
                self._add(part)
        self.consume_each(count)
        return 0

    @property
    def windows(self) -> int:
        since = (self._seen - self._first_sample) / self._samples
        return self._earlier_windows + math.ceil(since - 1e-9)

    def finish(self) -> None:
        self._end_window()
        self._combiner.finish()

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._combiner.finish()  # or it would wait for weights for ever

    def _obey(self, tag: Any) -> None:
        if str(tag.key) == "short_window":
            self._short = pmt.to_long(tag.value)
        before = self._state.radio
        self._state.obey(tag)
        if self._state.radio != before:
            self._end_window()
            self._earlier_windows = self.windows
            self._begin()

    def _add(self, part: np.ndarray) -> None:
        length, self._short = self._short or self.part * self._bins, None
        self._seen += length
        if self.fixed is not None:
            self._send(weights_for_state(self._state.matrix, self.fixed) * self._aim.band[:, None])
            return
        if np.isfinite(part).any():
            self._sums.append(np.nan_to_num(part))
        if self._seen - self._first_sample + length / 2 > (self._windows + 1) * self._samples:
            self._steer(self._sums)
            self._windows, self._last, self._sums = self._windows + 1, self._sums, []

    def _end_window(self) -> None:
        """One that is cut short borrows the parts of the one before."""
        if self.fixed is None and (self._sums or self._last):
            is_short = len(self._sums) < len(self._last) / 2
            self._steer(self._sums + self._last if is_short else self._sums)
        elif self.fixed is None and self._seen > self._first_sample:
            self._send(np.outer(self._aim.band, [1, 0j]))

    def _steer(self, parts: list[np.ndarray]) -> None:
        weights = np.zeros((self._bins, 2), dtype=complex)
        if parts:
            mean, looks = np.mean(parts, axis=0), len(parts) * self.part
            weights = self._steering.weights(mean, looks, self._state.noise)
            self.has_seen_signal |= self._steering.has_seen_signal
        self._send(weights)

    def _send(self, weights: np.ndarray) -> None:
        factors = weights[[len(weights) // 2] if self._is_flat else slice(None)].conj().T
        self._combiner.steer(self._seen - self._seen_at_unlock, *factors.tolist())


def _aim_at(
    radio: RadioSettings, bins: int, band: np.ndarray, is_per_signal: bool, null: float | None
) -> Aim:
    """A null that is named by its radio frequency stays on that through a retune."""
    if null is None:
        return Aim(band, is_per_signal)
    try:
        away = in_band(null, radio, "signal to null") + (radio.offset_hz or 0)
    except InputError:
        return Aim(band, is_per_signal)
    place = away / (radio.samp_rate or 1) * bins + bins // 2
    return Aim(band, is_per_signal, float(np.clip(place, 0, bins - 1)))


class signal_combiner(CalibratedInput):
    """Takes two channels, and gives one of the best SINR, sample for sample and a window later.

    It measures the floor across the band, so it nulls polarised noise and does not follow it.

    window: how long the weights hold, as samples (spectra, with `bins`) or text such as "1s".
    calibration: a Calibration or its file. Only `state` needs one.
    bins: over 1, each signal in the band gets its own polarisation. Otherwise the strongest
        decides, or the whole band if nothing stands out.
    state: a fixed polarisation to pass, such as 45 or "rhcp". Its orthogonal is rejected.
    null: a signal to cancel, by its distance from the carrier or its radio frequency.
    bandwidth: look at and pass only this band around the carrier.
    Its other arguments are polarimeter's, but for those that calibrate in the run."""

    _reads_every_bin = False

    def __init__(
        self,
        window: Length = "500ms",
        calibration: CalibrationSource | None = None,
        *,
        bins: int = 1,
        state: Any = None,
        null: float | None = None,
        bandwidth: float | None = None,
        **options: Any,
    ) -> None:
        super().__init__("signal_combiner", [gr.sizeof_gr_complex], calibration, **options)
        front, rate = self.front_end, self.settings.channel_rate
        if rate is None or self.settings.switched or self._standards:
            raise InputError("combining needs two channels and their rate, and takes no standards")
        if state is not None and null is not None:
            raise InputError("give --state or --null, not both")
        if bins > 1 and bins % 2:
            raise InputError(f"combining needs an even number of bins, not {bins}")
        samples = self._samples_in(window) * (1 if seconds_in(window) is not None else bins)
        self._set_bins(bins if bins > 1 else usual_bins(samples, _USUAL_BINS), FEWEST_BINS)
        if not FEWEST_SPECTRA * self._bins <= samples <= LONGEST_WINDOW:
            raise InputError(
                f"the window must be from {FEWEST_SPECTRA * self._bins} to {LONGEST_WINDOW} "
                f"samples, not {samples:.0f}"
            )
        offsets = (np.arange(self._bins) - self._bins // 2) * rate / self._bins
        band = abs(offsets - front.offset) <= (bandwidth or math.inf) / 2 + rate / self._bins
        if null is not None:
            in_band(null, self.settings, "signal to null")
        self._is_guided = state is not None or null is not None or bins > 1
        aim_for = partial(_aim_at, bins=self._bins, band=band, is_per_signal=bins > 1, null=null)
        self._wire(aim_for, samples, is_flat=bins == 1 and bool(band.all()))
        self._weights.fixed = None if state is None else Standard.of(state).jones

    @property
    def windows(self) -> int:
        """Those that have passed so far, the last perhaps in part."""
        return self._weights.windows

    @property
    def fewest_samples(self) -> int:
        """A stream that is shorter gets no weights, and channel 1 passes as it is."""
        return self._weights.part * self._bins

    def cautions(self) -> list[str]:
        found = super().cautions()
        if not (self._is_guided or self._weights.has_seen_signal):
            found.append(_BLIND)
        return found

    def _wire(self, aim_for: Callable[[RadioSettings], Aim], samples: float, is_flat: bool) -> None:
        bins = self._bins
        part = max(int(samples / bins / _PARTS), 1)
        fade = min(samples / 8, _LONGEST_FADE_S * self.front_end.samp_rate)
        most_held = int(samples) + (2 * part + 4) * bins
        combiner = bin_combiner(1 if is_flat else bins, int(fade), most_held)
        self._weights = _weight_estimator(combiner, self.settings, aim_for, part, samples, is_flat)
        channels = self.front_end.attach(self, outputs_of(self), self._steady_for(samples))
        estimator = coherency_meter(part, bins, counts_every_sample=True)
        connect_all(self, channels, estimator)
        self.connect(estimator, self._weights)
        connect_all(self, channels, combiner)
        self.connect(combiner, self)
        self._finish(estimator)
