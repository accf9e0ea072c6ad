# SPDX-License-Identifier: GPL-3.0-or-later
"""From a followed signal's samples to a row for each window."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...maths.coherency import outer, seen_through
from ...maths.polarisation import ellipticity_of_axial_ratio, wrap_tilt
from ...maths.readout import Columns
from ..reading import read_over_floor
from ..statistics import eigenvalues, noise_limit, whitener
from .follower import Stretch

_FALSE_ROW = 1e-4


def signed_ellipticity(columns: Columns) -> np.ndarray:
    """Within the noise of linear, it is taken as 0."""
    sign = np.select([columns["sense"] == "left", columns["sense"] == "right"], [1, -1], 0)
    return sign * ellipticity_of_axial_ratio(columns["axial_ratio_db"])


@dataclass(eq=False)
class _Window:
    """Sums that weigh each sample by the time that it stands for."""

    number: int
    coherency: np.ndarray = field(default_factory=lambda: np.zeros((2, 2), dtype=complex))
    floor: np.ndarray = field(default_factory=lambda: np.zeros((2, 2), dtype=complex))
    freq_hz: float = 0.0
    seconds: float = 0.0
    looks: int = 0
    track: int = 0


class FollowedRows:
    """A window has `window` samples at `rate`. `carrier_hz` is added to the frequencies."""

    def __init__(
        self, window: float, rate: float, time_s: float, carrier_hz: float, earlier_tracks: int
    ) -> None:
        self._window, self._rate, self._time_s, self._carrier_hz = window, rate, time_s, carrier_hz
        self._open, self._earlier_tracks = _Window(0), earlier_tracks

    def add(self, stretch: Stretch, to_wave: np.ndarray) -> Iterator[Columns]:
        """`to_wave` is the inverse of the calibration's matrix."""
        numbers, step = (stretch.places // self._window).astype(int), 1 / stretch.bandwidth_hz
        for number in np.unique(numbers):
            yield from self.close_before(number)
            if stretch.is_found:
                if self._open.track != stretch.track:  # no row mixes two signals
                    self._open = _Window(self._open.number, track=stretch.track)
                own, window = numbers == number, self._open
                sums = outer(stretch.samples[own]).sum(axis=0)
                window.coherency += seen_through(to_wave, sums) * step
                window.floor += seen_through(to_wave, stretch.floor) * own.sum() * step
                window.freq_hz += stretch.freq_hz[own].sum() * step
                window.seconds += own.sum() * step
                window.looks += int(own.sum())
        yield from self.close_before(int((stretch.end + 0.5) // self._window))

    def close_before(self, number: int) -> Iterator[Columns]:
        while self._open.number < number:
            window, self._open = self._open, _Window(self._open.number + 1)
            yield self._row(window)

    def _row(self, window: _Window) -> Columns:
        time_s = self._time_s + window.number * self._window / self._rate
        seconds, snr = window.seconds or np.nan, np.nan
        coherency, floor = (
            window.coherency[None] * (1 / seconds),
            window.floor[None] * (1 / seconds),
        )
        if window.looks:
            larger = float(eigenvalues(seen_through(whitener(floor), coherency))[0][0])
            snr = larger - 1 if larger > noise_limit(window.looks, _FALSE_ROW) else np.nan
        known = 0 * snr + 1
        usual, more = read_over_floor(coherency * known, floor, max(window.looks, 1))
        bandwidth = known * window.looks / seconds
        added = {
            "freq_hz": round(self._carrier_hz + known * window.freq_hz / seconds, 2),
            "snr_db": 10 * np.log10(snr),
            "tilt_low_deg": more.pop("tilt_low_deg")[0],
            "tilt_high_deg": more.pop("tilt_high_deg")[0],
            "bandwidth_hz": round(bandwidth, 1),
            "cn0_db": 10 * np.log10(snr * bandwidth),
        }
        return {
            "time_s": np.array([time_s]),
            **usual,
            **{name: np.array([value]) for name, value in added.items()},
            **more,
            "track": np.array([known * (self._earlier_tracks + window.track)]),
        }


class Rotation:
    """The mean rate at which the tilt turns, over successive rows of the longest track."""

    def __init__(self) -> None:
        self._last: np.ndarray = np.full(2, np.nan)
        #: The latest track's number, and how many have had a row.
        self.track = self.tracks = 0
        self._seconds_and_turn = self._longest = (0.0, 0.0)

    def add(self, time_s: float, tilt_deg: float, track: float) -> None:
        if track > self.track:
            self.track, self.tracks, self._seconds_and_turn = (
                int(track),
                self.tracks + 1,
                (0.0, 0.0),
            )
        elif np.isfinite(step := wrap_tilt(tilt_deg - self._last[1])):
            seconds, turned = self._seconds_and_turn
            self._seconds_and_turn = seconds + time_s - self._last[0], turned + float(step)
            self._longest = max(self._longest, self._seconds_and_turn)
        self._last = np.array([time_s, tilt_deg])

    @property
    def degrees_a_second(self) -> float | None:
        seconds, turned = self._longest
        return turned / seconds if seconds else None


class PassHistory:
    """A run's rows for a plot, with the tilt unwrapped. A long run keeps only some."""

    def __init__(self, most: int = 4096) -> None:
        self._rows: list[Columns] = []
        self._most, self._seen, self._step, self._tilt = most, 0, 1, 0.0

    def add(self, row: Columns) -> None:
        tilt = self._tilt + wrap_tilt(row["tilt_deg"] - self._tilt)
        self._tilt = float(tilt[0]) if np.isfinite(tilt[0]) else self._tilt
        if self._seen % self._step == 0:
            self._rows.append(row | {"unwrapped_deg": tilt})
        self._seen += 1
        if len(self._rows) > self._most:
            self._rows, self._step = self._rows[::2], 2 * self._step

    @property
    def columns(self) -> Columns:
        return {name: np.concatenate([row[name] for row in self._rows]) for name in self._rows[0]}
