# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that read calibrated polarisations have in common."""

import threading
import weakref
from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ...calibration import Calibration, Capture, calibration_or_feeds
from ...calibration.band import bins_of
from ...calibration.steps import settle_steps, warn_unless_phase_lasts
from ...errors import CalibrationError, InputError
from ...files.output import PathName
from ...maths.coherency import noise_matrix
from ...polmod_python import LONGEST_VECTOR, on_change_of_terms
from ...units import Length, count_in, seconds_in
from ..front_end import setup
from ..front_end.front_end import front_end as SharedFrontEnd
from ..front_end.setup import CalibrationSource, FrontEndOptions, as_calibration
from ..support import messages
from ..support.base import HierarchyWithMessages, PythonBlock, log
from ..support.kinds import check_kind
from ..support.wiring import (
    Ports,
    channel_ports,
    connect_optional,
    outputs_of,
    signature_of,
)
from .calibrator import Calibrator
from .correction import terms_for

OPTIONS_HELP = f"""
front_end: a polmod.front_end before this block, in place of the calibration and of every argument
    from here to `noise_ratio`.
{setup.OPTIONS_HELP.strip()}
bandwidth: keep only this band around the dial.
standards: such as [0, 45, -45], to calibrate in the run. Marks are as for calibration_capture,
    on the port `capture` or as tags, and the port `status` answers.
capture, settle: how long a standard is averaged, and waited for: samples, or text like "250ms".
save_as: a file for each calibration that is made in the run.
wait: give no output until one has been made, or the stored one renewed.
outputs: if False, there are no stream outputs.
"""
_USUAL_CAPTURE, _USUAL_SETTLE = "1s", "200ms"
_CAPTURE_WITHOUT_RATE = 1 << 16
_BINS_OF_A_TONE = 2.5
LONGEST_WINDOW = 1 << 30


