# SPDX-License-Identifier: GPL-3.0-or-later
"""From a method and its readings to the columns of a result."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...antenna import Measurement, with_noise
from ...files.tables.sweep import Sweep

Columns = dict[str, np.ndarray]


def true_angles(angle_deg: np.ndarray, options: argparse.Namespace) -> np.ndarray:
    return -angle_deg if options.reverse_angles else angle_deg


@dataclass(frozen=True, eq=False)
class Noise:
    """The rms error of each mean reading, NaN where it is not known, and how well it is known."""

    rms: np.ndarray
    freedom: np.ndarray | float = np.inf

    @classmethod
    def of_each(cls, sweep: Sweep, options: argparse.Namespace) -> "Noise | None":
        """From --noise, or from each reading's own repeats."""
        if options.noise is not None:
            return cls(options.noise / np.sqrt(np.maximum(sweep.repeats, 1)))
        if np.isnan(sweep.noise).all():
            return None
        return cls(sweep.noise, np.maximum(2 * (sweep.repeats - 1), 1))

    @classmethod
    def pooled(cls, sweeps: Sequence[Sweep], options: argparse.Namespace) -> "Noise | None":
        """For single readings, one sweep's after another's. One receiver took them all."""
        noise, repeats = (
            np.concatenate([getattr(sweep, name) for sweep in sweeps])
            for name in ("noise", "repeats")
        )
        repeats = np.maximum(repeats, 1)
        if options.noise is not None:
            return cls(options.noise / np.sqrt(repeats))
        if np.isnan(noise).all():
            return None
        freedom, parts = (repeats - 1).sum(axis=0), 2 if np.iscomplexobj(sweeps[0].readings) else 1
        with np.errstate(invalid="ignore"):
            variance = np.nansum(noise**2 * repeats * (repeats - 1), axis=0) / freedom
        return cls(np.sqrt(variance * (2 / parts) / repeats), np.maximum(parts * freedom, 1))


def measured(
    method: Callable[[np.ndarray], Measurement], readings: np.ndarray, noise: Noise | None
) -> Measurement:
    return with_noise(method, readings, noise.rms, noise.freedom) if noise else method(readings)


def all_readings(sweep: Sweep) -> np.ndarray:
    return np.array([sweep.complete(k) for k in range(len(sweep.angle_deg))])


def residual_column(residual_db: np.ndarray | None) -> Columns:
    return {} if residual_db is None else {"residual_db": residual_db}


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
