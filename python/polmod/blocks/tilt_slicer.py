# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding symbols."""

from collections.abc import Sequence

import numpy as np
import pmt

from ..maths.alphabet import MOST_LEVELS, Alphabet, even_alphabet
from ..polmod_python import integer_tags, size_output_buffers
from .base import PythonBlock

_LEVELS = pmt.intern("levels")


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
        places, levels = integer_tags(self.gateway, count, _LEVELS)
        changes = np.diff(levels, prepend=0) != 0
        for until, wanted in zip(places[changes], levels[changes].tolist(), strict=True):
            if 2 <= wanted <= MOST_LEVELS and even_alphabet(wanted) is not self.alphabet:
                self._before_tags = self._before_tags or self.alphabet
                symbols[done:until] = self.alphabet.decide(tilts[done:until])
                self.alphabet, done = even_alphabet(wanted), until
        symbols[done:count] = self.alphabet.decide(tilts[done:count])
        self.consume_each(count)
        return count
