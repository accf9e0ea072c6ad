# SPDX-License-Identifier: GPL-3.0-or-later
"""Following a meter's tags, to know what its windows mean."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt

from ...errors import InputError
from ...files.output import PathName
from ...files.results.log import ResultLog
from ...maths.coherency import coherency_of_parts, noise_matrix
from ...maths.error_model import standard_scale
from ...maths.readout import Columns
from ...settings import RadioSettings
from . import messages
from .base import log


def runs_between_tags(
    block: Any, port: int, count: int, obey: Callable[[Any], None]
) -> Iterator[slice]:
    """The input's items in runs. Each tag is obeyed before the run that it starts."""
    first, done = block.nitems_read(port), 0
    tags = deque(sorted(block.get_tags_in_window(port, 0, count), key=lambda tag: tag.offset))
    while done < count:
        while tags and tags[0].offset == first + done:
            obey(tags.popleft())
        end = tags[0].offset - first if tags else count
        yield slice(done, end)
        done = end


def coherency_type(bins: int) -> Any:
    """That of coherency_meter's items."""
    return np.float32, 4 * bins


def coherency_in(items: np.ndarray) -> np.ndarray:
    """As [item, bin, 2, 2]."""
    return coherency_of_parts(items.reshape(len(items), -1, 4))


class WindowState:
    """`sample_s` is how long one of a window's items lasts."""

    def __init__(self, window: int, sample_s: float, radio: RadioSettings) -> None:
        self.window, self._sample_s, self.radio = window, sample_s, radio
        self.matrix, self.noise = np.eye(2)[None] + 0j, noise_matrix()
        self.reference_error_deg = 0.0
        self._time, self._samples_since = 0.0, 0

    def obey(self, tag: Any) -> None:
        key, value = pmt.symbol_to_string(tag.key), tag.value
        if key == "window" and pmt.is_integer(value):
            self.window = pmt.to_long(value)
        elif key == "time_s" and pmt.is_real(value):
            self._time, self._samples_since = pmt.to_double(value), 0
        elif key == "tuning":
            self.radio = self.radio.after(messages.retune_in(value))
        elif key == "noise" and (noise := messages.noise_in(value)) is not None:
            self.noise = noise
        elif key == "calibration" and (matrix := messages.matrices_in(value)) is not None:
            self.matrix = standard_scale(matrix)
        elif key == "reference" and isinstance(state := messages.plain(value), dict):
            self.reference_error_deg = state.get("error_deg", 0) if state.get("locked") else 0

    def next_times(self, count: int) -> np.ndarray:
        starts = self._samples_since + self.window * np.arange(count)
        self._samples_since += self.window * count
        return self._time + starts * self._sample_s


class RowOutlet:
    """Gives rows to a function, and to a log whose failure does not end the measurement."""

    def __init__(self, on_rows: Callable[[Columns], object] | None, path: PathName | None) -> None:
        self._on_rows, self._fault = on_rows, ""
        self._log = ResultLog(path) if path else None

    def set_log(self, path: PathName | None) -> None:
        try:
            self._log, self._fault = ResultLog(path) if path else None, ""
        except InputError as error:
            self._stop_logging(error)

    @property
    def is_wanted(self) -> bool:
        return bool(self._on_rows or self._log)

    def publish(self, columns: Columns) -> None:
        if self._on_rows:
            self._on_rows(columns)
        try:
            if results := self._log:
                results.add(columns)
        except (OSError, InputError) as error:
            self._stop_logging(error)

    def status_after(self, text: str) -> str:
        results = self._log
        return "; ".join(
            filter(None, [text, f"logging to {results.path}" if results else self._fault])
        )

    def _stop_logging(self, cause: Exception) -> None:
        self._log, self._fault = None, f"not logging: {cause}"
        log.warning("%s", self._fault)
