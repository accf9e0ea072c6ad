# SPDX-License-Identifier: GPL-3.0-or-later
"""Views of a whole band: its spectra, and its signals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..band.spectrum import Spectrum
from ..band.waterfall import Waterfall
from ..blocks.band.spectrometer import signal_finder, spectrometer, usual_bins
from ..files.output import PathName, check_seekable
from ..files.results.spectra import SpectraFile
from ..maths.readout import Columns
from ..streams.outputs.rotation import Rotating
from ..units import Length, count_in, seconds_in
from .base import CalibratedJob, Report
from .rows import OnRows, RowWriter

_SHIFTED = "the tuning changed, so add each row's shift_hz to the file's freq_hz"


@dataclass(eq=False)
class _BandJob(CalibratedJob):
    output: PathName | None = None
    window: Length | None = None
    fft: int | None = None
    #: If there is one, each spectrum is added to it.
    waterfall: Waterfall | None = None

    def files(self) -> list[PathName | None]:
        return [self.output]

    def _build(self, kind: type[spectrometer], **more: Any) -> None:
        signal = self.run.source
        samples = min(signal.samp_rate, signal.samples)
        if self.window is not None and seconds_in(self.window) is not None:
            samples = count_in(self.window, signal.samp_rate)
        self._bins = self.fft or usual_bins(samples)
        window = max(int(samples // self._bins), 1) if self.window is None else self.window
        options = self._block_options() | more
        meter = kind(window, bins=self._bins, outputs=False, on_spectrum=self._take, **options)
        self._check_length(meter.window_samples, bool(self.fft))
        self._begin(meter, meter.window_samples)

    def _take(self, spectrum: Spectrum) -> None:
        if self.waterfall and self._room_for(1):
            self.waterfall.add(spectrum)


@dataclass(eq=False)
class Spectra(_BandJob):
    """As polmod.spectrometer, into an HDF5 file."""

    on_spectrum: Callable[[Spectrum], object] | None = None

    def attach(self) -> None:
        self._build(spectrometer)
        self._files: Rotating[SpectraFile] | None = None
        self._is_shifted = False
        if self.output is not None:
            check_seekable(self.output)
            signal = self.run.source
            self._files = self.outputs.enter_context(
                Rotating(self.output, SpectraFile, signal.rotation, signal.is_live)
            )

    def _take(self, spectrum: Spectrum) -> None:
        if not self._room_for(1):
            return
        super()._take(spectrum)
        if self._files:
            self._write(self._files.at(spectrum.time_s), spectrum)
        if self.on_spectrum:
            self.on_spectrum(spectrum)
        self.items += 1

    def _write(self, file: SpectraFile, spectrum: Spectrum) -> None:
        signal = self.run.source
        if not file.notes:
            centre = spectrum.freq_hz[len(spectrum.freq_hz) // 2]
            file.notes = {
                "samp_rate": signal.samp_rate,
                "window_s": spectrum.seconds,
                "spectra_averaged": spectrum.looks,
                "calibrated": self.block.calibration is not None,
                "carrier_hz": signal.settings.freq_hz and centre + signal.offset,
            }
        file.add(
            spectrum.time_s,
            signal.clock.start_utc + spectrum.time_s,
            spectrum.freq_hz,
            spectrum.stokes,
        )
        self._is_shifted |= file.is_shifted

    def tick(self) -> None:
        if self._files and (file := self._files.file):
            file.publish()

    def finish(self) -> Report:
        return self._report_windows(
            [f"of {self._bins} bins"], [_SHIFTED] if self._is_shifted else []
        )


@dataclass(eq=False)
class Signals(_BandJob):
    """As polmod.signal_finder: a row for each signal and window."""

    stokes: bool = False
    on_rows: OnRows = None

    def attach(self) -> None:
        self._build(signal_finder, stokes=self.stokes, on_rows=self._list)
        self._rows = RowWriter(self.output, self.run.source, self.outputs, self.on_rows)
        self._signals, self._window_s = 0, 0.0

    def _take(self, spectrum: Spectrum) -> None:
        super()._take(spectrum)
        self._window_s = spectrum.time_s

    def _list(self, columns: Columns) -> None:
        if self._room_for(1):
            self._rows.write(columns, self._window_s)
            self._signals += int(np.isin(columns["kind"], ["narrow", "wide"]).sum())
            self.items += 1

    def finish(self) -> Report:
        each = self._signals / max(self.items, 1)
        return self._report_windows([f"of {self._bins} bins", f"{each:.3g} signals in each"])
