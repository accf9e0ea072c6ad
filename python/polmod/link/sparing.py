# SPDX-License-Identifier: GPL-3.0-or-later
"""Keying a host so that one antenna hears nothing of it."""

import math
from dataclasses import dataclass

import numpy as np

from ..calibration.standards import Standard
from ..errors import InputError
from ..polmod_python import MARK_STATE, MARK_SYMBOLS
from .modes import Mode

USUAL_DEPTH_DB, LEAST_DEPTH_DB, MOST_DEPTH_DB = 10.0, 3.0, 30.0

#: The states before each frame, by which a receiver knows that the host was spared.
MARK = np.full(MARK_SYMBOLS, MARK_STATE, dtype=np.complex64)


@dataclass(frozen=True)
class Sparing:
    """The spared antenna's p and q, and how far the keyed part lies under the whole."""

    state: list[complex]
    depth_db: float

    @classmethod
    def of(cls, state: object, depth_db: float = USUAL_DEPTH_DB) -> "Sparing":
        """`state` is a tilt in degrees, rhcp, lhcp, or tilt:axial_ratio_db:hand."""
        if not LEAST_DEPTH_DB <= depth_db <= MOST_DEPTH_DB:
            limits = f"from {LEAST_DEPTH_DB:g} to {MOST_DEPTH_DB:g} dB"
            raise InputError(f"the depth must be {limits}, not {depth_db:g}")
        try:
            jones = Standard.of(state).jones
        except (ValueError, TypeError, InputError):
            jones = np.empty(0)
        if jones.size != 2 or not np.isfinite(jones).all():
            raise InputError(
                f"'{state}' is not a state to spare; give a tilt in degrees, rhcp, lhcp, "
                "or tilt:axial_ratio_db:hand such as 30:6:right"
            )
        return cls([complex(part) for part in jones.ravel()], depth_db)

    @property
    def loss_db(self) -> float:
        """By which that antenna hears the host weaker."""
        return -10 * math.log10(1 - 10 ** (-self.depth_db / 10))


def check_can_spare(mode: Mode) -> None:
    if mode.sphere:
        raise InputError("only tilts can spare an antenna; leave out --sphere or --spare")
    if mode.pulse:
        raise InputError("a pulse changes what every antenna hears; leave out --pulse or --spare")
