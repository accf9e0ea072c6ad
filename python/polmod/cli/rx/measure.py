# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's polarimeter, for the whole band or for each bin."""

import argparse
from typing import BinaryIO

import numpy as np

from ...blocks.core.calibrated import LONGEST_WINDOW
from ...blocks.core.polarimeter import polarimeter
from ...blocks.support.wiring import connect_all, outputs_of
from ...files.results.rows import csv_header, csv_rows
from ...maths.readout import Columns
from ...streams.inputs.source import source
from ...streams.outputs.destinations import open_output
from .session import Session

_USUAL_WINDOW = 4096


class Rows:
    """Writes the rows, and counts them."""

    def __init__(self, output: BinaryIO, signal: source, bins: int) -> None:
        self._output, self._source, self._bins = output, signal, bins
        self.most_windows = np.inf
        self.windows = self.unpolarised = self.silent = 0
        self.last: Columns = {}

    def write(self, columns: Columns) -> None:
        count = int(min(len(columns["time_s"]) // self._bins, self.most_windows - self.windows))
        if not count:
            return
        columns = {name: values[: count * self._bins] for name, values in columns.items()}
        header = "" if self.windows else csv_header(columns)
        self._output.write((header + csv_rows(columns)).encode())
        self._output.flush()
        is_silent = ~np.isfinite(columns["power_dbfs"])
        self.silent += int(is_silent.sum())
        is_unpolarised = np.isfinite(columns["dop"]) & np.isnan(columns["axial_ratio_db"])
        self.unpolarised += int(is_unpolarised.sum())
        self.last = {name: values[-self._bins :] for name, values in columns.items()}
        self.windows += count
        if self.windows >= self.most_windows:
            self._source.close()

    def details(self) -> list[str]:
        counts = {"of {} bins": self._bins if self._bins > 1 else 0}
        counts |= {"{} unpolarised": self.unpolarised, "{} silent or not numbers": self.silent}
        return [text.format(count) for text, count in counts.items() if count]


def _window(signal: source, options: argparse.Namespace) -> int | str:
    if options.window or not options.fft:
        return options.window or _USUAL_WINDOW
    whole = signal.samp_rate if signal.is_live else signal.samples
    return int(np.clip(whole // options.fft, 1, LONGEST_WINDOW))


def measure(signal: source, options: argparse.Namespace) -> int:
    session, bins, rate = Session(signal, options), options.fft or 1, signal.samp_rate
    with open_output(options.output, signal.is_live) as output:
        rows = Rows(output, signal, bins)
        meter = polarimeter(
            _window(signal, options),
            options.cal,
            bins=bins,
            min_dop=options.min_dop,
            stokes=options.stokes,
            on_rows=rows.write,
            **session.block_options(),
        )
        session.check_length(meter.window_samples)
        rows.most_windows = session.most_items(meter.window_samples / rate)
        connect_all(session.graph, outputs_of(signal), meter)
        session.run(meter, meter.freq_hz)
        session.check_count(rows.windows)
    if options.plot:
        from ...plots.polarisation import plot_polarisation

        plot_polarisation(rows.last, options.plot)
    session.summarise(meter, rows.windows, "window", rows.details())
    return 0
