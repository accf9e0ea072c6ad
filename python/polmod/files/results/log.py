# SPDX-License-Identifier: GPL-3.0-or-later
"""A CSV file that results are added to, run after run."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..output import PathName, check_writable
from .rows import csv_header, csv_rows


class ResultLog:
    """The file is closed between writes, so that it may be moved away at any time."""

    def __init__(self, path: PathName) -> None:
        check_writable(path)
        self.path = Path(path)

    def add(self, columns: Mapping[str, np.ndarray]) -> None:
        header = csv_header(columns).encode()
        with self.path.open("a+b") as file:
            file.seek(0)
            if (first := file.readline(len(header))) not in (b"", header):
                raise InputError(f"{self.path} holds other columns; log to another file")
            start = b"" if first else header
            if first:  # a row that a crash cut short must not swallow the next
                file.seek(-1, 2)
                start = b"" if file.read(1) == b"\n" else b"\n"
            file.write(start + csv_rows(columns).encode())
