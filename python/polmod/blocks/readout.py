# SPDX-License-Identifier: GPL-3.0-or-later
"""The last step of the polarimeter, from corrected windows to readings."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..calibration.polarimeter import Polarimeter
from ..errors import InputError
from ..files.log import ResultLog
from ..maths.coherency import noise_matrix
from ..maths.polarisation import ellipse_of_jones, jones_of_ratio
from ..polmod_python import size_output_buffers
from . import messages
from .base import PythonBlock, item_types, log

Columns = dict[str, np.ndarray]
#: Tilt, ellipticity, power, degree of polarisation and ratio.
OUTPUT_TYPES = [*[np.float32] * 4, np.complex64]


class readout(PythonBlock):
    """Takes a corrected ratio and ratio_estimator's other outputs, and follows their tags.

    `sample_s` is how long one of a window's items lasts. `freq_hz` labels the bins, if there
    are any, and those in `spoiled` are left empty.
    """

    def __init__(
        self,
        window: int,
        sample_s: float,
        least_dop: float | None,
        independent: float,
        freq_hz: np.ndarray | None,
        spoiled: np.ndarray,
    ) -> None:
        bins = len(spoiled)
        inputs = item_types([np.complex64, *[np.float32] * 3], bins)
        super().__init__("readout", inputs, item_types(OUTPUT_TYPES, bins))
        self.first_window, self._sample_s = window, sample_s
        self._least_dop, self._independent = least_dop, independent
        self._freq_hz, self._spoiled = freq_hz, spoiled
        self.on_rows: Callable[[Columns], object] | None = None
        self.log: ResultLog | None = None
        self.log_fault = ""
        self.set_tag_propagation_policy(gr.TPP_DONT)
        size_output_buffers(self.gateway, window)

    def restart(self) -> None:
        self._window, self._reference_error_deg = self.first_window, 0.0
        self._matrix, self._noise = np.eye(2)[None] + 0j, noise_matrix()
        self._time, self._samples_since = 0.0, 0
        self._reader: Polarimeter | None = None

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in [*input_items, *output_items])
        first = self.nitems_read(0)
        tags = deque(sorted(self.get_tags_in_window(1, 0, count), key=lambda tag: tag.offset))
        done = 0
        while done < count:
            while tags and tags[0].offset == first + done:
                self._obey(tags.popleft())
            end = tags[0].offset - first if tags else count
            results = self._read(*(items[done:end] for items in input_items))
            for output, values in zip(output_items, results, strict=True):
                output[done:end] = values.reshape(output[done:end].shape)
            done = end
        self.consume_each(count)
        return count

    def _obey(self, tag: Any) -> None:
        for port in range(len(OUTPUT_TYPES)):
            self.add_item_tag(port, tag)
        key, value = pmt.symbol_to_string(tag.key), tag.value
        if key in ("window", "noise", "calibration"):
            self._reader = None
        if key == "window" and pmt.is_integer(value):
            self._window = pmt.to_long(value)
        elif key == "time_s" and pmt.is_real(value):
            self._time, self._samples_since = pmt.to_double(value), 0
        elif key == "noise" and (noise := messages.noise_in(value)) is not None:
            self._noise = noise
        elif key == "calibration" and (matrix := messages.matrices_in(value)) is not None:
            self._matrix = matrix
        elif key == "reference" and isinstance(state := messages.plain(value), dict):
            self._reference_error_deg = state.get("error_deg", 0) if state.get("locked") else 0

    def _read(self, *estimates: np.ndarray) -> list[np.ndarray]:
        bins = len(self._spoiled)
        corrected, power, dop, samples = (items.reshape(-1, bins) for items in estimates)
        ratio = np.where(self._spoiled, np.nan, corrected)
        self._reader = self._reader or Polarimeter(
            self._window, self._matrix, self._noise, self._least_dop, self._independent
        )
        figures = self._reader.read(ratio, power, dop, samples, self._reference_error_deg)
        starts = self._samples_since + self._window * np.arange(len(ratio))
        self._samples_since += self._window * len(ratio)
        columns = {"time_s": np.repeat(self._time + starts * self._sample_s, bins)}
        if self._freq_hz is not None:
            columns["freq_hz"] = np.tile(self._freq_hz, len(ratio))
        self._publish(columns | {name: values.ravel() for name, values in figures.items()})
        ratio = np.where(np.isnan(figures["axial_ratio_db"]), np.nan, ratio)
        ellipticity = ellipse_of_jones(jones_of_ratio(ratio))[1]
        return [figures["tilt_deg"], ellipticity, power, figures["dop"], ratio]

    def _publish(self, columns: Columns) -> None:
        if self.on_rows:
            self.on_rows(columns)
        try:
            if results := self.log:
                results.add(columns)
        except (OSError, InputError) as error:  # a full disk must not end the measurement
            self.stop_logging(error)

    def stop_logging(self, cause: Exception) -> None:
        self.log, self.log_fault = None, f"not logging: {cause}"
        log.warning("%s", self.log_fault)
