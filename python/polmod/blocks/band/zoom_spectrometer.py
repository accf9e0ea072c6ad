# SPDX-License-Identifier: GPL-3.0-or-later
"""Spectra of whichever part of the band a user is looking at."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ...band.reading import signal_columns
from ...band.spectrum import Spectrum
from ...band.statistics import independent_bins
from ...band.zooming import SlidingSpectra, Zoom, usable_bins
from ...calibration import Capture
from ...calibration.capture import CaptureSum
from ...errors import InputError
from ...files.output import PathName
from ...maths.coherency import noise_matrix, seen_through
from ...maths.matrices import inverse
from ...maths.readout import Columns
from ...polmod_python import LONGEST_VECTOR, channel_tuner
from ..front_end.setup import CalibrationSource
from ..support.base import PythonBlock, log
from ..support.windows import RowOutlet, runs_between_tags
from ..support.wiring import connect_all
from .spectrometer import FEWEST_BINS, FEWEST_SPECTRA
from .tuned_input import TunedInput, TunedReader, matrices_at

ROWS_A_SECOND = 25
_SURVEY_S, _ENOUGH_LOOKS, _LONGEST_SURVEY_S = 0.5, 16, 2.0
# A crowded band is surveyed less often, so that it takes about this share of a core.
_SURVEY_DUTY = 0.1
_CAPTURED_BINS = 256
_SIGNALS = pmt.intern("signals")

OnSurvey = Callable[[Spectrum, Columns], object]


class _BandCapture:
    """Sums the rows of the coming seconds in groups of bins, each to be calibrated by itself."""

    def __init__(self, seconds: float) -> None:
        self.result: Future[tuple[Capture, np.ndarray]] = Future()
        self._seconds = seconds
        self.restart()

    def restart(self) -> None:
        self._sum, self._left_s = CaptureSum(), self._seconds

    def add(self, coherency: np.ndarray, freq_hz: np.ndarray, looks: float, row_s: float) -> None:
        size = max(len(freq_hz) // _CAPTURED_BINS, 1)
        count = len(freq_hz) // size
        self._left_s -= row_s
        if looks:
            self._sum.window = looks * independent_bins(size)
            groups = coherency[: count * size].reshape(1, count, size, 2, 2).sum(axis=2)
            self._sum.add(groups, noise_matrix(), True)
        if self._left_s <= 0:
            centres = freq_hz[: count * size].reshape(count, size).mean(axis=1)
            self.result.set_result((self._sum.capture(), centres))


class _zoom_readout(PythonBlock, TunedReader):
    is_terminal = True

    def __init__(self, samp_rate: float, tone_hz: float | None, outlet: RowOutlet) -> None:
        super().__init__("zoom_readout", [np.complex64] * 2, None)
        self._samp_rate, self._tone_hz, self._outlet = samp_rate, tone_hz, outlet
        self.bins = FEWEST_BINS
        self.listeners: list[Callable[[Spectrum], object]] = []
        self.survey_listeners: list[OnSurvey] = []
        self.capture: _BandCapture | None = None
        self._surveyor: threading.Thread | None = None
        self._survey_took_s = 0.0
        self.message_port_register_out(_SIGNALS)

    def restart(self) -> None:
        self._zoom: Zoom | None = None
        self._time_s = 0.0

    def finish(self) -> None:
        if self._surveyor:
            self._surveyor.join()

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        for run in runs_between_tags(self, 0, count, self._obey):
            if self._zoom is None or self._zoom.bins != self.bins:
                self._begin(Zoom(self.offset_hz, self.decimation, self.bins))
            self._gather([items[run] for items in input_items])
        self.consume_each(count)
        return 0

    def _obey(self, tag: Any) -> None:
        self.follow(tag)
        if str(tag.key) == "time_s" and pmt.is_real(tag.value):
            self._time_s, self._zoom = pmt.to_double(tag.value), None
        elif str(tag.key) in ("channel", "tuning", "recalibrated") and self._zoom:
            self._time_s += self._filled * self._sample_s
            self._zoom = None

    def _begin(self, zoom: Zoom) -> None:
        self._zoom, self._sample_s = zoom, zoom.decimation / self._samp_rate
        length = max(round(1 / (ROWS_A_SECOND * self._sample_s)), 1)
        self._row: np.ndarray = np.empty((2, length), np.complex64)
        self._filled, self._spectra = 0, SlidingSpectra(zoom.bins, length)
        self._kept, step_hz = usable_bins(self._samp_rate, zoom), 1 / self._sample_s / zoom.bins
        away = zoom.offset_hz + (np.arange(zoom.bins)[self._kept] - zoom.bins // 2) * step_hz
        self._freq_hz = self.centre_hz + away
        matrices = matrices_at(self.calibration, self._freq_hz)
        with np.errstate(invalid="ignore"):
            self._to_wave = None if matrices is None else inverse(matrices)
        # What the reference tone leaves behind is not the wave.
        tone_hz = np.inf if self._tone_hz is None else self._tone_hz
        self._is_spoiled = abs(away - tone_hz) < max(2.5 * step_hz, 100)
        self._unsurveyed: Spectrum | None = None
        if self.capture:
            self.capture.restart()

    def _gather(self, channels: list[np.ndarray]) -> None:
        while count := min(len(channels[0]), self._row.shape[1] - self._filled):
            for row, channel in zip(self._row, channels, strict=True):
                row[self._filled : self._filled + count] = channel[:count]
            channels, self._filled = [c[count:] for c in channels], self._filled + count
            if self._filled == self._row.shape[1]:
                self._finish_row()

    def _finish_row(self) -> None:
        coherency, looks = self._spectra.add_row(self._row)
        coherency, seconds = coherency[self._kept], self._filled * self._sample_s
        coherency[self._is_spoiled] = np.nan
        if (capture := self.capture) and not capture.result.done():
            capture.add(coherency, self._freq_hz, looks, seconds)
        if self._to_wave is not None:
            coherency = seen_through(self._to_wave, coherency)
        spectrum = Spectrum(self._time_s, seconds, self._freq_hz, coherency, looks)
        self._time_s, self._filled = self._time_s + seconds, 0
        for listener in self.listeners:
            listener(spectrum)
        self._add_to_survey(spectrum)

    def _add_to_survey(self, row: Spectrum) -> None:
        total = self._unsurveyed = self._unsurveyed.joined(row) if self._unsurveyed else row
        least = _ENOUGH_LOOKS if total.seconds < _LONGEST_SURVEY_S else FEWEST_SPECTRA
        is_busy = self._surveyor is not None and self._surveyor.is_alive()
        is_due = total.seconds >= max(_SURVEY_S, self._survey_took_s / _SURVEY_DUTY)
        if is_due and total.looks >= least and not is_busy:
            self._unsurveyed = None
            # On a thread of its own, a crowded band's survey cannot hold the radio.
            arguments = total, self.centre_hz, self.decimation == 1
            self._surveyor = threading.Thread(target=self._survey, args=arguments, daemon=True)
            self._surveyor.start()

    def _survey(self, spectrum: Spectrum, centre_hz: float, is_whole_band: bool) -> None:
        try:
            signals, freq_hz = spectrum.survey.signals, spectrum.freq_hz
        except (ValueError, ArithmeticError) as error:
            log.warning("the signals could not be listed: %s", error)
            return
        if not is_whole_band:  # an image's source is then out of sight
            signals = [replace(signal, is_image=False) for signal in signals]
        dc_bin = (centre_hz - freq_hz[0]) / (freq_hz[1] - freq_hz[0])
        columns = signal_columns(signals, freq_hz, spectrum.time_s, dc_bin=dc_bin)
        self._outlet.publish(columns)
        for k in range(len(signals)):
            row = {name: values[k].item() for name, values in columns.items()}
            self.message_port_pub(_SIGNALS, pmt.to_pmt(row))
        self._survey_took_s = min(time.thread_time(), _SURVEY_DUTY * _LONGEST_SURVEY_S)
        for listener in self.survey_listeners:
            listener(spectrum, columns)


class zoom_spectrometer(TunedInput):
    """Takes two live channels, and gives 25 spectra a second of any part of their band.

    The narrower the span, the finer the bins, down to under 0.3 Hz. About twice a second, or when
    it has four whole spectra, each signal in sight gives a dictionary on the port `signals`.

    middle, span: the middle of that part, from the band's centre, and its width; by default all.
    calibration: a Calibration or its file.
    bins: the size of the FFT.
    log: a CSV file to add the signals to.
    on_spectrum, on_survey: called with each Spectrum; and with each mean and its signals' columns.
    Its other arguments are polarimeter's, but for those that calibrate in the run."""

    def __init__(
        self,
        middle: float = 0.0,
        span: float | None = None,
        calibration: CalibrationSource | None = None,
        *,
        bins: int = 2048,
        log: PathName | None = None,
        on_spectrum: Callable[[Spectrum], object] | None = None,
        on_survey: OnSurvey | None = None,
        **options: Any,
    ) -> None:
        super().__init__("zoom_spectrometer", [], calibration, **options)
        first = self._first_steps
        self._tuner, self._outlet = channel_tuner(self.samp_rate), RowOutlet(None, log)
        tone_hz = first.offset + first.reference if first.reference else None
        self._readout = _zoom_readout(self.samp_rate, tone_hz, self._outlet)
        if on_spectrum:
            self.add_listener(on_spectrum)
        if on_survey:
            self.add_survey_listener(on_survey)
        self._view = middle, span
        self.set_bins(bins)
        channels = connect_all(self, self._attach(self._steady_for(np.inf)), self._tuner)
        connect_all(self, channels, self._readout)
        self._finish(self._readout)
        self.expose(self._readout, outputs=["signals"])

    @property
    def bins(self) -> int:
        return self._bins

    @property
    def view(self) -> tuple[float, float]:
        """The middle and the span."""
        return self._view[0], self._view[1] or self.samp_rate

    def add_listener(self, on_spectrum: Callable[[Spectrum], object]) -> None:
        self._readout.listeners.append(on_spectrum)

    def add_survey_listener(self, on_survey: OnSurvey) -> None:
        self._readout.survey_listeners.append(on_survey)

    def set_bins(self, bins: int) -> None:
        if not FEWEST_BINS <= bins <= LONGEST_VECTOR:
            raise InputError(
                f"the FFT must have from {FEWEST_BINS} to {LONGEST_VECTOR} bins, not {bins}"
            )
        self._bins = int(bins)
        self.set_view(*self._view)

    def set_view(self, middle: float, span: float | None) -> None:
        self._check_offset(middle)
        if span is not None and not span > 0:
            raise InputError(f"the span must be over 0 Hz, not {span:g}")
        zoom = Zoom.covering(self.samp_rate, middle, span or self.samp_rate, self._bins)
        self._view, self._readout.bins = (middle, span), zoom.bins
        self._tuner.tune(zoom.offset_hz, zoom.decimation)

    def set_log(self, log: PathName | None) -> None:
        self._outlet.set_log(log)

    def look_at_bins(self, seconds: float) -> "Future[tuple[Capture, np.ndarray]]":
        """Captures each bin in sight, as a standard for a calibration, with its frequency."""
        capture = self._readout.capture = _BandCapture(seconds)
        return capture.result

    def status(self) -> str:
        return self._outlet.status_after(super().status())
