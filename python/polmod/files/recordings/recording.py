# SPDX-License-Identifier: GPL-3.0-or-later
"""Two-channel recordings, in any of the forms that the programs take."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...polmod_python import FileLayout
from ...settings import RadioSettings, Retune
from ...units import format_si
from ..output import PathName
from . import file_meta, raw, sigmf, sigmf_sets, wav
from .samples import RAW_DATATYPES, SampleFile, Samples, Track, size_of
from .timeline import Timeline, changes_of_tuning, starts_apart

_FIRST_DATE = 1e9  # an earlier time is a radio's own clock


@dataclass(frozen=True)
class Recording:
    sample_files: tuple[Samples, ...]
    settings: RadioSettings
    #: Every file that is read, so that no output takes the place of one.
    files: tuple[Path, ...]
    #: What is odd about the recording, though not fatal.
    notes: tuple[str, ...]
    #: The carrier's distance from the centre, if the recorder noted it.
    offset_hz: float = 0.0
    timeline: Timeline = field(default_factory=Timeline)
    #: The time of the first sample, in seconds since 1970.
    start_utc: float | None = None
    #: Whether it is only assumed that one file interleaves two channels.
    is_bare: bool = False
    #: The tuning from each later sample at which it changes.
    retunes: dict[int, Retune] = field(default_factory=dict)

    @property
    def length(self) -> int:
        return min(file.length for file in self.sample_files)

    def settings_with(self, given: RadioSettings) -> RadioSettings:
        """Its own settings, but for those that a user gave. The frequency is the carrier's."""
        offset = self.offset_hz if given.offset_hz is None else given.offset_hz
        centre = self.settings.freq_hz
        carrier = None if centre is None else centre + offset
        opening = b"".join(part.tobytes() for part in next(self.blocks(4096)))
        return replace(
            self.settings,
            freq_hz=carrier if given.freq_hz is None else given.freq_hz,
            gain_db=given.gain_db or self.settings.gain_db,
            offset_hz=offset,
            recording=hashlib.sha256(opening).hexdigest()[:16],
        )

    def layouts(self) -> list[FileLayout]:
        """What recording_source needs, or nothing if that cannot read every file."""
        found = [file.layout() for file in self.sample_files if isinstance(file, SampleFile)]
        usable = [layout for layout in found if layout]
        return usable if len(usable) == len(self.sample_files) else []

    def times(self, first: int) -> dict[int, float]:
        """The seconds of each sample, from `first` on, that follows a gap or a retune."""
        breaks = {*(sample for sample, _ in self.timeline.gaps), *self.retunes}
        samples = [first, *sorted(sample for sample in breaks if sample > first)]
        ticks, rate = self.timeline.ticks_at(samples), self.settings.samp_rate or 1
        return {sample: tick / rate for sample, tick in zip(samples, ticks, strict=True) if tick}

    def tunings(self, first: int, settings: RadioSettings) -> dict[int, Retune]:
        """The tuning at `first` and after each later change, if it ever changes.

        `settings` are from settings_with(), and a frequency given there moves them all.
        """
        if not self.retunes:
            return {}
        stated, start = self.settings.freq_hz, settings.tuning
        shift = 0 if stated is None or start.centre_hz is None else start.centre_hz - stated
        found = {first: start}
        for sample, retune in self.retunes.items():
            centre = None if retune.centre_hz is None else retune.centre_hz + shift
            found[max(sample, first)] = Retune(centre, retune.gain_db or start.gain_db)
        return found

    def marked_blocks(
        self, first: int, tunings: dict[int, Retune]
    ) -> Iterator[tuple[np.ndarray, ...] | float | Retune]:
        """As blocks(), with each of `tunings` and of times() just before its sample."""
        blocks, rest = self.blocks(first=first), tuple[np.ndarray, ...]()
        times = self.times(first)
        for end in [*sorted(times.keys() - {first}), self.length]:
            if first in tunings:
                yield tunings[first]
            if first in times:
                yield times[first]
            while first < end:
                if not (rest and len(rest[0])) and not (rest := next(blocks, ())):
                    return
                count = min(len(rest[0]), end - first)
                yield tuple(items[:count] for items in rest)
                rest, first = tuple(items[count:] for items in rest), first + count

    def blocks(self, length: int = 1 << 16, first: int = 0) -> Iterator[tuple[np.ndarray, ...]]:
        """Yields an array for each channel, of equal length, until either channel ends."""
        if len(self.sample_files) == 1:
            yield from (tuple(block.T) for block in self.sample_files[0].blocks(length, first))
            return
        one, other = (file.blocks(length, first) for file in self.sample_files)
        ch2: np.ndarray = np.empty((0, 1))
        for ch1 in one:
            while len(ch1):
                if not len(ch2) and not len(ch2 := next(other, ch2)):
                    return
                count = min(len(ch1), len(ch2))
                yield ch1[:count, 0], ch2[:count, 0]
                ch1, ch2 = ch1[count:], ch2[count:]


def _open_described(path: Path, datatype: str | None) -> Track | None:
    """A file whose own header tells its layout, whatever its name or --format says."""
    if wav.is_wav(path) or (path.suffix.lower() in wav.SUFFIXES and not datatype):
        return wav.open_wav(path)
    if files := file_meta.files_of(path):
        return file_meta.open_file_meta(*files)
    return None if path.suffix.lower() in RAW_DATATYPES else raw.open_linrad(path)


