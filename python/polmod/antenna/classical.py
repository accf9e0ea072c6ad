# SPDX-License-Identifier: GPL-3.0-or-later
"""The four methods of IEEE Std 149, section 11.2. Magnitudes are linear, not in dB."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .levels import fit_pattern
from .measurement import Measurement
from .roll import power_pattern
from .states import Polarisation


def _of_pattern(tilt_deg: np.ndarray, depth: np.ndarray) -> Polarisation:
    return Polarisation.from_poincare(2 * tilt_deg, 2 * np.degrees(np.arctan(depth)))


def polarisation_pattern(
    angle_deg: ArrayLike,
    magnitudes: ArrayLike,
    noise: ArrayLike | None = None,
    freedom: ArrayLike = np.inf,
    repeats: ArrayLike = 1,
) -> Measurement:
    """From what a linear probe receives at each of its tilts. It cannot know the sense.

    With `noise` and `freedom`, as for with_noise(), it has intervals. Each magnitude may be the
    rms of `repeats` readings.
    """
    if noise is not None:
        fit = fit_pattern(angle_deg, magnitudes, noise, freedom, repeats)
        limits = np.arctan([fit.low, fit.high])
        north = 2 * abs(limits - np.arctan(fit.depth)).max(axis=0)
        return Measurement(
            _of_pattern(fit.tilt_deg, fit.depth),
            knows_sense=False,
            margins=np.array([north, fit.east]),
            limits=np.degrees(limits),
        )

    def with_intervals(
        readings: np.ndarray, error: ArrayLike, dof: ArrayLike
    ) -> Measurement | None:
        if not np.array_equal(abs(readings), np.abs(magnitudes)):
            return None
        return polarisation_pattern(angle_deg, magnitudes, error, dof)

    state = _of_pattern(*power_pattern(angle_deg, magnitudes))
    return Measurement(state, knows_sense=False, own_intervals=with_intervals)


def rotating_source(
    magnitudes: ArrayLike, samples_per_turn: float, start_deg: float | None = None
) -> Measurement:
    """From a pattern cut taken while a linear source spins: a result for each half turn.

    It cannot know the sense, nor the tilt unless `start_deg` is the source's at the first sample.
    """
    levels, count = np.ravel(magnitudes), int(np.ceil(samples_per_turn / 2))
    if not 6 <= samples_per_turn <= 2 * len(levels):
        raise InputError("the record needs half a turn or more, at six samples a turn or more")
    step = 360 / samples_per_turn
    halves = levels[: len(levels) // count * count].reshape(-1, count).T
    state = polarisation_pattern(step * np.arange(count), halves).state
    starts = (start_deg or 0) + step * count * np.arange(halves.shape[1])
    return Measurement(state.rotated(starts), knows_sense=False, knows_tilt=start_deg is not None)


def amplitude_components(
    at_0: ArrayLike,
    at_90: ArrayLike,
    at_45: ArrayLike,
    at_135: ArrayLike,
    right: ArrayLike | None = None,
    left: ArrayLike | None = None,
) -> Measurement:
    """From the magnitudes in four linear probes and, for the sense, two circular ones.

    Only the two probes of a pair need the same gain.
    """

    def contrast(first: ArrayLike, second: ArrayLike) -> np.ndarray:
        a, b = np.abs(first) ** 2, np.abs(second) ** 2
        with np.errstate(invalid="ignore"):
            return (a - b) / (a + b)

    if (right is None) != (left is None):
        raise InputError("give both circular magnitudes, or neither")
    s1, s2 = contrast(at_0, at_90), contrast(at_45, at_135)
    s3 = (
        np.sqrt(np.maximum(1 - s1**2 - s2**2, 0))
        if right is None or left is None
        else contrast(left, right)
    )
    return Measurement(
        Polarisation.from_stokes(np.stack(np.broadcast_arrays(s1, s2, s3), axis=-1)),
        right is not None,
    )


def phase_amplitude(first: ArrayLike, second: ArrayLike, basis: str = "linear") -> Measurement:
    """From the complex voltages of a balanced probe: (p, q), (45, 135) or (left, right)."""
    return Measurement(
        Polarisation.from_jones(np.stack(np.broadcast_arrays(first, second), axis=-1), basis)
    )
