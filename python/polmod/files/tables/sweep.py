# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep table: readings against frequency and roll angle."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...errors import InputError
from ...maths.coherency import outer, principal_state
from ...maths.polarisation import inner, normalise, power, separation_deg, wedge, wrap_tilt
from ...units import format_si
from ..output import PathName
from .table import Table

HEADER = "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im"
SAME_ANGLE_DEG = 0.005
#: A rotator stops about this near to what it was asked for.
NEAR_ANGLE_DEG = 2.0
_MOST_CELLS = 20_000_000
_REPEATS_AGREE_DEG = (5.0, 25.0)


@dataclass(frozen=True, eq=False)
class Sweep:
    path: PathName
    freq_hz: np.ndarray
    angle_deg: np.ndarray
    #: [angle, frequency, channel], with NaN where the table has no row.
    readings: np.ndarray
    #: [angle, frequency]: the rows behind each reading, and its rms error if they are several.
    repeats: np.ndarray
    noise: np.ndarray

    def index_of(self, angle_deg: float, within_deg: float = SAME_ANGLE_DEG) -> int:
        """Finds an angle or, failing that, the same tilt half a turn away.

        One that falls well between two of the table's is not taken for either.
        """
        step = np.median(np.diff(self.angle_deg)) if len(self.angle_deg) > 1 else np.inf
        within_deg = min(within_deg, step / 4)
        distances = abs(self.angle_deg - angle_deg), abs(wrap_tilt(self.angle_deg - angle_deg))
        for limit, distance in product((SAME_ANGLE_DEG, within_deg), distances):
            if distance.min() <= limit:
                return int(distance.argmin())
        shown = ", ".join(f"{angle:g}" for angle in self.angle_deg[:40])
        raise InputError(f"{self.path} has no angle {angle_deg:g}; it has {shown}")

    def complete(self, index: int) -> np.ndarray:
        """One angle's readings, which must be there at every frequency."""
        missing = np.isnan(self.readings[index, :, 0])
        if missing.any():
            raise InputError(
                f"{self.path} has no row for angle {self.angle_deg[index]:g} "
                f"at {format_si(self.freq_hz[missing.argmax()])}"
            )
        return self.readings[index]

    def at(self, freq_hz: float) -> "Sweep":
        nearest = int(abs(self.freq_hz - freq_hz).argmin())
        if abs(self.freq_hz[nearest] - freq_hz) > 1e-6 * abs(freq_hz):
            raise InputError(
                f"{self.path} has no rows at {format_si(freq_hz)}; "
                f"the nearest are at {format_si(self.freq_hz[nearest])}"
            )
        grids = (grid[:, [nearest]] for grid in (self.readings, self.repeats, self.noise))
        return Sweep(self.path, self.freq_hz[[nearest]], self.angle_deg, *grids)

    def only(self, angle_deg: Sequence[float]) -> "Sweep":
        """Each keeps the angle that the table gives it, since half a turn negates a reading."""
        rows = [self.index_of(angle, NEAR_ANGLE_DEG) for angle in angle_deg]
        grids = (grid[rows] for grid in (self.readings, self.repeats, self.noise))
        return Sweep(self.path, self.freq_hz, self.angle_deg[rows], *grids)

    def at_roll(self, angle_deg: float) -> np.ndarray:
        index = self.index_of(angle_deg)
        return self.complete(index) * np.rint(np.cos(np.radians(self.angle_deg[index] - angle_deg)))


def _sum_by(place: np.ndarray, values: np.ndarray, cells: int) -> np.ndarray:
    sums = np.zeros((cells, *values.shape[1:]), dtype=values.dtype)
    np.add.at(sums, place, values)
    return sums


def _mean_of_pairs(
    place: np.ndarray, values: np.ndarray, first: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean readings, and each row's error. Repeats need not share a phase reference."""
    state = principal_state(_sum_by(place, np.nan_to_num(outer(normalise(values))), len(counts)))
    along = inner(state[place], values)
    mean, level = (
        _sum_by(place, x, len(counts)) / np.maximum(counts, 1) for x in (along, abs(along))
    )
    amplitude = np.where(
        abs(mean) > 0.9 * level, mean, level * np.exp(1j * np.angle(inner(state, first)))
    )
    return state * amplitude[:, None], wedge(state[place], values)


def _check_repeats(
    path: PathName,
    lines: np.ndarray | None,
    place: np.ndarray,
    apart_deg: np.ndarray,
    counts: np.ndarray,
) -> None:
    """A row that stands out from the scatter of its repeats is of some other measurement."""
    scatter = apart_deg[(counts[place] > 2) & (apart_deg > 0)]
    limit = np.clip(6 * np.median(scatter) if len(scatter) else 0, *_REPEATS_AGREE_DEG)
    for row in np.flatnonzero(apart_deg > limit)[:1]:
        where = (
            ""
            if lines is None
            else f", lines {lines[(place == place[row]).argmax()]} and {lines[row]}"
        )
        raise InputError(f"{path}{where}: the same frequency and angle, but another polarisation")


def sweep_of(
    path: PathName,
    freq_hz: np.ndarray,
    angle_deg: np.ndarray,
    values: np.ndarray,
    lines: np.ndarray | None = None,
) -> Sweep:
    """From rows of one channel or two. Rows that repeat a frequency and an angle are averaged."""
    freqs, column = np.unique(freq_hz.round(3), return_inverse=True)
    angles, row = np.unique(angle_deg.round(4) + 0.0, return_inverse=True)
    place, shape = row * len(freqs) + column, (len(angles), len(freqs))
    if len(freqs) * len(angles) > _MOST_CELLS:
        raise InputError(
            f"{path} has {len(angles)} angles and {len(freqs)} frequencies; "
            "each angle must be measured at the same frequencies"
        )
    counts = np.bincount(place, minlength=len(angles) * len(freqs))
    readings = np.full((len(counts), values.shape[1]), np.nan, dtype=values.dtype)
    readings[place[::-1]] = values[::-1]
    noise, repeated = np.full(len(counts), np.nan), counts > 1
    if repeated.any():
        if values.shape[1] == 2:
            _check_repeats(
                path, lines, place, separation_deg(readings[place], values).round(6), counts
            )
            means, errors = _mean_of_pairs(place, values, readings, counts)
        else:
            means = _sum_by(place, values, len(counts)) / np.maximum(counts, 1)[:, None]
            errors = (values - means[place])[:, 0]
            if not np.iscomplexobj(values):  # noise adds to levels in power
                means = np.sqrt(
                    _sum_by(place, values**2, len(counts)) / np.maximum(counts, 1)[:, None]
                )
        squares, n = _sum_by(place, power(errors), len(counts))[repeated], counts[repeated]
        readings[repeated], noise[repeated] = means[repeated], np.sqrt(squares / (n * (n - 1)))
    return Sweep(
        path,
        freqs,
        angles,
        readings.reshape(*shape, -1),
        counts.reshape(shape),
        noise.reshape(shape),
    )


def read_sweep(path: PathName) -> Sweep:
    table = Table(path, HEADER)
    freqs, angles = table.numbers("freq"), table.numbers("angle")
    values = np.stack([table.readings("ch1"), table.readings("ch2")], axis=-1)
    return sweep_of(path, freqs, angles, values, np.array(table.lines))
