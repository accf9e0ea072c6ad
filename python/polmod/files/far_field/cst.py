# SPDX-License-Identifier: GPL-3.0-or-later
"""CST's source files and text exports."""

import re
from collections.abc import Iterator
from itertools import dropwhile

import numpy as np

from ...errors import InputError
from .blocks import (
    Block,
    Line,
    check_grid,
    complex_of,
    count_of,
    from_ludwig,
    numbers_of,
    rows_of,
)


def read_cst_source(lines: list[Line]) -> Iterator[Block]:
    """A .ffs file: a fixed order of values between comments, and rows that begin with phi."""
    lines = [(number, kept) for number, text in lines if (kept := text.partition("//")[0]).strip()]
    if len(lines) < 12 or lines[1][1].strip().lower() != "farfield":
        raise InputError(
            "only version 3 of a source file, with the data type Farfield, can be read"
        )
    count = count_of(numbers_of(lines[2], 1)[0], lines[2])
    place = 6 + 4 * count
    for freq_hz in rows_of(lines[6:place], 1, 4 * count)[3::4, 0]:
        sizes = rows_of(lines[place : place + 1], 2, 1)[0]
        points = count_of(sizes[0], lines[place]) * count_of(sizes[1], lines[place])
        rows = rows_of(lines[place + 1 : place + 1 + points], 6, points)
        yield Block(freq_hz, rows[:, 1], rows[:, 0], complex_of(rows[:, 2:]))
        place += 1 + points
    if place < len(lines):
        raise InputError(f"line {lines[place][0]} is beyond the rows that the header promises")


def read_cst_text(lines: list[Line]) -> Iterator[Block]:
    """An ASCII export. Linear gains are powers, and linear fields are amplitudes."""
    lines = list(dropwhile(lambda line: "[" not in line[1], lines))
    columns = re.findall(r"([^\[\]]+)\[([^\]]*)\]", re.sub(r"\s", "", lines[0][1].lower()))
    names, units = [name for name, _ in columns], [unit for _, unit in columns]
    parts = names[3:7]
    is_ludwig = parts == ["abs(horiz)", "phase(horiz)", "abs(verti)", "phase(verti)"]
    if names[:2] != ["theta", "phi"] or not (
        is_ludwig or parts == ["abs(theta)", "phase(theta)", "abs(phi)", "phase(phi)"]
    ):
        raise InputError("export it against theta and phi, with spherical or Ludwig 3 components")
    rows = rows_of([line for line in lines[1:] if line[1].strip("- \t")], len(columns))
    levels = rows[:, [2, 3, 5]]
    if "db" in units[3]:
        levels = 10 ** (levels.clip(max=1000) / 20)
    elif names[2] not in ("abs(e)", "abs(h)") and "v/m" not in units[3]:
        levels = np.sqrt(abs(levels))
    if (abs(np.hypot(*levels.T[1:]) - levels[:, 0]) > 0.03 * levels.max()).any():
        raise InputError("its two components do not add up to its total")
    fields = levels[:, 1:] * np.exp(1j * np.radians(rows[:, [4, 6]]))
    fields = from_ludwig(fields, rows[:, 1]) if is_ludwig else fields
    gain = rows[:, 2] if "dbi" in units[2] else None
    yield check_grid(Block(np.nan, rows[:, 0], rows[:, 1], fields, gain))
