# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a job's rows go."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import BinaryIO

from ..files.output import PathName
from ..files.results.rows import csv_header, csv_rows
from ..maths.readout import Columns
from ..streams.inputs.source import source
from ..streams.outputs.destinations import open_output
from ..streams.outputs.rotation import Rotating

OnRows = Callable[[Columns], object] | None


class RowWriter:
    """Gives rows to a CSV file, with any known `utc`, and to a function, if there is either."""

    def __init__(
        self, name: PathName | None, signal: source, outputs: ExitStack, on_rows: OnRows
    ) -> None:
        self._on_rows, self._clock = on_rows, signal.clock
        self._files: Rotating[BinaryIO] | None = None
        self._headed: BinaryIO | None = None
        if name is not None:
            self._files = outputs.enter_context(
                Rotating(name, open_output, signal.rotation, signal.is_live)
            )

    def write(self, columns: Columns, window_s: float = 0.0) -> None:
        """`window_s` is the time of a window that has no rows."""
        if self._files:
            timed = dict(columns)
            if self._clock.is_known:
                timed["utc"] = self._clock.start_utc + columns["time_s"]
            if not len(columns["time_s"]):
                self._add(self._files.at(window_s), timed, slice(0))
            for file, part in self._files.rows(columns["time_s"]):
                self._add(file, timed, part)
        if self._on_rows:
            self._on_rows(columns)

    def _add(self, file: BinaryIO, columns: Columns, part: slice) -> None:
        header = "" if file is self._headed else csv_header(columns)
        rows = csv_rows({name: values[part] for name, values in columns.items()})
        file.write((header + rows).encode())
        self._headed = file
