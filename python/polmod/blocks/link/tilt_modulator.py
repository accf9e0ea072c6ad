# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols to a wave."""

from collections.abc import Sequence

import numpy as np
from gnuradio import digital, gr

from ...maths.alphabet import Alphabet
from ...polmod_python import tilt_rotator
from ..support.wiring import channel_ports


class tilt_modulator(gr.hier_block2):
    """Turns symbols, one a byte, into the p and q components of a linear wave.

    The alphabet is tilt_slicer's; a byte that is none of its symbols is sent as silence.
    With `host`, a second input is the signal whose polarisation is turned. `transition` is
    the share of each symbol spent turning.
    """

    def __init__(
        self,
        levels: int | None = None,
        samples_per_symbol: float = 1,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
        transition: float = 0.0,
        host: bool = False,
    ) -> None:
        sizes = [gr.sizeof_char, gr.sizeof_gr_complex][: 1 + host]
        inputs = gr.io_signature.makev(len(sizes), len(sizes), sizes)
        super().__init__("tilt_modulator", inputs, channel_ports())
        self._tilts = digital.chunks_to_symbols_bf([0.0] * 256)
        self.set_alphabet(levels, span, angles, gray)

        rotator = tilt_rotator(samples_per_symbol, transition)
        self.connect(self, self._tilts, rotator, self)
        self.connect((rotator, 1), (self, 1))
        if host:
            self.connect((self, 1), (rotator, 1))

    def set_alphabet(
        self,
        levels: int | None = None,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        gray: bool = True,
    ) -> None:
        self.alphabet = Alphabet(levels, span, angles, gray)
        table = np.full(256, np.nan)
        table[: self.alphabet.levels] = self.alphabet.tilts
        self._tilts.set_symbol_table(table.tolist())
