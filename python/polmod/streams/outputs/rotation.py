# SPDX-License-Identifier: GPL-3.0-or-later
"""Starting new files on the clock."""

import io
import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Generic, TypeVar, cast

import numpy as np

from ...errors import InputError
from ...files.output import PathName, is_stream
from ..clock import StreamClock
from .destinations import open_output

File = TypeVar("File")
SHORTEST_PERIOD_S = 1.0
_STAMP = "-%Y%m%dT%H%M%SZ"
_A_NEW_YEAR = 946_684_800


def rotates(name: PathName) -> bool:
    return str(name) not in ("-", "/dev/stdout") and not is_stream(Path(name))


def name_at(pattern: PathName, utc: float) -> str:
    """A name with no % gets the time before its suffix."""
    if "%" not in (text := str(pattern)):
        text = str(Path(text).with_stem(Path(text).stem + _STAMP))
    return time.strftime(text, time.gmtime(utc))


def first_name(pattern: PathName, period_s: float) -> str:
    """The name for now, with its folder made. A pattern that is too coarse is refused."""
    if not rotates(pattern):
        return str(pattern)
    if name_at(pattern, _A_NEW_YEAR) == name_at(pattern, _A_NEW_YEAR + period_s):
        raise InputError(f"{pattern} does not change every {period_s:g} s; add %H, %M or %S to it")
    name = name_at(pattern, time.time() // period_s * period_s)
    try:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder of {name}: {error.strerror}") from None
    return name


@dataclass(frozen=True)
class Rotation:
    """Files begin at whole multiples of the period since 1970, and are named for that time."""

    period_s: float
    clock: StreamClock

    def __post_init__(self) -> None:
        if not self.period_s >= SHORTEST_PERIOD_S:
            raise InputError(f"files can rotate every {SHORTEST_PERIOD_S:g} s at the most")
        if not self.clock.is_known:
            raise InputError("--rotate needs the time of day, which this recording does not state")


class Rotating(Generic[File], ExitStack):
    """One file after another, or with no rotation just one. Use it in a `with`.

    `opened` takes a name, and whether the file is to be written in place.
    """

    def __init__(
        self,
        name: PathName,
        opened: Callable[[str, bool], AbstractContextManager[File]],
        rotation: Rotation | None,
        is_live: bool,
    ) -> None:
        super().__init__()
        self._name, self._opened = name, opened
        self._rotation, self._end_utc = rotation if rotates(name) else None, -math.inf
        self._open = self.enter_context(ExitStack())
        #: The one that is being written, and how many there have been.
        self.file: File | None = None
        self.count = 0
        if not self._rotation:
            self.file = self._open.enter_context(opened(str(name), is_live))

    def at(self, time_s: float) -> File:
        """The file for this time of the stream. It never goes back to an earlier one."""
        return self.at_utc(self._rotation.clock.start_utc + time_s if self._rotation else 0.0)

    def at_utc(self, utc: float) -> File:
        if self._rotation and utc >= self._end_utc - 1e-6:
            period_s = self._rotation.period_s
            began = (utc + 2e-6) // period_s * period_s
            self.file = None
            self._open.close()
            name = name_at(self._name, began)
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            self.file = self._open.enter_context(self._opened(name, True))
            self._end_utc, self.count = began + period_s, self.count + 1
        assert self.file is not None
        return self.file

    def _end_s(self) -> float:
        return self._end_utc - self._rotation.clock.start_utc if self._rotation else math.inf

    def parts(self, first_s: float, count: int, item_s: float) -> Iterator[tuple[File, slice]]:
        """Shares evenly spaced items out among the files."""
        done = 0
        while done < count:
            file = self.at(first_s + done * item_s)
            fitting = min((self._end_s() - 1e-6 - first_s) / item_s, count)
            end = max(math.ceil(fitting), done + 1)
            yield file, slice(done, end)
            done = end

    def rows(self, times_s: np.ndarray) -> Iterator[tuple[File, slice]]:
        """The same for items at these times."""
        done = 0
        while done < len(times_s):
            file = self.at(times_s[done])
            end = max(int(np.searchsorted(times_s, self._end_s() - 1e-6)), done + 1)
            yield file, slice(done, end)
            done = end


class RotatingBytes(io.RawIOBase):
    """For data that has no times of its own. Each write goes whole into the file for now."""

    def __init__(self, name: PathName, rotation: Rotation) -> None:
        self._files: Rotating[BinaryIO] = Rotating(name, open_output, rotation, True)
        self._clock = rotation.clock

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if self._clock.is_live and not self._clock.time_s:  # the radio has yet to give samples
            return self._files.at_utc(time.time()).write(data)
        return self._files.at(self._clock.time_s).write(data)

    def close(self) -> None:
        self._files.close()
        super().close()


def open_data(
    name: PathName, is_live: bool, rotation: Rotation | None, in_place: bool = False
) -> AbstractContextManager[BinaryIO]:
    """As open_output(), with any rotation."""
    if rotation and rotates(name):
        return cast(BinaryIO, RotatingBytes(name, rotation))
    return open_output(str(name), is_live, in_place)
