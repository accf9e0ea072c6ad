# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation states. A Jones vector is (Ep, Eq) on the last axis; a ratio is Eq/Ep."""

import numpy as np
from numpy.typing import ArrayLike


def power(values: np.ndarray) -> np.ndarray:
    return values.real**2 + values.imag**2


def normalise(jones: np.ndarray) -> np.ndarray:
    """Scales Jones vectors to unit power. A zero vector becomes NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return jones * (1 / np.hypot(abs(jones[..., :1]), abs(jones[..., 1:])))


def jones_of_ellipse(tilt_deg: ArrayLike, ellipticity_deg: ArrayLike = 0.0) -> np.ndarray:
    tilt, ellipticity = np.radians(tilt_deg), np.radians(ellipticity_deg)
    major, minor = np.cos(ellipticity), 1j * np.sin(ellipticity)
    cos, sin = np.cos(tilt), np.sin(tilt)
    return np.stack([major * cos - minor * sin, major * sin + minor * cos], axis=-1)


def jones_of_ratio(ratio: ArrayLike) -> np.ndarray:
    """Unit Jones vectors. An infinite ratio is a wave along q."""
    ratio = np.asarray(ratio, dtype=complex)
    along_q = np.isinf(ratio)
    return normalise(np.stack([~along_q, np.where(along_q, 1, ratio)], axis=-1))


def ratio_of_jones(jones: np.ndarray) -> np.ndarray:
    p, q = jones[..., 0], jones[..., 1]
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where((p == 0) & (q != 0), np.inf, q / p)[()]


def stokes_of_jones(jones: np.ndarray) -> np.ndarray:
    """The point (s1, s2, s3) of the Poincaré sphere. Left-hand is s3 > 0."""
    unit = normalise(jones)
    p, q = unit[..., 0], unit[..., 1]
    cross = 2 * q * p.conj()
    return np.stack([power(p) - power(q), cross.real, cross.imag], axis=-1)


def jones_of_stokes(vectors: np.ndarray) -> np.ndarray:
    """The unit state of each (Q, U, V) on the first axis. No vector at all gives p."""
    q, u, v = vectors.astype(float)
    strong, cross = np.sqrt(q**2 + u**2 + v**2) + abs(q) + 1e-300, u + 1j * v
    return normalise(np.moveaxis(np.where(q >= 0, [strong, cross], [cross.conj(), strong]), 0, -1))


def orthogonal(jones: np.ndarray) -> np.ndarray:
    return jones[..., ::-1].conj() * [-1, 1]


def wrap_tilt(degrees: ArrayLike) -> np.ndarray:
    """Brings tilts, or differences of tilts, into [-90, 90)."""
    degrees = np.asarray(degrees)
    # Rounding can take a value just under 90 to just under -90.
    return np.maximum(degrees - 180 * np.floor((degrees + 90) / 180), -90)


def ellipse_of_jones(jones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tilt and ellipticity angle in degrees. Left-hand ellipticity is positive."""
    s1, s2, s3 = np.moveaxis(stokes_of_jones(jones), -1, 0)
    tilt = wrap_tilt(np.degrees(np.arctan2(s2, s1)) / 2)
    return tilt, np.degrees(np.arctan2(s3, np.hypot(s1, s2))) / 2


def axial_ratio_db(ellipticity_deg: ArrayLike) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return abs(20 * np.log10(np.tan(np.radians(np.abs(ellipticity_deg)))))


def ellipticity_of_axial_ratio(decibels: ArrayLike) -> np.ndarray:
    """The size of the ellipticity angle in degrees; the hand gives its sign."""
    return np.degrees(np.arctan(10 ** (-np.asarray(decibels) / 20)))


def mirror_tilt(jones: np.ndarray) -> np.ndarray:
    """Negates the tilt, and keeps the hand."""
    return jones.conj() * [1, -1]


def wedge(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The determinant of two Jones vectors, which is zero if they are the same state."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def inner(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0].conj() * b[..., 0] + a[..., 1].conj() * b[..., 1]


def separation_deg(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Half the arc between two states on the sphere: for linear waves, the angle between."""
    return np.degrees(np.arctan2(abs(wedge(a, b)), abs(inner(a, b))))
