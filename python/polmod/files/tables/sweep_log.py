# SPDX-License-Identifier: GPL-3.0-or-later
"""A table that grows by one angle at a time, and can be taken up again after a kill."""

import os
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..output import PathName, replacing
from ..results.rows import csv_header, csv_rows
from ..text import open_input
from .table import Table


@dataclass(frozen=True, eq=False)
class Step:
    """What was read at one angle."""

    asked_deg: float
    angle_deg: float
    freq_hz: np.ndarray
    #: [frequency, channel]
    readings: np.ndarray


class SweepLog:
    """The steps of one antenna, or of one `pair` among others."""

    def __init__(self, path: PathName, pair: tuple[str, str] | None = None) -> None:
        self.path, self._pair = Path(path), pair
        self.steps: list[Step] = []
        self._header = b""
        self._freq_hz: np.ndarray = np.empty(0)
        if self.path.exists() and self.path.stat().st_size:
            self._take_up()

    def _columns(self, step: Step) -> dict[str, np.ndarray]:
        count, channels = step.readings.shape
        columns = {
            name: np.full(count, text)
            for name, text in zip(("tx", "rx"), self._pair or (), strict=False)
        }
        columns |= {"freq_hz": step.freq_hz, "angle_deg": np.full(count, step.angle_deg)}
        for prefix, values in zip(
            ("ch1_", "ch2_") if channels == 2 else ("",), step.readings.T, strict=True
        ):
            columns |= {f"{prefix}re": values.real, f"{prefix}im": values.imag}
        return columns | {"asked_deg": np.full(count, step.asked_deg)}

    def _take_up(self) -> None:
        with open_input(self.path) as file:
            self._header = file.readline(200)
            start = b"tx,rx,freq_hz," if self._pair else b"freq_hz,"
            if not (self._header.startswith(start) and self._header.endswith(b",asked_deg\n")):
                raise InputError(
                    f"{self.path} is not a table that such a sweep began; choose another --output"
                )
            lines = file.readlines()
        # A kill may have cut the last step short. The first one is written whole.
        whole = [line for line in lines if line.endswith(b"\n")]
        runs = [
            list(run)
            for _, run in groupby(
                whole,
                lambda line: (line.split(b",")[: 2 * bool(self._pair)], line.rsplit(b",", 1)[-1]),
            )
        ]
        if len(runs) > 1 and len(runs[-1]) < len(runs[0]):
            runs.pop()
        if not runs or any(len(run) != len(runs[0]) for run in runs):
            raise InputError(f"{self.path} has been edited, so the sweep cannot go on in it")
        if (kept := sum(map(len, runs))) < len(lines):
            os.truncate(self.path, len(self._header) + sum(map(len, lines[:kept])))

        table = Table(self.path, self._header.decode(errors="replace").strip())
        freqs, angles, asked = (
            table.numbers("freq"),
            table.numbers("angle"),
            table.named_numbers("asked_deg"),
        )
        channels = ("ch1", "ch2") if table.has("re", "ch1") else ("",)
        readings = np.stack([table.readings(channel) for channel in channels], axis=-1)
        pairs = list(zip(table.names("tx"), table.names("rx"), strict=True)) if self._pair else None
        self._freq_hz = freqs[: len(runs[0])]
        for first in range(0, len(freqs), len(self._freq_hz)):
            rows = slice(first, first + len(self._freq_hz))
            if pairs is None or pairs[first] == self._pair:
                self.steps.append(Step(asked[first], angles[first], freqs[rows], readings[rows]))

    def check(self, step: Step) -> None:
        """Raises InputError if the step does not belong with the table's."""
        if not self._header:
            return
        if csv_header(self._columns(step)).encode() != self._header:
            raise InputError(f"{self.path} has another number of channels; choose another --output")
        if len(step.freq_hz) != len(self._freq_hz) or not np.allclose(
            step.freq_hz, self._freq_hz, 1e-9, 1e-3
        ):
            raise InputError(
                f"the reading at {step.asked_deg:g}° has other frequencies than {self.path}; "
                "restore the instrument's settings, or choose another --output"
            )

    def add(self, step: Step) -> None:
        self.check(step)
        columns = self._columns(step)
        rows = csv_rows(columns).encode()
        if self._header:
            with self.path.open("ab") as log:
                log.write(rows)
                log.flush()
                os.fsync(log.fileno())
        else:
            self._header, self._freq_hz = csv_header(columns).encode(), step.freq_hz
            with replacing(self.path) as file:
                file.write(self._header + rows)
        self.steps.append(step)
