# SPDX-License-Identifier: GPL-3.0-or-later
"""Any input, as two channels in a flowgraph."""

import argparse
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.arrays import array_source
from ..blocks.front_end import FrontEnd
from ..blocks.wiring import Ports, connect_all, outputs_of
from ..calibration import RadioSettings
from ..calibration.band import bin_frequencies
from ..errors import InputError
from ..files.pipe import pipe_blocks
from ..files.recording import open_recording
from ..polmod_python import dc_remover, size_output_buffers, stream_gate, switched_pair
from ..radios import is_radio
from ..streams import flowgraph
from .live import Watchdog, open_tuned
from .program import warn

# Below this rate a radio's own buffer shrinks, so that it fills soon after the gate closes.
_FULL_BUFFER_RATE = 4e6


@dataclass
class Source:
    name: str
    settings: RadioSettings
    #: The carrier's distance from the centre of the band.
    offset: float
    graph: gr.top_block = field(default_factory=gr.top_block)
    #: The ports as they come, and the two channels made of them.
    raw: Ports = ()
    channels: Ports = ()
    #: Raw samples for each sample of the channels; more than 1 behind a switch.
    decimation: float = 1.0
    #: In raw samples; None if the input is live.
    length: int | None = None
    files: tuple[Path, ...] = ()
    _closed: threading.Event = field(default_factory=threading.Event)
    _gate: stream_gate | None = None
    _watchdog: Watchdog | None = None

    @property
    def is_live(self) -> bool:
        return self.length is None

    @property
    def samp_rate(self) -> float:
        """That of the channels."""
        if self.settings.samp_rate is None:
            raise InputError(f"{self.name} does not state its sample rate; give --samp-rate")
        return self.settings.samp_rate / self.decimation

    @property
    def samples(self) -> float:
        """In each channel; infinite if the input is live."""
        return np.inf if self.length is None else self.length // self.decimation

    @property
    def overflows(self) -> int:
        return self._watchdog.overflows if self._watchdog else 0

    def bin_frequencies(self, bins: int) -> np.ndarray:
        carrier = self.settings.freq_hz
        return bin_frequencies(
            None if carrier is None else carrier - self.offset, self.samp_rate, bins
        )

    def front_end(self, options: argparse.Namespace) -> FrontEnd:
        if self.decimation > 1:
            return FrontEnd((self.settings.samp_rate or 1.0) / self.decimation)
        needs_rate = self.offset or options.bandwidth
        rate = self.samp_rate if needs_rate else self.settings.samp_rate or 1.0
        return FrontEnd(rate, self.offset, options.bandwidth, options.dc_block, options.delay)

    def close(self) -> None:
        """Ends the stream, so that the flowgraph drains and finishes."""
        self._closed.set()
        if self._gate:
            self._gate.close()

    def run(self, watch: Callable[[], None] = lambda: None) -> bool:
        """As flowgraph.run(). A radio that fails or ends by itself is an error."""
        was_closed = False

        def watch_all() -> bool:
            # A source learns of a closed gate only from a full buffer, which may never come.
            if self._gate and self._gate.is_closed():
                return True
            if self._watchdog:
                self._watchdog.check()
            watch()
            return False

        def close() -> None:
            nonlocal was_closed
            was_closed = self._gate is None or self._gate.is_closed()
            self.close()

        finished = flowgraph.run(self.graph, watch_all, close)
        if finished and self._watchdog and not was_closed:
            raise self._watchdog.fault("ended its stream")
        return finished

    def _feed(self, arrays: Iterable[Any], ports: int, seconds: float | None) -> None:
        def limited(left: float) -> Iterator[list[np.ndarray]]:
            for block in takewhile(lambda _: not self._closed.is_set(), arrays):
                yield [items[: int(min(left, len(items)))] for items in block]
                if (left := left - len(block[0])) <= 0:
                    return

        limit = round(seconds * self.samp_rate) if seconds else np.inf
        self.length = self.length and int(min(self.length, limit))
        self.raw = outputs_of(array_source(limited(limit), [np.complex64] * ports), ports)

    @classmethod
    def of_radio(
        cls, name: str, options: argparse.Namespace, ports: int, seconds: float | None
    ) -> "Source":
        radio, settings, offset = open_tuned(name, options, ports)
        source, block = cls(name, settings, offset), radio.block
        shrink = max(_FULL_BUFFER_RATE / radio.samp_rate, 1)
        size_output_buffers(block, shrink)
        if radio.interleaved:
            block = blocks.vector_to_streams(gr.sizeof_gr_complex, ports)
            size_output_buffers(block, shrink)
            source.graph.connect(radio.block, block)
        source._gate = stream_gate(
            ports, max(round(seconds * radio.samp_rate), 1) if seconds else 0
        )
        source.raw = connect_all(source.graph, outputs_of(block, ports), source._gate)[:ports]
        source._watchdog = Watchdog(name, source.graph, source.raw[0], options.timeout)
        return source

    @classmethod
    def of_pipe(cls, options: argparse.Namespace, ports: int, seconds: float | None) -> "Source":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("the input - reads samples from a pipe, and there is none")
        settings = RadioSettings.of(options.freq, options.samp_rate, options.gain)
        source = cls("the pipe", settings, options.offset or 0)
        arrays = pipe_blocks(
            0, options.format or "cf32", ports, options.header_bytes, source._closed, warn
        )
        source._feed(arrays, ports, seconds)
        return source

    @classmethod
    def of_files(
        cls, names: Sequence[str], options: argparse.Namespace, ports: int, seconds: float | None
    ) -> "Source":
        recording = open_recording(
            *names,
            datatype=options.format,
            header_bytes=options.header_bytes,
            samp_rate=options.samp_rate,
            channels=ports,
        )
        for note in recording.notes:
            warn(note)
        offset = recording.offset_hz if options.offset is None else options.offset
        given, centre = (
            RadioSettings.of(options.freq, gain=options.gain),
            recording.settings.freq_hz,
        )
        settings = replace(
            recording.settings,
            freq_hz=centre + offset
            if given.freq_hz is None and centre is not None
            else given.freq_hz,
            gain_db=given.gain_db or recording.settings.gain_db,
        )
        source = cls(
            str(recording.files[0]),
            settings,
            offset,
            length=recording.length,
            files=recording.files,
        )
        source._feed(recording.blocks(), ports, seconds)
        return source


