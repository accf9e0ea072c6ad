# SPDX-License-Identifier: GPL-3.0-or-later
"""CST's source files and text exports."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from .blocks import (
    Block,
    Line,
    amplitudes_of,
    check_grid,
    complex_of,
    count_of,
    decibels_of,
    in_model_frame,
    numbers_of,
    points_of,
    rows_of,
    sections_of,
)
from .frames import axes_of, from_circular, from_ludwig

TEXT_HEADING = re.compile(r"(?i)Abs\([^()]*\)\W*\[.*Phase\(")
_SPHERICAL, _CIRCULAR = ("theta", "phi"), ("right", "left")
# Along Ludwig's third x and y. CST's co-polar direction is y unless its user has changed it.
_LUDWIG = (("horiz", "verti"), ("cross", "copol"))
_GAINS = ("dir.", "gain", "grlz")
_AMPLITUDE_UNIT, _POWER_UNIT = r"[kmuµn]?(v|v/m|a/m)", r"|[kmuµn]?(w|va)(/m\^?[2²])?|[cm]?m\^?[2²]"
# Of the strongest field. The export has four digits, and fewer of a level in decibels.
_TOTAL_ERROR = 0.03


def read_cst_source(lines: list[Line]) -> Iterator[Block]:
    """A .ffs file: a fixed order of values between comments, and rows that begin with phi."""
    lines = [(number, kept) for number, text in lines if (kept := text.partition("//")[0]).strip()]
    if len(lines) < 12 or lines[1][1].strip().lower() != "farfield":
        raise InputError(
            "only version 3 of a source file, with the data type Farfield, can be read"
        )
    count = count_of(numbers_of(lines[2], 1)[0], lines[2])
    z_axis, x_axis = rows_of(lines[4:6], 3, 2)
    axes = axes_of(x_axis, np.cross(z_axis, x_axis))
    place = 6 + 4 * count
    for freq_hz in rows_of(lines[6:place], 1, 4 * count)[3::4, 0]:
        sizes = rows_of(lines[place : place + 1], 2, 1)[0]
        points = points_of(sizes, lines[place])
        rows = rows_of(lines[place + 1 : place + 1 + points], 6, points)
        yield in_model_frame(Block(freq_hz, rows[:, 1], rows[:, 0], complex_of(rows[:, 2:])), axes)
        place += 1 + points
    if place < len(lines):
        raise InputError(f"line {lines[place][0]} is beyond the rows that the header promises")


def _amplitudes(levels: np.ndarray, unit: str) -> np.ndarray:
    if unit.startswith("db"):
        return amplitudes_of(levels)
    if (levels < 0).any():
        raise InputError(f"a level is negative, but its unit, '{unit}', is not decibels")
    if re.fullmatch(_AMPLITUDE_UNIT, unit):
        return levels
    if re.fullmatch(_POWER_UNIT, unit):
        return np.sqrt(levels)
    raise InputError(f"'{unit}' may be a field or a power; export it in dB, V or V/m")


def _check_total(total: np.ndarray, fields: np.ndarray) -> None:
    """A gain's total is that of its parts, but a field's is the major axis of its ellipse."""
    major_axis = abs(fields @ [[1, 1], [1j, -1j]]).sum(axis=1) / 2
    for expected in (np.linalg.norm(fields, axis=1), major_axis):
        if (abs(expected - total) <= _TOTAL_ERROR * total.max()).all():
            return
    raise InputError("its two components do not add up to its total; export it again")


def _read_export(heading: Line, lines: list[Line]) -> Block:
    titles = re.findall(r"([^\[\]]+)\[([^\]]*)\]", re.sub(r'[\s,;"]', "", heading[1].lower()))
    names, units = [name for name, _ in titles], dict(titles)
    pairs = [
        pair
        for pair in (_SPHERICAL, _CIRCULAR, *_LUDWIG)
        if all(f"{form}({part})" in units for part in pair for form in ("abs", "phase"))
    ]
    if not (pairs and "theta" in units and "phi" in units):
        raise InputError(
            "export it against theta and phi, with spherical, Ludwig 3 or circular components"
        )
    pair = pairs[0]
    for name in ("theta", "phi", *(f"phase({part})" for part in pair)):
        if not units[name].startswith(("deg", "°")):
            raise InputError(f"line {heading[0]}: {name} is in '{units[name]}'; export degrees")
    rows = rows_of([line for line in lines if line[1].strip('- \t,;"')], len(names))
    column = dict(zip(names, rows.T, strict=True))

    def amplitudes(part: str) -> np.ndarray:
        return _amplitudes(column[f"abs({part})"], units[f"abs({part})"])

    parts = [amplitudes(part) * np.exp(1j * np.radians(column[f"phase({part})"])) for part in pair]
    fields = np.stack(parts, axis=-1)
    if pair == _CIRCULAR:  # of theta and phi, unlike GRASP's
        fields = from_circular(fields)
    elif pair in _LUDWIG:
        fields = from_ludwig(fields, column["phi"])
    gain = None
    totals = [name[4:-1] for name in names if name.startswith("abs(") and name[4:-1] not in pair]
    for total in totals[:1]:
        _check_total(amplitudes(total), fields)
        if total in _GAINS or units[f"abs({total})"] == "dbi":
            gain = 2 * decibels_of(amplitudes(total))
    return check_grid(Block(np.nan, column["theta"], column["phi"], fields, gain))


def read_cst_text(lines: list[Line]) -> Iterator[Block]:
    """An ASCII export of a sphere or a cut, or several of them one after another."""
    starts = [k for k, (_, text) in enumerate(lines) if "[" in text and TEXT_HEADING.search(text)]
    for section in sections_of(lines, starts):
        yield _read_export(section[0], section[1:])
