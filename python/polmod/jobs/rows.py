# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a job's rows go."""

from collections.abc import Callable
from typing import BinaryIO

from ..files.results.rows import csv_header, csv_rows
from ..maths.readout import Columns

OnRows = Callable[[Columns], object] | None


class RowWriter:
    """Gives rows to a CSV file and to a function, if there is either."""

    def __init__(self, file: BinaryIO | None, on_rows: OnRows) -> None:
        self._file, self._on_rows, self._has_header = file, on_rows, False

    def write(self, columns: Columns) -> None:
        if self._file:
            header = "" if self._has_header else csv_header(columns)
            self._file.write((header + csv_rows(columns)).encode())
            self._has_header = True
        if self._on_rows:
            self._on_rows(columns)
