# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing one track through a spectrogram, and staying on it.

A signal is found where a path's mean height passes what noise gives. From then on, paths are sought
only in the corridor that its own drift allows. That track is given up in two ways: it stays lost
for too long, or it has never moved, so that it may be a spur, and one that moves has come.
"""

from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np

from .tracks import Line, Tracker

#: The segments by which a choice trails the spectrogram, and those behind it that count.
LAG, _LOOK_BACK = 6, 3
# The mean height, in deviations, that the best path through noise does not reach. It reaches more
# at its free end, from which a track is foreseen.
_LEAST_SIGMAS, _SIGMAS_AHEAD = 3.4, 4.6
# No one segment starts a track, however high it is.
_MOST_OF_ONE = 7.0
# A carrier that is keyed, or jumps in phase, splashes up to a thirtieth of its power so far.
_SPLASH, _SPLASH_SKIRTS = 1 / 30, 8
# A lost track is waited for twice as long as it was held, up to so many segments.
_PATIENCE = 30
# A path's error in bins, and its slope's change in a segment as a share of the steepest.
_PATH_ERROR, _STEEPEST_TURN = 4, 0.03
# A carrier's leakage, in bins, falls as the sixth power of the distance.
_LEAST_SKIRT = 3


def skirt(level: float) -> int:
    """The bins within which a line of this level stands over the floor."""
    return max(round(2 * max(level, 0) ** (1 / 6)), _LEAST_SKIRT)


def _height(path: list[Line], at: int, most: float = np.inf) -> float:
    """Up to that segment or from it on, so that a signal's first and last segments count."""
    sigmas = np.minimum([line.sigmas for line in path], most)
    sides = sigmas[max(at - _LOOK_BACK, 0) : at + 1], sigmas[at : at + _LOOK_BACK + 1]
    return max(float(np.sum(side)) / max(len(side), 2 + len(side) / 2) for side in sides)


@dataclass(frozen=True)
class Verdict:
    line: Line
    is_found: bool
    #: Tracks count from 1.
    track: int
    #: The bins of steady lines that are not the signal's own.
    spurs: np.ndarray


@dataclass
class _Track:
    line: Line
    #: The segment of that line, the drift in bins a segment, and the bin in which it was found.
    segment: int
    slope: float
    origin: float
    has_moved: bool = False
    found: int = 0