def _open_tracks(
    path: Path, raw_channels: int, datatype: str | None, header_bytes: int
) -> list[Track]:
    name, meta = path.name.lower(), sigmf.metadata_path(path)
    if meta and (meta.exists() or not datatype):
        tracks = [sigmf.open_sigmf(meta)]
        if tracks[0].samples.channels < raw_channels and (pair := sigmf_sets.collection_of(meta)):
            tracks = sigmf_sets.open_collection(pair)
    elif name.endswith(sigmf_sets.COLLECTION):
        tracks = sigmf_sets.open_collection(path)
    elif name.endswith(sigmf_sets.ARCHIVES):
        tracks = sigmf_sets.open_archive(path)
    else:
        size_of(path)
        described = None if header_bytes else _open_described(path, datatype)
        tracks = [described or raw.open_raw(path, datatype, header_bytes, raw_channels)]
    for track in tracks:
        if not track.samples.length:
            raise InputError(f"{track.samples.path} holds no samples")
    return tracks


def _agreed(name: str, values: Sequence[float | None], unit: str, remedy: str) -> float | None:
    known = [value for value in values if value is not None]
    for value in known:
        if not math.isclose(value, known[0], rel_tol=1e-6):
            both = f"{format_si(known[0], unit)} and {format_si(value, unit)}"
            raise InputError(f"the {name} differ, {both}; {remedy}")
    return known[0] if known else None


def _check_channels(tracks: Sequence[Track], wanted: int) -> None:
    channels, name = sum(track.samples.channels for track in tracks), tracks[0].files[0]
    if channels < wanted:
        raise InputError(f"{name} has one channel; name the other channel's recording after it")
    if channels > wanted == 1:
        raise InputError(f"{name} must hold one channel here, not {channels}")
    if channels > wanted:
        raise InputError(
            f"these files hold {channels} channels or more together, but two are needed"
        )
    first, last = tracks[0].samples.path, tracks[-1].samples.path
    if len(tracks) == 2 and (
        first.samefile(last) if first.is_file() and last.is_file() else first == last
    ):
        raise InputError(f"both channels are the same stream, {first}")


def _oddities(tracks: Sequence[Track]) -> Iterator[str]:
    for track in tracks:
        yield from track.notes
        if track.samples.spare_bytes:
            yield f"{track.samples.path} ends within a sample: it is cut off, or of another format"
    first, last = tracks[0].samples.length, tracks[-1].samples.length
    if first != last:
        yield f"the channels have {first} and {last} samples; the first {min(first, last)} are used"


def _shared_retunes(first: Track, last: Track) -> dict[int, Retune]:
    length = min(first.samples.length, last.samples.length)
    changes = [changes_of_tuning(t.marks, t.freq_hz, t.gain_db) for t in (first, last)]
    now, found = [(track.freq_hz, track.gain_db) for track in (first, last)], {}
    for sample in sorted(place for place in {*changes[0], *changes[1]} if place < length):
        now = [own.get(sample, before) for own, before in zip(changes, now, strict=True)]
        (one_freq, one_gain), (other_freq, other_gain) = now
        if None not in (one_freq, other_freq) and one_freq != other_freq:
            raise InputError(f"{first.files[0]} and {last.files[0]} were not retuned together")
        gains = None if one_gain is None or other_gain is None else (one_gain, other_gain)
        found[sample] = Retune(other_freq if one_freq is None else one_freq, gains)
    return found


def _shared_timeline(
    first: Track, last: Track, rate: float | None, retunes: dict[int, Retune]
) -> tuple[Timeline, list[str]]:
    names, length = (
        f"{first.files[0]} and {last.files[0]}",
        min(t.samples.length for t in (first, last)),
    )
    notes = list(filter(None, [starts_apart(first.marks, last.marks, names)]))
    timeline, other = (Timeline.of(track.marks, rate, length) for track in (first, last))
    if timeline != other:
        raise InputError(f"{names} lost different samples, so their channels do not match")
    # A radio that is retuned always leaves one.
    if losses := [lost for sample, lost in timeline.gaps if sample not in retunes]:
        lost = f"{sum(losses) / rate:.6g} s" if rate else f"{sum(losses)} samples"
        gaps = "a gap of" if len(losses) == 1 else f"{len(losses)} gaps, in all"
        notes.append(f"{first.files[0]} has {gaps} {lost}")
    return timeline, notes


def open_recording(
    *names: PathName,
    datatype: str | None = None,
    header_bytes: int = 0,
    samp_rate: float | None = None,
    channels: int = 2,
) -> Recording:
    """Opens one file of two channels, or two files of one. `channels` may ask for one.

    `datatype` and `header_bytes` describe raw files, of which a single one is interleaved.
    """
    each = channels if len(names) == 1 else 1
    tracks = [
        track for name in names for track in _open_tracks(Path(name), each, datatype, header_bytes)
    ]
    _check_channels(tracks, channels)

    first, last = tracks[0], tracks[-1]
    together = "the two channels must be recorded together"
    rate = _agreed("sample rates", [first.samp_rate, last.samp_rate], "S/s", together)
    rate = _agreed("recording's rate and --samp-rate", [rate, samp_rate], "S/s", "leave it out")
    freq = _agreed("frequencies", [first.freq_hz, last.freq_hz], "Hz", together)
    gains = None if first.gain_db is None or last.gain_db is None else (first.gain_db, last.gain_db)
    retunes = _shared_retunes(first, last)
    timeline, notes = _shared_timeline(first, last, rate, retunes)
    start = next((mark.time for mark in first.marks if mark.sample == 0), None)
    return Recording(
        tuple(track.samples for track in tracks),
        RadioSettings(first.device, freq, rate, gains),
        tuple(file for track in tracks for file in track.files),
        (*_oddities(tracks), *notes),
        first.offset_hz,
        timeline,
        float(start) if start and start > _FIRST_DATE else None,
        first.is_bare and first.samples.channels == 2,
        retunes,
    )
