# SPDX-License-Identifier: GPL-3.0-or-later
"""FEKO's .ffe files."""

import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from ...errors import InputError
from .blocks import (
    Block,
    Line,
    complex_of,
    count_of,
    numbers_of,
    rows_of,
    sections_of,
)


def read_feko(lines: list[Line]) -> Iterator[Block]:
    """A .ffe file: blocks of #Key: value, quoted headings, and rows."""
    lines = [(number, text.strip()) for number, text in lines]
    lines = [line for line in lines if not line[1].startswith(("**", "##"))]
    is_key = [text.startswith("#") for _, text in lines]
    starts = [k for k in range(len(lines)) if is_key[k] and not (k and is_key[k - 1])]
    for section in sections_of(lines, starts):
        head = list(takewhile(lambda line: line[1].startswith("#"), section))
        keys = {
            text[1:].partition(":")[0].strip().lower(): (number, text.partition(":")[2])
            for number, text in head
        }
        names = re.findall(
            r'"([^"]+)"', " ".join(text for _, text in head if ":" not in text).lower()
        )
        wanted = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
        sizes = [keys.get(f"no. of {axis} samples") for axis in ("theta", "phi")]
        if not (set(wanted) <= set(names) and "frequency" in keys and all(sizes)):
            raise InputError(
                f"line {head[0][0]}: only a block with a frequency, and Etheta and Ephi on a "
                "spherical grid, can be read"
            )
        count = np.prod([count_of(numbers_of(size, 1)[0], size) for size in sizes if size])
        rows = rows_of(section[len(head) :], len(names), int(count))
        chosen = rows[:, [names.index(name) for name in wanted]]
        totals = [k for k, name in enumerate(names) if re.match(r"(gain|directivity)\(total", name)]
        freq_hz = numbers_of(keys["frequency"], 1)[0]
        gain = rows[:, totals[0]] if totals else None
        yield Block(freq_hz, chosen[:, 0], chosen[:, 1], complex_of(chosen[:, 2:]), gain)
