# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding symbols."""

from collections.abc import Sequence

import numpy as np

from ..maths.alphabet import Alphabet
from ..polmod_python import size_output_buffers
from .base import PythonBlock


class tilt_slicer(PythonBlock):
    """Gives the symbol of the level nearest to each tilt, wrapping at +-90 degrees.

    The arguments are those of Alphabet. A NaN counts as a tilt of 0.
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

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(input_items[0]), len(output_items[0]))
        output_items[0][:count] = self.alphabet.decide(input_items[0][:count])
        self.consume_each(count)
        return count
