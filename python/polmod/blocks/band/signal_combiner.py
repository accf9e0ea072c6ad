# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream of the best SINR from two channels."""

import math
from typing import Any

import numpy as np
from gnuradio import gr

from ...band.steering import Aim, Steering, weights_for_state
from ...calibration import Standard
from ...errors import InputError
from ...polmod_python import bin_combiner, ratio_estimator
from ...units import Length, seconds_in
from ..core.calibrated import CalibratedInput
from ..core.correction import CalibrationSource
from ..front_end.reference import in_band
from ..front_end.steps import attach_spectra
from ..support.base import PythonBlock, item_types
from ..support.windows import WindowState, runs_between_tags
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
    """Sums ratio_estimator's parts into windows, and steers the combiner by each."""

    def __init__(
        self, combiner: bin_combiner, aim: Aim, part: int, spectra: float, is_flat: bool
    ) -> None:
        bins = len(aim.band)
        super().__init__(
            "weight_estimator", item_types([np.complex64, np.float32, np.float32], bins), None
        )
        self._combiner, self._aim, self.part, self._spectra = combiner, aim, part, spectra
        self._is_flat = is_flat
        #: A wave to pass whatever the band holds.
        self.fixed: np.ndarray | None = None
        self.restart()

    def restart(self) -> None:
        self._state, self.steering = WindowState(self.part, 1), Steering(self._aim)
        self._seen = self._seen_at_unlock = self._windows = 0
        self._sums: list[np.ndarray] = []
        self._last: list[np.ndarray] = []

    def resume(self) -> None:
        self._seen_at_unlock = self._seen

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        for run in runs_between_tags(self, 1, count, self._state.obey):
            for k in range(run.start, run.stop):
                self._add(*(items[k] for items in input_items))
        self.consume_each(count)
        return 0

    @property
    def windows(self) -> int:
        return math.ceil(self._seen / self._spectra - 1e-9)

    def finish(self) -> None:
        if self._sums:
            is_short = len(self._sums) < len(self._last) / 2
            self._steer(self._sums + self._last if is_short else self._sums)
        self._combiner.finish()

    def fail(self, error: Exception) -> None:
        super().fail(error)
        self._combiner.finish()  # or it would wait for weights for ever

    def _add(self, *estimates: np.ndarray) -> None:
        self._seen += self.part
        if self.fixed is not None:
            self._send(weights_for_state(self._state.matrix, self.fixed) * self._aim.band[:, None])
            return
        if np.isfinite(part := self._state.coherency(*estimates)).any():
            self._sums.append(np.nan_to_num(part))
        if self._seen + self.part / 2 > (self._windows + 1) * self._spectra:
            self._steer(self._sums)
            self._windows, self._last, self._sums = self._windows + 1, self._sums, []

    def _steer(self, parts: list[np.ndarray]) -> None:
        weights = np.zeros((len(self._aim.band), 2), dtype=complex)
        if parts:
            mean, looks = np.mean(parts, axis=0), len(parts) * self.part
            weights = self.steering.weights(mean, looks, self._state.noise)
        self._send(weights)

    def _send(self, weights: np.ndarray) -> None:
        factors = weights[[len(weights) // 2] if self._is_flat else slice(None)].conj().T
        self._combiner.steer((self._seen - self._seen_at_unlock) * len(weights), *factors.tolist())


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
        output = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("signal_combiner", output, calibration, **options)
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
        null_bin = None
        if null is not None:
            away = in_band(null, self.settings, "signal to null") + front.offset
            null_bin = float(np.clip(away / rate * self._bins + self._bins // 2, 0, self._bins - 1))
        self._wire(Aim(band, bins > 1, null_bin), samples, is_flat=bins == 1 and bool(band.all()))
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
        weights, aim = self._weights, self._aim
        is_guided = weights.fixed is not None or aim.null_bin is not None or aim.is_per_signal
        is_blind = not (is_guided or weights.steering.has_seen_signal)
        return [*super().cautions(), *[_BLIND] * is_blind]

    def _wire(self, aim: Aim, samples: float, is_flat: bool) -> None:
        bins, self._aim = self._bins, aim
        part = max(int(samples / bins / _PARTS), 1)
        fade = min(samples / 8, _LONGEST_FADE_S * self.front_end.samp_rate)
        most_held = int(samples) + (2 * part + 4) * bins
        combiner = bin_combiner(1 if is_flat else bins, int(fade), most_held)
        self._weights = _weight_estimator(combiner, aim, part, samples / bins, is_flat)
        channels = self.front_end.attach(self, outputs_of(self), self._steady_for(samples))
        estimator = ratio_estimator(part, vlen=bins)
        connect_all(self, attach_spectra(self, channels, bins, heeds_gaps=False), estimator)
        connect_all(self, outputs_of(estimator, 3), self._weights)
        connect_all(self, channels, combiner)
        self.connect(combiner, self)
        self._finish(estimator)
