# SPDX-License-Identifier: GPL-3.0-or-later
"""A signal's own polarisation, with the floor taken out. Arrays are [..., 2, 2]."""

import numpy as np
from numpy.typing import ArrayLike

from ..maths import coherency as maths
from ..maths.matrices import determinant, inverse, transform
from ..maths.polarisation import ellipse_of_jones, inner, normalise, orthogonal, wrap_tilt
from ..maths.readout import Columns, describe_reading, stokes_columns
from .signals import Signal
from .statistics import eigenvalues, whitener

_SIGMAS_95, _POINTS = 1.96, 32


def _tilt_doubt_deg(state: np.ndarray, floor: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The farthest tilt on a circle about the whitened state, which a polarised floor bends.

    It is NaN if the circle goes around a pole, so that any tilt is possible.
    """
    to_white = whitener(floor)
    centre = normalise(transform(to_white, state))
    around = np.exp(2j * np.pi * np.arange(_POINTS) / _POINTS).reshape(-1, *[1] * state.ndim)
    circle = centre + np.tan(radius)[..., None] * around * orthogonal(centre)
    tilts = ellipse_of_jones(transform(inverse(to_white), circle))[0]
    is_closed = abs(wrap_tilt(tilts - np.roll(tilts, 1, axis=0)).sum(axis=0)) < 90
    return np.where(
        is_closed, abs(wrap_tilt(tilts - ellipse_of_jones(state)[0])).max(axis=0), np.nan
    )


def read_over_floor(
    coherency: np.ndarray, floor: np.ndarray, looks: ArrayLike, scale: ArrayLike = 1.0
) -> tuple[Columns, Columns]:
    """The usual columns, and those of the tilt's interval and the Stokes parameters.

    Both matrices are calibrated. `scale` turns their difference into the signal's power.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        larger, smaller = eigenvalues(maths.seen_through(whitener(floor), coherency))
        own = (coherency - floor) * np.asarray(scale)[..., None, None]
        # For one wave the state relative to the floor is best, and needs only the floor's shape.
        is_mixed = smaller - 1 > np.maximum(0.05 * (larger - 1), 4 / np.sqrt(looks))
        state = np.where(
            is_mixed[..., None], maths.principal_state(own), maths.principal_state(coherency, floor)
        )
        dop = np.where(maths.total_power(own) > 0, maths.degree_of_polarisation(own), np.nan)
        magnified = inner(state, transform(inverse(floor), state)).real * np.sqrt(
            determinant(floor).real
        )
        spread = np.sqrt(larger * np.maximum(smaller, 1) / np.asarray(looks) / 2) / (
            larger - smaller
        )
        error = np.degrees(magnified * spread)
        is_polarised = (spread < 0.25) & ~(is_mixed & (dop < maths.LEAST_DOP))
        state = np.where(is_polarised[..., None], state, np.nan)
        columns = describe_reading(state, error)
        half = _tilt_doubt_deg(state, floor, _SIGMAS_95 * spread)
        columns |= {
            "power_dbfs": 10 * np.log10(maths.total_power(own)),
            "dop": dop,
        }
    interval = {
        "tilt_low_deg": columns["tilt_deg"] - half,
        "tilt_high_deg": columns["tilt_deg"] + half,
    }
    return columns, interval | stokes_columns(own)


def _kind_of(signal: Signal, dc_bin: float) -> str:
    if signal.is_line_at(dc_bin):
        return "dc"
    if signal.is_image:
        return "image"
    return "narrow" if signal.is_narrow else "wide"


def signal_columns(
    signals: list[Signal],
    freq_hz: np.ndarray,
    time_s: float,
    with_stokes: bool = False,
    dc_bin: float | None = None,
) -> Columns:
    """A row for each signal of a calibrated spectrum, whose bins lie at `freq_hz`.

    The radio's centre is the middle bin, unless `dc_bin` says otherwise.
    """

    def each(name: str, shape: tuple[int, ...] = ()) -> np.ndarray:
        return np.array([getattr(signal, name) for signal in signals]).reshape(-1, *shape)

    step = freq_hz[1] - freq_hz[0]
    usual, more = read_over_floor(
        each("coherency", (2, 2)) + 0j, each("floor", (2, 2)) + 0j, each("looks"), each("scale")
    )
    kinds = [
        _kind_of(signal, len(freq_hz) // 2 if dc_bin is None else dc_bin) for signal in signals
    ]
    return {
        "time_s": np.full(len(signals), time_s),
        "freq_hz": (freq_hz[0] + each("centre") * step).round(2),
        "bandwidth_hz": (each("width") * step).round(2),
        "snr_db": 10 * np.log10(each("snr")),
        **usual,
        "kind": np.array(kinds, dtype=str),
        **{name: values for name, values in more.items() if with_stokes or "tilt" in name},
    }