class Chooser:
    """For a spectrogram of so many bins, where a signal drifts at most `steepest` a segment."""

    def __init__(self, bins: int, steepest: float) -> None:
        memory, self._turn = LAG + _LOOK_BACK + 1, max(_STEEPEST_TURN * steepest, 0.2)
        widths = [1, *(width for k in range(2, 20) if (width := 1 << k) <= 2 * bins / 3)]
        # One sees everything. The others see no steady lines.
        self._plain = Tracker(bins, 1, steepest, memory)
        self._moving = [Tracker(bins, width, steepest, memory) for width in widths]
        self._lines: deque[np.ndarray] = deque()
        self._spur_ages = np.full(bins, np.inf)
        self._segments: deque[int] = deque(maxlen=memory)
        self._track: _Track | None = None
        self._tracks = 0

    @property
    def _spurs(self) -> np.ndarray:
        """One is kept for a while, since a signal that crosses it makes it look unsteady."""
        return self._spur_ages < _PATIENCE

    def add(self, excess: np.ndarray, is_line: np.ndarray) -> None:
        """A segment as [frame, bin], and its steady lines."""
        self._plain.add(excess)
        for tracker in self._moving:
            tracker.add(np.where(is_line | self._spurs, 0, excess))
        self._spur_ages += 1
        self._lines.append(is_line)
        self._segments.append(self._segments[-1] + 1 if self._segments else 0)

    def settle(self) -> Verdict:
        """Of the oldest segment that has had none."""
        at = len(self._segments) - len(self._lines)
        now, track = self._segments[at], self._track
        if track and now - track.segment > min(2 * track.found + LAG, _PATIENCE):
            self._track = None
        if not (self._track and self._track.has_moved):
            self._look_for_a_track(at)
        if (track := self._track) is None:
            self._lines.popleft()
            return Verdict(self._plain.path()[at], False, self._tracks, self._spurs)

        path = self._path_along(track, at)
        self._lines.popleft()
        line = path[at]
        # A wide signal can spare a spur's bins, and a narrow one cannot.
        is_narrow = min(line.width, track.line.width) < 8
        is_spoiled = is_narrow and self._meets_a_spur(line, _PATH_ERROR + line.width)
        is_found = _height(path, at) > _LEAST_SIGMAS and not is_spoiled
        if is_found:
            track.line, track.segment, track.slope = line, now, _slope_about(path, at)
            track.found += 1
            track.has_moved |= line.width > 4 or abs(line.middle - track.origin) > 2 * _PATH_ERROR
        return Verdict(line, is_found, self._tracks, self._spurs)

    def _look_for_a_track(self, at: int) -> None:
        """A moving signal comes first, even if it shows only in the newest segments."""
        paths, plain = [tracker.path() for tracker in self._moving], self._plain.path()
        newest = len(self._segments) - 1
        for k in (at, newest):
            path = max(paths, key=partial(_height, at=k))
            least = _LEAST_SIGMAS if k == at and self._track is None else _SIGMAS_AHEAD
            # Behind `at` may lie the track's own line, which looks unsteady while it fades.
            since = at if self._track else 0
            if _height(path[since:], k - since, _MOST_OF_ONE) <= least:
                continue
            first = _clearest(path, max(k - _LOOK_BACK, at), k + _LOOK_BACK)
            if self._track and self._has_proved_steady(path[first]):
                continue
            if not (self._is_own(path[first], first) or _is_splash(path[first], plain[first])):
                is_moving = abs(_slope_about(path, first)) > 0.5 or self._track is not None
                self._begin(path, first, is_moving)
                return
        if self._track is None and _height(plain, at) > _LEAST_SIGMAS:
            self._begin(plain, _clearest(plain, at, at + _LOOK_BACK), has_moved=False)

    def _has_proved_steady(self, line: Line) -> bool:
        is_line = self._lines[-1]
        return bool(is_line[np.clip(round(line.middle), 0, len(is_line) - 1)])

    def _is_own(self, line: Line, at: int) -> bool:
        """The front of a line that creeps shows as a signal of its own."""
        if (track := self._track) is None:
            return False
        middles, margins = self._corridor(track)
        return bool(
            abs(line.middle - middles[at]) < margins[at] + skirt(track.line.sigmas) + line.width / 2
        )

    def _begin(self, path: list[Line], at: int, has_moved: bool) -> None:
        line = path[at]
        self._track = _Track(
            line, self._segments[at], _slope_about(path, at), line.middle, has_moved
        )
        self._tracks += 1
        self._spur_ages[:] = np.inf

    def _corridor(self, track: _Track) -> tuple[np.ndarray, np.ndarray]:
        """Its middle and its margin, in each segment that is remembered."""
        since, width = np.array(self._segments) - track.segment, track.line.width
        margins = _PATH_ERROR + width / 2 + abs(since) * (1 + width / 8) + self._turn * since**2 / 2
        return track.line.middle + track.slope * since, margins

    def _path_along(self, track: _Track, at: int) -> list[Line]:
        middles, margins = self._corridor(track)
        places = np.arange(len(self._spurs))
        # A line is another's if it has ever been seen clear of the signal.
        clear = 2 * skirt(track.line.sigmas) + track.line.width
        for k, lines in ((at, self._lines[0]), (-1, self._lines[-1])):
            is_apart = abs(places - middles[k]) > margins[k] + clear
            self._spur_ages[lines & (self._spurs | is_apart)] = 0
        widest = 4 * max(track.line.width, 4) if track.found > LAG else len(places)
        trackers = [
            tracker
            for tracker in self._moving
            if tracker.width <= widest and 8 * tracker.width > track.line.width
        ]
        if not (
            self._spurs & (abs(places - middles[:, None]) <= margins[:, None]).any(axis=0)
        ).any():
            trackers.append(self._plain)
        return max(
            (tracker.path_within(middles, margins) for tracker in trackers),
            key=lambda path: _height(path, at),
        )

    def _meets_a_spur(self, line: Line, bins: int) -> bool:
        low, high = sorted((round(line.first), round(line.first + line.slope)))
        return bool(self._spurs[max(low - bins, 0) : max(high + bins + 1, 0)].any())


def _slope_about(path: list[Line], at: int) -> float:
    return float(np.median([line.slope for line in path[max(at - 2, 0) : at + 3]]))


def _clearest(path: list[Line], first: int, last: int) -> int:
    """The earliest of these segments that is beyond doubt, or else the highest."""
    return first + int(
        np.minimum([line.sigmas for line in path[first : last + 1]], 2 * _MOST_OF_ONE).argmax()
    )


def _is_splash(line: Line, carrier: Line) -> bool:
    skirts = _SPLASH_SKIRTS if line.width > 4 else 2
    is_near = abs(line.middle - carrier.middle) < line.width + skirts * skirt(carrier.sigmas)
    return is_near and line.sigmas * np.sqrt(line.width) < _SPLASH * carrier.sigmas
