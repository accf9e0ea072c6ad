# SPDX-License-Identifier: GPL-3.0-or-later
"""How a file's channels are arranged, and taking two of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from ...errors import InputError
from .samples import MOST_CHANNELS, Derived, Track


@dataclass(frozen=True)
class Arrangement:
    """What a user says of a recording's channels."""

    #: The channels to take, counted from 1 through all the files.
    chosen: tuple[int, ...] = ()
    #: How many each raw file holds.
    count: int | None = None
    #: Whether a raw file holds all of one channel, and then all of the next.
    is_planar: bool = False
    is_real: bool = False
    #: The arrays to take from a MATLAB file.
    variables: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        channels: str | Sequence[int],
        count: int | None,
        planar: bool,
        real: bool,
        variable: str | Sequence[str],
    ) -> "Arrangement":
        """From the source's arguments, where a list may be text with commas."""
        listed = [channels] if isinstance(channels, Integral) else channels
        numbers = [str(number) for number in _items(listed)]
        if not all(re.fullmatch(r"[1-9]\d{0,3}", number) for number in numbers):
            raise InputError(f"--channels takes numbers from 1, such as 1,3, and not {channels}")
        if len(set(numbers)) < len(numbers):
            raise InputError(f"--channels names channel {numbers[-1]} twice; choose two")
        if count is not None and not (isinstance(count, Integral) and 1 <= count <= MOST_CHANNELS):
            raise InputError(f"--channel-count must be from 1 to {MOST_CHANNELS}, not {count}")
        return cls(tuple(map(int, numbers)), count, planar, real, tuple(_items(variable)))

    def columns(self, held: int, wanted: int, name: object, is_bare: bool) -> list[int]:
        """The channels to take, from 0, out of those that `name` holds."""
        if not self.chosen:
            if held > wanted:
                needed, example = ("two", "1,2") if wanted == 2 else ("one", "1")
                raise InputError(
                    f"there are {held} channels in {name}, and it must give {needed}; "
                    f"choose with --channels, as in --channels {example}"
                )
            return list(range(held))
        if len(self.chosen) != wanted:
            needed = "two channels, such as 1,3" if wanted == 2 else "one channel here"
            raise InputError(f"--channels must name {needed}")
        if max(self.chosen) > held:
            remedy = "give --channel-count if it has more" if is_bare else "check --channels"
            raise InputError(
                f"there is no channel {max(self.chosen)} in {name}, only {held}; {remedy}"
            )
        return [number - 1 for number in self.chosen]


def _items(listed: str | Sequence) -> Sequence:
    return re.findall(r"[^,\s]+", listed) if isinstance(listed, str) else listed


@dataclass(frozen=True)
class SomeChannels(Derived):
    columns: tuple[int, ...]

    @property
    def channels(self) -> int:
        return len(self.columns)

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        for block in self.inner.blocks(length, first):
            yield block[:, self.columns]


def channels_in(tracks: Sequence[Track]) -> int:
    return sum(track.samples.channels for track in tracks)


def _only(track: Track, columns: Sequence[int]) -> Track:
    if list(columns) == list(range(track.samples.channels)):
        return track
    return replace(track, samples=SomeChannels(track.samples, tuple(columns)), is_bare=False)


def chosen_tracks(tracks: Sequence[Track], wanted: int, arrangement: Arrangement) -> list[Track]:
    """One track of the `wanted` channels, or one for each."""
    held, first, last = channels_in(tracks), tracks[0].files[0], tracks[-1].files[0]
    if held < wanted:
        remedy = "name the other channel's recording after it"
        if tracks[0].may_be_real:
            remedy += "; or give --real if its left and right are two antennas, and not I and Q"
        raise InputError(f"{first} has one channel; {remedy}")
    name = first if first == last else f"the files from {first} to {last}"
    places = [(track, column) for track in tracks for column in range(track.samples.channels)]
    taken = [places[k] for k in arrangement.columns(held, wanted, name, tracks[0].is_bare)]
    if taken[0][0] is taken[-1][0]:
        return [_only(taken[0][0], [column for _, column in taken])]
    return [_only(track, [column]) for track, column in taken]
