# SPDX-License-Identifier: GPL-3.0-or-later
"""NEC-2's printed output."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ...errors import InputError
from .blocks import (
    NUMBER,
    Block,
    Line,
    check_grid,
    is_row,
    rows_of,
)


def read_nec(lines: list[Line]) -> Iterator[Block]:
    """Angles, three gains, axial ratio, tilt, a sense or none, and two fields in polar form."""
    freq_hz, is_whole = np.nan, any(re.search("RUN TIME| EN ", text) for _, text in lines[-12:])
    for place, (_, text) in enumerate(lines):
        if found := re.search(rf"FREQUENCY\s*[:=]\s*({NUMBER})\s*MHZ", text, re.IGNORECASE):
            freq_hz = float(found[1]) * 1e6
        if not re.fullmatch(r"[- ]+RADIATION PATTERNS[- ]+", text):
            continue
        head = list(takewhile(lambda line: not is_row(line), lines[place : place + 9]))
        rest = (lines[k] for k in range(place + len(head), len(lines)))
        table = list(takewhile(is_row, rest))
        if table and table[-1] == lines[-1] and not is_whole:
            raise InputError("it ends within a pattern; the file is cut off")
        # Wide numbers touch, as in -999.99-999.99.
        spaced = (re.sub(r"RIGHT|LEFT|LINEAR|(?<=\d)(?=-)", " ", text) for _, text in table)
        rows = rows_of([(line[0], text) for line, text in zip(table, spaced, strict=True)], 11)
        fields = rows[:, 7::2] * np.exp(1j * np.radians(rows[:, 8::2]))
        gain = np.where(rows[:, 4] > -999, rows[:, 4], np.nan)
        yield check_grid(Block(freq_hz, rows[:, 0], rows[:, 1], fields, gain))
