# SPDX-License-Identifier: GPL-3.0-or-later
"""The jobs that someone steers by hand while they run: a view of the band, and a receiver."""

from collections.abc import Callable
from dataclasses import dataclass

from gnuradio import blocks, gr

from ..band.spectrum import Spectrum
from ..blocks.band.diversity_receiver import diversity_receiver
from ..blocks.band.zoom_spectrometer import OnSurvey, zoom_spectrometer
from ..blocks.front_end.overload_meter import overload_meter
from ..blocks.support.wiring import connect_all, outputs_of
from ..errors import InputError
from ..files.output import PathName
from ..radios import UNTUNED
from ..streams.outputs.sound_sink import sound_sink
from ..streams.servers.rtl_tcp import rtl_tcp_sink
from ..streams.stream_outputs import AUDIO, wav_sink
from .base import Job, Report

_AUDIO_RATE = 48_000


@dataclass(eq=False)
class Zoom(Job):
    """As polmod.zoom_spectrometer, which is its `block`, with an `overload` meter beside it."""

    fft: int = 2048
    on_spectrum: Callable[[Spectrum], object] | None = None
    on_survey: OnSurvey | None = None

    def attach(self) -> None:
        signal = self.run.source
        self.block = zoom_spectrometer(
            bins=self.fft,
            on_spectrum=self.on_spectrum,
            on_survey=self.on_survey,
            front_end=self.run.front_end,
        )
        self.run.feed(self.block)
        has_converter = signal.kind == "radio" and not signal.label.startswith(UNTUNED)
        self.overload = overload_meter(signal.samp_rate, has_converter)
        connect_all(self.run.graph, outputs_of(signal), self.overload)

    def finish(self) -> Report:
        return Report(cautions=self.block.cautions())


@dataclass(eq=False)
class Listen(Job):
    """As polmod.diversity_receiver, which is its `block`. It starts silent.

    Its `server` can give the whole band, under the same weights, to rtl_tcp's clients.

    output: audio:[DEVICE], or a WAV file.
    """

    output: PathName = AUDIO

    @property
    def _is_card(self) -> bool:
        return str(self.output).startswith(AUDIO)

    def files(self) -> list[PathName | None]:
        return [] if self._is_card else [self.output]

    def attach(self) -> None:
        signal, graph = self.run.source, self.run.graph
        if signal.is_hurried:
            raise InputError("listening needs the recording in real time; give pace=True")
        self.block = diversity_receiver(
            volume=0, audio_rate=_AUDIO_RATE, band_output=True, front_end=self.run.front_end
        )
        self.server = rtl_tcp_sink(None, signal.samp_rate, signal.settings.tuning.centre_hz)
        self.outputs.callback(self.server.close)
        #: Why there is no sound, if the card would not open. All else still works.
        self.silence: str | None = None
        self.run.feed(self.block)
        graph.connect((self.block, 1), self.server)
        graph.connect(self.block, self._sink())

    def _sink(self) -> gr.basic_block:
        if not self._is_card:
            return wav_sink(str(self.output), self.run.source, _AUDIO_RATE, self.outputs)
        try:
            return sound_sink(_AUDIO_RATE, str(self.output).removeprefix(AUDIO), prompt=True)
        except InputError as error:
            self.silence = str(error)
            return blocks.null_sink(gr.sizeof_float)

    def finish(self) -> Report:
        return Report()
