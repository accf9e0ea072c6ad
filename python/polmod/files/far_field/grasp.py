# SPDX-License-Identifier: GPL-3.0-or-later
"""GRASP's cuts."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .blocks import (
    NUMBER,
    Block,
    Line,
    complex_of,
    count_of,
    from_ludwig,
    numbers_of,
    rows_of,
)

GRASP_HEADER = re.compile(rf"\s*(?:{NUMBER}\s+){{2}}\d+\s+{NUMBER}\s+-?\d\s+[12]\s+[23]\s*")


def read_grasp(lines: list[Line]) -> Iterator[Block]:
    """Each cut is a title, which may be blank, seven numbers, and a row for each point."""
    place = 0
    while place < len(lines):
        place += not GRASP_HEADER.fullmatch(lines[place][1])
        if place == len(lines):
            raise InputError(f"line {lines[-1][0]} begins no cut; the file is cut off or edited")
        first, step, points, constant, kind, cut, parts = numbers_of(lines[place], 7)
        count = count_of(points, lines[place])
        if abs(kind) not in (1, 2, 3) or parts != 2 or cut not in (1, 2):
            raise InputError(
                f"line {lines[place][0]}: only far fields with phases can be read; export theta "
                "and phi, circular, or linear components"
            )
        fields = complex_of(rows_of(lines[place + 1 : place + 1 + count], 4, count))
        swept, fixed = (first + step * np.arange(count)).round(6) + 0.0, np.full(count, constant)
        theta, phi = (swept, fixed) if cut == 1 else (fixed, swept)
        if abs(kind) == 2:  # right and left, of Ludwig's x and y
            fields = fields @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
        yield Block(np.nan, theta, phi, fields if abs(kind) == 1 else from_ludwig(fields, phi))
        place += 1 + count
