# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream from two channels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..blocks.band.signal_combiner import signal_combiner, usual_window
from ..blocks.support.array_ports import array_sink
from ..errors import InputError
from ..files.output import PathName
from ..streams.outputs.stream_outputs import stream_files, stream_output
from ..units import Length
from .base import CalibratedJob, Report


@dataclass(eq=False)
class Combine(CalibratedJob):
    """As polmod.signal_combiner.

    output: a recording, "-", a .wav file, audio:[DEVICE] or zmq:PORT.
    on_samples: called with each part of the stream, which is valid only during the call.
    """

    output: PathName | None = None
    window: Length | None = None
    fft: int | None = None
    bandwidth: float | None = None
    state: Any = None
    null: float | None = None
    on_samples: Callable[[np.ndarray], object] | None = None

    def files(self) -> list[PathName | None]:
        return [] if self.output is None else [*stream_files(str(self.output))]

    def attach(self) -> None:
        if self.output is None and self.on_samples is None:
            raise InputError("combining needs an output")
        signal, bins = self.run.source, self.fft or 1
        self._combiner = combiner = signal_combiner(
            usual_window(signal.samp_rate, bins) if self.window is None else self.window,
            bins=bins,
            bandwidth=self.bandwidth,
            state=self.state,
            null=self.null,
            **self._block_options(),
        )
        self._check_length(combiner.fewest_samples, bool(self.fft))
        self._begin(combiner, 1)
        self._stream = None
        if self.output is not None:
            opened = stream_output(
                str(self.output), signal.settings, signal.is_live, signal.start_utc
            )
            self._stream = self.outputs.enter_context(opened)
            self.run.graph.connect(combiner, *self._stream.blocks)
        if self.on_samples:
            self.run.graph.connect(combiner, array_sink(self.on_samples, [np.complex64]))

    @property
    def delivered_s(self) -> float | None:
        return self._stream.seconds() if self._stream else None

    def finish(self) -> Report:
        self.items = self._combiner.windows
        return self._report("window", [], [])
