# SPDX-License-Identifier: GPL-3.0-or-later
"""Where one stream of samples can go: a recording, a pipe, ZeroMQ, a WAV file or a sound device."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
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


@dataclass(frozen=True)
class StreamOutput:
    """The blocks that take a stream, in order, and the rate at the last one's input."""

    blocks: list[Any]
    rate: float

    def seconds(self) -> float:
        """What the last block has taken whole."""
        return float(self.blocks[-1].nitems_read(0) / self.rate)


@contextmanager
def stream_output(
    name: str,
    settings: RadioSettings,
    is_live: bool,
    start_utc: float | None,
    pitch_hz: float = 0.0,
) -> Iterator[StreamOutput]:
    """For a stream with this rate and tuning. In audio, the carrier sounds at `pitch_hz`."""
    rate, offset = settings.channel_rate or 1.0, (settings.offset_hz or 0.0) - pitch_hz
    if name.startswith(ZMQ):
        from ...radios.zmq import open_publisher

        yield StreamOutput([open_publisher(name.removeprefix(ZMQ), of_samples=True)], rate)
    elif name.startswith(AUDIO):
        sideband = usb_audio(rate, offset, _DEVICE_RATE)
        yield StreamOutput([sideband, _sound_device(name.removeprefix(AUDIO))], _DEVICE_RATE)
    elif _is_wav(name):
        check_seekable(name)
        with AudioFile(name, is_live) as file:
            sideband = usb_audio(rate, offset, WAV_RATE)
            yield StreamOutput([sideband, array_sink(file.write, [np.float32])], WAV_RATE)
    else:
        with recorder(name, 1, settings, is_live, LIVE if is_live else start_utc) as sink:
            yield StreamOutput([sink], rate)
