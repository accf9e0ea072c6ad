# SPDX-License-Identifier: GPL-3.0-or-later
"""Several files: which are channels side by side, and which are parts that follow each other."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...units import format_si
from ..output import PathName
from .channels import channels_in
from .samples import Derived, Samples, Track
from .timeline import SAME_START_S, Mark, Timeline

MOST_FILES = 10_000
# A computer notes a file's time when a buffer reaches it, and its clock is not the radio's.
_BUFFER_S, _CLOCK_ERROR = 0.5, 1e-4
_PART_NUMBER = re.compile(r"(?<![a-z])(part|seg|segment|chunk)[-_ ]?\d+", re.IGNORECASE)
_CHANNEL_NUMBER = re.compile(r"(?<![a-z])(ch|chan|channel|rx|ant|tuner)[-_ ]?\d+", re.IGNORECASE)
_COUNTER = re.compile(r"[-_ .]\d{3}$")

#: The tracks of one file, or of all the files that were recorded at one time.
Tracks = list[Track]


def _numbers_in(name: object) -> list[int]:
    return [int(digits) for digits in re.findall(r"[0-9]+", str(name))]


def _without_numbers(name: object) -> str:
    return re.sub(r"[0-9]+", "0", str(name))


def paths_of(names: Sequence[PathName]) -> list[Path]:
    """A name such as pass_*.wav stands for the files that match it, where no shell has done so."""
    paths = []
    for name in (os.fspath(given) for given in names):
        is_pattern = re.search(r"[*?]", name) and not os.path.lexists(name)
        matches = glob.glob(name) if is_pattern else []  # noqa: PTH207
        matches.sort(key=lambda match: (_without_numbers(match), _numbers_in(match)))
        paths += [Path(match) for match in matches or [name]]
    if len(paths) > MOST_FILES:
        raise InputError(f"a recording may have {MOST_FILES} files, not {len(paths)}; name fewer")
    return paths


@dataclass(frozen=True)
class Joined(Derived):
    """`inner` is the first of the parts."""

    parts: tuple[Samples, ...]

    @property
    def length(self) -> int:
        return sum(part.length for part in self.parts)

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        for part in self.parts:
            if first < part.length:
                yield from part.blocks(length, first)
            first = max(first - part.length, 0)


def _names(one: Track, other: Track) -> str:
    return f"{one.files[0]} and {other.files[0]}"


def _apart_s(earlier: Track, later: Track) -> float:
    return float((later.start_time or 0) - (earlier.start_time or 0))


def _resolution_s(*tracks: Track) -> float:
    return max(track.marks[0].resolution for track in tracks)


def _missing_between(earlier: Track, later: Track, ticks: int, rate: float | None) -> int:
    """The samples that were lost after `earlier`, which lasts for so many."""
    if earlier.marks and later.marks:
        counts = earlier.marks[0].index, later.marks[0].index
        if counts[0] is not None and counts[1] is not None and counts[1] >= counts[0] + ticks:
            return counts[1] - counts[0] - ticks
    if not (earlier.start_time and later.start_time and _apart_s(earlier, later)):
        return 0
    if rate is None:
        raise InputError(f"{earlier.files[0]} does not state its sample rate; give --samp-rate")
    lasts_s, step_s = ticks / rate, _resolution_s(earlier, later)
    gap_s = _apart_s(earlier, later) - lasts_s
    jitter_s = min(_BUFFER_S, lasts_s / 4) + _CLOCK_ERROR * lasts_s
    if gap_s < -(step_s + jitter_s):
        raise InputError(
            f"{_names(earlier, later)} overlap by {-gap_s:.6g} s, so they are not parts of one "
            "recording; name one of them, or give the true --samp-rate"
        )
    doubt_s = step_s + (jitter_s if earlier.has_wall_clock else 2 / rate)
    return round(gap_s * rate) if gap_s > doubt_s else 0


def _check_alike(first: Track, other: Track) -> None:
    if None not in (first.samp_rate, other.samp_rate) and first.samp_rate != other.samp_rate:
        rates = " and ".join(format_si(track.samp_rate or 0, "S/s") for track in (first, other))
        raise InputError(
            f"{_names(first, other)} are not parts of one recording: their sample rates differ, "
            f"{rates}; name one of them"
        )


def _joined(parts: Sequence[Track], given_rate: float | None) -> Track:
    first, rate = parts[0], given_rate or parts[0].samp_rate
    marks: list[Mark] = []
    sample = tick = 0
    for part, following in zip_longest(parts, parts[1:]):
        length = part.samples.length
        timeline = Timeline.of(part.marks, rate, length)
        own = [Mark(0, freq_hz=part.freq_hz, gain_db=part.gain_db)]
        own += [mark for mark in part.marks if mark.sample < length]
        for mark, at in zip(own, timeline.ticks_at([m.sample for m in own]), strict=True):
            marks.append(replace(mark, sample=sample + mark.sample, index=tick + at, time=None))
        sample, tick = sample + length, tick + length + timeline.lost
        if following:
            _check_alike(first, following)
            tick += _missing_between(part, following, length + timeline.lost, rate)
    if first.start_time:
        marks[0] = replace(marks[0], time=first.start_time, resolution=_resolution_s(first))
    return replace(
        first,
        samples=Joined(first.samples, tuple(part.samples for part in parts)),
        files=tuple(file for part in parts for file in part.files),
        notes=tuple(note for part in parts for note in part.notes),
        marks=tuple(marks),
    )


def _one_after_another(parts: Sequence[Tracks], rate: float | None) -> Tracks:
    layout = [track.samples.channels for track in parts[0]]
    for part in parts:
        if [track.samples.channels for track in part] != layout:
            raise InputError(
                f"{_names(parts[0][0], part[0])} are not parts of one recording: their channels "
                "differ; name one of them"
            )
    return [_joined(column, rate) for column in zip(*parts, strict=True)]


def _lasts_s(track: Track, given_rate: float | None) -> float:
    rate = given_rate or track.samp_rate
    return track.samples.length / rate if rate else np.inf


def _by_start(files: Sequence[Tracks], rate: float | None) -> list[Tracks]:
    """Gathers the files that began together. Each time's channels keep the order of the first's."""
    groups: list[list[int]] = []
    for number in sorted(range(len(files)), key=lambda k: files[k][0].start_time or Decimal()):
        if groups:
            leader = files[groups[-1][0]][0]
            if _apart_s(leader, files[number][0]) <= min(SAME_START_S, _lasts_s(leader, rate) / 2):
                groups[-1].append(number)
                continue
        groups.append([number])
    shapes = [_without_numbers(file[0].files[0]) for file in files]
    order = {shapes[number]: place for place, number in enumerate(sorted(groups[0]))}
    for group in groups[1:]:
        group.sort(key=lambda number: (order.get(shapes[number], 0), number))
    groups[0].sort()
    return [[track for number in group for track in files[number]] for group in groups]


def _refuse_different_times(earlier: Track, later: Track, rate: float | None) -> None:
    """Files that are nearer than this may be channels whose programs started a moment apart."""
    apart_s, lasts_s = _apart_s(earlier, later), _lasts_s(earlier, rate)
    follows_on = abs(apart_s - lasts_s) <= lasts_s / 4 + _resolution_s(earlier, later)
    if apart_s > SAME_START_S or follows_on:
        raise InputError(
            f"{_names(earlier, later)} were not recorded together: they start {apart_s:g} s apart; "
            "if they are parts of one channel, name all the other channel's parts too"
        )


def _differ_in(files: Sequence[Tracks], pattern: re.Pattern[str]) -> bool:
    """Whether the names are the same, but for what the pattern matches."""
    paths = [file[0].files[0] for file in files]
    rests = {(path.parent, pattern.sub("", path.stem), path.suffix) for path in paths}
    return len(rests) == 1 and len(set(paths)) == len(paths)


def _are_numbered(files: Sequence[Tracks]) -> bool:
    names = [file[0].files[0] for file in files]
    is_series = len(set(map(_without_numbers, names))) == 1 or _differ_in(files, _COUNTER)
    return is_series and not _differ_in(files, _CHANNEL_NUMBER)


def _in_numbered_order(files: Sequence[Tracks], rate: float | None) -> Tracks:
    def numbers(file: Tracks) -> list[int]:
        return _numbers_in(file[0].files[0].with_suffix(""))

    parts = sorted(files, key=numbers)
    first, *others = _one_after_another(parts, rate)
    for earlier, later in pairwise(parts):
        steps = [b - a for a, b in zip(numbers(earlier), numbers(later), strict=False) if a != b]
        if steps not in ([], [1]):
            doubt = (
                f"{_names(earlier[0], later[0])} state no times, and their numbers do not follow "
                "on; they are joined as if nothing were missing between them"
            )
            return [replace(first, notes=(*first.notes, doubt)), *others]
    return [first, *others]


def assembled(
    files: Sequence[Tracks], wanted: int, rate: float | None, chosen: Sequence[int]
) -> Tracks:
    """The tracks side by side, with the parts of each joined.

    `rate` and the `chosen` channels are the user's, if there are any.
    """
    if len(files) == 1:
        return files[0]
    is_timed = all(file[0].start_time for file in files)
    times = _by_start(files, rate) if is_timed else []
    if len(times) > 1:
        if all(channels_in(tracks) >= wanted for tracks in times):
            return _one_after_another(times, rate)
        for earlier, later in pairwise(times):
            _refuse_different_times(earlier[0], later[0], rate)

    is_called_parts = _differ_in(files, _PART_NUMBER)
    may_be_parts = is_called_parts or (not is_timed and _are_numbered(files))
    # A channel beyond any one file says that numbered files are side by side.
    least = wanted if is_called_parts else max([wanted, *chosen])
    if may_be_parts and all(channels_in(file) >= least for file in files):
        return _in_numbered_order(files, rate)
    first, *others = (track for file in files for track in file)
    names = _names(first, others[-1])
    remedy = "give --channel-count 2 if each holds both channels; " if first.is_bare else ""
    remedy += "give --channels 1,2 if they are the two channels"
    if not chosen and (is_called_parts or (may_be_parts and first.is_bare and len(files) > 2)):
        raise InputError(f"{names} are named as parts, which were not recorded together; {remedy}")
    if not chosen and _differ_in(files, _COUNTER) and not _differ_in(files, _CHANNEL_NUMBER):
        doubt = f"{names} are numbered like parts, but are read as two channels; {remedy}"
        first = replace(first, notes=(*first.notes, doubt))
    return [first, *others]
