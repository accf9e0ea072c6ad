# SPDX-License-Identifier: GPL-3.0-or-later
"""The waterfall of a band, and the pass of one signal."""

from typing import Any

import numpy as np

from ..band.following.rows import signed_ellipticity
from ..band.waterfall import LEGENDS, Waterfall, brightness_range, colours, legend
from ..maths.readout import Columns
from ..units import axis_unit
from .figure import AFTER, figure


def plot_waterfall(waterfall: Waterfall, path: str, hue: str = "tilt") -> None:
    stokes, (size, unit) = waterfall.stokes, axis_unit(waterfall.freq_hz)
    freq, levels = waterfall.freq_hz / size, brightness_range(stokes[..., 0])
    half, end_s = (freq[1] - freq[0]) / 2, waterfall.start_s + len(stokes) * waterfall.row_s
    sides = freq[0] - half, freq[-1] + half
    with figure(path, 11, 6.2) as drawing:
        layout = [["mean", "hues"], ["fall", "levels"]]
        ratios = {"width_ratios": [7, 1], "height_ratios": [1, 3]}
        axes = drawing.subplot_mosaic(layout, gridspec_kw=ratios)
        mean = (
            stokes[stokes[..., 0].any(axis=1), :, 0].sum(axis=0) / stokes[..., 0].any(axis=1).sum()
        )
        level = 10 * np.log10(np.where(mean > 0, mean, np.nan))
        axes["mean"].plot(np.linspace(*sides, len(mean)), level, color=AFTER, linewidth=0.8)
        axes["mean"].set(xlim=sides, xticklabels=[], ylabel="mean (dBFS a bin)")
        _image(axes["fall"], colours(stokes, levels, hue), (*sides, waterfall.start_s, end_s))
        axes["fall"].set(xlabel=f"frequency ({unit})", ylabel="time (s)")
        axes["fall"].invert_yaxis()
        axes["fall"].ticklabel_format(useOffset=False)
        ends, purity = LEGENDS[hue]
        _image(axes["hues"], legend(hue), (-1, 1, 0, 1))
        axes["hues"].set(xticks=[-1, 0, 1], xticklabels=ends, title=hue, ylabel=purity)
        _image(axes["levels"], np.linspace([[0] * 3], [[1] * 3], 64), (0, 1, *levels))
        axes["levels"].set(xticks=[], ylabel="power (dBFS a bin)", box_aspect=8)


def _image(axes: Any, picture: np.ndarray, extent: tuple[float, ...]) -> None:
    axes.imshow(picture, extent=extent, origin="lower", aspect="auto")
    axes.grid(False)


def plot_pass(rows: Columns, path: str) -> None:
    """The rows have `unwrapped_deg` beside the follower's columns."""
    time_s, tilt, (size, unit) = rows["time_s"], rows["unwrapped_deg"], axis_unit(rows["freq_hz"])
    curves = {
        "power (dBFS)": rows["power_dbfs"],
        f"frequency ({unit})": rows["freq_hz"] / size,
        "tilt, unwrapped (°)": tilt,
        "ellipticity (°), left-hand up": signed_ellipticity(rows),
    }
    with figure(path, 9, 8) as drawing:
        panels = drawing.subplots(len(curves), sharex=True)
        for axes, (label, values) in zip(panels, curves.items(), strict=True):
            axes.plot(time_s, values, ".", color=AFTER, markersize=4)
            axes.set_ylabel(label)
            axes.ticklabel_format(useOffset=False)
        half = rows["tilt_high_deg"] - rows["tilt_deg"]
        panels[2].fill_between(time_s, tilt - half, tilt + half, color=AFTER, alpha=0.25)
        panels[3].set(xlabel="time (s)", ylim=(-47, 47), yticks=range(-45, 46, 15))
