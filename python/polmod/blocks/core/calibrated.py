# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that read calibrated polarisations have in common."""

import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from ...calibration import Calibration, Capture, RadioSettings
from ...calibration.band import bins_of
from ...calibration.steps import settle_steps, warn_unless_phase_lasts
from ...errors import CalibrationError, InputError
from ...files.output import PathName
from ...maths.coherency import noise_matrix
from ...polmod_python import LONGEST_VECTOR
from ...units import Length, count_in, seconds_in
from ..front_end.reference import from_carrier
from ..front_end.steps import ChannelSteps, attach_spectra
from ..link.tilt_modulator import channel_ports
from ..support import messages
from ..support.base import HierarchyWithMessages, log
from ..support.wiring import Ports, outputs_of
from .calibrator import Calibrator
from .correction import CalibrationSource, as_calibration, terms_for

OPTIONS_HELP = """
source: a polmod.source, which tells the next four.
samp_rate, freq, gain, offset: the radio's; `offset` is the carrier's distance from the centre.
bandwidth: keep only this band around the carrier.
dc_block: remove each channel's DC offset.
delay, swap_channels, swap_iq, reference: by default, as the calibration was made. `delay` is
    channel 2's lag in samples, or "auto". `reference` is a steady tone's distance from the
    carrier, or its radio frequency, or 0 for none.
noise_ratio: channel 2's noise power over channel 1's, in place of the calibration's.
standards: such as [0, 45, -45], to calibrate in the run. Marks are as for calibration_capture,
    on the port `capture` or as tags, and the port `status` answers.
capture, settle: how long a standard is averaged, and waited for: samples, or text like "250ms".
save_as: a file for each calibration that is made in the run.
wait: give no output until one has been made, or the stored one renewed.
"""
_USUAL_CAPTURE, _USUAL_SETTLE = "1s", "200ms"
_CAPTURE_WITHOUT_RATE = 1 << 16
_SAME_DELAY = 0.1
_BINS_OF_A_TONE = 2.5
LONGEST_WINDOW = 1 << 30


class Source(Protocol):
    settings: RadioSettings
    listeners: list["weakref.WeakMethod[Callable[[RadioSettings], None]]"]


