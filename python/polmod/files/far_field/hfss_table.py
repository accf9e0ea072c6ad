# SPDX-License-Identifier: GPL-3.0-or-later
"""The CSV that HFSS exports from a report of the far field, rE.

A column is a variable, such as `Theta [deg]`, or a trace, such as `re(rEPhi) [mV]`. A plot's
export has a trace for each value of the other variables: `re(rEPhi) [mV] - Freq='1GHz' Phi='0deg'`.
"""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from .blocks import NUMBER, Block, Line, amplitudes_of, check_grid, decibels_of, rows_of
from .frames import from_circular, from_ludwig

HEADING = re.compile(
    r"(?i)\b(rE|(Realized)?Gain|Dir)(Theta|Phi|L3[XY]|[RL]HCP|Total)\b[^\[\n]{0,9}\["
)
_TITLE = re.compile(r"(?P<name>[^\[]*?)\s*\[(?P<unit>[^\]]*)\](?:\s*-(?P<values>.*))?")
_SPHERICAL, _LUDWIG, _CIRCULAR = ("theta", "phi"), ("l3x", "l3y"), ("rhcp", "lhcp")
_GAINS = ("gain", "realizedgain", "dir")
_PHASES = ("ang_deg", "cang_deg", "ang_rad", "cang_rad")
_DEGREES = {"deg": 1, "rad": 180 / math.pi}
_HERTZ = {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
# HFSS chooses a unit for each column by its size.
_VOLTS = {"": 1, "kv": 1e3, "v": 1, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}


@dataclass(frozen=True, eq=False)
class _Column:
    title: str
    unit: str
    values: np.ndarray

    def scaled(self, units: dict[str, float]) -> np.ndarray:
        if self.unit not in units:
            known = ", ".join(filter(None, units))
            raise InputError(f"the unit of '{self.title}' must be one of {known}")
        return self.values * units[self.unit]


_Columns = dict[str, _Column]


def _cells(line: Line, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line[1]], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {line[0]}: {error}") from None
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _numbers(lines: list[Line], delimiter: str, kept: list[int], width: int) -> np.ndarray:
    """A comma within a cell is a decimal mark, unless some cell has a point."""
    rows = []
    for line in lines:
        cells = _cells(line, delimiter)
        if not kept[-1] < len(cells) <= width:
            raise InputError(
                f"line {line[0]}: {len(cells)} cells, but the header has {width}; the file is "
                "cut off or edited"
            )
        rows.append((line[0], " ".join(cells[k] or "(empty)" for k in kept)))
    if not any("." in text for _, text in rows):
        rows = [(number, text.replace(",", ".")) for number, text in rows]
    return rows_of(rows, len(kept))


def _groups(lines: list[Line]) -> list[_Columns]:
    """For each set of values that the titles name, its traces and all the variables."""
    start = next(k for k, (_, text) in enumerate(lines) if HEADING.search(text))
    delimiter = max(",;\t|", key=lambda mark: len(_cells(lines[start], mark)))
    titles = _cells(lines[start], delimiter)
    known = {
        k: found
        for k, title in enumerate(titles)
        if (found := _TITLE.fullmatch(title.lower()))
        and (HEADING.search(title) or found["name"] in ("freq", "theta", "phi"))
    }
    if not known:
        raise InputError(f"line {lines[start][0]} is not the header of HFSS's CSV; export again")
    rows = _numbers(lines[start + 1 :], delimiter, list(known), len(titles))
    groups: dict[str, _Columns] = {"": {}}
    for (k, found), values in zip(known.items(), rows.T, strict=True):
        group = groups.setdefault((found["values"] or "").strip(), {})
        if found["name"] in group:
            raise InputError(f"line {lines[start][0]} has '{titles[k]}' twice; remove one")
        group[found["name"]] = _Column(titles[k], found["unit"].strip(), values)
    shared = groups.pop("")
    for text, group in groups.items():
        for name, value, unit in re.findall(rf"(\w+)='({NUMBER})\s*(\w*)'", text):
            group[name] = _Column(text, unit, np.full(len(rows), float(value)))
    return [shared | group for group in groups.values()] or [shared]


def _gain_amplitudes(columns: _Columns, name: str) -> np.ndarray | None:
    for form in ("db", "db10"):
        if level := columns.get(f"{form}({name})"):
            return amplitudes_of(level.values)
    if level := columns.get(name) or columns.get(f"mag({name})"):
        if (level.values < 0).any():
            raise InputError(f"'{level.title}' is negative, so it is not a linear gain")
        return np.sqrt(level.values)
    return None


def _field_amplitudes(columns: _Columns, name: str) -> np.ndarray | None:
    for form in ("db", "db20"):
        if level := columns.get(f"{form}({name})"):
            return amplitudes_of(level.values)
    level = columns.get(f"mag({name})") or columns.get(f"abs({name})")
    return level.scaled(_VOLTS) if level else None


def _component(columns: _Columns, part: str, quantity: str) -> np.ndarray | None:
    """Its size is that of `quantity`, which is rE or a gain. Only rE has a phase."""
    real, imaginary = columns.get(f"re(re{part})"), columns.get(f"im(re{part})")
    if real and imaginary:
        return real.scaled(_VOLTS) + 1j * imaginary.scaled(_VOLTS) if quantity == "re" else None
    amplitudes = (_field_amplitudes if quantity == "re" else _gain_amplitudes)(
        columns, quantity + part
    )
    for form in _PHASES:
        if (phase := columns.get(f"{form}(re{part})")) and amplitudes is not None:
            degrees = phase.scaled(_DEGREES | {"": _DEGREES[form[-3:]]})
            return amplitudes * np.exp(1j * np.radians(degrees))
    return None


def _fields(columns: _Columns, phi_deg: np.ndarray) -> np.ndarray:
    for pair in (_SPHERICAL, _LUDWIG, _CIRCULAR):
        for quantity in ("re", *_GAINS):
            first, second = (_component(columns, part, quantity) for part in pair)
            if first is None or second is None:
                continue
            fields = np.stack([first, second], axis=-1)
            if pair == _CIRCULAR:
                return from_circular(fields)
            return from_ludwig(fields, phi_deg) if pair == _LUDWIG else fields
    raise InputError(
        "a polarisation needs two components with their phases; add re and im of rETheta and "
        "rEPhi to HFSS's report"
    )


def read_hfss_table(lines: list[Line]) -> Iterator[Block]:
    tables = []
    for columns in _groups(lines):
        if "theta" not in columns or "phi" not in columns:
            raise InputError("it does not give both Theta and Phi; export a data table with both")
        theta, phi = (columns[name].scaled(_DEGREES).round(6) for name in ("theta", "phi"))
        freqs = columns["freq"].scaled(_HERTZ) if "freq" in columns else np.zeros(len(phi))
        gains = (_gain_amplitudes(columns, f"{name}total") for name in _GAINS)
        gain = next((gain for gain in gains if gain is not None), np.zeros(len(phi)))
        tables.append((freqs, theta, phi, _fields(columns, phi), 2 * decibels_of(gain)))
    freqs, theta, phi, fields, gain = (np.concatenate(parts) for parts in zip(*tables, strict=True))
    values, counts = np.unique(freqs, return_counts=True)
    if np.ptp(counts):
        raise InputError("its frequencies differ in their rows; the file is cut off or edited")
    for freq_hz, rows in zip(
        values, freqs.argsort(kind="stable").reshape(len(values), -1), strict=True
    ):
        yield check_grid(Block(freq_hz or np.nan, theta[rows], phi[rows], fields[rows], gain[rows]))
