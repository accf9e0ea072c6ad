# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep table: two channels' readings against frequency and roll angle."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..maths.coherency import outer, principal_state
from ..maths.polarisation import normalise, separation_deg, wrap_tilt
from ..units import format_si
from .output import PathName
from .table import Table

HEADER = "freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im"
SAME_ANGLE_DEG = 0.005
_MOST_CELLS = 20_000_000
_REPEATS_AGREE_DEG = 5.0


@dataclass(frozen=True, eq=False)
class Sweep:
    path: PathName
    freq_hz: np.ndarray
    angle_deg: np.ndarray
    #: [angle, frequency, channel], with NaN where the table has no row.
    readings: np.ndarray

    def index_of(self, angle_deg: float) -> int:
        """Finds an angle or, failing that, the same tilt half a turn away."""
        for distance in (self.angle_deg - angle_deg, wrap_tilt(self.angle_deg - angle_deg)):
            if abs(distance).min() <= SAME_ANGLE_DEG:
                return int(abs(distance).argmin())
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
        return Sweep(
            self.path, self.freq_hz[[nearest]], self.angle_deg, self.readings[:, [nearest]]
        )


def grid_of(table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A table's frequencies and angles, and each row's place in [angle, frequency]."""
    freqs, column = np.unique(table.numbers("freq").round(3), return_inverse=True)
    angles, row = np.unique(table.numbers("angle").round(4) + 0.0, return_inverse=True)
    if len(freqs) * len(angles) > _MOST_CELLS:
        raise InputError(
            f"{table.path} has {len(angles)} angles and {len(freqs)} frequencies; "
            "each angle must be measured at the same frequencies"
        )
    return freqs, angles, row * len(freqs) + column


def read_sweep(path: PathName) -> Sweep:
    """Rows that repeat a frequency and an angle are averaged, if they agree."""
    table = Table(path, HEADER)
    freqs, angles, place = grid_of(table)
    values = np.stack([table.readings("ch1"), table.readings("ch2")], axis=-1)

    readings = np.full((len(angles) * len(freqs), 2), np.nan, dtype=complex)
    readings[place[::-1]] = values[::-1]
    counts = np.bincount(place, minlength=len(readings))
    if counts.max() > 1:
        apart = separation_deg(readings[place], values) > _REPEATS_AGREE_DEG
        if apart.any():
            row = int(apart.argmax())
            raise InputError(
                f"{path}, lines {table.lines[int((place == place[row]).argmax())]} and "
                f"{table.lines[row]}: the same frequency and angle, but another polarisation"
            )
        sums = np.zeros((len(readings), 2, 2), dtype=complex)
        np.add.at(sums, place, np.nan_to_num(outer(normalise(values))))
        # The first reading lends its level and phase to the mean polarisation.
        mean, first = principal_state(sums[counts > 1]), readings[counts > 1]
        readings[counts > 1] = mean * (mean.conj() * first).sum(axis=-1, keepdims=True)
    return Sweep(path, freqs, angles, readings.reshape(len(angles), len(freqs), 2))
