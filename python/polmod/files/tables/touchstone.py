# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files of versions 1 and 2.

They are parsed here, because scikit-rf 0.15 misreads some valid ones and drops rows of others.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...units import format_si
from ..output import PathName
from ..text import read_text
from .headings import UNITS

_MOST_PORTS = 64
_NOISE_ROW = 5
_SKIPPED_SECTIONS = ("begin information", "noise data", "reference", "end")


def is_touchstone(name: PathName) -> bool:
    return bool(re.search(r"\.(s\d+p|ts)$", str(name), re.IGNORECASE))


@dataclass
class _Contents:
    options: list[str] | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    #: The line number and the words of each line of network data.
    rows: list[tuple[int, list[str]]] = field(default_factory=list)


def _sections(text: str) -> _Contents:
    contents, section = _Contents(), ""
    for number, whole in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        line = whole.partition("!")[0].strip()
        if keyword := re.fullmatch(r"\[(.*?)\](.*)", line):
            name = " ".join(keyword[1].lower().replace("_", " ").split())
            if section != "end" and (section != "begin information" or name == "end information"):
                section, contents.keywords[name] = name, keyword[2].strip().lower()
        elif line.startswith("#"):
            if contents.options is None:  # the standard has later ones ignored
                contents.options = line[1:].lower().split()
        elif line and section not in _SKIPPED_SECTIONS:
            contents.rows.append((number, line.split()))
    return contents


def _unit_and_form(words: list[str] | None, path: PathName) -> tuple[float, str]:
    if words is None:
        raise InputError(f"{path} has no option line, such as # GHz S RI R 50")
    unit, form = 1e9, "ma"
    for word in words:
        if word in ("y", "z", "g", "h"):
            raise InputError(f"{path} does not hold S-parameters; export it again as S")
        if word in UNITS["freq"]:
            unit = UNITS["freq"][word]
        elif word in ("ma", "db", "ri"):
            form = word
        elif not re.fullmatch(r"s|r|r?[-+(]?[\d.].*", word):
            raise InputError(f"{path}: '{word}' is not a word of the option line")
    return unit, form


def _ports(contents: _Contents, path: PathName) -> int:
    named = re.search(r"\.s(\d+)p$", str(path), re.IGNORECASE)
    count = contents.keywords.get("number of ports") or (named[1] if named else "")
    if not (count.isdecimal() and 1 <= int(count) <= _MOST_PORTS):
        raise InputError(f"{path} does not state its number of ports, from 1 to {_MOST_PORTS}")
    if "mixed-mode order" in contents.keywords:
        raise InputError(f"{path} holds mixed-mode parameters; export the single-ended ones")
    return int(count)


def _places(ports: int, keywords: dict[str, str], path: PathName) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each parameter, in the order of the file."""
    shape = keywords.get("matrix format", "full")
    if shape in ("lower", "upper"):
        rows, columns = (np.tril_indices if shape == "lower" else np.triu_indices)(ports)
        return rows, columns
    order = keywords.get("two-port data order", "21_12")
    if shape != "full" or order not in ("21_12", "12_21"):
        raise InputError(f"{path}: the matrix format or the data order is not a known one")
    rows, columns = np.indices((ports, ports)).reshape(2, -1)
    return (columns, rows) if ports == 2 and order == "21_12" else (rows, columns)


def _number(word: str, line: int, path: PathName) -> float:
    try:
        return float(word)
    except ValueError:
        pass
    if re.fullmatch(r"[-+]?(1\.#\w+|nan\(\w*\))", word, re.IGNORECASE):  # as Windows prints it
        return math.nan
    try:
        return float(word.lower().replace(",", ".").replace("d", "e"))
    except ValueError:
        raise InputError(f"{path}, line {line}: '{word[:40]}' is not a number") from None


def _records(rows: list[tuple[int, list[str]]], width: int, path: PathName) -> np.ndarray:
    """Each frequency starts a line, which keeps a missing number from shifting all the rest."""
    values: list[float] = []
    for line, words in rows:
        if len(values) % width + len(words) > width:
            raise InputError(f"{path}, line {line}: a frequency needs {width} numbers, no more")
        values += [_number(word, line, path) for word in words]
    if not values:
        raise InputError(f"{path} holds no data")
    if len(values) % width:
        raise InputError(f"{path} is cut off: its last frequency lacks some of its {width} numbers")
    return np.reshape(values, (-1, width))


def _without_noise(
    rows: list[tuple[int, list[str]]], path: PathName
) -> list[tuple[int, list[str]]]:
    """Version 1 marks a two-port's noise data only by its short rows, at the end."""
    end = len(rows)
    while end and len(rows[end - 1][1]) == _NOISE_ROW:
        end -= 1
    if not 0 < end < len(rows) or len(rows[end - 1][1]) != 9:
        return rows
    last, following = (_number(words[0], line, path) for line, words in rows[end - 1 : end + 1])
    return rows[:end] if following <= last else rows


