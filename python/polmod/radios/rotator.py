# SPDX-License-Identifier: GPL-3.0-or-later
"""A rotator: which way it turns to an angle, and when it has arrived."""

import math
import time
from collections import deque
from collections.abc import Generator, Sequence
from itertools import accumulate, pairwise
from statistics import median

from ..errors import InputError, RunError
from .rotctld import LACKING, OUT_OF_RANGE, CommandError, Limits, Rotctld

# How long it stands still before it counts as stopped, and before it is told again.
_STILL_S, _STILL_A_TURN_AWAY_S, _REPEAT_S = 0.6, 2.0, 1.0
# A median lags by one reading, so fewer readings without progress than these prove nothing.
_STILL_READINGS, _STALLED_READINGS = 2, 6
_LONGEST_TURN_S = 900.0
_EXACT_DEG, _PROGRESS_DEG = 0.004, 0.05
# An elevation that reads this little beyond a limit is at that limit.
_AT_LIMIT_DEG = 1.0
_TURNS = range(-4, 5)


class _Progress:
    """How long a rotator has been standing still."""

    def __init__(self, jitter_deg: float) -> None:
        self._jitter_deg, self._anchor, self._nearest = jitter_deg, math.nan, math.inf
        self._since, self._readings = time.monotonic(), 0
        self.has_moved = False

    def note(self, azimuth: float, short_deg: float) -> None:
        # Going away from its goal it comes no nearer, but it moves more than it jitters.
        has_left = abs(math.remainder(azimuth - self._anchor, 360)) > self._jitter_deg
        self.has_moved |= has_left
        self._readings += 1
        if has_left or short_deg < self._nearest - _PROGRESS_DEG:
            self._anchor, self._nearest = azimuth, short_deg
            self._since, self._readings = time.monotonic(), 0

    def is_still(self, seconds: float, readings: int = _STILL_READINGS) -> bool:
        return self._readings >= readings and time.monotonic() - self._since > seconds