class CalibratedInput(HierarchyWithMessages):
    """Two channels, a front end, and a calibration that is stored or made in the run.

    A subclass puts an estimator after _attach(), and then calls _finish() with it. The estimator
    asks for new terms at each tag that changes them, so they act from that very window.
    """

    _reads_every_bin, _cancels = True, False

    def __init__(
        self,
        name: str,
        output_sizes: Sequence[int],
        calibration: CalibrationSource | None,
        *,
        front_end: SharedFrontEnd | None = None,
        feeds: Any = None,
        bandwidth: float | None = None,
        standards: Iterable[Any] | None = None,
        capture: Length | None = None,
        settle: Length | None = None,
        save_as: PathName | None = None,
        wait: bool = False,
        outputs: bool = True,
        **front_end_options: Any,
    ) -> None:
        super().__init__(name, channel_ports(), signature_of(output_sizes if outputs else []))
        if front_end:
            check_kind("front_end", front_end, SharedFrontEnd, "polmod.front_end")
        calibration = calibration_or_feeds(calibration, feeds)
        self._feeds = feeds
        self._shared, self._has_outputs = front_end, outputs
        self._standards = None if standards is None else list(standards)
        options = FrontEndOptions(**front_end_options)
        cancel = options.cancel
        if front_end and (calibration or options != FrontEndOptions(cancel=cancel)):
            raise InputError("with a front_end, give it the calibration and the input's settings")
        options = front_end.options if front_end else options
        if self._standards and options.delay == "auto":
            # Each standard would get its own delay, and with it its own phase.
            raise InputError("a calibration needs a fixed --delay; polmod_cal.py --check finds it")
        if self._standards and options.noise_ratio is not None:
            raise InputError("a calibration in the run measures the noise; leave out --noise-ratio")
        if wait and not self._standards:
            raise InputError("there is no calibration to wait for; give the standards")

        if front_end:
            self._stored, self.settings = front_end.calibration, front_end.settings
            done = replace(self.settings, swap_channels=None, swap_iq=None, delay=0, reference_hz=0)
            own = FrontEndOptions(cancel=False if front_end.steps.blanks else cancel)
            self.front_end = own.steps_for(
                done, bandwidth, self._cancels and options.cancel is None
            )
        else:
            self._stored = as_calibration(calibration) if calibration else None
            #: As of the latest window. A calibration that is made here records them.
            self.settings = options.settings_for(self._stored, renewing=wait)
            self.front_end = options.steps_for(self.settings, bandwidth, self._cancels)
        self._first_steps = front_end.steps if front_end else self.front_end
        self._noise_ratio, self._waits, self._save_as = options.noise_ratio, wait, save_as
        self._capture_lengths = capture, settle
        self._calibrator: Calibrator | None = None
        # One that a retune has put out of reach, and another may bring back.
        self._out_of_band: Calibration | None = None
        self._bins, self._changing_terms = 1, threading.RLock()

    @property
    def freq_hz(self) -> np.ndarray | None:
        """The frequency of each bin, or None for the whole band."""
        return bins_of(self.settings, self._bins) if self._bins > 1 else None

    @property
    def calibration(self) -> Calibration | None:
        """The latest, whether it was stored or made here."""
        return self._calibrator.capture.calibration if self._calibrator else self._stored

    @property
    def blanked_share(self) -> float | None:
        """Of the samples so far, or None with no blanker."""
        steps = self.front_end if self.front_end.blanks else self._first_steps
        return steps.blanked_share if steps.blanks else None

    def set_calibration(self, calibration: CalibrationSource | None) -> None:
        """Takes effect within a window. One that needs another front end is refused."""
        if self._shared:
            self._shared.set_calibration(calibration)
            return
        calibration = calibration or calibration_or_feeds(None, self._feeds)
        stored = as_calibration(calibration) if calibration else None
        if stored:
            settle_steps(self.settings, stored.radio)
        self._apply(stored)
        self._warn_of_phase(stored)

    def capture(self, standard: Any = "next") -> None:
        """Marks a standard, or "renew", as a message on the port `capture` does."""
        self._own_calibrator().capture.capture(standard)

    def look(
        self, share: float = 1.0, settles: bool = True, is_late: bool = True
    ) -> "Future[Capture]":
        """Captures for the caller, for this share of the usual length.

        If the stream `is_late`, as a live one is, what is still on its way here is skipped.
        """
        return self._own_calibrator().look(share, settles, is_late)

    def adopt(self, calibration: Calibration) -> None:
        """Uses and saves a calibration that was solved from looks."""
        self._own_calibrator().capture.adopt(calibration)

    def status(self) -> str:
        """How things stand, in a line. Any thread may ask."""
        text = "calibrated" if self._stored else "not calibrated"
        if self._calibrator:
            text = self._calibrator.capture.news
        watch = self._first_steps.reference_watch
        return text if watch is None or watch.is_locked else f"no reference tone; {text}"

    def cautions(self) -> list[str]:
        """What has come to light in the run that casts doubt on its results."""
        return setup.cautions_of(self._first_steps, self._stored)

    def _follow(self, key: Any, value: Any) -> None:
        with self._changing_terms:
            calibration = self.calibration or self._out_of_band
            if pmt.eqv(key, messages.TUNING):
                settings = self.settings.after(messages.retune_in(value))
                if settings == self.settings:
                    return
                self.settings = settings
            elif self._shared and self._shared.calibration_at(value) is not calibration:
                calibration = self._shared.calibration_at(value)
            else:
                return
            try:
                self._apply(calibration)
            except CalibrationError as refusal:
                self._apply(None)
                self._out_of_band = calibration
                log.warning("not calibrated: %s", refusal)

    def _own_calibrator(self) -> Calibrator:
        if self._calibrator is None:
            raise InputError("this block was given no standards, so it captures none")
        return self._calibrator

    def _samples_in(self, length: Length) -> float:
        """As samples of the channels. A plain number counts the radio's own."""
        if seconds_in(length) is not None:
            return count_in(length, self.settings.channel_rate)
        return count_in(length, None) / (2 * (self.settings.switched or 0.5))

    def _set_bins(self, bins: int, fewest: int = 1) -> None:
        if not fewest <= bins <= LONGEST_VECTOR:
            raise InputError(
                f"the FFT must have from {fewest} to {LONGEST_VECTOR} bins, not {bins}"
            )
        if bins > 1 and self.settings.switched:
            raise InputError("a switched receiver gives one tone; leave out --fft")
        if bins > 1 and self.front_end.bandwidth:
            raise InputError("--fft measures the whole band; leave out --bandwidth")
        if bins > 1:
            bins_of(self.settings, bins)  # which needs the sample rate
        self._bins = bins

    def _items_in(self, window: Length) -> int:
        """Samples or spectra. A time is rounded down to whole spectra, so that it fits its file."""
        items = self._samples_in(window)
        if seconds_in(window) is not None and self._bins > 1:
            items = max(items // self._bins, items and 1)
        if not 0 < items <= LONGEST_WINDOW:
            unit = "samples" if self._bins == 1 else "spectra"
            raise InputError(f"the window must be from 1 to {LONGEST_WINDOW} {unit}, not {window}")
        return max(round(items), 1)

    def _reference_bins(self) -> np.ndarray:
        """What the reference tone leaves behind is not the wave."""
        front, bins = self._first_steps, self._bins
        tone = (front.offset + front.reference) / front.samp_rate * bins
        return (abs(np.arange(bins) - bins // 2 - tone) < _BINS_OF_A_TONE) & bool(front.reference)

    def _steady_for(self, window_samples: float) -> float:
        return setup.steady_samples(window_samples, self.settings.channel_rate)

    def _attach(self, steady_samples: float, decimation: int = 1) -> Ports:
        bins, step = self._bins, decimation * self._bins
        channels = self.front_end.attach(self, outputs_of(self), steady_samples, decimation)
        if not self._standards:
            return channels
        rate, (length, settle) = self.settings.channel_rate, self._capture_lengths
        if length is None:
            length = _USUAL_CAPTURE if rate else _CAPTURE_WITHOUT_RATE
        if settle is None:
            settle = _USUAL_SETTLE if rate else 0
        self._calibrator = Calibrator(
            self._standards,
            self._samples_in(length) / step,
            self._samples_in(settle) / step,
            self._save_as,
            rate and rate / step,
            bins,
        )
        self._calibrator.capture.set_settings(self.settings)
        latency = self.front_end.latency + (self._shared.steps.latency if self._shared else 0)
        lag, independent = latency / step, self.front_end.share * decimation
        return self._calibrator.attach(self, channels, lag, independent, self._waits)

    def _give(self, ports: Ports) -> None:
        """Makes these the block's outputs, if it has any."""
        if self._has_outputs:
            connect_optional(self, ports)

    def _finish(self, estimator: Any) -> None:
        self._estimator = estimator
        follow = weakref.WeakMethod(self._follow)

        def on_change(key: Any, value: Any) -> None:
            if method := follow():
                method(key, value)

        if isinstance(estimator, PythonBlock):
            estimator.on_change = on_change
        else:
            on_change_of_terms(estimator, on_change)
        if self._calibrator and self._waits:
            self._calibrator.capture.set_stored(self._stored)
        else:
            self._apply(self._stored)
            self._warn_of_phase(self._stored)
        if self._shared:
            self._shared.add_check(self._usable_terms)
        if self._calibrator and self._shared:
            self._calibrator.capture.on_calibration = self._shared.adopt
        if self._calibrator:
            self.expose(self._calibrator.capture, ["capture"], ["status"])
        else:
            self.expose()

    def _warn_of_phase(self, stored: Calibration | None) -> None:
        if stored and not self._shared:
            warn_unless_phase_lasts(self.settings, stored.radio)

    def _apply(self, stored: Calibration | None) -> None:
        """The estimator tags the terms with the noise, so both change on one item."""
        with self._changing_terms:
            matrix, noise = self._terms_of(stored) if stored else (np.eye(2) + 0j, noise_matrix())
            if self._noise_ratio is not None:
                noise = noise_matrix(self._noise_ratio)
            self._estimator.set_noise_message(messages.noise_with_calibration(noise, matrix))
            self._stored, self._out_of_band = stored, None
            if self._calibrator:
                self._calibrator.capture.set_stored(stored)

    def _usable_terms(self, stored: Calibration) -> tuple[np.ndarray, np.ndarray]:
        if stored.is_swept and self._bins == 1 and self.settings.freq_hz is None:
            raise CalibrationError(
                f"the calibration covers {stored.band}, and the input does not state its "
                "frequency; give --freq"
            )
        return terms_for(stored, self.settings, self._bins)

    def _terms_of(self, stored: Calibration) -> tuple[np.ndarray, np.ndarray]:
        terms = self._usable_terms(stored)
        if self._bins > 1 and not (stored.is_swept or stored.is_ideal) and self._reads_every_bin:
            log.warning("the calibration is for one frequency, and is used for every bin")
        elif self._bins > 1 and stored.is_swept:
            outside = int((~stored.covers(bins_of(self.settings, self._bins))).sum())
            if outside:
                log.warning(
                    "%d bins lie outside the calibration, %s, and are left empty",
                    outside,
                    stored.band,
                )
        return terms
