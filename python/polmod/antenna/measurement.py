# SPDX-License-Identifier: GPL-3.0-or-later
"""A measured polarisation, with what the method leaves open and how far noise may move it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..maths.polarisation import axial_ratio_db, jones_of_ellipse, stokes_of_jones
from ..maths.readout import LARGEST_AXIAL_RATIO_DB, describe_state
from .states import Polarisation

CONFIDENCE = 0.95
_TAILS = ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)


# Within this many standard errors of circular, an interval follows the Rice distribution.
_NEAR_POLE = 6


def sigmas_for(freedom: ArrayLike) -> np.ndarray:
    """The standard errors in half an interval, for a noise that is known this well."""
    from scipy.special import stdtrit

    return stdtrit(np.minimum(freedom, 1e9), _TAILS[1])


@cache
def _rice_limits() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """True distances from a pole in standard errors, and the limits of what is then measured."""
    from scipy.special import chndtrix

    true = np.linspace(0, 30, 301)
    # Its square is a non-central chi-square of two degrees of freedom.
    return true, np.sqrt(chndtrix(_TAILS[0], 2, true**2)), np.sqrt(chndtrix(_TAILS[1], 2, true**2))


@dataclass(frozen=True, eq=False)
class Measurement:
    state: Polarisation
    #: False if the method cannot know it. The state then holds an arbitrary choice.
    knows_sense: bool = True
    knows_tilt: bool = True
    #: Half the interval on the Poincaré sphere, in radians: [northward, eastward].
    margins: np.ndarray | None = None
    #: Without margins, the axial ratio in dB beyond which the sense reads linear.
    linear_db: float | None = None
    #: The interval of the ellipticity angle in degrees, where it is not even about the state.
    limits: np.ndarray | None = None
    #: For a method whose errors are far from linear: its own with_noise(), or None if it cannot.
    own_intervals: "Callable[[np.ndarray, ArrayLike, ArrayLike], Measurement | None] | None" = None

    def _ellipticity_limits(self, margin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """In degrees, and positive towards the measured hand."""
        from scipy.special import ndtri

        # Noise moves a state that is nearly circular away from the pole, whichever way it acts.
        true, lowest, highest = _rice_limits()
        error = np.maximum(margin / ndtri(_TAILS[1]), 1e-12)
        from_pole = np.radians(90 - 2 * abs(self.state.ellipticity_deg))
        seen = from_pole / error
        near, far = (
            error
            * np.where(seen > limit[-1], seen + true[-1] - limit[-1], np.interp(seen, limit, true))
            for limit in (highest, lowest)
        )
        even = 45 - np.degrees(np.maximum(far, from_pole)) / 2, 45 - np.degrees(near) / 2
        if self.limits is None:
            return even
        own = np.where(self.state.ellipticity_deg < 0, -self.limits[::-1], self.limits)
        least, most = np.where(from_pole < _NEAR_POLE * error, even, own)
        return least, most

    def _intervals(self, north: np.ndarray, east: np.ndarray) -> dict[str, np.ndarray]:
        least, most = self._ellipticity_limits(north)
        widest = np.minimum(np.maximum(most, -least), 45)
        with np.errstate(invalid="ignore", divide="ignore"):
            half = (
                np.degrees(np.arcsin(east / np.cos(np.radians(2 * self.state.ellipticity_deg)))) / 2
            )
        tilt = self.state.tilt_deg if self.knows_tilt else np.nan
        return {
            "axial_ratio_low_db": np.minimum(axial_ratio_db(widest), LARGEST_AXIAL_RATIO_DB),
            "axial_ratio_high_db": np.minimum(
                axial_ratio_db(np.maximum(least, 0)), LARGEST_AXIAL_RATIO_DB
            ),
            "tilt_low_deg": tilt - half,
            "tilt_high_deg": tilt + half,
        }

    def columns(self) -> dict[str, np.ndarray]:
        """tilt_deg, axial_ratio_db and sense and, given margins, the 95% intervals.

        What is not known is NaN or empty. An interval of tilt may run past +-90 degrees.
        """
        columns = describe_state(self.state.jones, linear_db=self.linear_db)
        if self.margins is not None:
            columns |= self._intervals(*self.margins)
            spans_hands = columns["axial_ratio_high_db"] >= LARGEST_AXIAL_RATIO_DB
            columns["sense"] = np.where(spans_hands, "linear", columns["sense"])
            is_open = np.isnan(columns["tilt_low_deg"]) & np.isfinite(self.margins[1])
            columns["tilt_deg"] = np.where(is_open, np.nan, columns["tilt_deg"])
        if not self.knows_sense:
            columns["sense"] = np.full(np.shape(columns["sense"]), "")
        if not self.knows_tilt:
            columns["tilt_deg"] = np.full(np.shape(columns["sense"]), np.nan)
        return columns


def with_noise(
    method: Callable[[np.ndarray], Measurement],
    readings: ArrayLike,
    noise: ArrayLike,
    freedom: ArrayLike = np.inf,
) -> Measurement:
    """Runs a method, and finds its margins from how it answers a nudge to each reading.

    The first axis of `readings` lists those that go into one result. `noise` is the rms error
    of a complex reading; a magnitude has half that power. `freedom` is the degrees of freedom
    with which the noise is known.
    """
    values = np.asarray(readings)
    errors = np.broadcast_to(noise, values.shape) / np.sqrt(2)
    if (errors < 0).any():
        raise InputError("the noise must be 0 or more")
    result = method(values)
    if result.own_intervals and (own := result.own_intervals(values, noise, freedom)):
        return own
    tilt, ellipticity = result.state.tilt_deg, result.state.ellipticity_deg
    point = stokes_of_jones(result.state.jones)
    axes = stokes_of_jones(
        np.array([jones_of_ellipse(tilt, ellipticity + 45), jones_of_ellipse(tilt + 45)])
    )

    step, variances = 0.01, np.zeros(axes.shape[:-1])
    for k in range(len(values)):
        for direction in (1, 1j) if np.iscomplexobj(values) else (1,):
            nudged = values.astype(np.result_type(values, float))
            nudged[k] += step * direction * np.nan_to_num(errors[k])
            moved = stokes_of_jones(method(nudged).state.jones) - point
            variances += ((axes * moved).sum(axis=-1) / step) ** 2
    variances = np.where(np.isnan(errors).any(axis=0), np.nan, variances)
    return replace(result, margins=np.sqrt(variances) * sigmas_for(freedom))
