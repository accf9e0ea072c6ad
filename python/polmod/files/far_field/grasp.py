# SPDX-License-Identifier: GPL-3.0-or-later
"""GRASP's cuts, and the components that its cuts and grids share."""

import re
import warnings
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .blocks import NUMBER, Block, Line, complex_of, count_of, numbers_of, rows_of
from .frames import from_circular, from_ludwig

GRASP_HEADER = re.compile(rf"\s*(?:{NUMBER}\s+){{2}}\d+\s+{NUMBER}\s+-?\d\s+[12]\s+[23]\s*")
_SPHERICAL, _CIRCULAR, _LUDWIG = 1, 2, 3


def check_components(kind: float, parts: float, line: Line) -> None:
    """`kind` and `parts` are GRASP's ICOMP and NCOMP."""
    if abs(kind) not in (_SPHERICAL, _CIRCULAR, _LUDWIG) or parts != 2:
        raise InputError(
            f"line {line[0]}: only far fields with phases can be read; export theta "
            "and phi, circular, or linear components"
        )
    if kind < 0:
        warnings.warn(
            "GRASP gave the components in a frame that the file does not state, so the tilts "
            "count from that frame's axes",
            stacklevel=2,
        )


def spherical(fields: np.ndarray, kind: float, phi_deg: np.ndarray) -> np.ndarray:
    if abs(kind) == _SPHERICAL:
        return fields
    # GRASP makes its circular components of Ludwig's x and y.
    return from_ludwig(from_circular(fields) if abs(kind) == _CIRCULAR else fields, phi_deg)


def read_grasp(lines: list[Line]) -> Iterator[Block]:
    """Each cut is a title, which may be blank, seven numbers, and a row for each point."""
    place = 0
    while place < len(lines):
        place += not GRASP_HEADER.fullmatch(lines[place][1])
        if place == len(lines):
            raise InputError(f"line {lines[-1][0]} begins no cut; the file is cut off or edited")
        first, step, points, constant, kind, cut, parts = numbers_of(lines[place], 7)
        count = count_of(points, lines[place])
        check_components(kind, parts, lines[place])
        if cut not in (1, 2):
            raise InputError(f"line {lines[place][0]}: only polar and conical cuts can be read")
        fields = complex_of(rows_of(lines[place + 1 : place + 1 + count], 4, count))
        swept, fixed = (first + step * np.arange(count)).round(6) + 0.0, np.full(count, constant)
        theta, phi = (swept, fixed) if cut == 1 else (fixed, swept)
        yield Block(np.nan, theta, phi, spherical(fields, kind, phi))
        place += 1 + count
