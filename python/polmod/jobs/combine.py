# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream from two channels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.band.audio import WIDEST_HZ
from ..blocks.band.pass_combiner import pass_combiner
from ..blocks.band.signal_combiner import LONGEST_GAP_S, signal_combiner, usual_window
from ..blocks.support.array_ports import array_sink
from ..blocks.support.wiring import connect_all
from ..errors import InputError
from ..files.output import PathName
from ..maths.error_model import standard_scale
from ..maths.matrices import inverse
from ..polmod_python import gap_filler
from ..streams.servers.rtl_tcp import rtl_tcp_sink
from ..streams.stream_outputs import (
    RTL_TCP,
    TIMF2,
    Sound,
    StreamOutput,
    stream_files,
    stream_output,
    timf2_output,
)
from ..units import Length
from .base import CalibratedJob, Report

OnSamples = Callable[[np.ndarray], object] | None
# A followed signal lies on the carrier, which would be no sound at all.
_PITCH_HZ = 1500.0


@dataclass(eq=False)
class Combine(CalibratedJob):
    """As polmod.signal_combiner, or with `follow` as polmod.pass_combiner.

    output, second_output: a recording, "-", zmq:PORT, rtl_tcp:PORT or timf2:PORT; or as audio
        a .wav or .s16 file, or audio:[DEVICE].
    audio, audio_rate, agc, squelch: as for polmod.audio_demodulator. `audio` makes a pipe's audio.
    both_channels: give timf2 the two calibrated channels, and combine nothing.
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
    audio: str | None = None
    audio_rate: int | None = None
    agc: str | None = None
    squelch: float | None = None
    both_channels: bool = False

    def files(self) -> list[PathName | None]:
        names = [name for name in (self.output, self.second_output) if name is not None]
        return [file for name in names for file in stream_files(str(name))]

    def attach(self) -> None:
        self._check_outputs()
        self._streams: list[StreamOutput] = []
        if self.both_channels:
            self._pass_both()
            return
        has_second = self.second_output is not None or self.on_second_samples is not None
        if self.separate and not has_second:
            raise InputError("--separate gives two streams; name the other with --second-output")
        self._combiner = combiner = (
            self._follower(has_second) if self.follow else self._steered(has_second)
        )
        self._check_length(combiner.fewest_samples, bool(self.fft))
        self._begin(combiner, 1)
        self._connect(0, self.output, self.on_samples)
        self._connect(1, self.second_output, self.on_second_samples)

    def _names(self) -> list[str]:
        return [str(name) for name in (self.output, self.second_output) if name is not None]

    def _sound(self) -> Sound:
        # With --follow, the bandwidth is that of the search.
        bandwidth = self.bandwidth if self.audio and not self.follow else None
        if bandwidth and self.audio in ("usb", "lsb"):
            bandwidth /= 2
        bandwidth = bandwidth and min(bandwidth, WIDEST_HZ)
        return Sound(
            self.audio, self.audio_rate, bandwidth, self.agc, self.squelch, _PITCH_HZ * self.follow
        )

    def _check_outputs(self) -> None:
        if self.output is None and self.on_samples is None:
            raise InputError("combining needs an output")
        shapes_audio = self.audio or self.audio_rate or self.agc or self.squelch is not None
        if shapes_audio and not any(map(self._sound().takes, self._names())):
            raise InputError(
                "audio goes to a .wav or .s16 file, a pipe or audio:; name one as --output"
            )
        if self.run.source.is_hurried and any(
            name.startswith((RTL_TCP, TIMF2)) for name in self._names()
        ):
            raise InputError("rtl_tcp and timf2 need the recording in real time; give pace=True")
        if self.follow and self.run.dial:
            raise InputError("--follow tunes by itself; leave out --rigctl")

    def _pass_both(self) -> None:
        others = (
            self.second_output,
            self.fft,
            self.state,
            self.null,
            self.follow or None,
            self.on_samples,
        )
        if not str(self.output).startswith(TIMF2) or any(other is not None for other in others):
            raise InputError("--both-channels is for --output timf2:, and combines nothing")
        signal, front, graph = self.run.source, self.run.front_end, self.run.graph
        channels = self.run.channels
        if front.calibration:
            matrix = front.calibration.for_radio(front.settings).matrix().reshape(2, 2)
            correction = blocks.multiply_matrix_cc(
                inverse(standard_scale(matrix)).tolist(), gr.TPP_ONE_TO_ONE
            )
            channels = connect_all(graph, channels, correction)
        stream = timf2_output(str(self.output), signal, 2)
        for port, channel in enumerate(channels):
            graph.connect(
                channel, gap_filler(signal.samp_rate, LONGEST_GAP_S), (stream.blocks[0], port)
            )
        self._keep(stream)

    def _keep(self, stream: StreamOutput) -> None:
        self._streams.append(stream)
        if self.run.dial:
            self.run.dial.listeners.append(stream.shift)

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
            is_tuned = self.run.dial is not None
            may_retune = self.run.is_alone and len(self._names()) == 1 and not is_tuned
            opened = stream_output(str(name), signal, self._sound(), is_tuned, may_retune)
            self._keep(self.outputs.enter_context(opened))
            graph.connect((self._combiner, port), *self._streams[-1].blocks)
        if on_samples:
            graph.connect((self._combiner, port), array_sink(on_samples, [np.complex64]))

    @property
    def delivered_s(self) -> float | None:
        return min((stream.seconds() for stream in self._streams), default=None)

    def figures(self) -> dict[str, Any]:
        servers = [s.blocks[0] for s in self._streams if isinstance(s.blocks[0], rtl_tcp_sink)]
        figures: dict[str, Any] = {}
        if not self.both_channels:
            figures = super().figures() | {
                "items": self._combiner.windows,
                "choices": self._combiner.choices(),
            }
        if servers:
            figures["clients"] = sum(sink.server.clients for sink in servers)
            figures["clients_dropped"] = sum(sink.clients_dropped for sink in servers)
        return figures

    def finish(self) -> Report:
        if self.both_channels:
            state = "calibrated" if self.run.front_end.calibration else "with no calibration"
            return Report(
                f"{self._streams[0].blocks[0].packets} packets of both channels, {state}",
                self.run.front_end.cautions(),
            )
        self.items = self._combiner.windows
        return self._report("window", self._combiner.choices(), [])
