# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream from two channels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..blocks.band.pass_combiner import pass_combiner
from ..blocks.band.signal_combiner import signal_combiner, usual_window
from ..blocks.support.array_ports import array_sink
from ..errors import InputError
from ..files.output import PathName
from ..streams.outputs.stream_outputs import StreamOutput, stream_files, stream_output
from ..units import Length
from .base import CalibratedJob, Report

OnSamples = Callable[[np.ndarray], object] | None
# A followed signal lies on the carrier, which would be no sound at all.
_PITCH_HZ = 1500.0


@dataclass(eq=False)
class Combine(CalibratedJob):
    """As polmod.signal_combiner, or with `follow` as polmod.pass_combiner.

    output, second_output: a recording, "-", a .wav file, audio:[DEVICE] or zmq:PORT.
    on_samples, on_second_samples: called with each part of a stream, valid only during the call.
    """

    output: PathName | None = None
    window: Length | None = None
    fft: int | None = None
    bandwidth: float | None = None
    state: Any = None
    null: float | None = None
    on_samples: OnSamples = None
    second_output: PathName | None = None
    separate: bool = False
    follow: bool = False
    max_drift: float = 600.0
    on_second_samples: OnSamples = None

    def files(self) -> list[PathName | None]:
        names = [name for name in (self.output, self.second_output) if name is not None]
        return [file for name in names for file in stream_files(str(name))]

    def attach(self) -> None:
        if self.output is None and self.on_samples is None:
            raise InputError("combining needs an output")
        has_second = self.second_output is not None or self.on_second_samples is not None
        if self.separate and not has_second:
            raise InputError("--separate gives two streams; name the other with --second-output")
        self._combiner = combiner = (
            self._follower(has_second) if self.follow else self._steered(has_second)
        )
        self._check_length(combiner.fewest_samples, bool(self.fft))
        self._begin(combiner, 1)
        self._streams: list[StreamOutput] = []
        self._connect(0, self.output, self.on_samples)
        self._connect(1, self.second_output, self.on_second_samples)

    def _steered(self, has_second: bool) -> signal_combiner:
        bins = self.fft or 1
        return signal_combiner(
            usual_window(self.run.source.samp_rate, bins) if self.window is None else self.window,
            bins=bins,
            bandwidth=self.bandwidth,
            state=self.state,
            null=self.null,
            second_output=has_second,
            separate=self.separate,
            **self._block_options(),
        )

    def _follower(self, has_second: bool) -> pass_combiner:
        if self.fft or self.separate or self.state is not None or self.null is not None:
            raise InputError(
                "--follow steers to its one signal; leave out --fft, --state, --null and --separate"
            )
        return pass_combiner(
            bandwidth=self.bandwidth,
            max_drift=self.max_drift,
            second_output=has_second,
            **self._block_options(),
        )

    def _connect(self, port: int, name: PathName | None, on_samples: OnSamples) -> None:
        signal, graph = self.run.source, self.run.graph
        if name is not None:
            pitch_hz = _PITCH_HZ if self.follow else 0.0
            opened = stream_output(
                str(name), signal.settings, signal.is_live, signal.start_utc, pitch_hz
            )
            self._streams.append(self.outputs.enter_context(opened))
            graph.connect((self._combiner, port), *self._streams[-1].blocks)
        if on_samples:
            graph.connect((self._combiner, port), array_sink(on_samples, [np.complex64]))

    @property
    def delivered_s(self) -> float | None:
        return min((stream.seconds() for stream in self._streams), default=None)

    def finish(self) -> Report:
        self.items = self._combiner.windows
        return self._report("window", self._combiner.choices(), [])
