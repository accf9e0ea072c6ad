# SPDX-License-Identifier: GPL-3.0-or-later
"""HFSS's .ffd files."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .blocks import (
    Block,
    Line,
    complex_of,
    count_of,
    is_row,
    numbers_of,
    points_of,
    rows_of,
    sections_of,
)


def read_hfss(lines: list[Line]) -> Iterator[Block]:
    """A .ffd file: the two grids, and rows of fields in which phi runs fastest."""
    grids = [numbers_of(line, 3) for line in lines[:2]]
    counts = [count_of(grid[2], line) for grid, line in zip(grids, lines, strict=False)]
    if len(lines) < 3:
        raise InputError("it has no rows")
    sections, freqs = [lines[2:]], [np.nan]
    if total := re.match(r"\s*frequencies\W+(\d+)", lines[2][1], re.IGNORECASE):
        starts = [k for k in range(3, len(lines)) if not is_row(lines[k])]
        if len(starts) != int(total[1]) or starts[:1] != [3]:
            raise InputError(f"it has {len(starts)} of {total[1]} frequencies; is it cut off?")
        sections = [section[1:] for section in sections_of(lines, starts)]
        named = ((lines[k][0], re.sub("(?i)frequency", "", lines[k][1])) for k in starts)
        freqs = [numbers_of(line, 1)[0] for line in named]
    for freq_hz, section in zip(freqs, sections, strict=True):
        fields = complex_of(rows_of(section, 4, points_of(counts, lines[1])))
        axes = (np.linspace(grid[0], grid[1], n) for grid, n in zip(grids, counts, strict=True))
        theta, phi = np.meshgrid(*axes, indexing="ij")
        yield Block(freq_hz, theta.ravel(), phi.ravel(), fields)
