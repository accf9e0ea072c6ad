# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding symbols."""

from collections.abc import Iterator, Sequence

import numpy as np
import pmt

from ...maths.alphabet import MOST_LEVELS, Alphabet, even_alphabet
from ...polmod_python import integer_tags, size_output_buffers
from ..support.base import PythonBlock

LEVELS = pmt.intern("levels")


def changes_of_levels(block: PythonBlock, count: int) -> Iterator[tuple[int, int]]:
    """The places and values of a block's next `levels` tags, without those that repeat."""
    places, levels = integer_tags(block.gateway, count, LEVELS)
    changes = np.diff(levels, prepend=0) != 0
    return zip(places[changes].tolist(), levels[changes].tolist(), strict=True)


class tilt_slicer(PythonBlock):
    """Gives the symbol of the level nearest to each tilt, wrapping at +-90 degrees.

    The arguments are those of Alphabet. A NaN counts as a tilt of 0. A `levels` tag, such as
    frame_sync leaves, changes to that many even levels from its own item on.
    """

    def __init__(
        self,
        levels: int | None = None,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
    ) -> None:
        super().__init__("tilt_slicer", [np.float32], [np.uint8])
        self.set_alphabet(levels, span, angles, gray)
        size_output_buffers(self.gateway)

    def set_alphabet(
        self,
        levels: int | None = None,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
    ) -> None:
        self.alphabet = Alphabet(levels, span, angles, gray)
        self._before_tags: Alphabet | None = None

    def restart(self) -> None:
        self.alphabet, self._before_tags = self._before_tags or self.alphabet, None

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(input_items[0]), len(output_items[0]))
        tilts, symbols, done = input_items[0], output_items[0], 0
        for until, wanted in changes_of_levels(self, count):
            if 2 <= wanted <= MOST_LEVELS and even_alphabet(wanted) is not self.alphabet:
                self._before_tags = self._before_tags or self.alphabet
                symbols[done:until] = self.alphabet.decide(tilts[done:until])
                self.alphabet, done = even_alphabet(wanted), until
        symbols[done:count] = self.alphabet.decide(tilts[done:count])
        self.consume_each(count)
        return count
