# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a wave held still during a capture."""

from dataclasses import dataclass

import numpy as np

from ...maths import coherency
from ...maths.matrices import adjugate
from ..capture import Capture

#: The rms wander, as an angle between linear waves, that a standard is allowed.
STEADY_DEG = 1.0
_FEWEST_PARTS = 4


@dataclass(frozen=True, eq=False)
class Motion:
    """Each field has a value for each bin."""

    is_moving: np.ndarray
    #: The rms separation of the capture's parts from their mean.
    wander_deg: np.ndarray
    #: How far the phase between the channels ranged, or NaN if their levels moved as well.
    phase_deg: np.ndarray

    @classmethod
    def of(cls, capture: Capture, matrices: np.ndarray | None = None) -> "Motion":
        """With `matrices`, the wave is judged as they correct it."""
        bins = capture.coherency.size // 4
        if capture.parts is None or len(capture.parts) < _FEWEST_PARTS:
            return cls(np.zeros(bins, dtype=bool), np.zeros(bins), np.full(bins, np.nan))
        raw = capture.parts.reshape(len(capture.parts), bins, 2, 2)
        parts = raw if matrices is None else coherency.seen_through(adjugate(matrices), raw)
        points = _on_sphere(parts)
        spread = _squared(points - points.mean(axis=0)).mean(axis=0)
        wander = np.degrees(np.sqrt(spread)) / 2
        # The fewer the parts, the less surely their noise is known.
        margin = 10 ** (1 + 5 / (len(parts) - 2))
        is_clear = spread > margin * _noise(parts, points, capture.part_samples)
        return cls(is_clear & (wander > STEADY_DEG), wander, _phase_range_deg(raw))

    def cause(self, index: int) -> str:
        if np.isnan(self.phase_deg[index]):
            return (
                f"the polarisation wandered by {self.wander_deg[index]:.1f}° rms, so the antenna "
                "moved, or the wave carries data"
            )
        return (
            f"the phase between the channels moved by {self.phase_deg[index]:.0f}°, so the radio "
            "drifts; share its oscillator, or use --reference"
        )


def _squared(vectors: np.ndarray) -> np.ndarray:
    return np.square(vectors).sum(axis=-1)


def _on_sphere(parts: np.ndarray) -> np.ndarray:
    vectors = coherency.stokes(parts)[..., 1:]
    return vectors / np.sqrt(_squared(vectors) + 1e-300)[..., None]


def _noise(parts: np.ndarray, points: np.ndarray, samples: float) -> np.ndarray:
    """The variance that noise gives a part's place on the sphere.

    Second differences have six times it, and their median sees neither a drift nor a step.
    Only a fast spin fools them, and there the parts' own degree of polarisation sets a limit.
    """
    seen = np.median(_squared(np.diff(points, 2, axis=0)), axis=0) / (6 * np.log(2))
    if samples < 8:
        return seen
    dop = np.median(coherency.degree_of_polarisation(parts), axis=0)
    return np.fmin(seen, 10 * np.radians(2 * coherency.state_error_deg(dop, samples)) ** 2)


def _phase_range_deg(parts: np.ndarray) -> np.ndarray:
    points = _on_sphere(parts)
    spreads = points.var(axis=0)
    phases = np.unwrap(np.angle(parts[..., 1, 0]), axis=0)
    # The parts' centres span a part less than the capture.
    whole = np.degrees(np.ptp(phases, axis=0)) * len(parts) / (len(parts) - 1)
    latitudes = np.arcsin(points[..., 0].clip(-1, 1))
    # A linear antenna that turns through an axis flips the phase, and does not sweep it.
    is_gradual = abs(np.diff(phases, axis=0)).max(axis=0) < 2.5
    is_phase = is_gradual & (latitudes.var(axis=0) < 0.1 * spreads.sum(axis=-1))
    return np.where(is_phase, whole, np.nan)
