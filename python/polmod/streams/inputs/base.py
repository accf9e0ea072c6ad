# SPDX-License-Identifier: GPL-3.0-or-later
"""What the source needs of each kind of input."""

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.support.array_ports import Item, array_source
from ...blocks.support.wiring import Ports, outputs_of
from ...errors import InputError, RunError
from ...settings import RadioSettings
from .feed import Feed
from .player import Player


@dataclass(frozen=True)
class Request:
    """What a user has asked of an input. The fields are the source's arguments."""

    settings: RadioSettings
    channels: int
    start_s: float
    duration_s: float | None
    pace: bool
    may_seek: bool = False


@dataclass(frozen=True)
class DriverOptions:
    """The source's arguments that only a radio takes."""

    antenna: str | Sequence[str]
    stream_args: str
    timeout: float
    is_real: bool


class Input:
    """A subclass opens its input, and leaves the raw channels in `ports`."""

    ports: Ports

    def __init__(self, label: str, request: Request) -> None:
        self.label, self.settings, self._request = label, request.settings, request
        self.files: tuple[Path, ...] = ()
        #: The raw samples, unless it is live; and when it began, in seconds since 1970.
        self.length: int | None = None
        self.start_utc: float | None = None
        #: For judging the samples: what I or Q was read as, and if two channels are only assumed.
        self.part: np.dtype | None = None
        self.is_bare = False
        #: How often the tuning has changed; in a recording, within the part that is read.
        self.retunes = 0
        self._closed = threading.Event()
        #: How often a radio has been opened again, and whether it is giving samples now.
        self.reconnects, self.is_connected = 0, True
        #: A paced input waits for each of these before it begins.
        self.awaited: list[threading.Event] = []
        self.player: Player | None = None

    @property
    def fault(self) -> RunError | None:
        return None

    @property
    def overflows(self) -> int:
        return 0

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    def close(self) -> None:
        self._closed.set()

    def retune(self, settings: RadioSettings) -> bool:
        """Returns whether it has a tuning to change."""
        return False

    def running(self) -> AbstractContextManager[None]:
        """Lasts for a run, whose owner calls check() many times a second."""
        self._closed.clear()
        return nullcontext()

    def check(self) -> None:
        """Raises RunError if the input has failed."""

    def check_ending(self, was_asked: bool) -> None:
        """After a run: raises if the stream should not have ended."""

    @property
    def samp_rate(self) -> float:
        if self.settings.samp_rate is None:
            raise InputError(f"{self.label} does not state its sample rate; give --samp-rate")
        return self.settings.samp_rate

    def _samples_in(self, seconds: float) -> int:
        return round(seconds * self.samp_rate) if seconds else 0

    @property
    def _end(self) -> float:
        """The raw sample before which the stream ends."""
        if not self._request.duration_s:
            return math.inf
        return max(self._samples_in(self._request.start_s + self._request.duration_s), 1)

    def _fed(self, read: Callable[[], Iterable[Item]], limit: float, **options: Any) -> Ports:
        feed, channels = (
            Feed(read, self._closed, limit, awaited=self.awaited, **options),
            self._request.channels,
        )
        block = array_source(feed, [np.complex64] * channels, self.settings.samp_rate)
        return outputs_of(block, channels)
