# SPDX-License-Identifier: GPL-3.0-or-later
"""The first format's payload as symbols. docs/formats.md gives the rules."""

import numpy as np

from ..maths.alphabet import even_alphabet
from ..polmod_python import FrameHeader, symbols_of

__all__ = ["frame_tilts", "symbols_of"]

_TAIL_TILT = 0.0


def frame_tilts(header: FrameHeader, data: bytes) -> np.ndarray:
    """Every symbol of the frame, in degrees."""
    payload = even_alphabet(header.levels).tilts[symbols_of(header, data)]
    return np.concatenate([header.opening(), payload, [_TAIL_TILT]], dtype=np.float32)