class Rotator:
    """Turns an antenna about the rotator's azimuth axis. Use it in a `with`, which stops it.

    The first turn takes the short way. Later ones turn by the difference of the angles, so that
    0 and 360 are a full turn apart, as far as the rotator's limits allow.

    address: rotctld's HOST:PORT.
    zero: the azimuth at which the antenna's angle is 0.
    reverse: whether the angle falls as the azimuth rises.
    settle: seconds to wait after it arrives.
    tolerance: degrees by which it may stop short.
    patience: seconds for which it may make no progress.
    poll: the least seconds between commands.
    """

    def __init__(
        self,
        address: str,
        zero: float = 0.0,
        reverse: bool = False,
        settle: float = 0.5,
        tolerance: float = 2.0,
        patience: float = 5.0,
        poll: float = 0.0,
    ) -> None:
        self._zero, self._sign = zero, -1 if reverse else 1
        self.settle, self.tolerance, self._patience = settle, tolerance, patience
        #: The angle that was last asked for.
        self.wanted = 0.0
        self._planned: dict[float, float] = {}
        self._has_started = False
        self._link = Rotctld(address, poll)
        try:
            self._limits = self._link.limits()
            self._target, self._elevation = self._first_position()
        except BaseException:
            self._link.close()
            raise
        self._last_read = self._target

    def __enter__(self) -> "Rotator":
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        is_stopped = error is not None and self._link.stop()
        self._link.close()
        if isinstance(error, RunError) and str(error).startswith(self._link.label):
            failure = "it could not be told to stop, and may still be turning"
            raise RunError(f"{error}; {'it has been stopped' if is_stopped else failure}") from None

    def _first_position(self) -> tuple[float, float]:
        """Every command repeats this elevation, so it must not come from one garbled reply."""
        if self._limits.azimuths[0] == self._limits.azimuths[1]:
            raise InputError(
                f"{self._link.label} has no azimuth axis, and only that axis can turn the "
                "antenna; check rotctld's model, and its min_az and max_az"
            )
        try:
            azimuths, elevations = zip(*(self._link.ask("p", 2) for _ in range(3)), strict=True)
        except CommandError as error:
            if error.code not in LACKING:
                raise
            raise InputError(
                f"{self._link.label} cannot report its position, which every reading needs; "
                "give rotctld a model that can, such as EasyComm II in place of I"
            ) from None
        return median(azimuths), median(elevations)

    def _plain(self, angle: float) -> float:
        return self._zero + self._sign * angle

    def _reaches(self, azimuth: float) -> bool:
        return self._limits.azimuths[0] - 1e-6 <= azimuth <= self._limits.azimuths[1] + 1e-6

    def azimuth_of(self, angle: float) -> float:
        """Where `start` would go. Raises InputError if that is out of reach on every turn."""
        if angle in self._planned:
            return self._planned[angle]
        plain = self._plain(angle)
        if self._has_started:
            natural = self._target + self._sign * (angle - self.wanted)
        else:
            natural = plain + 360 * round((self._target - self._plain(math.fmod(angle, 360))) / 360)
        if self._reaches(natural):
            return natural
        nearest = self._target + math.remainder(plain - self._target, 360)
        for turns in sorted(_TURNS, key=lambda turns: abs(nearest + 360 * turns - self._target)):
            if self._reaches(nearest + 360 * turns):
                return nearest + 360 * turns
        low, high = self._limits.azimuths
        raise InputError(
            f"the angle {angle:g}° is the azimuth {plain:g}°, beyond the rotator's {low:g}° to "
            f"{high:g}°; choose other angles, or another zero"
        )

    def plan(self, angles: Sequence[float]) -> None:
        """Places a run of angles so that each step takes the short way, if the limits allow.

        Raises InputError, before anything turns, if one is out of reach.
        """
        self._planned = {}
        for angle in angles:
            self.azimuth_of(angle)
        steps = (
            b - a if abs(b - a) >= 360 else math.remainder(b - a, 360) for a, b in pairwise(angles)
        )
        path = [self._plain(angle) for angle in accumulate([*angles[:1], *steps])]
        shifts = [
            360 * turns for turns in _TURNS if all(self._reaches(a + 360 * turns) for a in path)
        ]
        if path and shifts:
            shift = min(shifts, key=lambda shift: abs(path[0] + shift - self._target))
            for angle, azimuth in zip(angles, path, strict=True):
                self._planned.setdefault(angle, azimuth + shift)

    def _point(self, azimuth: float, elevation: float) -> None:
        self._link.ask(f"P {azimuth:.2f} {elevation:.2f}")
        self._target, self._elevation = azimuth, elevation

    def _alternatives(self, azimuth: float) -> list[tuple[float, float]]:
        """The same position under other numbers, for when rotctld finds it beyond its limits."""
        azimuths, elevations = [azimuth], [self._elevation]
        if self._limits.doubtful:
            azimuths += sorted((azimuth - 360, azimuth + 360), key=lambda a: abs(a - self._target))
        low, high = self._limits.elevations
        if not low < self._elevation < high:
            # A command has two decimals, which must not round it to beyond the limit.
            inside = (
                math.ceil(low * 100) / 100
                if self._elevation <= low
                else math.floor(high * 100) / 100
            )
            # Equal limits mean that there is no such axis to move.
            if low == high or abs(inside - self._elevation) <= _AT_LIMIT_DEG:
                elevations.append(inside)
        return [(a, e) for a in azimuths for e in elevations][1:]

    def _point_despite(self, refusal: CommandError, azimuth: float) -> None:
        for other, elevation in self._alternatives(azimuth):
            try:
                self._point(other, elevation)
            except CommandError as error:
                if error.code not in OUT_OF_RANGE:
                    raise
                continue
            if other != azimuth and self._limits.doubtful:  # what looked like an offset was none
                self._limits = Limits(
                    self._limits.doubtful, self._limits.elevations, self._limits.doubtful
                )
                self._planned = {}
            return
        low, high = self._limits.elevations
        if not low <= self._elevation <= high and low < high:
            raise RunError(
                f"{refusal}, as its elevation lies outside {low:g}° to {high:g}° and would have "
                "to move; move it first, or widen rotctld's min_el and max_el"
            )
        raise refusal

    def start(self, angle: float) -> None:
        azimuth = self.azimuth_of(angle)
        try:
            self._point(azimuth, self._elevation)
        except CommandError as refusal:
            if refusal.code not in OUT_OF_RANGE:
                raise
            self._point_despite(refusal, azimuth)
        self.wanted, self._has_started = angle, True

    def _read(self) -> float:
        self._last_read = self._link.ask("p", 2)[0]
        return self._last_read

    def _angle_at(self, azimuth: float) -> float:
        return round(
            self.wanted + math.remainder(self._sign * (azimuth - self._zero) - self.wanted, 360), 3
        )

    def angle(self) -> float:
        """As read back, and within half a turn of the wanted one."""
        before, azimuth = self._last_read, self._read()
        if abs(azimuth - before) > _EXACT_DEG:  # it has moved, or the reply is garbled
            azimuth = self._last_read = median([azimuth, self._read(), self._read()])
        return self._angle_at(azimuth)

    def _has_arrived(
        self, azimuth: float, is_steady: bool, progress: _Progress, hides_turns: bool
    ) -> bool:
        """For a rotator that reads the right angle, but may be a whole turn from its goal.

        Some controllers read 0 for 360. Then it may have yet to start, or be passing by.
        """
        if abs(azimuth - self._target) < 180 and not hides_turns:
            is_exact = is_steady and abs(azimuth - self._target) <= _EXACT_DEG
            return is_exact or progress.is_still(_STILL_S)
        wait_s = _STILL_A_TURN_AWAY_S if progress.has_moved else self._patience
        return progress.is_still(min(wait_s, self._patience))

    def _stall(self, azimuth: float) -> RunError:
        words = f"stalled at {self._angle_at(azimuth):g}° on its way to {self.wanted:g}°"
        if not 0 <= self._target <= 360:
            words += (
                f", which is the azimuth {self._target:g}° (if it cannot go there, tell rotctld "
                "its limits, as in -C min_az=0,max_az=360)"
            )
        return self.fault(words)

    def _arriving(self, hides_turns: bool) -> Generator[None, None, None]:
        began = told = time.monotonic()
        progress, recent = _Progress(2 * self.tolerance), deque([self._read()], maxlen=3)
        while True:
            recent.append(self._read())
            if len(recent) < 3 and recent[0] != recent[1]:
                continue
            azimuth = self._last_read = median(recent)  # one garbled reply cannot move it
            short_deg = abs(math.remainder(azimuth - self._target, 360))
            progress.note(azimuth, short_deg)
            if short_deg <= self.tolerance:
                is_steady = abs(recent[-1] - recent[-2]) <= _EXACT_DEG
                if self._has_arrived(azimuth, is_steady, progress, hides_turns):
                    return
            elif progress.is_still(self._patience, _STALLED_READINGS):
                raise self._stall(azimuth)
            if time.monotonic() - began > _LONGEST_TURN_S:
                raise self._stall(azimuth)
            # Most controllers do not acknowledge a command, so a lost one shows only like this.
            if progress.is_still(_REPEAT_S) and time.monotonic() - told > _REPEAT_S:
                self._point(self._target, self._elevation)
                told = time.monotonic()
            yield

    def _settling(self) -> Generator[None, None, None]:
        settled = time.monotonic() + self.settle
        while time.monotonic() < settled:
            yield

    def turning(self, angle: float) -> Generator[None, None, float]:
        """Yields while it turns and settles, and returns the angle that it reads back."""
        goal = self._target
        hides_turns = abs(self._last_read - goal) > 180
        self.start(angle)
        yield from self._arriving(hides_turns and abs(self._target - goal) > 180)
        yield from self._settling()
        if abs((reached := self.angle()) - angle) > self.tolerance:  # it was only passing
            yield from self._arriving(hides_turns=True)
            yield from self._settling()
            reached = self.angle()
        return reached

    def turn_to(self, angle: float) -> float:
        """Waits until it has settled, and returns the angle that it reads back."""
        for _ in self.turning(angle):
            time.sleep(0.02)
        return self.angle()

    def fault(self, words: str) -> RunError:
        return RunError(f"{self._link.label} {words}")
