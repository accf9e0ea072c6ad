# SPDX-License-Identifier: GPL-3.0-or-later
"""Where one stream can go: a recording, a pipe, ZeroMQ, another program, or out as audio."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..blocks.band.audio import audio_demodulator
from ..blocks.support.array_ports import array_sink
from ..files.output import check_seekable, notices
from ..files.results.audio import WAV_RATE, AudioFile, as_pcm
from ..polmod_python import frequency_shifter
from ..radios.address import Address
from .dial import retune
from .inputs.source import source
from .outputs.recorder import recorder, recording_files, recording_sink
from .outputs.rotation import Rotating, open_data, rotates
from .outputs.sound_sink import open_card, sound_sink
from .outputs.timf2_sink import timf2_sink
from .servers.rtl_tcp import rtl_tcp_sink

ZMQ, AUDIO, RTL_TCP, TIMF2 = "zmq:", "audio:", "rtl_tcp:", "timf2:"
#: Those who take these cannot hold the stream back, so a recording must play in real time.
UNPACED = (ZMQ, RTL_TCP, TIMF2)
_PCM_SUFFIXES, _USUAL_RATE = (".s16", ".raw", ".pcm"), 48_000


@dataclass(frozen=True)
class Sound:
    """The arguments of audio_demodulator. A `mode` also turns a pipe's samples into audio."""

    mode: str | None = None
    rate: int | None = None
    bandwidth: float | None = None
    agc: str | None = None
    squelch: float | None = None
    #: The pitch at which a sideband gives the carrier.
    pitch_hz: float = 0.0

    def takes(self, name: str) -> bool:
        if name.startswith(UNPACED):
            return False
        is_pipe = bool(self.mode) and not rotates(name)
        return name.startswith(AUDIO) or name.lower().endswith((".wav", *_PCM_SUFFIXES)) or is_pipe


def stream_files(name: str) -> list[str]:
    """The files that an output of this name writes. An address is checked."""
    if name.startswith((RTL_TCP, TIMF2)):
        Address.parse(name.partition(":")[2])
    if name.startswith((*UNPACED, AUDIO)):
        return []
    return [name] if Sound().takes(name) else recording_files(name)


@dataclass(frozen=True)
class StreamOutput:
    """The blocks that take a stream, in order, and the rate at the last one's input."""

    blocks: list[Any]
    rate: float
    #: Moves it by so many hertz from the carrier.
    shift: Callable[[float], object] = lambda _: None

    def seconds(self) -> float:
        """What the last block has taken whole."""
        return float(self.blocks[-1].nitems_read(0) / self.rate)


def wav_sink(name: str, signal: source, rate: int, files: ExitStack) -> array_sink:
    check_seekable(name)
    wavs: Rotating[AudioFile] = files.enter_context(
        Rotating(name, partial(AudioFile, rate=rate), signal.rotation, signal.is_live)
    )
    written = 0

    def write(audio: np.ndarray) -> None:
        nonlocal written
        for file, part in wavs.parts(signal.start_s + written / rate, len(audio), 1 / rate):
            file.write(audio[part])
        written += len(audio)

    return array_sink(write, [np.float32])


def _audio_output(name: str, signal: source, sound: Sound, files: ExitStack) -> StreamOutput:
    mode, is_wav = sound.mode or "usb", Path(name).suffix.lower() == ".wav"
    rate = sound.rate or (WAV_RATE if is_wav and mode not in ("am", "fm") else _USUAL_RATE)
    dial = signal.offset - {"usb": sound.pitch_hz, "lsb": -sound.pitch_hz}.get(mode, 0.0)
    options: dict[str, Any] = {
        "bandwidth": sound.bandwidth,
        "agc": sound.agc,
        "squelch": sound.squelch,
    }
    audio = audio_demodulator(signal.samp_rate, mode, dial, rate, **options)
    if name.startswith(AUDIO):
        sink = (open_card if signal.is_hurried else sound_sink)(rate, name.removeprefix(AUDIO))
    elif is_wav:
        sink = wav_sink(name, signal, rate, files)
    else:
        pipe = files.enter_context(open_data(name, signal.is_live, signal.rotation))
        notices.info("the audio is one channel of 16 bits, at %d samples a second", rate)
        sink = array_sink(lambda part: pipe.write(as_pcm(part)), [np.float32])
    return StreamOutput([audio, sink], rate, lambda hertz: audio.set_dial(dial + hertz))


def _samples_output(name: str, signal: source, is_tuned: bool, files: ExitStack) -> StreamOutput:
    rate = signal.samp_rate
    if name.startswith(ZMQ):
        from ..radios.zmq import open_publisher

        sink = open_publisher(name.removeprefix(ZMQ), of_samples=True)
    else:
        sink = files.enter_context(
            recorder(name, 1, signal.settings, signal.is_live, signal.clock, signal.rotation)
        )
    if not is_tuned:
        return StreamOutput([sink], rate)
    shifter, first_tuning = frequency_shifter(1, 0), signal.settings.tuning

    def shift(hertz: float) -> None:
        shifter.set_frequency(-hertz / rate)
        if isinstance(sink, recording_sink):
            sink.tuning, sink.shift_hz = first_tuning, hertz

    return StreamOutput([shifter, sink], rate, shift)


def timf2_output(name: str, signal: source, channels: int = 1) -> StreamOutput:
    centre, offset = signal.settings.tuning.centre_hz, signal.offset
    sink = timf2_sink(name.removeprefix(TIMF2), signal.samp_rate, centre, offset, channels)
    return StreamOutput([sink], signal.samp_rate, lambda hertz: sink.set_offset(offset + hertz))


@contextmanager
def stream_output(
    name: str, signal: source, sound: Sound, is_tuned: bool = False, may_retune: bool = False
) -> Iterator[StreamOutput]:
    """With `is_tuned` it will be shifted. `may_retune` lets a client take the radio elsewhere."""
    with ExitStack() as files:
        if name.startswith(RTL_TCP):
            centre, tuner = signal.settings.tuning.centre_hz, partial(retune, signal)
            server = rtl_tcp_sink(
                name.removeprefix(RTL_TCP), signal.samp_rate, centre, tuner if may_retune else None
            )
            files.callback(server.close)
            signal.wait_for(server.has_client)
            yield StreamOutput([server], signal.samp_rate)
        elif name.startswith(TIMF2):
            yield timf2_output(name, signal)
        elif sound.takes(name):
            yield _audio_output(name, signal, sound, files)
        else:
            yield _samples_output(name, signal, is_tuned, files)
