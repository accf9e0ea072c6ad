# SPDX-License-Identifier: GPL-3.0-or-later
"""Two-channel recordings, in any of the forms that the programs take."""

import hashlib
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...polmod_python import FileLayout
from ...settings import RadioSettings, Retune
from ...units import format_si
from ..output import PathName
from .channels import Arrangement, chosen_tracks
from .forms import Hints, open_tracks
from .parts import assembled, paths_of
from .real import as_complex
from .samples import SampleFile, Samples, Track
from .timeline import Timeline, changes_of_tuning, starts_apart

_PLAIN = Arrangement()
_TOGETHER = "the two channels must be recorded together"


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
    #: For real samples: how far the centre lies above their 0 Hz, from which offsets count.
    shift_hz: float = 0.0

    @property
    def length(self) -> int:
        return min(file.length for file in self.sample_files)

    def settings_with(self, given: RadioSettings) -> RadioSettings:
        """Its own settings, but for those that a user gave. The frequency is the carrier's."""
        offset = self.offset_hz if given.offset_hz is None else given.offset_hz
        offset -= self.shift_hz
        # Real samples that state no frequency keep their own.
        centre = self.settings.freq_hz
        centre = self.shift_hz or None if centre is None else centre
        carrier = None if centre is None else centre + offset
        opening = b"".join(part.tobytes() for part in next(self.blocks(4096)))
        return replace(
            self.settings,
            freq_hz=carrier if given.freq_hz is None else given.freq_hz,
            gain_db=given.gain_db or self.settings.gain_db,
            offset_hz=offset,
            recording=hashlib.sha256(opening).hexdigest()[:16],
        )

    def relabelling(self, settings: RadioSettings) -> str | None:
        """A warning, if these settings from settings_with() move the centre that it states."""
        stated, centre = self.settings.freq_hz, settings.tuning.centre_hz
        if stated is None or centre is None or settings.freq_hz is None or abs(centre - stated) < 1:
            return None
        words = (
            f"{self.files[0]} states a centre of {format_si(stated - self.shift_hz)}, and --freq "
            f"moves every frequency in it by {format_si(round(centre - stated, 3))}"
        )
        distance = settings.freq_hz - stated
        if abs(distance) > (settings.samp_rate or math.inf) / 2:
            return words
        offset = format_si(round(distance + self.shift_hz, 3), "").replace(" ", "")
        return f"{words}; to pick the signal there, give --offset {offset} in place of --freq"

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


def _agreed(name: str, values: Sequence[float | None], unit: str, remedy: str) -> float | None:
    known = [value for value in values if value is not None]
    for value in known:
        if not math.isclose(value, known[0], rel_tol=1e-6):
            both = f"{format_si(known[0], unit)} and {format_si(value, unit)}"
            raise InputError(f"the {name} differ, {both}; {remedy}")
    return known[0] if known else None


def _refuse_repeats(tracks: Iterable[Track]) -> None:
    seen = set()
    for track in tracks:
        path = track.samples.path
        file = (path.stat().st_dev, path.stat().st_ino) if path.is_file() else path
        if (file, track.place) in seen:
            raise InputError(f"the same stream is named twice, {path}; name each channel once")
        seen.add((file, track.place))


def _oddities(tracks: Sequence[Track]) -> Iterator[str]:
    yield from dict.fromkeys(note for track in tracks for note in track.notes)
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


def _timeline(track: Track, rate: float | None, length: int) -> Timeline:
    """Where the rate has been corrected, the recorder may have counted its times by either."""
    timelines = [Timeline.of(track.marks, own, length) for own in {rate, track.samp_rate or rate}]
    return min(timelines, key=lambda timeline: (len(timeline.gaps), timeline.lost))


def _shared_timeline(
    first: Track, last: Track, rate: float | None, retunes: dict[int, Retune]
) -> tuple[Timeline, list[str]]:
    names, length = (
        f"{first.files[0]} and {last.files[0]}",
        min(t.samples.length for t in (first, last)),
    )
    notes = list(filter(None, [starts_apart(first.marks, last.marks, names)]))
    timeline, other = (_timeline(track, rate, length) for track in (first, last))
    if timeline != other:
        raise InputError(f"{names} lost different samples, so their channels do not match")
    # A radio that is retuned always leaves one.
    if losses := [lost for sample, lost in timeline.gaps if sample not in retunes]:
        lost = f"{sum(losses) / rate:.6g} s" if rate else f"{sum(losses)} samples"
        gaps = "a gap of" if len(losses) == 1 else f"{len(losses)} gaps, in all"
        notes.append(f"{first.files[0]} has {gaps} {lost}")
    return timeline, notes


def _true_rate(
    tracks: Sequence[Track], given: float | None, may_correct: bool
) -> tuple[float | None, list[str]]:
    stated = _agreed("sample rates", [track.samp_rate for track in tracks], "S/s", _TOGETHER)
    if stated and given and may_correct and not math.isclose(stated, given, rel_tol=1e-6):
        return given, [
            f"{tracks[0].files[0]} states {format_si(stated, 'S/s')}, but is read at "
            f"{format_si(given, 'S/s')}; leave out --samp-rate unless the file is wrong"
        ]
    return _agreed("recording's rate and --samp-rate", [stated, given], "S/s", "leave it out"), []


def open_recording(
    *names: PathName,
    datatype: str | None = None,
    header_bytes: int = 0,
    samp_rate: float | None = None,
    channels: int = 2,
    arrangement: Arrangement = _PLAIN,
    may_correct_rate: bool = True,
) -> Recording:
    """Opens one file of two channels, or two files of one, or the parts of either.

    `channels` may ask for one. `datatype` and `header_bytes` describe raw files, of which a single
    one is interleaved. `samp_rate` takes the place of a stated rate, if it `may_correct_rate`.
    """
    paths = paths_of(names)
    needed = channels if len(paths) == 1 or arrangement.is_planar else 1
    files = [
        open_tracks(path, Hints(datatype, header_bytes, needed, arrangement)) for path in paths
    ]
    _refuse_repeats(track for file in files for track in file)
    tracks = assembled(files, channels, samp_rate, arrangement.chosen)
    tracks = chosen_tracks(tracks, channels, arrangement)
    rate, corrections = _true_rate(tracks, samp_rate, may_correct_rate)
    shift_hz = 0.0
    if arrangement.is_real:
        if rate is None:
            raise InputError(f"{paths[0]} does not state its sample rate; give --samp-rate")
        tracks, rate, shift_hz = [as_complex(track, rate) for track in tracks], rate / 2, rate / 4

    first, last = tracks[0], tracks[-1]
    freq = _agreed("frequencies", [first.freq_hz, last.freq_hz], "Hz", _TOGETHER)
    gains = None if first.gain_db is None or last.gain_db is None else (first.gain_db, last.gain_db)
    retunes = _shared_retunes(first, last)
    timeline, notes = _shared_timeline(first, last, rate, retunes)
    # Channels that were not chosen are no less to be kept from an output.
    read = [path for file in [tracks, *files] for track in file for path in track.files]
    return Recording(
        tuple(track.samples for track in tracks),
        RadioSettings(first.device, freq, rate, gains),
        tuple(dict.fromkeys(read)),
        (*_oddities(tracks), *corrections, *notes),
        first.offset_hz,
        timeline,
        float(first.start_time) if first.start_time else None,
        first.is_bare and first.samples.channels == 2,
        retunes,
        shift_hz,
    )
