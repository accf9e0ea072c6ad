# SPDX-License-Identifier: GPL-3.0-or-later
"""What the readers of far fields share."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import InputError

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
    if not (value == int(value) and 1 <= value <= 1e8):
        raise InputError(f"line {line[0]}: {value:g} is not a count of points")
    return int(value)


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


def from_ludwig(fields: np.ndarray, phi_deg: np.ndarray) -> np.ndarray:
    """From Ludwig's third x and y to theta and phi."""
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    x, y = fields.T
    return np.stack([cos * x + sin * y, cos * y - sin * x], axis=-1)


def check_grid(block: Block) -> Block:
    """For a format that states no count of its rows."""
    thetas, phis = len(np.unique(block.theta_deg)), len(np.unique(block.phi_deg))
    if len(block.fields) != thetas * phis:
        raise InputError(
            f"{len(block.fields)} rows do not fill a grid of {thetas} by {phis} directions; "
            "the file is cut off or edited"
        )
    return block
