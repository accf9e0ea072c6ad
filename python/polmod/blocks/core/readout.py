# SPDX-License-Identifier: GPL-3.0-or-later
"""The last step of the polarimeter, from readings to rows."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...calibration.band import bins_of
from ...calibration.polarimeter import READING, Polarimeter, stokes_of_readings
from ...settings import RadioSettings
from ..support.base import PythonBlock
from ..support.windows import RowOutlet, WindowState, runs_between_tags

# A call costs as much as hundreds of rows, so those of a fast stream are left to gather.
_FEW_ROWS, _PAUSE_S = 1024, 0.04


@dataclass(frozen=True)
class RowShape:
    """The first three are as for WindowState. `independent` is under 1 behind a narrow filter."""

    window: int
    sample_s: float
    radio: RadioSettings
    independent: float
    bins: int
    with_stokes: bool


class readout(PythonBlock):
    """Takes wave_meter's readings, follows their tags, and gives rows to an outlet."""

    is_terminal = True

    def __init__(self, shape: RowShape, outlet: RowOutlet) -> None:
        super().__init__("readout", [(np.uint8, READING.itemsize * shape.bins)], None)
        self._shape, self._outlet = shape, outlet

    def restart(self) -> None:
        self._state = WindowState(self._shape.window, self._shape.sample_s, self._shape.radio)
        self._reader: Polarimeter | None = None
        self._due = 0.0

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        readings = input_items[0].view(READING)
        if readings.size < _FEW_ROWS and (early := self._due - time.monotonic()) > 0:
            time.sleep(early)
            return 0
        self._due = time.monotonic() + _PAUSE_S
        for run in runs_between_tags(self, 0, len(readings), self._obey):
            self._publish(readings[run])
        self.consume_each(len(readings))
        return 0

    def _obey(self, tag: Any) -> None:
        self._state.obey(tag)
        if str(tag.key) in ("window", "noise", "calibration"):
            self._reader = None

    def _publish(self, readings: np.ndarray) -> None:
        shape, state = self._shape, self._state
        self._reader = self._reader or Polarimeter(shape.independent * state.window)
        figures = self._reader.read(readings, state.reference_error_deg)
        if shape.with_stokes:
            figures |= stokes_of_readings(readings, state.matrix)
        columns = {"time_s": np.repeat(state.next_times(len(readings)), shape.bins)}
        if shape.bins > 1:
            columns["freq_hz"] = np.tile(bins_of(state.radio, shape.bins), len(readings))
        self._outlet.publish(columns | {name: values.ravel() for name, values in figures.items()})
