# SPDX-License-Identifier: GPL-3.0-or-later
"""Each vendor's layout. All five take time as exp(+jwt)."""

import re
from collections.abc import Iterator
from itertools import dropwhile, pairwise, takewhile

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

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ROW = re.compile(r"\s*[-+]?\.?\d")
GRASP_HEADER = re.compile(rf"\s*(?:{_NUMBER}\s+){{2}}\d+\s+{_NUMBER}\s+-?\d\s+[12]\s+[23]\s*")


def _is_row(line: Line) -> bool:
    return bool(_ROW.match(line[1]))


def _sections(lines: list[Line], starts: list[int]) -> Iterator[list[Line]]:
    return (lines[first:end] for first, end in pairwise([*starts, len(lines)]))


def read_nec(lines: list[Line]) -> Iterator[Block]:
    """Angles, three gains, axial ratio, tilt, a sense or none, and two fields in polar form."""
    freq_hz, is_whole = np.nan, any(re.search("RUN TIME| EN ", text) for _, text in lines[-12:])
    for place, (_, text) in enumerate(lines):
        if found := re.search(rf"FREQUENCY\s*[:=]\s*({_NUMBER})\s*MHZ", text, re.IGNORECASE):
            freq_hz = float(found[1]) * 1e6
        if not re.fullmatch(r"[- ]+RADIATION PATTERNS[- ]+", text):
            continue
        head = list(takewhile(lambda line: not _is_row(line), lines[place : place + 9]))
        rest = (lines[k] for k in range(place + len(head), len(lines)))
        table = list(takewhile(_is_row, rest))
        if table and table[-1] == lines[-1] and not is_whole:
            raise InputError("it ends within a pattern; the file is cut off")
        # Wide numbers touch, as in -999.99-999.99.
        spaced = (re.sub(r"RIGHT|LEFT|LINEAR|(?<=\d)(?=-)", " ", text) for _, text in table)
        rows = rows_of([(line[0], text) for line, text in zip(table, spaced, strict=True)], 11)
        fields = rows[:, 7::2] * np.exp(1j * np.radians(rows[:, 8::2]))
        gain = np.where(rows[:, 4] > -999, rows[:, 4], np.nan)
        yield check_grid(Block(freq_hz, rows[:, 0], rows[:, 1], fields, gain))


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


def read_hfss(lines: list[Line]) -> Iterator[Block]:
    """A .ffd file: the two grids, and rows of fields in which phi runs fastest."""
    grids = [numbers_of(line, 3) for line in lines[:2]]
    counts = [count_of(grid[2], line) for grid, line in zip(grids, lines, strict=False)]
    if len(lines) < 3:
        raise InputError("it has no rows")
    sections, freqs = [lines[2:]], [np.nan]
    if total := re.match(r"\s*frequencies\W+(\d+)", lines[2][1], re.IGNORECASE):
        starts = [k for k in range(3, len(lines)) if not _is_row(lines[k])]
        if len(starts) != int(total[1]) or starts[:1] != [3]:
            raise InputError(f"it has {len(starts)} of {total[1]} frequencies; is it cut off?")
        sections = [section[1:] for section in _sections(lines, starts)]
        named = ((lines[k][0], re.sub("(?i)frequency", "", lines[k][1])) for k in starts)
        freqs = [numbers_of(line, 1)[0] for line in named]
    for freq_hz, section in zip(freqs, sections, strict=True):
        fields = complex_of(rows_of(section, 4, counts[0] * counts[1]))
        axes = (np.linspace(grid[0], grid[1], n) for grid, n in zip(grids, counts, strict=True))
        theta, phi = np.meshgrid(*axes, indexing="ij")
        yield Block(freq_hz, theta.ravel(), phi.ravel(), fields)


def read_feko(lines: list[Line]) -> Iterator[Block]:
    """A .ffe file: blocks of #Key: value, quoted headings, and rows."""
    lines = [(number, text.strip()) for number, text in lines]
    lines = [line for line in lines if not line[1].startswith(("**", "##"))]
    is_key = [text.startswith("#") for _, text in lines]
    starts = [k for k in range(len(lines)) if is_key[k] and not (k and is_key[k - 1])]
    for section in _sections(lines, starts):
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
