# SPDX-License-Identifier: GPL-3.0-or-later
"""What all the pictures share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.output import replacing
from ..units import axis_unit

BEFORE, AFTER, IDEAL = "#d95f02", "#1b6ca8", "#555555"
_FORMATS = (".png", ".svg", ".pdf")


def check_plot_name(path: str | None) -> None:
    if path and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"the plot {path} must be named .png, .svg or .pdf")


def frequency_axis(axes: Any, freq_hz: Iterable[float]) -> float:
    """Labels the x axis in a unit that suits, and returns the hertz in that unit."""
    freqs = sorted(set(freq_hz))
    size, unit = axis_unit(freqs)
    axes.set_xlabel(f"frequency ({unit})")
    axes.ticklabel_format(axis="x", style="plain", useOffset=False)
    if len(freqs) == 1:
        axes.set_xticks([freqs[0] / size], [f"{freqs[0] / size:.10g}"])
    elif freqs and freqs[-1] - freqs[0] < 1e-3 * size:
        axes.locator_params(axis="x", nbins=5)  # the labels are long
    return size


def legend_below(axes: Any, columns: int = 3, **options: Any) -> None:
    """Under the axis's label, where it covers no data."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(axes.transAxes, axes.figure, y=-32, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    axes.legend(**place, ncol=columns, frameon=False, fontsize=8, **options)


@contextmanager
def figure(path: str, width: float, height: float) -> Iterator[Any]:
    """A figure, in inches, that is saved when the block ends. It needs no display."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    style = {"axes.grid": True, "grid.alpha": 0.3, "font.size": 9, "pdf.fonttype": 42}
    with rc_context(style):
        drawing = Figure((width, height), dpi=110, layout="constrained")
        yield drawing
        with replacing(path) as file:
            drawing.savefig(file, format=Path(path).suffix[1:].lower())
