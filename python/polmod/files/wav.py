# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV and RF64 files whose channels are I and Q: two for one stream, four for a pair."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .samples import Track, size_of
from .text import open_input

SUFFIXES = (".wav", ".rf64")


def _open(path: Path) -> Any:
    try:
        import soundfile
    except (ImportError, OSError):
        raise InputError(f"reading {path} needs soundfile; install python3-soundfile") from None
    try:
        return soundfile.SoundFile(path)
    except RuntimeError as error:
        raise InputError(f"{path} is not a WAV file, or is damaged: {error}") from None


@dataclass(frozen=True)
class WavFile:
    path: Path
    channels: int
    length: int
    spare_bytes: int = 0

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        with _open(self.path) as file:
            file.seek(first)
            while len(parts := file.read(length, dtype="float32")):
                yield parts.view(np.complex64)


def _stated_size(path: Path) -> int:
    with open_input(path) as file:
        head = file.read(28)
    return 8 + int.from_bytes(head[20:] if head.startswith(b"RF64") else head[4:8], "little")


def open_wav(path: Path) -> Track:
    size = size_of(path)
    with _open(path) as file:
        if file.channels == 1:
            raise InputError(
                f"{path} holds one real channel, which carries no phase; record I1, Q1, I2 and Q2"
            )
        if file.channels not in (2, 4):
            raise InputError(f"{path} has {file.channels} channels; it needs I1, Q1, I2 and Q2")
        # libsndfile reads what there is of a file, and does not say that more was promised.
        notes = [f"{path} is not as long as its header says: it is cut off, or was never closed"]
        notes *= abs(size - _stated_size(path)) > 1
        return Track(
            WavFile(path, file.channels // 2, file.frames),
            (path,),
            file.samplerate,
            notes=tuple(notes),
        )