def read_touchstone(path: PathName) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in hertz, and S-parameters as [frequency, to, from].

    They are sorted by frequency, and one may repeat. A parameter may be NaN.
    """
    if not is_touchstone(path):
        raise InputError(f"{path} is not named as a Touchstone file, such as .s2p")
    contents = _sections(read_text(Path(path), "a Touchstone file"))
    unit, form = _unit_and_form(contents.options, path)
    ports, keywords = _ports(contents, path), contents.keywords
    to, origin = _places(ports, keywords, path)
    has_noise = ports == 2 and "version" not in keywords
    rows = _without_noise(contents.rows, path) if has_noise else contents.rows
    records = _records(rows, 1 + 2 * len(to), path)
    if keywords.get("number of frequencies", str(len(records))).lstrip("0") != str(len(records)):
        stated = keywords["number of frequencies"]
        raise InputError(
            f"{path} states {stated} frequencies but has {len(records)}: it is cut off"
        )
    records = records[records[:, 0].argsort(kind="stable")]
    freq_hz, first, second = records[:, 0] * unit, records[:, 1::2], records[:, 2::2]
    if not ((freq_hz >= 0) & (freq_hz < 1e100)).all():
        raise InputError(f"{path} has a frequency that is negative or not a number")
    with np.errstate(all="ignore"):
        size = 10 ** (first / 20) if form == "db" else first
        values = first + 1j * second if form == "ri" else size * np.exp(1j * np.radians(second))
    s = np.empty((len(records), ports, ports), dtype=complex)
    s[:, origin, to] = values  # half a matrix stands for its mirror too
    s[:, to, origin] = values
    return freq_hz.round(3), s


def _known(values: np.ndarray, freq_hz: np.ndarray, name: str, path: str) -> np.ndarray:
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        raise InputError(f"{path}: {name} is not a number at {format_si(freq_hz[row])}")
    return values


def read_readings(
    paths: Sequence[str], parameters: Sequence[str], count: int
) -> tuple[np.ndarray, np.ndarray]:
    """`count` readings for each frequency, from one file or from a file for each.

    By default they are S21, and S31 for a second. A one-port file's S11 stands for a ratio.
    """
    files = [read_touchstone(path) for path in paths]
    freq_hz = same_frequencies([freqs for freqs, _ in files], paths)
    is_one_port = all(s.shape[1] == 1 for _, s in files)
    if is_one_port and len(files) < count and not parameters:
        ratio = _known(files[0][1][:, 0, 0], freq_hz, "S11", paths[0])
        return freq_hz, np.stack([np.ones_like(ratio), ratio], axis=-1)
    names = list(parameters) or (
        ["S11"] if is_one_port else ["S21", "S31"][: 1 + count - len(files)]
    )
    if len(files) > count or len(names) not in ((1, count) if len(files) == count else (count,)):
        raise InputError(f"{', '.join(paths)}: {count} readings are needed; see --parameters")
    columns = []
    for k in range(count):
        name, s = names[k % len(names)], files[k % len(files)][1]
        ports = re.fullmatch(r"[sS]([1-9])([1-9])", name.strip())
        if not ports or max(map(int, ports.groups())) > s.shape[1]:
            raise InputError(
                f"{paths[k % len(files)]} has no {name}; name a file for each channel, or "
                "give --parameters"
            )
        values = s[:, int(ports[1]) - 1, int(ports[2]) - 1]
        columns.append(_known(values, freq_hz, name, paths[k % len(files)]))
    return freq_hz, np.stack(columns, axis=-1)


def same_frequencies(lists: Sequence[np.ndarray], names: Sequence[str]) -> np.ndarray:
    for freqs, name in zip(lists, names, strict=True):
        if freqs.shape != lists[0].shape or not np.allclose(freqs, lists[0], rtol=1e-9):
            raise InputError(f"{names[0]} and {name} have different frequencies")
    return lists[0]