def _check_combination(options: argparse.Namespace) -> None:
    if options.switched and (options.bandwidth or options.delay or options.fft):
        raise InputError(
            "--switched filters and aligns by itself; leave out --bandwidth, --delay and --fft"
        )
    if options.fft and options.bandwidth:
        raise InputError("--fft measures the whole band; leave out --bandwidth")


def is_live(names: Sequence[str]) -> bool:
    return any(name == "-" or is_radio(name) for name in names)


def open_source(
    names: Sequence[str], options: argparse.Namespace, seconds: float | None = None
) -> Source:
    """The stream ends after `seconds`, if that is given."""
    _check_combination(options)
    ports = 1 if options.switched else 2
    if not is_live(names):
        source = Source.of_files(names, options, ports, seconds)
    elif len(names) > 1:
        raise InputError("a radio or a pipe carries both channels, so it must be the only input")
    elif names[0] == "-":
        source = Source.of_pipe(options, ports, seconds)
    else:
        source = Source.of_radio(names[0], options, ports, seconds)
    source.settings = replace(source.settings, swap_iq=options.swap_iq)

    graph, channels = source.graph, source.raw
    if options.switched:
        if options.dc_block:
            first, spare = connect_all(graph, [channels[0]] * 2, dc_remover())
            graph.connect(spare, blocks.null_sink(gr.sizeof_gr_complex))
            channels = [first]
        channels = connect_all(
            graph, channels, switched_pair(options.switched, options.switch_guard)
        )
        source.decimation = 2 * options.switched
    if options.swap_iq:
        # Exchanging I and Q is a conjugate and a quarter turn, and both channels share the turn.
        mirrors = [blocks.conjugate_cc() for _ in channels]
        for channel, mirror in zip(channels, mirrors, strict=True):
            size_output_buffers(mirror)
            graph.connect(channel, mirror)
        channels = mirrors
    source.channels = channels[::-1] if options.swap_channels else channels
    return source
