# SPDX-License-Identifier: GPL-3.0-or-later
"""Audio as the WAV files that WSJT-X reads."""

import wave
from contextlib import ExitStack

import numpy as np

from ...errors import RunError
from ..output import PathName, seekable

WAV_RATE = 12_000
_MOST_SAMPLES = (1 << 31) - 64


def as_pcm(audio: np.ndarray) -> bytes:
    return np.rint(np.nan_to_num(audio) * 32767).astype("<i2").tobytes()


class AudioFile(ExitStack):
    """Opens at the first samples, and is whole after each write. Use it in a `with`."""

    def __init__(self, path: PathName, is_live: bool, rate: int = WAV_RATE) -> None:
        super().__init__()
        self._path, self._is_live, self._rate = path, is_live, rate
        self._wav: wave.Wave_write | None = None

    def write(self, audio: np.ndarray) -> None:
        reveal = None
        if self._wav is None:
            self._file, reveal = self.enter_context(seekable(self._path, self._is_live))
            self._wav = self.enter_context(wave.Wave_write(self._file))
            self._wav.setparams((1, 2, self._rate, 0, "NONE", ""))
        if self._wav.tell() + len(audio) > _MOST_SAMPLES:
            hours = int(_MOST_SAMPLES / self._rate / 3600)
            raise RunError(f"{self._path} is full: a WAV file holds {hours} hours; give --rotate")
        self._wav.writeframes(as_pcm(audio))
        self._file.flush()
        if reveal:
            reveal()
