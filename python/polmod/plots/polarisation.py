# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation against frequency, with its ellipse and its path on the Poincaré sphere."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..antenna import Polarisation
from ..maths import drawing
from .figure import IDEAL, figure

_MOST_CURVES = 8
_MARKERS = {"right": "o", "left": "s", "linear": "_", "": "."}

Columns = Mapping[str, np.ndarray]


def _curves(columns: Columns) -> dict[str, Columns]:
    for name, pattern in (("antenna", "{}"), ("angle_deg", "roll {:g}°")):
        if name in columns:
            keys = np.unique(columns[name])
            shown = keys[:: -(-len(keys) // _MOST_CURVES)]
            return {
                pattern.format(key): {n: v[columns[name] == key] for n, v in columns.items()}
                for key in shown
            }
    return {"": columns}


def _against_frequency(axes: Any, curve: Columns, name: str, colour: str) -> None:
    freq, values = curve["freq_hz"] / 1e9, curve[name]
    for sense, marker in _MARKERS.items():
        here = curve["sense"] == sense
        fill = "none" if sense == "left" else "full"
        axes.plot(
            freq[here],
            values[here],
            marker,
            color=colour,
            fillstyle=fill,
            markersize=4 if len(freq) < 100 else 1.5,
        )
    stem, _, unit = name.rpartition("_")
    if f"{stem}_low_{unit}" in curve:
        low, high = curve[f"{stem}_low_{unit}"], curve[f"{stem}_high_{unit}"]
        known = np.isfinite(low + high)
        axes.vlines(freq[known], low[known], high[known], color=colour, alpha=0.4)
    axes.set_xlabel("frequency (GHz)")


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
    text = f"{label} {curve['freq_hz'][known][middle] / 1e9:.4g} GHz {senses[middle]}".strip()
    ellipse.plot(
        *drawing.ellipse_path(states[middle]),
        color=colour,
        label=text.replace("$", r"\$").lstrip("_"),
    )
    if senses[middle] in ("left", "right") and np.isfinite(states[middle]).all():
        at, towards = drawing.arrow_on(states[middle])
        ellipse.annotate(
            "",
            at + 0.05 * towards,
            at,
            arrowprops={"arrowstyle": "-|>", "color": colour, "mutation_scale": 16},
        )
    across, up, near = drawing.on_sphere(states[senses != ""])
    for here, alpha in ((near >= 0, 1), (near < 0, 0.3)):
        sphere.plot(across[here], up[here], ".", color=colour, alpha=alpha)


def plot_polarisation(columns: Columns, path: str) -> None:
    with figure(path, 10, 7.5) as picture:
        (ratio, ellipse), (tilt, sphere) = picture.subplots(
            2, 2, gridspec_kw={"width_ratios": [3, 2]}
        )
        for line, alpha in zip(drawing.sphere_lines(), (0.7, 0.2), strict=True):
            sphere.plot(*line, color=IDEAL, alpha=alpha, linewidth=0.8)
        for name, place in drawing.sphere_labels().items():
            sphere.text(*place, name, ha="center", va="center")
        for count, (label, curve) in enumerate(_curves(columns).items()):
            _against_frequency(ratio, curve, "axial_ratio_db", f"C{count}")
            _against_frequency(tilt, curve, "tilt_deg", f"C{count}")
            _shapes(ellipse, sphere, curve, label, f"C{count}")
        ratio.set(ylabel="axial ratio (dB)", title="Axial ratio (● right-hand, □ left-hand)")
        tilt.set(ylabel="tilt (°)", title="Tilt", ylim=(-95, 95), yticks=range(-90, 91, 45))
        ellipse.set(
            aspect=1,
            xlim=(-1.1, 1.1),
            ylim=(-1.1, 1.1),
            xlabel="p",
            ylabel="q",
            title="Ellipse, facing the transmitter",
        )
        if ellipse.lines:
            ellipse.legend(fontsize=7, loc="lower right")
        sphere.set(
            aspect=1, xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), title="Poincaré sphere (pale is behind)"
        )
        sphere.set_axis_off()
