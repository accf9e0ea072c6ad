# SPDX-License-Identifier: GPL-3.0-or-later
"""A row for each window: of the whole band, of each bin, or of one signal that drifts."""

from dataclasses import dataclass

import numpy as np

from ..band.following.rows import PassHistory
from ..blocks.band.follower import follower
from ..blocks.core.calibrated import LONGEST_WINDOW
from ..blocks.core.polarimeter import polarimeter
from ..files.output import PathName
from ..maths.readout import Columns
from ..streams.inputs.source import source
from ..units import Length, count_in, seconds_in
from .base import CalibratedJob, Report
from .rows import OnRows, RowWriter

_USUAL_WINDOW = 4096
_NO_SIGNAL = "no signal was found within --offset and --bandwidth; --mode signals lists the band's"


@dataclass(eq=False)
class Measure(CalibratedJob):
    """As polmod.polarimeter. `last` holds the latest window's rows."""

    output: PathName | None = None
    window: Length | None = None
    fft: int | None = None
    bandwidth: float | None = None
    min_dop: float | None = None
    stokes: bool = False
    on_rows: OnRows = None

    def files(self) -> list[PathName | None]:
        return [self.output]

    def steady_samples(self, signal: source) -> float:
        window = self._window(signal)
        if seconds_in(window) is not None:
            return max(count_in(window, signal.samp_rate), 1)
        step = 2 * (signal.settings.switched or 0.5)
        return max(count_in(window, None) / step, 1) * (self.fft or 1)

    def _window(self, signal: source) -> Length:
        if self.window is not None:
            return self.window
        if not self.fft:
            return _USUAL_WINDOW
        whole = signal.samp_rate if signal.is_live else signal.samples
        return int(np.clip(whole // self.fft, 1, LONGEST_WINDOW))

    def attach(self) -> None:
        self.last: Columns = {}
        self._unpolarised = self._silent = 0
        meter = polarimeter(
            self._window(self.run.source),
            bins=self.fft or 1,
            bandwidth=self.bandwidth,
            min_dop=self.min_dop,
            stokes=self.stokes,
            on_rows=self._take,
            outputs=False,
            **self._block_options(),
        )
        self._check_length(meter.window_samples, bool(self.fft))
        self._begin(meter, meter.window_samples)
        self._rows = RowWriter(self.output, self.run.source, self.outputs, self.on_rows)

    def _take(self, columns: Columns) -> None:
        bins = self.fft or 1
        if not (count := self._room_for(len(columns["time_s"]) // bins)):
            return
        columns = {name: values[: count * bins] for name, values in columns.items()}
        self._rows.write(columns)
        self._silent += int((~np.isfinite(columns["power_dbfs"])).sum())
        is_unpolarised = np.isfinite(columns["dop"]) & np.isnan(columns["axial_ratio_db"])
        self._unpolarised += int(is_unpolarised.sum())
        self.last = {name: values[-bins:] for name, values in columns.items()}
        self.items += count

    def finish(self) -> Report:
        counts = {
            "of {} bins": self.fft if (self.fft or 1) > 1 else 0,
            "{} unpolarised": self._unpolarised,
            "{} silent or not numbers": self._silent,
        }
        return self._report_windows([text.format(count) for text, count in counts.items() if count])


@dataclass(eq=False)
class Follow(CalibratedJob):
    """As polmod.follower. `history` holds the pass, for a plot."""

    output: PathName | None = None
    window: Length | None = None
    bandwidth: float | None = None
    max_drift: float = 600.0
    stokes: bool = False
    on_rows: OnRows = None

    def files(self) -> list[PathName | None]:
        return [self.output]

    def attach(self) -> None:
        self.history, self._held = PassHistory(), 0
        self._follower = follower(
            "1s" if self.window is None else self.window,
            bandwidth=self.bandwidth,
            max_drift=self.max_drift,
            stokes=self.stokes,
            on_rows=self._take,
            outputs=False,
            **self._block_options(),
        )
        self._check_length(self._follower.window_samples, has_bins=False)
        self._begin(self._follower, self._follower.window_samples)
        self._rows = RowWriter(self.output, self.run.source, self.outputs, self.on_rows)

    def _take(self, row: Columns) -> None:
        if self._room_for(1):
            self._rows.write(row)
            self.history.add(row)
            self._held += int(np.isfinite(row["snr_db"][0]))
            self.items += 1

    def finish(self) -> Report:
        details = [f"a signal in {self._held}"]
        if (rate := self._follower.rotation_deg_s) is not None:
            details.append(f"its tilt turning at {rate:+.2f}° a second")
        return self._report_windows(details, [] if self._held else [_NO_SIGNAL])
