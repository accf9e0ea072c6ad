# SPDX-License-Identifier: GPL-3.0-or-later
"""Which tilt stands for which symbol."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..errors import InputError
from .polarisation import wrap_tilt

MOST_LEVELS = 64
# Larger temporaries leave the cache, and each is mapped afresh.
_STRETCH = 1 << 14


class Alphabet:
    """2 to 64 tilts, with a symbol each.

    Level k lies at k 180/m degrees. With a span under 180, the levels run evenly from
    -span/2 to +span/2. A level's symbol is k, or its Gray code if m is a power of two and
    `gray` is set. With a list of angles, the symbol is the place in the list.
    """

    def __init__(
        self,
        levels: int | None = None,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
    ) -> None:
        listed = np.asarray([] if angles is None else angles, dtype=float)
        count = len(listed) if levels is None else levels
        if count not in range(2, MOST_LEVELS + 1):
            raise InputError(f"levels must be a whole number from 2 to {MOST_LEVELS}, not {count}")
        if not 0 < span <= 180:
            raise InputError(f"span must be above 0 and at most 180 degrees, not {span:g}")
        self.levels = int(count)
        self.is_power_of_two = self.levels & (self.levels - 1) == 0

        self._is_gray = gray and self.is_power_of_two
        symbols: np.ndarray = np.arange(self.levels, dtype=np.uint8)
        if len(listed):
            tilts = self._checked(listed)
        else:
            tilts = np.linspace(0, 180, self.levels, endpoint=False)
            if span < 180:
                tilts = np.linspace(-span / 2, span / 2, self.levels)
            if self._is_gray:
                symbols ^= symbols >> 1

        #: The tilt of each symbol, in [-90, 90).
        self.tilts = wrap_tilt(tilts)[symbols.argsort()]
        self._is_even = span == 180 and not len(listed)
        self._by_tilt = self.tilts.argsort().astype(np.uint8)
        rising = self.tilts[self._by_tilt]
        around = np.concatenate([rising[-1:] - 180, rising, rising[:1] + 180])
        self._edges = (around[:-1] + around[1:]) / 2

    def _checked(self, angles: np.ndarray) -> np.ndarray:
        if len(angles) != self.levels:
            raise InputError(f"{len(angles)} angles were given for {self.levels} levels")
        if not np.isfinite(angles).all():
            raise InputError("the angles must be finite")
        if len(np.unique(wrap_tilt(np.round(angles, 6)).round(6))) < self.levels:
            raise InputError("two of the angles are the same tilt; tilts repeat every 180 degrees")
        return angles

    @property
    def boundaries(self) -> np.ndarray:
        """The tilts at which the decision changes."""
        return np.sort(wrap_tilt(self._edges[1:]))

    def decide(self, tilt_deg: np.ndarray) -> np.ndarray:
        """The symbol of the nearest level. A NaN or an infinity counts as a tilt of 0."""
        if np.ndim(tilt_deg) == 1 and len(tilt_deg) > _STRETCH:
            starts = range(0, len(tilt_deg), _STRETCH)
            return np.concatenate([self.decide(tilt_deg[k : k + _STRETCH]) for k in starts])
        is_usable = abs(tilt_deg) < 1e6
        tilt = tilt_deg if is_usable.all() else np.where(is_usable, tilt_deg, 0)
        if self._is_even:
            # In narrow types, since this runs at the link's symbol rate.
            tilt = tilt * np.float32(self.levels / 180)
            level = np.floor(tilt + np.float32(0.5)).astype(np.int32)
            if self.is_power_of_two:
                level &= self.levels - 1
            else:
                level -= level // self.levels * self.levels
            symbols = level.astype(np.uint8)
            return symbols ^ (symbols >> 1) if self._is_gray else symbols
        return self._by_tilt.take(self._edges.searchsorted(wrap_tilt(tilt)) - 1, mode="wrap")


@cache
def even_alphabet(levels: int) -> Alphabet:
    """The alphabet of the framed link."""
    return Alphabet(levels)
