# SPDX-License-Identifier: GPL-3.0-or-later
"""Directions on the sphere, and the frames in which a simulator gives a field's two parts."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError

#: From unit vectors to the two coordinates of a file's grid, in degrees or on a like scale.
#: The first goes round, as phi does, if the grid has a pole. It is then NaN at the pole.
Chart = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
_AT_POLE = 1e-7


def unit_vectors(theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def tangents(theta_deg: ArrayLike, phi_deg: ArrayLike) -> np.ndarray:
    """The unit vectors along theta and along phi, as [..., 2, (x, y, z)]."""
    along_theta = unit_vectors(np.add(theta_deg, 90), phi_deg)
    along_phi = unit_vectors(np.full(np.shape(theta_deg), 90), np.add(phi_deg, 90))
    return np.stack([along_theta, along_phi], axis=-2)


def polar_chart(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Phi and theta."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    off_axis = np.hypot(x, y)
    phi = np.where(off_axis > _AT_POLE, np.degrees(np.arctan2(y, x)), np.nan)
    return phi, np.degrees(np.arctan2(off_axis, z))


def polar_chart_about(axes: np.ndarray) -> Chart:
    """Phi and theta about other axes, which are the matrix's rows."""
    return lambda vectors: polar_chart(vectors @ axes.T)


def angles_of(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Theta, and phi from 0 up to 360."""
    phi, theta = polar_chart(vectors)
    return theta.round(9), (np.nan_to_num(phi).round(9) % 360).round(9)


def axes_of(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """Right-handed unit axes as rows: along x, towards y, and across both."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    z = np.cross(x, y)
    if not np.linalg.norm(z) > 1e-3 * np.linalg.norm(x) * np.linalg.norm(y):
        raise InputError("the two axes of its frame are zero or parallel; export it again")
    x, z = x / np.linalg.norm(x), z / np.linalg.norm(z)
    return np.array([x, np.cross(z, x), z])


def from_ludwig(fields: np.ndarray, phi_deg: np.ndarray) -> np.ndarray:
    """From Ludwig's third x and y to theta and phi."""
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    x, y = fields.T
    return np.stack([cos * x + sin * y, cos * y - sin * x], axis=-1)


def from_circular(fields: np.ndarray) -> np.ndarray:
    """From right-hand and left-hand parts to the two linear ones that they were made of."""
    return fields @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
