# SPDX-License-Identifier: GPL-3.0-or-later
"""Where one stream of samples can go: a recording, a pipe, ZeroMQ, a WAV file or a sound device."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...blocks.band.usb_audio import usb_audio
from ...blocks.support.array_ports import array_sink
from ...errors import InputError
from ...files.output import check_seekable
from ...files.results.audio import WAV_RATE, AudioFile
from ...settings import RadioSettings
from .recorder import LIVE, recorder, recording_files

ZMQ, AUDIO = "zmq:", "audio:"
_DEVICE_RATE = 48_000


def _is_wav(name: str) -> bool:
    return name.lower().endswith(".wav")


def stream_files(name: str) -> list[str]:
    """The files that an output of this name writes."""
    if name.startswith((ZMQ, AUDIO)):
        return []
    return [name] if _is_wav(name) else recording_files(name)


def _sound_device(device: str) -> Any:
    from gnuradio import audio

    try:
        return audio.sink(_DEVICE_RATE, device, True)
    except RuntimeError as error:
        raise InputError(f"cannot open the sound device '{device or 'default'}': {error}") from None


@contextmanager
def stream_output(
    name: str, settings: RadioSettings, is_live: bool, start_utc: float | None
) -> Iterator[list[Any]]:
    """The blocks, in order, that take a stream with this rate and tuning."""
    rate, offset = settings.channel_rate or 1.0, settings.offset_hz or 0.0
    if name.startswith(ZMQ):
        from ...radios.zmq import open_publisher

        yield [open_publisher(name.removeprefix(ZMQ), of_samples=True)]
    elif name.startswith(AUDIO):
        yield [usb_audio(rate, offset, _DEVICE_RATE), _sound_device(name.removeprefix(AUDIO))]
    elif _is_wav(name):
        check_seekable(name)
        with AudioFile(name, is_live) as file:
            yield [usb_audio(rate, offset, WAV_RATE), array_sink(file.write, [np.float32])]
    else:
        with recorder(name, 1, settings, is_live, LIVE if is_live else start_utc) as sink:
            yield [sink]
