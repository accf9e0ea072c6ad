# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py field --plot."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..antenna.far_field import CIRCULAR_DB, FarField
from ..antenna.sphere import on_polar_grid
from ..files.far_field.frames import polar_chart
from ..maths.readout import Columns
from ..units import format_si
from .figure import AFTER, IDEAL, figure, frequency_axis, legend_below
from .hands import key_to_hands, mark_axial_ratio, plot_by_hand

_RANGE_DB, _WORST_RATIO_DB = 60, 30


def _cuts(levels: Any, ratio: Any, far: FarField, cuts: dict[float, Any], where: str) -> None:
    planes = sorted({min(cuts, key=lambda plane: abs(plane - aim)) for aim in (0, 45, 90)})
    for count, plane in enumerate(planes):
        (thetas, cut), colour = cuts[plane], f"C{count}"
        levels.plot(thetas, cut["co_polar_db"], color=colour, label=f"φ {plane:g}°")
        levels.plot(thetas, cut["cross_polar_db"], ":", color=colour)
        plot_by_hand(ratio, thetas, cut["axial_ratio_db"], cut["sense"], colour)
    shown = {name: np.concatenate([cuts[plane][1][name] for plane in planes]) for name in cut}
    levels.plot([], [], color=IDEAL, label=f"co-polar ({far.co_polar})")
    levels.plot([], [], ":", color=IDEAL, label="cross-polar")
    lowest = max(min(shown["cross_polar_db"].min(), shown["co_polar_db"].min()), -_RANGE_DB)
    levels.set(ylabel="level below the peak (dB)", ylim=(lowest - 2, 2), title=f"Pattern{where}")
    key_to_hands(ratio, shown["sense"][shown["sense"] != ""])
    mark_axial_ratio(ratio, shown["axial_ratio_db"], _WORST_RATIO_DB)
    ratio.set_title(f"Axial ratio{where}")
    for axes in (levels, ratio):
        axes.set_xlabel("θ (°)")
        legend_below(axes, 5, columnspacing=1)


def _map(axes: Any, columns: Columns, where: str) -> None:
    """Each hand has its own colour, which is deepest where it is circular."""
    thetas, row = np.unique(columns["theta_deg"], return_inverse=True)
    phis, column = np.unique(columns["phi_deg"], return_inverse=True)
    grid = np.full((len(thetas), len(phis)), np.nan)
    roundness = 10 ** (-columns["axial_ratio_db"] / 20)
    grid[row, column] = np.where(columns["sense"] == "left", -roundness, roundness)
    axes.grid(False)
    mesh = axes.pcolormesh(
        phis, thetas, grid, cmap="RdBu", vmin=-1, vmax=1, shading="nearest", rasterized=True
    )
    edge = 10 ** (-CIRCULAR_DB / 20)
    if min(grid.shape) > 3 and np.nanmin(abs(grid)) < edge < np.nanmax(abs(grid)):
        axes.contour(phis, thetas, abs(grid), [edge], colors="black", linewidths=0.8)
    bar = axes.figure.colorbar(mesh, ax=axes, ticks=[-1, -edge, 0, edge, 1])
    bar.set_ticklabels(["left, 0 dB", "3 dB", "linear", "3 dB", "right, 0 dB"])
    axes.set(xlabel="φ (°)", ylabel="θ (°)", title=f"Axial ratio and hand{where}")
    axes.invert_yaxis()


def _band(axes: Any, far: FarField) -> None:
    beam = far.beam_columns()
    places = beam["pattern"]
    if np.isnan(beam["freq_hz"]).any():
        axes.set(xlabel="pattern", xticks=places[:: -(-len(places) // 10)])
    else:
        places = beam["freq_hz"] / frequency_axis(axes, beam["freq_hz"])
    plot_by_hand(axes, places, beam["axial_ratio_db"], beam["sense"], AFTER)
    key_to_hands(axes, beam["sense"])
    mark_axial_ratio(axes, beam["axial_ratio_db"])
    axes.set_title(f"Axial ratio at θ {far.beam[0]:g}°, φ {far.beam[1]:g}°")
    legend_below(axes, 4)


def plot_far_field(far: FarField, path: str) -> None:
    """The middle frequency's pattern, and the beam at every frequency."""
    pattern = far.patterns[len(far.patterns) // 2]
    where = "" if np.isnan(pattern.freq_hz) else f" at {format_si(pattern.freq_hz)}"
    drawn = far
    if pattern.chart is not polar_chart and len((even := on_polar_grid(pattern, far.beam)).fields):
        pattern, drawn = even, replace(far, patterns=[even])
    cuts = drawn.cuts_of(pattern)
    with figure(path, 11, 8 if cuts else 4) as picture:
        axes = picture.subplots(1 + bool(cuts), 2).ravel()
        if cuts:
            _cuts(axes[0], axes[1], far, cuts, where)
        _map(axes[-2], drawn.columns_of(pattern), where)
        _band(axes[-1], far)
