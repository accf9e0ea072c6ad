# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of antennas measured in pairs, of single readings, and of known polarisations."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...units import format_si
from ..output import PathName
from .sweep import Sweep, sweep_of
from .table import Table

PAIRS_HEADER = "tx,rx,freq_hz,angle_deg,re,im"
NULLS_HEADER = "tx,rx,freq_hz,null_deg,depth_db,phase_sign"
PATTERN_HEADER = "freq_hz,angle_deg,mag_db"
RESULTS_HEADER = "antenna,freq_hz,tilt_deg,axial_ratio_db,sense"
_MOST_PAIRS = 132

Pair = tuple[str, str]


@dataclass(frozen=True, eq=False)
class NullTable:
    freq_hz: np.ndarray
    #: [angle of the null, depth in dB, sign of the phase change; frequency]
    nulls: dict[Pair, np.ndarray]


def _rows_of_pairs(table: Table) -> Iterator[tuple[Pair, np.ndarray]]:
    rows: dict[Pair, list[int]] = {}
    for row, pair in enumerate(zip(table.names("tx"), table.names("rx"), strict=True)):
        rows.setdefault(pair, []).append(row)
    if len(rows) > _MOST_PAIRS:
        raise InputError(f"{table.path} has {len(rows)} pairs, and the limit is {_MOST_PAIRS}")
    return ((pair, np.array(rows[pair])) for pair in sorted(rows))


def _nulls(table: Table) -> NullTable:
    freqs = table.numbers("freq").round(3)
    values = np.array([table.numbers("null"), table.numbers("depth"), table.numbers("sign")])
    nulls, wanted = {}, np.unique(freqs)
    for (tx, rx), rows in _rows_of_pairs(table):
        if not np.array_equal(np.sort(freqs[rows]), wanted):
            raise InputError(f"{table.path}: pair {tx} and {rx} needs one row at each frequency")
        nulls[tx, rx] = values[:, rows[freqs[rows].argsort()]]
    return NullTable(wanted, nulls)


def read_pairs(path: PathName) -> dict[Pair, Sweep] | NullTable:
    table = Table(path, f"{PAIRS_HEADER} or {NULLS_HEADER}")
    if table.has("null"):
        return _nulls(table)
    columns = (
        table.numbers("freq"),
        table.numbers("angle"),
        table.readings()[:, None],
        np.array(table.lines),
    )
    return {
        (tx, rx): sweep_of(f"{path} (pair {tx} and {rx})", *(column[rows] for column in columns))
        for (tx, rx), rows in _rows_of_pairs(table)
    }


def read_pattern(path: PathName) -> Sweep:
    """One probe's magnitudes against its angle. Any phases are dropped."""
    table = Table(path, PATTERN_HEADER)
    levels = abs(table.readings()) if table.has("re") else table.numbers("mag")
    return sweep_of(
        path, table.numbers("freq"), table.numbers("angle"), levels[:, None], np.array(table.lines)
    )


def read_known(
    path: PathName, antenna: str | None, freq_hz: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An antenna's tilt, axial ratio and sense at each frequency, from a table of results."""
    table = Table(path, RESULTS_HEADER)
    names = np.array(table.names("antenna") if table.has("antenna") else [""] * len(table.lines))
    present = sorted(set(map(str, names)))
    if antenna is None and len(present) == 1:
        antenna = present[0]
    if antenna not in present:
        raise InputError(f"{path} holds the antennas {', '.join(present)}; name one, as FILE:NAME")
    table.keep(names == antenna)
    freqs, senses = table.numbers("freq"), np.char.lower(table.names("sense"))
    order = freqs.argsort()
    rows = order[np.searchsorted(freqs[order], freq_hz * (1 - 1e-9)).clip(max=len(order) - 1)]
    if (missing := abs(freqs[rows] - freq_hz) > 1e-9 * freq_hz).any():
        raise InputError(f"{path} has no row for the standard at {format_si(freq_hz[missing][0])}")
    if len(np.unique(freqs)) < len(freqs):
        raise InputError(f"{path} gives the standard twice at one frequency")
    for row in np.flatnonzero(~np.isin(senses, ["right", "left", "linear"]))[:1]:
        raise InputError(
            f"{path}, line {table.lines[row]}: the sense must be right, left or linear"
        )
    return table.numbers("angle")[rows], table.numbers("axial")[rows], senses[rows]
