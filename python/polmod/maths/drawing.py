# SPDX-License-Identifier: GPL-3.0-or-later
"""The shapes that the live display and the plots share."""

import numpy as np

from .polarisation import jones_of_stokes, stokes_of_jones

_AZIMUTH, _ELEVATION = np.radians(35), np.radians(20)
_VIEW = np.array(
    [
        [-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0],
        [
            -np.sin(_ELEVATION) * np.cos(_AZIMUTH),
            -np.sin(_ELEVATION) * np.sin(_AZIMUTH),
            np.cos(_ELEVATION),
        ],
        [
            np.cos(_ELEVATION) * np.cos(_AZIMUTH),
            np.cos(_ELEVATION) * np.sin(_AZIMUTH),
            np.sin(_ELEVATION),
        ],
    ]
)
_TURN = np.linspace(0, 2 * np.pi, 97)
_LANDMARKS = {
    "0°": (1, 0, 0),
    "45°": (0, 1, 0),
    "90°": (-1, 0, 0),
    "-45°": (0, -1, 0),
    "left": (0, 0, 1),
    "right": (0, 0, -1),
}


def ellipse_path(jones: np.ndarray) -> np.ndarray:
    """(p, q) through one cycle. With q drawn upwards the wave comes towards the viewer."""
    return (jones[:, None] * np.exp(1j * _TURN)).real


def arrow_on(jones: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the field is weakest, and its direction of travel there."""
    field = jones * 1j * np.exp(-0.5j * np.angle(jones @ jones))
    return field.real, (1j * field).real


def on_sphere(jones: np.ndarray) -> np.ndarray:
    """(across, up, towards the viewer) on the first axis."""
    return np.moveaxis(stokes_of_jones(jones) @ _VIEW.T, -1, 0)


def state_at(across: float, up: float) -> np.ndarray:
    """The inverse of on_sphere(). Beyond the outline, a point goes on round the far side."""
    radius = float(np.hypot(across, up))
    within = min(radius, max(2 - radius, 0))
    towards = np.copysign(np.sqrt(1 - within**2), 1 - radius)
    scale = within / radius if radius else 0.0
    return jones_of_stokes(_VIEW.T @ [across * scale, up * scale, towards])


def sphere_lines() -> tuple[np.ndarray, np.ndarray]:
    """The outline and three great circles as (across, up): in front, and behind. NaN breaks."""
    cos, sin, zero = np.cos(_TURN), np.sin(_TURN), np.zeros_like(_TURN)
    circles = [_VIEW @ np.roll([cos, sin, zero], axis, axis=0) for axis in range(3)]
    gap = np.full((3, 1), np.nan)
    points = np.hstack(
        [part for line in [np.array([cos, sin, zero]), *circles] for part in (line, gap)]
    )
    return np.where(points[2] >= 0, points[:2], np.nan), np.where(points[2] < 0, points[:2], np.nan)


def sphere_labels() -> dict[str, np.ndarray]:
    return {
        name: (place := _VIEW[:2] @ point) * (1 + 0.22 / np.hypot(*place))
        for name, point in _LANDMARKS.items()
    }
