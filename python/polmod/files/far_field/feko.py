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
    in_model_frame,
    numbers_of,
    points_of,
    rows_of,
    sections_of,
)
from .frames import axes_of


def _axes(keys: dict[str, Line]) -> np.ndarray:
    """A request on a turned workplane counts theta and phi about that plane's U and V."""
    vectors = []
    for name, default in (("uvector", [1.0, 0, 0]), ("vvector", [0, 1.0, 0])):
        line = keys.get(name)
        vectors.append(numbers_of((line[0], line[1].strip(" \t()")), 3) if line else default)
    return axes_of(*vectors)


def read_feko(lines: list[Line]) -> Iterator[Block]:
    """A .ffe file: blocks of #Key: value, quoted headings, and rows."""
    lines = [(number, text.strip()) for number, text in lines]
    lines = [line for line in lines if not line[1].startswith(("**", "##"))]
    is_key = [text.startswith("#") for _, text in lines]
    starts = [k for k in range(len(lines)) if is_key[k] and not (k and is_key[k - 1])]
    for section in sections_of(lines, starts):
        head = list(takewhile(lambda line: line[1].startswith("#"), section))
        keys = {
            re.sub(r"\W", "", text.partition(":")[0].lower()): (number, text.partition(":")[2])
            for number, text in head
        }
        names = re.findall(
            r'"([^"]+)"', " ".join(text for _, text in head if ":" not in text).lower()
        )
        wanted = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]
        sizes = [keys.get(f"noof{axis}samples") for axis in ("theta", "phi")]
        if not (set(wanted) <= set(names) and "frequency" in keys and all(sizes)):
            raise InputError(
                f"line {head[0][0]}: only a block with a frequency, and Etheta and Ephi on a "
                "spherical grid, can be read"
            )
        count = points_of([numbers_of(size, 1)[0] for size in sizes if size], head[0])
        rows = rows_of(section[len(head) :], len(names), count)
        chosen = rows[:, [names.index(name) for name in wanted]]
        totals = [
            k for k, name in enumerate(names) if re.search(r"(gain|directivity)\(total", name)
        ]
        freq_hz = numbers_of(keys["frequency"], 1)[0]
        gain = rows[:, totals[0]] if totals else None
        block = Block(freq_hz, chosen[:, 0], chosen[:, 1], complex_of(chosen[:, 2:]), gain)
        yield in_model_frame(block, _axes(keys))
