# SPDX-License-Identifier: GPL-3.0-or-later
"""Real samples as complex ones: their positive frequencies, at half the rate.

The new centre lies a quarter of the real rate above 0 Hz, as it does for a live sound card.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from .samples import Derived, Track
from .timeline import Mark

# The filter's taps on each side of its middle. It is even, so that it is whole samples of output.
_REACH = 512
# In cycles a sample. It passes all but 1% of the band at each end, and is 75 dB down beyond 0 Hz.
_CUTOFF, _KAISER_BETA = 0.2475, 7.5


def _taps() -> np.ndarray:
    """Their gain is 2, so that a cosine keeps its amplitude."""
    steps = np.arange(-_REACH, _REACH + 1)
    low_pass = np.sinc(2 * _CUTOFF * steps) * np.kaiser(len(steps), _KAISER_BETA)
    return (2 * low_pass / low_pass.sum() * 1j ** (steps % 4)).astype(np.complex64)


def upper_half(
    blocks: Iterable[np.ndarray], channels: int, first: int = 0, lead: int = 0
) -> Iterator[np.ndarray]:
    """Takes and gives [sample, channel], with no delay.

    The output starts at its sample `first`, and the input `lead` real samples ahead of that.
    """
    from scipy.signal import oaconvolve

    taps = _taps()[:, None]
    held: np.ndarray = np.zeros((_REACH - lead, channels), np.float32)
    for block in chain(blocks, [np.zeros((_REACH, channels), np.float32)]):
        held = np.concatenate([held, block])
        if (count := (len(held) - 2 * _REACH) // 2) <= 0:
            continue
        with np.errstate(all="ignore"):
            samples = oaconvolve(held, taps, "valid", axes=0)[: 2 * count : 2]
        samples[(first + 1) % 2 :: 2] *= -1
        yield samples.astype(np.complex64)
        held, first = held[2 * count :], first + count


@dataclass(frozen=True)
class UpperHalf(Derived):
    @property
    def length(self) -> int:
        return self.inner.length // 2

    @property
    def is_real(self) -> bool:
        return False

    @property
    def part(self) -> None:
        return None

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        lead = min(2 * first, _REACH)
        return upper_half(
            self.inner.blocks(2 * length, 2 * first - lead), self.channels, first, lead
        )


def as_complex(track: Track, real_rate: float) -> Track:
    shift = real_rate / 4

    def halved(mark: Mark) -> Mark:
        sample = mark.sample // 2
        index = None if mark.index is None else sample + (mark.index - mark.sample) // 2
        freq = None if mark.freq_hz is None else mark.freq_hz + shift
        return replace(mark, sample=sample, index=index, freq_hz=freq)

    return replace(
        track,
        samples=UpperHalf(track.samples),
        samp_rate=track.samp_rate and track.samp_rate / 2,
        freq_hz=None if track.freq_hz is None else track.freq_hz + shift,
        marks=tuple(map(halved, track.marks)),
        is_bare=False,
    )
