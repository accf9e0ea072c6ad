# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation from two linear components, with the sense right (Dobbins, Jerauld and Hess).

Their roll runs clockwise as seen from the range antenna, against our angles.
"""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, SenseWarning
from ..maths.polarisation import normalise, power
from .classical import phase_amplitude
from .measurement import Measurement
from .roll import circular_parts
from .states import Polarisation

CONVENTIONS = ("+jwt", "-jwt")
# Nearer linear than this (26 dB), the probe's own ellipticity may decide the slope.
_CLEAR_HAND = 0.1


def calibration_option(h_angle_deg: float, v_angle_deg: float) -> int:
    """1 if the horn was turned +90 degrees, in our direction, from H to V; 2 if -90."""
    turn = (v_angle_deg - h_angle_deg + 180) % 360 - 180
    if abs(abs(turn) - 90) > 0.5:
        raise InputError(f"the horn's two angles must be 90 degrees apart, not {abs(turn):g}")
    return 1 if turn > 0 else 2


def _sign_of(option: int) -> int:
    if option not in (1, 2):
        raise InputError(f"the calibration option must be 1 or 2, not {option}")
    return 3 - 2 * option


def from_components(
    h: ArrayLike,
    v: ArrayLike,
    horn_h: ArrayLike = 1,
    horn_v: ArrayLike = 1,
    option: int = 1,
    convention: str = "+jwt",
) -> Measurement:
    """Methods A1 and A2. Tilt counts from the horn's direction at its H reading.

    For A2, `h` and `v` are the two ports' readings; for A1, the one probe's before and after
    its turn. `horn_h` and `horn_v` are the same readings of a linear horn aligned with each.
    A1 may leave them out, and `option` then says which way the probe turned.
    """
    if convention not in CONVENTIONS:
        raise InputError(f"the time convention must be +jwt or -jwt, not '{convention}'")
    if not (np.all(horn_h) and np.all(horn_v)):
        raise InputError("a reading of the horn is zero")
    p, q = np.divide(h, horn_h), _sign_of(option) * np.divide(v, horn_v)
    return phase_amplitude(p.conj(), q.conj()) if convention == "-jwt" else phase_amplitude(p, q)


def from_circular_levels(plus_db: ArrayLike, minus_db: ArrayLike, option: int = 1) -> Measurement:
    """From the levels of H + jV and H - jV. It cannot know the tilt."""
    ratio = 10 ** (_sign_of(option) * np.subtract(plus_db, minus_db) / 20)
    return Measurement(Polarisation.from_ratio(ratio, "circular"), knows_tilt=False)


def rephase(
    horn_h: ArrayLike, horn_v: ArrayLike, slant_h: ArrayLike, slant_v: ArrayLike
) -> np.ndarray:
    """A new `horn_v`, whose phase is set by a reading of the horn midway between H and V.

    That reading takes both ports at once, so a drift between the first two does not matter.
    """
    return np.abs(horn_v) * np.exp(1j * np.angle(np.multiply(horn_h, np.divide(slant_v, slant_h))))


def time_convention(distance_m: ArrayLike, readings: ArrayLike, freq_hz: float) -> str:
    """The receiver's convention, from readings as the range is lengthened in small steps."""
    distances, values = np.ravel(distance_m), np.ravel(readings)
    if not 2 <= len(distances) == len(values):
        raise InputError("the time convention needs a reading at each of two distances or more")
    order = distances.argsort()
    steps = 2 * np.pi * np.diff(distances[order]) * freq_hz / 299_792_458
    if steps.max() >= 0.9 * np.pi or steps.sum() < 0.1:
        raise InputError("the steps must be under 0.45 wavelengths each, and over 0.02 in all")
    slope = np.angle(values[order][1:] * values[order][:-1].conj()).sum() / steps.sum()
    if not 0.5 < abs(slope) < 1.5:
        raise InputError(f"the phase moved {abs(slope):.2f} times as far as the distance implies")
    return CONVENTIONS[int(slope > 0)]


def _handedness(angle_deg: ArrayLike, *ports: ArrayLike) -> np.ndarray:
    """From +1 for right to -1 for left, or NaN if the readings share no phase reference."""
    readings = np.stack(ports, axis=-1).astype(complex)
    right, left = circular_parts(angle_deg, readings)
    turns = np.exp(1j * np.radians(np.ravel(angle_deg)))
    misfit = power(
        readings - np.multiply.outer(turns, right) - np.multiply.outer(turns.conj(), left)
    )
    # Ports of opposite hands cancel each other's share, once they weigh the same.
    hands = power(normalise(np.stack([right, left], axis=-1))).mean(axis=-2)
    is_coherent = misfit.sum(axis=(0, -1)) < 0.05 * power(readings).sum(axis=(0, -1))
    return np.where(is_coherent, hands[..., 0] - hands[..., 1], np.nan)


def hand_from_roll(angle_deg: ArrayLike, *ports: ArrayLike) -> np.ndarray:
    """The hand of antenna and probe together, from uncalibrated readings under exp(+jwt).

    A phase that rises with our angle is right-hand. It is empty where the slope is unclear.
    """
    score = _handedness(angle_deg, *ports)
    return np.select([score > _CLEAR_HAND, score < -_CLEAR_HAND], ["right", "left"], "")


def warn_if_hand_differs(state: Polarisation, angle_deg: ArrayLike, *ports: ArrayLike) -> None:
    """Checks a result, as [frequency] or [angle, frequency], against the slope of the phase."""
    slope = hand_from_roll(angle_deg, *ports)
    s3 = state.stokes[..., 3]
    s3 = s3.mean(axis=0) if s3.ndim > slope.ndim else s3
    is_clear = (slope != "") & (abs(s3) > _CLEAR_HAND)
    differs = is_clear & ((slope == "left") != (s3 > 0))
    if differs.sum() > is_clear.sum() / 2:
        warnings.warn(
            f"the phase's slope with roll shows the other hand at {differs.sum()} of "
            f"{differs.size} frequencies; "
            "check the direction of the angles, here and in the calibration",
            SenseWarning,
            stacklevel=2,
        )
