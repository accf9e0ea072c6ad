# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables as people and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import compress, islice

import numpy as np

from ...errors import InputError
from ..output import PathName
from ..text import read_text
from .headings import NAMES, UNITS, Heading, are_units, parse_heading, with_unit

_LAST_HEADER_LINE = 200
_DELIMITERS = ",;\t| "
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2019": "'"})
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_ERROR_CELL = re.compile(r"#(#+|[^\W\d][\w/]*[!?]|N/?[AVD])")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(\1\d{3})*", re.ASCII)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with the number of its line."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    for row in reader:
        if "".join(row).strip():
            yield reader.line_num, row


def _unquoted(cell: str) -> str:
    """Our own results put an apostrophe before a name that looks like a formula."""
    return re.sub(r"^'(?=[-=+@])", "", cell.strip())


def _not_understood(cells: Sequence[str]) -> str:
    unknown = [
        f"'{cell}'" for cell in cells if re.search(r"[^\W\deE]", cell) and not parse_heading(cell)
    ]
    return f" (not understood: {', '.join(unknown[:12])})" if unknown else ""


class Table:
    """A table's known columns. `example` is a header to show where a column is missing.

    Unless `is_strict`, two columns may mean the same, as a result's roll and its tilt do.
    """

    def __init__(self, path: PathName, example: str, is_strict: bool = True) -> None:
        self.path, self._example = path, example
        text = read_text(path, "a table")
        self._delimiter, self._header_line, self._header = self._find_header(text)
        #: The rows of headings, which come again where tables have been pasted together.
        self._heading_rows = [self._header]
        self._take_units(text)
        self._columns: dict[tuple[str, str], tuple[int, Heading]] = {}
        self._rivals: dict[tuple[str, str], int] = {}
        known = [
            (k, heading) for k, cell in enumerate(self._header) if (heading := parse_heading(cell))
        ]
        for index, heading in sorted(known, key=lambda column: column[1].is_guess):
            key = heading.quantity, heading.channel
            first, chosen = self._columns.setdefault(key, (index, heading))
            if first != index and not heading.is_guess and is_strict:
                raise self._error(self._header_line, index, f"it repeats '{self._header[first]}'")
            if first != index and chosen.is_guess:
                self._rivals[key] = index
        self._read_body(text)
        self._decimal_mark: str | None = None

    def _find_header(self, text: str) -> tuple[str, int, list[str]]:
        best: tuple[int, str, int, list[str]] = (1, "", 0, [])
        for delimiter in _DELIMITERS:
            try:
                for line, row in islice(_rows(text[: 1 << 17], delimiter), _LAST_HEADER_LINE):
                    row = row[1:] if row[0] in ("#", "!") else row
                    known = len({parse_heading(cell[:80]) for cell in row[:256]} - {None})
                    # Spaces would split "H mag (dB)", so they count only if nothing else fits.
                    if known > best[0] and (delimiter != " " or best[1] in ("", " ")):
                        best = (known, delimiter, line, [cell.strip() for cell in row])
            except csv.Error:
                continue
        if not best[1]:
            cells = re.split(r"\s*[,;\t|]\s*", text.strip().splitlines()[0][:400])
            raise InputError(
                f"{self.path} has no header row such as {self._example}{_not_understood(cells)}"
            )
        return best[1:]

    def _take_units(self, text: str) -> None:
        """Adds to the headings any row of units that lies just under them."""
        try:
            rows = _rows(text[: 1 << 18], self._delimiter)
            line, row = next(found for found in rows if found[0] > self._header_line)
        except (csv.Error, StopIteration):
            return
        cells, width = [cell.strip() for cell in row], len(self._header)
        is_comment = cells[0].startswith(("#", "!"))
        cells[0] = cells[0].lstrip("#! ")
        if is_comment and not cells[0] and len(cells) > width:
            del cells[0]
        # Without empty cells to keep their places, units must be under every heading.
        is_loose = (is_comment or self._delimiter == " ") and len(cells) < width
        if is_loose or any(cells[width:]) or not are_units(cells):
            return
        self._heading_rows.append([cell.strip() for cell in row])
        headings = list(self._header)
        for index, cell in enumerate(cells[:width]):
            if (heading := with_unit(headings[index], cell)) is None:
                cause = (
                    f"{cell[:40]!r} is not a unit that this column can have; correct or clear it"
                )
                raise self._error(line, index, cause)
            headings[index] = heading
        self._header = headings

    def _is_heading(self, row: list[str]) -> bool:
        return any(
            row[0].strip() == known[0] and [cell.strip() for cell in row] == known
            for known in self._heading_rows
        )

    def _is_comment(self, row: list[str]) -> bool:
        """A spreadsheet's #DIV/0! and an antenna named #1 only look like comments."""
        first = row[0].strip()
        if not first.startswith(("#", "!")):
            return False
        is_name = any(i == 0 and h.quantity in NAMES for i, h in self._columns.values())
        return len(row) < len(self._header) or not (is_name or _ERROR_CELL.fullmatch(first))

    def _read_body(self, text: str) -> None:
        plain = [index for index, heading in self._columns.values() if not heading.is_guess]
        needed = max(plain, default=0) + 1
        self.lines: list[int] = []
        self._cells: list[list[str]] = []
        try:
            for line, row in _rows(text, self._delimiter):
                if line <= self._header_line or self._is_comment(row) or self._is_heading(row):
                    continue
                if len(row) < needed or "".join(row[len(self._header) :]).strip():
                    raise InputError(
                        f"{self.path}, line {line}: {len(row)} cells, "
                        f"but the header has {len(self._header)}"
                    )
                self.lines.append(line)
                self._cells.append(row + [""] * (len(self._header) - len(row)))
        except csv.Error as error:
            line = self.lines[-1] if self.lines else self._header_line
            raise InputError(f"{self.path}, after line {line}: {error}") from None
        if not self.lines:
            raise InputError(f"{self.path} has a header but no rows")

    def _error(self, line: int, index: int, cause: str) -> InputError:
        column = f"column {index + 1} ('{self._header[index]}')"
        return InputError(f"{self.path}, line {line}, {column}: {cause}")

    def keep(self, rows: np.ndarray) -> None:
        self.lines, self._cells = (
            list(compress(self.lines, rows)),
            list(compress(self._cells, rows)),
        )

    def has(self, quantity: str, channel: str = "") -> bool:
        return (quantity, channel) in self._columns

    def _find(self, quantity: str, channel: str = "") -> tuple[int, Heading]:
        if not self.has(quantity, channel):
            name = "_".join(filter(None, [channel, quantity]))
            raise InputError(
                f"{self.path}, line {self._header_line}: no column for {name}"
                f"{_not_understood(self._header)}; a full header is {self._example}"
            )
        index, heading = self._columns[quantity, channel]
        if (rival := self._rivals.get((quantity, channel))) is not None:
            cause = f"either this or '{self._header[index]}' may be the reading; remove the other"
            raise self._error(self._header_line, rival, cause)
        units = UNITS.get(quantity, {"": 1, "lin": 1})
        if heading.unit not in units:
            choices = ", ".join(unit for unit in units if unit)
            raise self._error(
                self._header_line, index, f"the heading must name its unit: {choices}"
            )
        return index, heading

    def names(self, quantity: str) -> list[str]:
        index, _ = self._find(quantity)
        names = [_unquoted(row[index]) for row in self._cells]
        if "" in names:
            raise self._error(self.lines[names.index("")], index, "the cell is empty")
        return names

    def numbers(self, quantity: str, channel: str = "") -> np.ndarray:
        """A column in hertz, degrees or linear units."""
        index, heading = self._find(quantity, channel)
        cells = [row[index] for row in self._cells]
        values = self._read_plainly(cells)
        if values is None:
            pairs = zip(cells, self.lines, strict=True)
            values = np.array([self._read_cell(cell, line, index) for cell, line in pairs])
        with np.errstate(over="ignore"):
            if heading.unit == "db" and quantity == "mag":
                values = 10 ** (values / 20)
            values = values * UNITS.get(quantity, {}).get(heading.unit, 1)
        bad = ~(abs(values) < 1e100)
        if quantity in ("freq", "mag", "axial"):
            bad |= values < 0
        if bad.any():
            row = int(bad.argmax())
            raise self._error(self.lines[row], index, f"'{cells[row].strip()}' is out of range")
        return values

    def named(self, heading: str) -> list[str] | None:
        """The cells under exactly this heading, if there is one."""
        headings = [cell.lower() for cell in self._header]
        if headings.count(heading) > 1:
            raise self._error(self._header_line, headings.index(heading), "it is repeated")
        if heading not in headings:
            return None
        return [_unquoted(row[headings.index(heading)]) for row in self._cells]

    def named_numbers(self, heading: str) -> np.ndarray:
        """The same as numbers, with NaN for an empty cell."""
        if (cells := self.named(heading)) is None:
            raise InputError(
                f"{self.path} has no column {heading}; a full header is {self._example}"
            )
        index = [cell.lower() for cell in self._header].index(heading)
        pairs = zip(cells, self.lines, strict=True)
        return np.array(
            [self._read_cell(cell, line, index) if cell else np.nan for cell, line in pairs]
        )

    def readings(self, channel: str = "") -> np.ndarray:
        """A complex column, from its two parts."""
        if self.has("re", channel) or not (self.has("mag", channel) or self.has("phase", channel)):
            return self.numbers("re", channel) + 1j * self.numbers("im", channel)
        return self.numbers("mag", channel) * np.exp(
            1j * np.radians(self.numbers("phase", channel))
        )

    def _read_plainly(self, cells: Sequence[str]) -> np.ndarray | None:
        """The fast way, for a column that has nothing but digits and the decimal mark."""
        joined, mark = "\n".join(cells), self._find_decimal_mark()
        if not mark or re.search(f"[^-+0-9eE{mark} \n]", joined):
            return None
        try:
            values = np.array([float(cell) for cell in joined.replace(mark, ".").split("\n")])
        except ValueError:
            return None
        return values if len(values) == len(cells) else None

    def _find_decimal_mark(self) -> str:
        """The mark in the first number that leaves no doubt, unlike 2.500; else empty."""
        if self._decimal_mark is None:
            columns = [i for i, h in self._columns.values() if h.quantity not in NAMES]
            cells = (row[i].translate(_TIDY).strip() for row in self._cells for i in columns)
            marks = (re.findall("[.,]", cell) for cell in cells if not _GROUPED.fullmatch(cell))
            default = "." if self._delimiter == "," else ""
            self._decimal_mark = next((found[-1] for found in marks if found), default)
        return self._decimal_mark

    def _read_cell(self, cell: str, line: int, index: int) -> float:
        text, mark = cell.translate(_TIDY).strip().removesuffix("°"), self._find_decimal_mark()
        whole, _, fraction = text.partition(mark) if mark else (text, "", "")
        if grouped := _GROUPED.fullmatch(whole):
            if not mark and grouped[1] in ".," and whole.count(grouped[1]) == 1:
                raise self._error(
                    line, index, f"'{text}' may be a decimal or thousands; add a digit"
                )
            whole = whole.replace(grouped[1], "")
        plain = f"{whole}.{fraction}" if mark and mark in text else whole
        if _PLAIN.fullmatch(plain) and "." not in whole:
            return float(plain)
        cause = f"'{text[:40]}' is not a number" if text else "the cell is empty"
        if _PLAIN.fullmatch(text.replace(",", ".")):
            cause = f"'{text}' does not use the table's decimal mark, '{mark}'"
        raise self._error(line, index, cause)
