# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation against frequency, with its ellipse and its path on the Poincaré sphere."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..antenna import Polarisation
from ..maths import drawing
from ..maths.polarisation import wrap_tilt
from ..units import format_si
from .figure import IDEAL, figure, frequency_axis, legend_below
from .hands import key_to_hands, mark_axial_ratio, plot_by_hand

_MOST_CURVES, _MOST_BARS, _POLAR_RANGE_DB = 8, 60, 40
_DIFFERENCES = {
    "axial_ratio_difference_db": "axial ratio less\nthe reference (dB)",
    "tilt_difference_deg": "tilt less\nthe reference (°)",
}

Columns = Mapping[str, np.ndarray]
#: A probe's angles, its levels as [angle, frequency], and the frequencies.
Polar = tuple[np.ndarray, np.ndarray, np.ndarray]


def _curves(columns: Columns, across: str) -> dict[str, Columns]:
    for name, pattern in (("antenna", "{}"), ("angle_deg", "roll {:g}°")):
        if name in columns and name != across:
            keys = np.unique(columns[name])
            shown = keys[:: -(-len(keys) // _MOST_CURVES)]
            return {
                pattern.format(key).replace("$", r"\$").lstrip("_"): {
                    n: v[columns[name] == key] for n, v in columns.items()
                }
                for key in shown
            }
    return {"": columns}


def _along(axes: Any, across: np.ndarray, curve: Columns, name: str, colour: str) -> None:
    stem, _, unit = name.rpartition("_")
    jump = 90 if name == "tilt_deg" else np.inf
    plot_by_hand(axes, across, curve[name], curve["sense"], colour, jump)
    if f"{stem}_low_{unit}" in curve:
        low, high = curve[f"{stem}_low_{unit}"], curve[f"{stem}_high_{unit}"]
        if len(across) > _MOST_BARS:
            axes.fill_between(across, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            ends = np.fmax([curve[name] - low, high - curve[name]], 0)
            axes.errorbar(
                across, curve[name], ends, fmt="none", ecolor=colour, capsize=3, linewidth=1
            )
    if (other := curve.get(f"reference_{name}")) is not None:
        other = np.where(abs(np.diff(other, append=np.nan)) > jump, np.nan, other)
        marker = "s" if len(across) == 1 else ""
        axes.plot(across, other, color=colour, alpha=0.3, linewidth=5, marker=marker, markersize=12)


def _sphere(axes: Any) -> None:
    for line, alpha in zip(drawing.sphere_lines(), (0.7, 0.2), strict=True):
        axes.plot(*line, color=IDEAL, alpha=alpha, linewidth=0.8)
    for name, place in drawing.sphere_labels().items():
        axes.text(*place, name, ha="center", va="center")
    axes.set(aspect=1, xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), title="Poincaré sphere (pale is behind)")
    axes.set_axis_off()


def _polar(axes: Any, polar: Polar, columns: Columns) -> None:
    """The readings at the first, middle and last frequency, and the ellipses that were fitted."""
    angles, levels, freqs = polar
    around, lowest = np.linspace(0, 360, 1441), -10.0
    for count, k in enumerate(sorted({0, len(freqs) // 2, len(freqs) - 1})):
        minor = 10 ** (-columns["axial_ratio_db"][k] / 10)

        def shape(angle_deg: np.ndarray, k: int = k, minor: float = minor) -> np.ndarray:
            along = (
                np.cos(np.radians(wrap_tilt(angle_deg - np.nan_to_num(columns["tilt_deg"][k]))))
                ** 2
            )
            return along + minor * (1 - along)

        powers = levels[:, k] ** 2
        scale = np.median(powers / shape(angles)) if np.isfinite(minor) else powers.max()
        points, fit = (
            10 * np.log10(np.maximum(values, 10 ** (-_POLAR_RANGE_DB / 10)))
            for values in (powers / (scale or 1), shape(around))
        )
        axes.plot(np.radians(around), fit, color=f"C{count}", linewidth=1)
        axes.plot(
            np.radians(angles),
            points,
            "o",
            color=f"C{count}",
            markersize=4,
            label=format_si(freqs[k]),
        )
        lowest = np.fmin.reduce([lowest, *points, *fit])
    centre = 5 * np.floor(lowest / 5 - 0.5)
    axes.set(rlim=(centre, 3), title="Readings and their fit (dB)")
    axes.set_rticks(np.arange(0, centre, -5 if centre > -25 else -10))
    legend_below(axes)


def _shapes(ellipse: Any, sphere: Any, curve: Columns, label: str, colour: str) -> None:
    known = np.isfinite(curve["axial_ratio_db"])
    senses = curve["sense"][known]
    # A circle has no tilt, and needs none.
    tilts = np.where(
        curve["axial_ratio_db"] < 0.1, np.nan_to_num(curve["tilt_deg"]), curve["tilt_deg"]
    )[known]
    states = Polarisation.from_ellipse(
        tilts, curve["axial_ratio_db"][known], np.where(senses == "", "left", senses)
    ).jones
    if not len(states):
        return
    middle = len(states) // 2
    freq = float(f"{curve['freq_hz'][known][middle]:.7g}")
    text = f"{label} {format_si(freq) if np.isfinite(freq) else ''} {senses[middle]}".strip()
    ellipse.plot(
        *drawing.ellipse_path(states[middle]),
        color=colour,
        label=text,
    )
    if senses[middle] in ("left", "right") and np.isfinite(states[middle]).all():
        at, towards = drawing.arrow_on(states[middle])
        ellipse.annotate(
            "",
            at + 0.05 * towards,
            at,
            arrowprops={"arrowstyle": "-|>", "color": colour, "mutation_scale": 16},
        )
    if sphere is None:
        return
    across, up, near = drawing.on_sphere(states[senses != ""])
    for here, alpha in ((near >= 0, 1), (near < 0, 0.4)):
        sphere.plot(across[here], up[here], "o", color=colour, alpha=alpha, markersize=5)


def plot_polarisation(columns: Columns, path: str, polar: Polar | None = None) -> None:
    """One frequency at several rolls is drawn against the roll."""
    is_roll = len(set(columns["freq_hz"])) == 1 and len(set(columns.get("angle_deg", ()))) > 1
    across, is_compared = "angle_deg" if is_roll else "freq_hz", "reference_tilt_deg" in columns
    with figure(path, 10, 10.5 if is_compared else 8) as picture:
        grid = picture.add_gridspec(
            2 + is_compared, 2, width_ratios=[3, 2], height_ratios=[2, 2, 1][: 2 + is_compared]
        )
        ratio, ellipse, tilt = (picture.add_subplot(grid[k]) for k in range(3))
        last = picture.add_subplot(grid[3], projection="polar" if polar else None)
        differences = {
            name: picture.add_subplot(grid[4 + k], ylabel=label)
            for k, (name, label) in enumerate(_DIFFERENCES.items() if is_compared else ())
        }
        places = np.nan_to_num(columns[across])
        for axes in (ratio, tilt, *differences.values()):
            unit = 1.0 if is_roll else frequency_axis(axes, places)
            if is_roll:
                axes.set_xlabel("roll (°)")
        for count, (label, curve) in enumerate(_curves(columns, across).items()):
            colour, here = f"C{count}", np.nan_to_num(curve[across]) / unit
            _along(ratio, here, curve, "axial_ratio_db", colour)
            _along(tilt, here, curve, "tilt_deg", colour)
            for name, axes in differences.items():
                plot_by_hand(axes, here, curve[name], curve["sense"], colour)
            _shapes(ellipse, None if polar else last, curve, label, colour)
        if polar:
            _polar(last, polar, columns)
        else:
            _sphere(last)

        key_to_hands(ratio, columns["sense"][np.isfinite(columns["axial_ratio_db"])])
        shown = [
            columns.get(f"{start}axial_ratio{end}_db", ())
            for start, end in (("", ""), ("reference_", ""), ("", "_high"))
        ]
        mark_axial_ratio(
            ratio, np.concatenate(shown), 1.5 * np.fmax.reduce(np.concatenate(shown[:2]), initial=0)
        )
        if "axial_ratio_low_db" in columns:
            ratio.plot([], [], "|", color=IDEAL, markersize=10, label="95% interval")
        if is_compared:
            ratio.plot([], [], color=IDEAL, alpha=0.3, linewidth=5, label="reference")
        legend_below(ratio, 5)
        ratio.set_title("Axial ratio")
        tilt.set(ylabel="tilt (°)", title="Tilt", ylim=(-95, 95), yticks=range(-90, 91, 45))
        ellipse.set(aspect=1, xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xlabel="p", ylabel="q")
        ellipse.set_title("Ellipse, facing the transmitter")
        if ellipse.lines:
            legend_below(ellipse, 2)
