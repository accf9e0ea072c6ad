# SPDX-License-Identifier: GPL-3.0-or-later
"""GRASP's .grd files of a far field."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ...errors import InputError
from ...units import parse_number
from .blocks import (
    NUMBER,
    Block,
    Line,
    complex_of,
    count_of,
    is_row,
    numbers_of,
    points_of,
    rows_of,
)
from .frames import Chart, angles_of, polar_chart, polar_chart_about, unit_vectors
from .grasp import check_components, spherical

# GRASP's IGRID.
_UV, _ELEVATION_AND_AZIMUTH, _THETA_PHI = 1, 5, 7
# A positioner's two angles are a longitude and a latitude. For each of its grids: whether
# azimuth is the longitude, and where the longitudes 0 and 90 and the latitude 90 point.
_POSITIONERS = {
    4: (True, [[0, 0, 1], [-1, 0, 0], [0, 1, 0]]),
    6: (False, [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]),
    9: (True, [[0, 0, 1], [1, 0, 0], [0, 1, 0]]),
    10: (False, [[0, 0, 1], [0, 1, 0], [1, 0, 0]]),
}
_FREQUENCY_UNIT = r"([kMGT]?)Hz"


def _uv_chart(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    u, v, w = np.moveaxis(np.degrees(vectors), -1, 0)
    return u, np.where(w > -1e-6, v, np.nan)


def _flat_chart(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    theta, phi = angles_of(vectors)
    return theta * np.cos(np.radians(phi)), theta * np.sin(np.radians(phi))


def _directions(grid: int, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray, Chart]:
    """Theta and phi at a grid's own coordinates. Theta is NaN at a point that is no direction."""
    if grid == _THETA_PHI:
        return y, x, polar_chart
    if grid == _UV:
        height = 1 - x**2 - y**2
        height = np.sqrt(np.where(height > -1e-9, height.clip(0), np.nan))
        return *angles_of(np.stack([x, y, height], axis=-1)), _uv_chart
    if grid == _ELEVATION_AND_AZIMUTH:
        return *angles_of(unit_vectors(np.hypot(x, y), np.degrees(np.arctan2(y, -x)))), _flat_chart
    is_azimuth_longitude, axes = _POSITIONERS[grid]
    longitude, latitude = (x, y) if is_azimuth_longitude else (y, x)
    vectors = unit_vectors(90 - latitude, longitude) @ axes
    return *angles_of(vectors), polar_chart_about(np.array(axes))


def _frequencies(head: list[Line], sets: int) -> list[float]:
    """Newer versions list them under a heading, and older ones on one line, with units."""
    freqs: list[float] = []
    for place, (_, text) in enumerate(head):
        if listed := re.match(rf"\s*FREQUENCIES\s*\[{_FREQUENCY_UNIT}\]", text):
            rows = takewhile(is_row, head[place + 1 :])
            freqs = [f * parse_number(f"1{listed[1]}") for row in rows for f in numbers_of(row)]
        elif re.match(r"\s*FREQUENCY\s*:", text) and "start_frequency" not in text:
            found = re.findall(rf"({NUMBER})\s*{_FREQUENCY_UNIT}", text)
            freqs = [float(value) * parse_number(f"1{prefix}") for value, prefix in found]
    if len(freqs) == 1:
        return freqs * sets
    return freqs if len(freqs) == sets else [np.nan] * sets


class _Records:
    """The lines after the text, taken in order."""

    def __init__(self, lines: list[Line], place: int) -> None:
        self._lines, self._place = lines, place

    @property
    def last(self) -> Line:
        return self._lines[self._place - 1]

    def rows(self, count: int, width: int) -> np.ndarray:
        self._place += count
        return rows_of(self._lines[self._place - count : self._place], width, count)

    def check_end(self) -> None:
        if self._place < len(self._lines):
            raise InputError(
                f"line {self._lines[self._place][0]} is beyond the rows that the header "
                "promises; the file is edited"
            )


def _points(records: _Records) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The grid's size, each point's place along x and y, and its numbers. X runs fastest."""
    *sizes, is_sparse = records.rows(1, 3)[0]
    count = points_of(sizes, records.last)
    width, height = map(int, sizes)
    if not is_sparse:
        rows = records.rows(count, 4)
        return np.array(sizes), np.stack(np.divmod(np.arange(count), width)[::-1], -1), rows
    places: list[np.ndarray] = [np.empty((0, 2))]
    parts: list[np.ndarray] = [np.empty((0, 4))]
    for row in range(height):
        first, length = records.rows(1, 2)[0]
        if not length:
            continue
        if count_of(first, records.last) + count_of(length, records.last) - 1 > width:
            raise InputError(f"line {records.last[0]}: the row is longer than the grid is wide")
        parts.append(records.rows(int(length), 4))
        places.append(np.stack([first - 1 + np.arange(length), np.full(int(length), row)], -1))
    return np.array(sizes), np.concatenate(places), np.concatenate(parts)


def read_grasp_grid(lines: list[Line]) -> Iterator[Block]:
    """Text up to ++++, the kind of grid, each set's centre, and then each set's limits and rows."""
    head = list(takewhile(lambda line: not line[1].lstrip().startswith("++++"), lines))
    records = _Records(lines, len(head) + 1)
    records.rows(1, 1)
    sets, kind, parts, grid = records.rows(1, 4)[0]
    check_components(kind, parts, records.last)
    if grid not in (_UV, _ELEVATION_AND_AZIMUTH, _THETA_PHI, *_POSITIONERS):
        raise InputError(
            f"line {records.last[0]}: grid type {grid:g} is not of directions; export a "
            "spherical grid"
        )
    centres = records.rows(count_of(sets, records.last), 2)
    for freq_hz, centre in zip(_frequencies(head, len(centres)), centres, strict=True):
        start, end = records.rows(1, 4).reshape(2, 2)
        sizes, places, rows = _points(records)
        step = (end - start) / np.maximum(sizes - 1, 1)
        x, y = (start + step * (centre + places)).clip(-1e6, 1e6).round(9).T + 0.0
        theta, phi, chart = _directions(int(grid), x, y)
        is_real = np.isfinite(theta)
        if not is_real.any():
            raise InputError(f"the grid that ends on line {records.last[0]} holds no direction")
        fields = spherical(complex_of(rows), kind, phi)
        yield Block(freq_hz, theta[is_real], phi[is_real], fields[is_real], chart=chart)
    records.check_end()
