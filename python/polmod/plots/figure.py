# SPDX-License-Identifier: GPL-3.0-or-later
"""What all the pictures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..files.output import replacing

BEFORE, AFTER, IDEAL = "#d95f02", "#1b6ca8", "#555555"
_FORMATS = (".png", ".svg", ".pdf")


def check_plot_name(path: str | None) -> None:
    if path and Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"the plot {path} must be named .png, .svg or .pdf")


@contextmanager
def figure(path: str, width: float, height: float) -> Iterator[Any]:
    """A figure, in inches, that is saved when the block ends. It needs no display."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    style = {"axes.grid": True, "grid.alpha": 0.3, "font.size": 9, "legend.framealpha": 0.9}
    with rc_context(style):
        drawing = Figure((width, height), dpi=110, layout="constrained")
        yield drawing
        with replacing(path) as file:
            drawing.savefig(file, format=Path(path).suffix[1:].lower())
