# SPDX-License-Identifier: GPL-3.0-or-later
"""From a method and its readings to the columns of a result."""

import argparse
from collections.abc import Callable, Sequence

import numpy as np

from ...antenna import Measurement, with_noise
from ...files.sweep import Sweep

Columns = dict[str, np.ndarray]


def true_angles(angle_deg: np.ndarray, options: argparse.Namespace) -> np.ndarray:
    return -angle_deg if options.reverse_angles else angle_deg


def measured(
    method: Callable[[np.ndarray], Measurement],
    readings: np.ndarray,
    noise: np.ndarray,
    freedom: np.ndarray,
    options: argparse.Namespace,
) -> Measurement:
    """With intervals, if --noise is given or repeated rows show the noise."""
    if options.noise is not None:
        return with_noise(method, readings, options.noise)
    if np.isnan(noise).all():
        return method(readings)
    return with_noise(method, readings, noise, np.maximum(freedom, 1))


def measured_over_rolls(
    method: Callable[[np.ndarray], Measurement],
    sweeps: Sequence[Sweep],
    options: argparse.Namespace,
) -> Measurement:
    """For a method that takes every angle of single readings, one sweep after another."""
    readings = np.concatenate(
        [sweep.complete(k)[None, :, 0] for sweep in sweeps for k in range(len(sweep.angle_deg))]
    )
    noise, repeats = (
        np.concatenate([getattr(sweep, name) for sweep in sweeps]) for name in ("noise", "repeats")
    )
    # One receiver took them all, so their scatters are pooled.
    freedom = (repeats - 1).sum(axis=0)
    with np.errstate(invalid="ignore"):
        variance = np.nansum(noise**2 * repeats * (repeats - 1), axis=0) / freedom
    parts = 2 if np.iscomplexobj(readings) else 1
    return measured(
        method, readings, np.sqrt(variance * (2 / parts) / repeats), parts * freedom, options
    )


def rows_of(freq_hz: np.ndarray, labels: Columns, figures: Columns) -> Columns:
    """Flattens figures that are [label, frequency]."""
    columns = {
        "freq_hz": freq_hz,
        **{name: values[:, None] for name, values in labels.items()},
        **figures,
    }
    return dict(
        zip(columns, (v.ravel() for v in np.broadcast_arrays(*columns.values())), strict=True)
    )
