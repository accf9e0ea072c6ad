# SPDX-License-Identifier: GPL-3.0-or-later
"""Which frames did not arrive."""

_WRAP = 1 << 16
# A sender that restarts is heard again within this many frames.
_RESTART_REACH = 256
_MOST_RANGES = 1000

#: The first and the last sequence number of each run.
Ranges = tuple[tuple[int, int], ...]


def frames_between(last: int | None, sequence: int, room: float = 0.0) -> int:
    """How many frames were skipped. `room` is how many had the time to be sent.

    A number that is lower than the last has wrapped if it is near, or if there was the time.
    Otherwise the sender has restarted.
    """
    if last is None:
        return 0
    skipped = (sequence - last - 1) % _WRAP
    laps = round((room - skipped) / _WRAP)
    if skipped and laps >= 0 and abs(room - skipped - laps * _WRAP) < 2 + 0.002 * room:
        return skipped + laps * _WRAP
    if sequence > last or skipped <= _RESTART_REACH:
        return skipped
    return (
        skipped if sequence > _RESTART_REACH and (room >= skipped / 2 or skipped < _WRAP / 2) else 0
    )


def with_lost(ranges: Ranges, last: int, count: int) -> Ranges:
    """Adds the `count` frames up to number `last`. Only the latest runs are kept."""
    first = last - min(count, _WRAP) + 1
    for run in ((first + _WRAP, _WRAP - 1), (0, last)) if first < 0 else ((first, last),):
        if ranges and ranges[-1][1] + 1 == run[0]:
            ranges = (*ranges[:-1], (ranges[-1][0], run[1]))
        else:
            ranges = (*ranges[1 - _MOST_RANGES :], run)
    return ranges


def without_last(ranges: Ranges) -> Ranges:
    first, last = ranges[-1]
    return (*ranges[:-1], (first, last - 1)) if last > first else ranges[:-1]


def describe_ranges(ranges: Ranges, most: int = 20) -> str:
    runs = [str(first) if first == last else f"{first}-{last}" for first, last in ranges[:most]]
    return ", ".join(runs) + (f" and {len(ranges) - most} more runs" if len(ranges) > most else "")
