# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's views of a whole band: its spectra, and its signals."""

import argparse
import time
from typing import Any

import numpy as np

from ...band.spectrum import Spectrum
from ...band.waterfall import Waterfall
from ...blocks.band.spectrometer import signal_finder, spectrometer, usual_bins
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import InputError
from ...files.output import check_seekable
from ...files.results.rows import csv_header, csv_rows
from ...files.results.spectra import SpectraFile
from ...maths.readout import Columns
from ...streams.inputs.source import source
from ...streams.outputs.destinations import open_output
from ...units import count_in, seconds_in
from .session import Session


class _BandRun:
    """Builds a kind of spectrometer, runs it, and draws what it saw."""

    def __init__(self, signal: source, options: argparse.Namespace) -> None:
        self._source, self._options = signal, options
        self._session, self._waterfall = Session(signal, options), Waterfall()
        self.windows, self._most_windows = 0, np.inf

    @property
    def is_over(self) -> bool:
        """Whether the latest spectrum lies beyond --duration."""
        return self.windows > self._most_windows

    def build(self, kind: type[spectrometer], **more: Any) -> spectrometer:
        options, rate = self._options, self._source.samp_rate
        samples = min(rate, self._source.samples)
        if options.window and seconds_in(options.window) is not None:
            samples = count_in(options.window, rate)
        bins = options.fft or usual_bins(samples)
        window = options.window or max(int(samples // bins), 1)
        self._meter = kind(window, options.cal, bins=bins, **more, **self._session.block_options())
        self._meter.add_listener(self._note)
        self._session.check_length(self._meter.window_samples)
        self._most_windows = self._session.most_items(self._meter.window_samples / rate)
        return self._meter

    def run(self) -> None:
        connect_all(self._session.graph, outputs_of(self._source), self._meter)
        self._session.run(self._meter, self._meter.freq_hz)
        self._session.check_count(self.windows)

    def finish(self, details: list[str]) -> None:
        if self._options.plot:
            from ...plots.band import plot_waterfall

            plot_waterfall(self._waterfall, self._options.plot, self._options.hue)
        count, bins = int(min(self.windows, self._most_windows)), self._meter.bins
        self._session.summarise(self._meter, count, "window", [f"of {bins} bins", *details])

    def _note(self, spectrum: Spectrum) -> None:
        self.windows += 1
        if self._options.plot and not self.is_over:
            self._waterfall.add(spectrum)
        if self.windows >= self._most_windows:
            self._source.close()


def check_spectra(options: argparse.Namespace) -> None:
    if not (options.output or options.plot):
        raise InputError("--mode spectra needs --output FILE.h5, or --plot")
    if options.output:
        check_seekable(options.output)


def spectra(signal: source, options: argparse.Namespace) -> int:
    band, start_utc = _BandRun(signal, options), signal.start_utc

    def write(spectrum: Spectrum) -> None:
        nonlocal start_utc
        if band.windows == 1:
            if signal.is_live:
                start_utc = time.time() - spectrum.time_s - spectrum.seconds
            file.notes = {
                "samp_rate": signal.samp_rate,
                "window_s": spectrum.seconds,
                "spectra_averaged": spectrum.looks,
                "calibrated": meter.calibration is not None,
                "carrier_hz": signal.settings.freq_hz,
            }
        if not band.is_over:
            utc = np.nan if start_utc is None else start_utc + spectrum.time_s
            file.add(spectrum.time_s, utc, spectrum.freq_hz, spectrum.stokes)
            file.publish()

    meter = band.build(spectrometer)
    with SpectraFile(options.output, signal.is_live) as file:
        if options.output:
            meter.add_listener(write)
        band.run()
    band.finish([])
    return 0


def signals(signal: source, options: argparse.Namespace) -> int:
    band, count = _BandRun(signal, options), 0

    def write(columns: Columns) -> None:
        nonlocal count
        if not band.is_over:
            output.write((csv_header(columns) * (band.windows == 1) + csv_rows(columns)).encode())
            output.flush()
            count += int((columns["kind"] != "dc").sum())

    band.build(signal_finder, stokes=options.stokes, on_rows=write)
    with open_output(options.output, signal.is_live) as output:
        band.run()
    band.finish([f"{count / band.windows:.3g} signals in each"])
    return 0
