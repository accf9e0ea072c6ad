# SPDX-License-Identifier: GPL-3.0-or-later
"""When a recording's samples were taken, and where some are missing."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from itertools import accumulate

from ...errors import InputError

_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[-+]\d\d:?\d\d)?", re.I)
#: Two programs that are started together may note times this far apart.
SAME_START_S = 1
#: An earlier time is a radio's own clock.
FIRST_DATE = 10**9


@dataclass(frozen=True)
class Mark:
    """What a recorder noted at one sample of its file."""

    sample: int
    #: The sample's number in the radio's own count.
    index: int | None = None
    #: Seconds since 1970, or on the radio's clock, and the step in which they are written.
    time: Decimal | None = None
    resolution: float = 0.0
    #: The centre and the gain from there on.
    freq_hz: float | None = None
    gain_db: float | None = None


def parse_time(text: object) -> tuple[Decimal | None, float]:
    """An ISO 8601 time and its resolution, or None if the text is none."""
    match = _TIME.fullmatch(text.strip()) if isinstance(text, str) else None
    if not match:
        return None, 0.0
    try:
        whole = datetime.fromisoformat(match[1].upper() + (match[3] or "Z").upper())
    except ValueError:
        return None, 0.0
    digits = match[2] or ""
    return int(whole.timestamp()) + Decimal(f"0.{digits}0"), 10.0 ** -len(digits)


def seconds_of(*fields: int) -> Decimal | None:
    """From the year, month, day, hour and so on in UTC. None if there is no such time."""
    if not 1970 <= fields[0] <= 2200:
        return None
    try:
        return Decimal(int(datetime(*fields, tzinfo=UTC).timestamp()))  # type: ignore[misc,arg-type]
    except ValueError:
        return None


def format_time(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _gaps(marks: Sequence[Mark], rate: float | None) -> Iterator[tuple[int, int]]:
    lost = 0
    # For each way of counting, an earlier mark and what had been lost by then.
    counted = (marks[0].sample if marks[0].index is None else marks[0].index) - marks[0].sample
    timed: tuple[Mark, int] | None = None
    for mark in marks:
        gap = 0
        if mark.index is not None:
            gap = mark.index - mark.sample - counted
        elif rate and timed and mark.time is not None:
            earlier, lost_then = timed
            apart = float(mark.time - (earlier.time or 0)) * rate
            excess = apart - (mark.sample - earlier.sample) - (lost - lost_then)
            doubt = max(0.999 * max(mark.resolution, earlier.resolution) * rate, 1.5)
            gap = round(excess) if abs(excess) >= doubt else 0
        counted, lost = counted + gap, lost + max(gap, 0)
        if mark.time is not None and (gap or not timed):
            timed = mark, lost
        if gap:
            yield mark.sample, max(gap, 0)


@dataclass(frozen=True)
class Timeline:
    #: Each sample that does not follow the one before, and how many are missing there.
    #: That is 0 where a clock was set back.
    gaps: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, marks: Sequence[Mark], rate: float | None, length: int) -> "Timeline":
        found = _gaps(sorted(marks, key=lambda mark: mark.sample), rate) if marks else ()
        return cls(tuple(gap for gap in found if 0 < gap[0] < length))

    @property
    def lost(self) -> int:
        return sum(lost for _, lost in self.gaps)

    def sample_at(self, ticks: float) -> float:
        """The first sample that was taken `ticks` sample periods after the start, or later."""
        for sample, lost in self.gaps:
            if ticks <= sample:
                break
            ticks = max(ticks - lost, sample)
        return ticks

    def ticks_at(self, samples: Sequence[int]) -> list[int]:
        """The sample periods from the start to each of these samples."""
        places = [sample for sample, _ in self.gaps]
        missing = [0, *accumulate(lost for _, lost in self.gaps)]
        return [sample + missing[bisect_right(places, sample)] for sample in samples]


def changes_of_tuning(
    marks: Sequence[Mark], freq_hz: float | None, gain_db: float | None
) -> dict[int, tuple[float | None, float | None]]:
    """The centre and the gain from each sample at which either changes, given the first ones."""
    changes, now = {}, (freq_hz, gain_db)
    for mark in sorted(marks, key=lambda mark: mark.sample):
        noted = (
            now[0] if mark.freq_hz is None else mark.freq_hz,
            now[1] if mark.gain_db is None else mark.gain_db,
        )
        if noted != now:
            changes[mark.sample] = now = noted
    return changes


def starts_apart(one: Sequence[Mark], other: Sequence[Mark], names: str) -> str | None:
    """Refuses two channels that were not recorded together, or words a doubt of it."""
    if not (one and other):
        return None
    first, second = one[0], other[0]
    if first.time is not None and second.time is not None and first.time != second.time:
        apart = abs(float(second.time - first.time))
        if apart > SAME_START_S:
            raise InputError(f"{names} were not recorded together: they start {apart:g} s apart")
        if apart >= 0.999 * max(first.resolution, second.resolution):
            return f"{names} start {apart:g} s apart, so they may not be aligned; try --delay auto"
    if first.index is not None and second.index is not None and first.index != second.index:
        return f"{names} start at different samples; try --delay {first.index - second.index}"
    return None
