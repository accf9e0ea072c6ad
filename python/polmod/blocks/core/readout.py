# SPDX-License-Identifier: GPL-3.0-or-later
"""The last step of the polarimeter, from corrected windows to readings."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from ...calibration.polarimeter import Polarimeter
from ...maths.polarisation import ellipse_of_jones, jones_of_ratio
from ...polmod_python import size_output_buffers
from ..support.base import PythonBlock, item_types
from ..support.windows import RowOutlet, WindowState, runs_between_tags

#: Tilt, ellipticity, power, degree of polarisation and ratio.
OUTPUT_TYPES = [*[np.float32] * 4, np.complex64]
# A call costs as much as hundreds of rows, so those of a fast stream are left to gather.
_FEW_ROWS, _PAUSE_S = 1024, 0.04


@dataclass(eq=False)
class Reading:
    """How windows are read. The first four are as for WindowState and Polarimeter."""

    window: int
    sample_s: float
    least_dop: float | None
    independent: float
    #: The bins' labels, if there are any, and those that are left empty.
    freq_hz: np.ndarray | None
    spoiled: np.ndarray
    with_stokes: bool


class readout(PythonBlock):
    """Takes a corrected ratio and ratio_estimator's other outputs, and follows their tags."""

    def __init__(self, reading: Reading, outlet: RowOutlet) -> None:
        bins = len(reading.spoiled)
        inputs = item_types([np.complex64, *[np.float32] * 3], bins)
        super().__init__("readout", inputs, item_types(OUTPUT_TYPES, bins))
        self._reading, self._outlet = reading, outlet
        self.restart()
        self.set_tag_propagation_policy(gr.TPP_DONT)
        size_output_buffers(self.gateway, reading.window)

    def restart(self) -> None:
        self._state = WindowState(self._reading.window, self._reading.sample_s)
        self._reader: Polarimeter | None = None
        self._rows = self._polarised = 0
        self._due = 0.0

    def finds_little(self) -> bool:
        return self._polarised <= self._rows / 10

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        rows = max(len(items) for items in input_items) * len(self._reading.spoiled)
        if rows < _FEW_ROWS and (early := self._due - time.monotonic()) > 0:
            time.sleep(early)
            return 0
        self._due = time.monotonic() + _PAUSE_S
        count = min(len(items) for items in [*input_items, *output_items])
        for run in runs_between_tags(self, 1, count, self._obey):
            results = self._read(*(items[run] for items in input_items))
            for output, values in zip(output_items, results, strict=True):
                output[run] = values.reshape(output[run].shape)
        self.consume_each(count)
        return count

    def _obey(self, tag: Any) -> None:
        for port in range(len(OUTPUT_TYPES)):
            self.add_item_tag(port, tag)
        self._state.obey(tag)
        if str(tag.key) in ("window", "noise", "calibration"):
            self._reader = None

    def _read(self, *estimates: np.ndarray) -> list[np.ndarray]:
        reading, state, bins = self._reading, self._state, len(self._reading.spoiled)
        corrected, power, dop, samples = (items.reshape(-1, bins) for items in estimates)
        ratio = np.where(reading.spoiled, np.nan, corrected)
        self._reader = self._reader or Polarimeter(
            state.window, state.matrix, state.noise, reading.least_dop, reading.independent
        )
        figures = self._reader.read(ratio, power, dop, samples, state.reference_error_deg)
        if reading.with_stokes:
            figures |= self._reader.stokes(ratio, power, dop)
        columns = {"time_s": np.repeat(state.next_times(len(ratio)), bins)}
        if reading.freq_hz is not None:
            columns["freq_hz"] = np.tile(reading.freq_hz, len(ratio))
        self._outlet.publish(columns | {name: values.ravel() for name, values in figures.items()})
        is_polarised = np.isfinite(figures["axial_ratio_db"])
        self._rows, self._polarised = self._rows + ratio.size, self._polarised + is_polarised.sum()
        ratio = np.where(is_polarised, ratio, np.nan)
        ellipticity = ellipse_of_jones(jones_of_ratio(ratio))[1]
        return [figures["tilt_deg"], ellipticity, power, figures["dop"], ratio]