class CalibratedInput(HierarchyWithMessages):
    """Two channels, a front end, and a calibration that is stored or made in the run.

    A subclass puts an estimator after _attach(), and then calls _finish() with it.
    """

    _reads_every_bin = True

    def __init__(
        self,
        name: str,
        outputs: Any,
        calibration: CalibrationSource | None,
        *,
        source: Source | None = None,
        samp_rate: float | None = None,
        freq: float | None = None,
        gain: float | tuple[float, float] | None = None,
        offset: float | None = None,
        bandwidth: float | None = None,
        dc_block: bool = False,
        delay: float | str | None = None,
        reference: float | None = None,
        swap_channels: bool | None = None,
        swap_iq: bool | None = None,
        noise_ratio: float | None = None,
        standards: Iterable[Any] | None = None,
        capture: Length | None = None,
        settle: Length | None = None,
        save_as: PathName | None = None,
        wait: bool = False,
    ) -> None:
        super().__init__(name, channel_ports(), outputs)
        self._standards = None if standards is None else list(standards)
        if isinstance(delay, str) and delay != "auto":
            raise InputError(f"the delay must be a number of samples or 'auto', not '{delay}'")
        if self._standards and delay == "auto":
            # Each standard would get its own delay, and with it its own phase.
            raise InputError("a calibration needs a fixed --delay; polmod_cal.py --check finds it")
        if self._standards and noise_ratio is not None:
            raise InputError("a calibration in the run measures the noise; leave out --noise-ratio")
        if wait and not self._standards:
            raise InputError("there is no calibration to wait for; give the standards")
        self._stored = as_calibration(calibration) if calibration else None
        made = self._stored.radio if self._stored else RadioSettings()
        if source is None:
            radio = RadioSettings.of(freq, samp_rate or made.samp_rate, gain)
            radio = replace(radio, offset_hz=made.offset_hz if offset is None else offset)
            radio = replace(radio, switched=None if samp_rate else made.switched)
        else:
            radio = source.settings
            source.listeners.append(weakref.WeakMethod(self._follow_radio))
        asked = replace(
            radio,
            swap_channels=swap_channels,
            swap_iq=swap_iq,
            delay=None if isinstance(delay, str) else delay,
            reference_hz=None if reference is None else from_carrier(reference, radio),
        )
        #: What a calibration that is made here records.
        self.settings = settle_steps(asked, made, renewing=wait)
        self.front_end = ChannelSteps.of(self.settings, bandwidth, dc_block, delay == "auto")
        self._noise_ratio, self._waits, self._save_as = noise_ratio, wait, save_as
        self._capture_lengths = capture, settle
        self._calibrator: Calibrator | None = None
        self._bins = 1
        #: The frequency of each bin, or None for the whole band.
        self.freq_hz: np.ndarray | None = None

    @property
    def calibration(self) -> Calibration | None:
        """The latest, whether it was stored or made here."""
        return self._calibrator.capture.calibration if self._calibrator else self._stored

    def set_calibration(self, calibration: CalibrationSource | None) -> None:
        """Takes effect within a window. One that needs another front end is refused."""
        stored = as_calibration(calibration) if calibration else None
        if stored:
            settle_steps(self.settings, stored.radio)
        self._apply(stored)

    def capture(self, standard: Any = "next") -> None:
        """Marks a standard, or "renew", as a message on the port `capture` does."""
        self._own_calibrator().capture.capture(standard)

    def look(
        self, share: float = 1.0, settles: bool = True, is_late: bool = True
    ) -> "Future[Capture]":
        """Captures for the caller, for this share of the usual length.

        If the stream `is_late`, as a live one is, what the front end holds back is skipped.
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
        watch = self.front_end.reference_watch
        return text if watch is None or watch.is_locked else f"no reference tone; {text}"

    def cautions(self) -> list[str]:
        """What has come to light in the run that casts doubt on its results."""
        found, delay = self.front_end.cautions(), self.front_end.found_delay
        made = self._stored.radio.delay if self._stored else None
        if delay is not None and made is not None and abs(delay - made) > _SAME_DELAY:
            found.append(
                f"the delay is {delay:.2f} samples, but the calibration was made with {made:g}, "
                "so its phase may not hold; calibrate with that --delay"
            )
        return found

    def _follow_radio(self, radio: RadioSettings) -> None:
        self.settings = replace(self.settings, freq_hz=radio.freq_hz, gain_db=radio.gain_db)
        if self.freq_hz is not None:
            self.freq_hz[:] = bins_of(self.settings, self._bins)
        if self._calibrator:
            self._calibrator.capture.set_settings(self.settings)
        try:
            if calibration := self.calibration:
                self._apply(calibration)
        except CalibrationError as refusal:
            self._apply(None)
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
        self._bins, self.freq_hz = bins, bins_of(self.settings, bins) if bins > 1 else None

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
        front, bins = self.front_end, self._bins
        tone = (front.offset + front.reference) / front.samp_rate * bins
        return (abs(np.arange(bins) - bins // 2 - tone) < _BINS_OF_A_TONE) & bool(front.reference)

    def _steady_for(self, window_samples: float) -> float:
        """A longer time would hold back the first results of a live input."""
        rate = self.settings.channel_rate
        return min(window_samples, max(rate / 1024, 16) if rate else 256)

    def _attach(self, steady_samples: float, decimation: int = 1) -> Ports:
        bins, step = self._bins, decimation * self._bins
        channels = self.front_end.attach(self, outputs_of(self), steady_samples, decimation)
        if bins > 1:
            channels = attach_spectra(self, channels, bins)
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
        lag, independent = self.front_end.latency / step, self.front_end.share * decimation
        return self._calibrator.attach(self, channels, lag, independent, self._waits)

    def _finish(self, estimator: Any) -> None:
        self._estimator = estimator
        if self._calibrator and self._waits:
            self._calibrator.capture.set_stored(self._stored)
        else:
            self._apply(self._stored)
        if self._calibrator:
            self.expose(self._calibrator.capture, ["capture"], ["status"])

    def _apply(self, stored: Calibration | None) -> None:
        """The estimator tags the terms with the noise, so both change on one item."""
        matrix, noise = self._terms_of(stored) if stored else (np.eye(2) + 0j, noise_matrix())
        if self._noise_ratio is not None:
            noise = noise_matrix(self._noise_ratio)
        self._estimator.set_noise_message(messages.noise_with_calibration(noise, matrix))
        self._stored = stored
        if self._calibrator:
            self._calibrator.capture.set_stored(stored)

    def _terms_of(self, stored: Calibration) -> tuple[np.ndarray, np.ndarray]:
        if stored.is_swept and self._bins == 1 and self.settings.freq_hz is None:
            raise CalibrationError(
                f"the calibration covers {stored.band}, and the input does not state its "
                "frequency; give --freq"
            )
        terms = terms_for(stored, self.settings, self._bins)
        warn_unless_phase_lasts(self.settings, stored.radio)
        if self._bins > 1 and not stored.is_swept and self._reads_every_bin:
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
