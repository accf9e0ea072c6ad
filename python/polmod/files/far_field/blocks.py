# SPDX-License-Identifier: GPL-3.0-or-later
"""What the readers of far fields share."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import InputError
from .frames import Chart, angles_of, polar_chart, polar_chart_about, tangents, unit_vectors

#: In one file. Nearly every line is one direction at one frequency.
MOST_LINES = 5_000_000

#: A line's number and its text.
Line = tuple[int, str]
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ROW = re.compile(r"\s*[-+]?\.?\d")
_SEPARATOR = re.compile(r"[\s,;]+")


@dataclass(frozen=True, eq=False)
class Block:
    """Fields in some directions at one frequency, which is NaN if the file does not say."""

    freq_hz: float
    theta_deg: np.ndarray
    phi_deg: np.ndarray
    #: [direction, (E_theta, E_phi)], with time as exp(+jwt).
    fields: np.ndarray
    gain_dbi: np.ndarray | None = None
    #: The coordinates in which the directions form a grid.
    chart: Chart = polar_chart


def is_row(line: Line) -> bool:
    return bool(_ROW.match(line[1]))


def sections_of(lines: list[Line], starts: list[int]) -> Iterator[list[Line]]:
    return (lines[first:end] for first, end in pairwise([*starts, len(lines)]))


def _number(word: str) -> float:
    """Fortran may write an exponent with a D, or a long one with no letter."""
    return float(re.sub(r"(?<=\d)(?=[-+]\d{3}$)|[dD]", "e", word.replace("\u2212", "-")))


def numbers_of(line: Line, count: int | None = None) -> list[float]:
    words = _SEPARATOR.split(line[1].strip(" \t,;"))
    try:
        values = [_number(word) for word in words]
    except ValueError:
        raise InputError(f"line {line[0]}: '{line[1][:60].strip()}' is not all numbers") from None
    if count is not None and len(values) != count:
        raise InputError(f"line {line[0]}: {len(values)} numbers, where {count} belong")
    if not all(abs(value) < 1e100 for value in values):
        raise InputError(f"line {line[0]}: a number is out of range")
    return values


def count_of(value: float, line: Line) -> int:
    if not (value == int(value) and value >= 1):
        raise InputError(f"line {line[0]}: {value:g} is not a count of points")
    if value > MOST_LINES:
        raise InputError(
            f"line {line[0]} promises {value:,.0f} points, and the limit is {MOST_LINES:,}; "
            "export a coarser grid"
        )
    return int(value)


def points_of(sizes: Iterable[float], line: Line) -> int:
    """The points of a grid with these sizes."""
    return count_of(math.prod(count_of(size, line) for size in sizes), line)


def rows_of(lines: Sequence[Line], width: int, count: int | None = None) -> np.ndarray:
    if not lines or (count is not None and len(lines) != count):
        raise InputError(
            f"{len(lines)} rows follow a header that promises {count or 'some'}; "
            "the file is cut off or edited"
        )
    try:
        rows = np.array([text.split() for _, text in lines], dtype=float)
        if rows.shape[1] == width and (abs(rows) < 1e100).all():
            return rows
    except ValueError:
        pass
    return np.array([numbers_of(line, width) for line in lines])


def complex_of(parts: np.ndarray) -> np.ndarray:
    return parts[:, 0::2] + 1j * parts[:, 1::2]


def in_model_frame(block: Block, axes: np.ndarray) -> Block:
    """For a block whose theta and phi are about `axes`, which are rows in the model's frame."""
    if np.allclose(axes, np.eye(3), rtol=0, atol=1e-9):
        return block
    theta, phi = angles_of(unit_vectors(block.theta_deg, block.phi_deg) @ axes)
    cartesian = np.einsum("np,npc->nc", block.fields, tangents(block.theta_deg, block.phi_deg))
    fields = np.einsum("nc,npc->np", cartesian @ axes, tangents(theta, phi))
    return Block(block.freq_hz, theta, phi, fields, block.gain_dbi, polar_chart_about(axes))


def amplitudes_of(levels_db: np.ndarray) -> np.ndarray:
    """A field and a power have the same decibels."""
    return 10 ** (levels_db.clip(max=1000) / 20)


def decibels_of(gains: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.where(gains > 0, gains, np.nan))


def check_grid(block: Block) -> Block:
    """For a format that states no count of its rows. A polar cut passes each pole only once."""
    off_pole = block.theta_deg % 180 != 0
    thetas, phis = np.unique(block.theta_deg[off_pole]), np.unique(block.phi_deg[off_pole])
    directions = np.unique((block.theta_deg + 1j * block.phi_deg)[off_pole])
    if repeats := off_pole.sum() - len(directions):
        raise InputError(
            f"{repeats} rows repeat a direction; export one frequency and one design at a time"
        )
    if off_pole.sum() != len(thetas) * len(phis):
        raise InputError(
            f"{len(block.fields)} rows do not fill a grid of {len(np.unique(block.theta_deg))} by "
            f"{len(phis)} directions; the file is cut off or edited"
        )
    return block
