# SPDX-License-Identifier: GPL-3.0-or-later
"""Two-channel recordings, in any of the forms that the programs take."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..calibration.settings import RadioSettings
from ..errors import InputError
from ..units import format_si
from . import sigmf
from .output import PathName
from .samples import SampleFile, Track, part_type, size_of

_EXTENSIONS = {
    "cf32": "cf32 fc32 cfile c64 complex",
    "ci16": "ci16 cs16 sc16",
    "ci8": "ci8 cs8 sc8",
    "cu8": "cu8",
}
RAW_DATATYPES = {f".{name}": kind for kind, names in _EXTENSIONS.items() for name in names.split()}


@dataclass(frozen=True)
class Recording:
    sample_files: tuple[SampleFile, ...]
    settings: RadioSettings
    #: Every file that is read, so that no output takes the place of one.
    files: tuple[Path, ...]
    #: What is odd about the recording, though not fatal.
    notes: tuple[str, ...]

    @property
    def length(self) -> int:
        return min(file.length for file in self.sample_files)

    def blocks(self, length: int = 1 << 16) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields (ch1, ch2), of equal length, until either channel ends."""
        if len(self.sample_files) == 1:
            yield from ((block[:, 0], block[:, 1]) for block in self.sample_files[0].blocks(length))
            return
        first, second = (file.blocks(length) for file in self.sample_files)
        ch2: np.ndarray = np.empty((0, 1))
        for ch1 in first:
            while len(ch1):
                if not len(ch2) and not len(ch2 := next(second, ch2)):
                    return
                count = min(len(ch1), len(ch2))
                yield ch1[:count, 0], ch2[:count, 0]
                ch1, ch2 = ch1[count:], ch2[count:]


def _open_raw(path: Path, datatype: str | None, header_bytes: int, channels: int) -> Track:
    size = size_of(path)
    datatype = datatype or RAW_DATATYPES.get(path.suffix.lower())
    if datatype is None:
        raise InputError(
            f"the name {path} does not tell its sample format; give --format cf32, ci16, ci8 or cu8"
        )
    stretch = (header_bytes, max(size - header_bytes, 0))
    return Track(SampleFile(path, part_type(datatype, path), channels, (stretch,)), (path,))


def open_track(
    name: PathName, raw_channels: int, datatype: str | None = None, header_bytes: int = 0
) -> Track:
    path = Path(name)
    meta = sigmf.metadata_path(path)
    if meta and (meta.exists() or not datatype):
        track = sigmf.open_sigmf(meta)
    else:
        track = _open_raw(path, datatype, header_bytes, raw_channels)
    if not track.samples.length:
        raise InputError(f"{track.samples.path} holds no samples")
    return track


def _agreed(name: str, values: Sequence[float | None], unit: str, remedy: str) -> float | None:
    known = [value for value in values if value is not None]
    for value in known:
        if not math.isclose(value, known[0], rel_tol=1e-6):
            both = f"{format_si(known[0], unit)} and {format_si(value, unit)}"
            raise InputError(f"the {name} differ, {both}; {remedy}")
    return known[0] if known else None


def _check_channels(tracks: Sequence[Track]) -> None:
    channels = sum(track.samples.channels for track in tracks)
    if channels == 1:
        raise InputError(
            f"{tracks[0].files[0]} has one channel; name the other channel's recording after it"
        )
    if channels > 2:
        raise InputError(f"these files hold {channels} channels together, but two are needed")
    first, last = tracks[0].samples, tracks[-1].samples
    if len(tracks) == 2 and first.path.samefile(last.path) and first.stretches == last.stretches:
        raise InputError(f"both channels are the same stream, {first.path}")


def _oddities(tracks: Sequence[Track]) -> Iterator[str]:
    for track in tracks:
        yield from track.notes
        if track.samples.spare_bytes:
            yield f"{track.samples.path} ends within a sample: it is cut off, or of another format"
    first, last = tracks[0].samples.length, tracks[-1].samples.length
    if first != last:
        yield f"the channels have {first} and {last} samples; the first {min(first, last)} are used"


def open_recording(
    *names: PathName,
    datatype: str | None = None,
    header_bytes: int = 0,
    samp_rate: float | None = None,
) -> Recording:
    """Opens one file of two channels, or two files of one.

    `datatype` and `header_bytes` describe raw files, of which a single one is interleaved.
    """
    channels = 2 if len(names) == 1 else 1
    tracks = [open_track(name, channels, datatype, header_bytes) for name in names]
    _check_channels(tracks)

    first, last = tracks[0], tracks[-1]
    together = "the two channels must be recorded together"
    rate = _agreed("sample rates", [first.samp_rate, last.samp_rate], "S/s", together)
    rate = _agreed("recording's rate and --samp-rate", [rate, samp_rate], "S/s", "leave it out")
    freq = _agreed("frequencies", [first.freq_hz, last.freq_hz], "Hz", together)
    gains = None if first.gain_db is None or last.gain_db is None else (first.gain_db, last.gain_db)
    return Recording(
        tuple(track.samples for track in tracks),
        RadioSettings(first.device, freq, rate, gains),
        tuple(file for track in tracks for file in track.files),
        tuple(_oddities(tracks)),
    )
