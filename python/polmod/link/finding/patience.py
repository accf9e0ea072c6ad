# SPDX-License-Identifier: GPL-3.0-or-later
"""Leaving alone what look after look has shown to be no link."""

from dataclasses import dataclass

from .places import Place, wrapped

_TRIES_IN_A_ROW, _LONGEST_REST = 2, 32
_FORGOTTEN_AFTER = 8  # looks that did not see it


@dataclass
class _Failure:
    place: Place
    rate: float
    samples: int
    tries: int = 1
    rest: int = 0
    unseen: int = 0

    def covers(self, place: Place, rate: float, samples: int) -> bool:
        """Whether nothing is new: no other band or rate, no more power, and no longer excerpt."""
        known = self.place
        return (
            bool(abs(wrapped(place.centre - known.centre)) < known.width / 2)
            and 0.5 < place.width / known.width < 2
            and place.level <= 1.5 * known.level
            and abs(rate - self.rate) <= 1e-3 * rate
            and samples <= 1.4 * self.samples
        )


class Patience:
    """Two unkeyed signals that overlap look keyed, and may stay for weeks."""

    def __init__(self) -> None:
        self._failures: list[_Failure] = []

    def begin_look(self) -> None:
        self._failures = [old for old in self._failures if old.unseen < _FORGOTTEN_AFTER]
        for old in self._failures:
            old.unseen += 1

    def allows(self, place: Place, rate: float, samples: int) -> bool:
        """Counts the try as a failure. Each rest is twice as long as the last."""
        old = next((old for old in self._failures if old.covers(place, rate, samples)), None)
        if old is None:
            self._failures.append(_Failure(place, rate, samples))
            return True
        old.unseen = 0
        if old.rest:
            old.rest -= 1
            return False
        old.tries += 1
        if old.tries > _TRIES_IN_A_ROW:
            old.rest = min(2 << min(old.tries - _TRIES_IN_A_ROW, 8), _LONGEST_REST)
        return True

    def forgive(self, place: Place) -> None:
        """It held a link."""
        self._failures = [
            old
            for old in self._failures
            if abs(wrapped(place.centre - old.place.centre)) > max(place.width, old.place.width)
        ]
