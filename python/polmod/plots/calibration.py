# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_cal.py --plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..calibration import Calibration
from ..calibration.reading import Reading, rms
from ..maths.error_model import terms_of_matrix
from ..maths.polarisation import ellipse_of_jones
from ..units import format_si
from .figure import AFTER, BEFORE, IDEAL, figure, frequency_axis, legend_below


def plot_calibration(calibration: Calibration, readings: Sequence[Reading], path: str) -> None:
    freqs = readings[0].freq_hz
    is_swept = freqs is not None and len(freqs) > 1
    raw = np.array([reading.states for reading in readings])
    corrected = np.array([reading.corrected(calibration) for reading in readings])
    before, after = (
        np.array([r.tilt_error(s) for r, s in zip(readings, states, strict=True)])
        for states in (raw, corrected)
    )
    middle = raw.shape[1] // 2

    with figure(path, 10, 7.6 if is_swept else 4.1) as drawing:
        axes = drawing.subplots(1 + is_swept, 2).ravel()
        where = "" if freqs is None else f" at {format_si(freqs[middle])}"
        _states(axes[0], readings, raw[:, middle], corrected[:, middle], where)
        _errors(axes[1], readings, before[:, middle], after[:, middle], where)
        if freqs is not None and is_swept:
            _terms(axes[2], freqs, calibration.matrix(freqs))
            spare = [not reading.used for reading in readings]
            _band(axes[3], freqs, calibration, before, after[spare])


def _states(
    axes: Any, readings: Sequence[Reading], raw: np.ndarray, corrected: np.ndarray, where: str
) -> None:
    ideal = np.array([reading.standard.jones for reading in readings if reading.used])
    axes.plot(*ellipse_of_jones(raw), "o", color=BEFORE, markersize=4, label="uncorrected")
    axes.plot(*ellipse_of_jones(corrected), "o", color=AFTER, markersize=4, label="corrected")
    axes.plot(
        *ellipse_of_jones(ideal),
        "s",
        color=IDEAL,
        markersize=10,
        fillstyle="none",
        label="standards",
    )
    axes.set(
        xlim=(-95, 95), ylim=(-47, 47), xticks=range(-90, 91, 45), title=f"Polarisations{where}"
    )
    axes.set(xlabel="tilt (°)", ylabel="ellipticity (°), left-hand up")
    legend_below(axes)


def _errors(
    axes: Any, readings: Sequence[Reading], before: np.ndarray, after: np.ndarray, where: str
) -> None:
    tilts = ellipse_of_jones(np.array([reading.standard.jones for reading in readings]))[0]
    order = tilts.argsort()
    axes.plot(tilts[order], before[order], "o-", color=BEFORE, markersize=4, label="uncorrected")
    axes.plot(tilts[order], after[order], "o-", color=AFTER, markersize=4, label="corrected")
    axes.set(xlim=(-95, 95), xticks=range(-90, 91, 45), title=f"Tilt error{where}")
    axes.set(xlabel="true tilt (°)", ylabel="error (°)")
    legend_below(axes)


def _terms(axes: Any, freq_hz: np.ndarray, matrices: np.ndarray) -> None:
    unit = frequency_axis(axes, freq_hz)
    for name, term in zip(("e00", "e11", "Δe"), terms_of_matrix(matrices), strict=True):
        axes.plot(freq_hz / unit, 20 * np.log10(np.clip(abs(term), 1e-5, 1e5)), label=name)
    axes.set(ylabel="magnitude (dB)", title="Error terms")
    legend_below(axes)


def _band(
    axes: Any, freq_hz: np.ndarray, calibration: Calibration, before: np.ndarray, spare: np.ndarray
) -> None:
    unit = frequency_axis(axes, freq_hz)
    curves = [("uncorrected", BEFORE, before.T)]
    if len(spare):
        curves.append(("corrected, other angles", AFTER, spare.T))
    if calibration.check_errors_deg is not None and not calibration.renewed:
        curves.append(("standards left out in turn", IDEAL, calibration.check_errors_deg))
    for label, colour, errors in curves:
        axes.semilogy(
            freq_hz / unit,
            np.maximum([rms(row) for row in errors], 1e-4),
            color=colour,
            label=label,
        )
    axes.set(ylabel="rms error (°)", title="Error over the band")
    legend_below(axes)
