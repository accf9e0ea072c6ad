# SPDX-License-Identifier: GPL-3.0-or-later
"""The display's four plots and its read-outs."""

import time
from collections import deque
from typing import Any

import numpy as np
from PyQt5 import (
    QtCore,
    QtGui,
    QtWidgets,
)  # before pyqtgraph, which uses the Qt that it finds loaded

# isort: split
import pyqtgraph as pg

from ..band.following.rows import signed_ellipticity
from ..maths import coherency, drawing, scatter
from ..maths.polarisation import ellipse_of_jones, jones_of_ellipse, jones_of_ratio
from ..maths.readout import describe_state
from .sizing import GrowsItsWindow, StatusLabel

_TRACE, _GRID, _BOUNDARY, _TEXT = "#1b6ca8", "#999999", "#d95f02", "#222222"
_BINS = np.linspace(-90, 90, 181)
_TILT_TICKS = [[(tilt, f"{tilt}°") for tilt in range(-90, 91, 45)]]
_POINTS_PER_REFRESH, _POINTS_ON_SPHERE, _STALE_S, _MEMORY = 16, 128, 2.0, 0.95
# The mean over windows of two samples of noise is 0.75.
_SURE_DOP = 0.9
# Fewer states than this look like noise, whatever they are.
_FEWEST_TO_JUDGE = 24
_CHANGING = "the latest of changing states"


class _Dots(pg.GraphicsObject):
    """Many plain dots in one call. A ScatterPlotItem draws each from Python, under the GIL."""

    def __init__(self, plot: Any, alpha: int, size: int = 5) -> None:
        super().__init__()
        colour = pg.mkColor(_TRACE)
        colour.setAlpha(alpha)
        self._pen, self._points = pg.mkPen(colour, width=size), QtGui.QPolygonF()
        plot.addItem(self, ignoreBounds=True)

    def place(self, across: np.ndarray, up: np.ndarray) -> None:
        self._points = pg.functions.create_qpolygonf(len(across))
        if len(across):
            pg.functions.ndarray_from_qpolygonf(self._points)[:] = np.stack([across, up], axis=1)
        self.update()

    def boundingRect(self) -> Any:
        return QtCore.QRectF(-1e3, -1e2, 2e3, 2e2)

    def paint(self, painter: Any, *_: Any) -> None:
        painter.setPen(self._pen)
        painter.drawPoints(self._points)


class Panels(GrowsItsWindow):
    """A `narrow` one stands beside another display, and has no histogram or status."""

    def __init__(self, history_s: float, parent: Any = None, narrow: bool = False) -> None:
        super().__init__(parent)
        self._history_s, self._last_seen = history_s, 0.0
        self._trail: deque[tuple[float, np.ndarray]] = deque()
        self._recent: np.ndarray = np.empty((0, 2), dtype=complex)
        self.counts = np.zeros(len(_BINS) - 1)

        self.readout = QtWidgets.QLabel("waiting for a signal", wordWrap=narrow)
        self.readout.setAlignment(QtCore.Qt.AlignCenter)
        self.readout.setStyleSheet(
            f"font-size: {11 if narrow else 14}pt; padding: 4px; background: white; color: {_TEXT}"
        )
        self._canvas = pg.GraphicsLayoutWidget()
        self._canvas.setBackground("w")
        self._canvas.setMinimumSize(*((400, 380) if narrow else (820, 440)))
        self._canvas.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Ignored)
        policy = QtWidgets.QSizePolicy(
            QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding
        )
        policy.setVerticalStretch(1)
        self.setSizePolicy(policy)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setSpacing(0)
        layout.addWidget(self.readout)
        layout.addWidget(self._canvas, 1)
        self.status = StatusLabel()
        self._add_ellipse()
        self._add_sphere()
        self._add_tilts(columns=2 if narrow else 1)
        if narrow:
            layout.setContentsMargins(0, 0, 0, 0)
            self.readout.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        else:
            layout.addWidget(self.status)
            self._add_histogram()

    def _plot(
        self,
        row: int,
        column: int,
        title: str,
        across: tuple[float, float],
        up: tuple[float, float] | None,
        columns: int = 1,
    ) -> Any:
        plot = self._canvas.addPlot(row, column, colspan=columns)
        plot.setTitle(title, color=_TEXT)
        plot.setMouseEnabled(False, False)
        plot.setMenuEnabled(False)
        plot.hideButtons()
        plot.setRange(xRange=across, yRange=up)
        for side in ("left", "bottom"):
            plot.getAxis(side).setTextPen(_TEXT)
        return plot

    def _figure(
        self, column: int, title: str, lines: list[tuple[np.ndarray, Any]], labels: dict[str, Any]
    ) -> Any:
        plot = self._plot(0, column, title, (-1.2, 1.2), (-1.2, 1.2))
        plot.setAspectLocked()
        for side in ("left", "bottom"):
            plot.hideAxis(side)
        for line, style in lines:
            plot.plot(*line, pen=pg.mkPen(_GRID, style=style), connect="finite")
        for name, place in labels.items():
            label = pg.TextItem(name, _TEXT, anchor=(0.5, 0.5))
            label.setPos(*place)
            plot.addItem(label)
        return plot

    def _add_ellipse(self) -> None:
        axes = np.array([[-1, 1, np.nan, 0, 0], [0, 0, np.nan, -1, 1]])
        plot = self._figure(
            0,
            "Facing the transmitter",
            [(axes, QtCore.Qt.SolidLine)],
            {"p": (1.1, 0), "q": (0, 1.1)},
        )
        self.ellipse, self.arrow = (plot.plot(pen=pg.mkPen(_TRACE, width=2)) for _ in range(2))

    def _add_sphere(self) -> None:
        lines = list(
            zip(drawing.sphere_lines(), (QtCore.Qt.SolidLine, QtCore.Qt.DotLine), strict=True)
        )
        plot = self._figure(1, "Poincaré sphere", lines, drawing.sphere_labels())
        self.marks = pg.ScatterPlotItem(size=11, brush=None)
        plot.addItem(self.marks)
        self._behind, self._in_front = _Dots(plot, 40), _Dots(plot, 200)

    def _add_tilts(self, columns: int) -> None:
        plot = self._plot(1, 0, "Tilt over time (s)", (-self._history_s, 0), (-90, 90), columns)
        plot.getAxis("left").setTicks(_TILT_TICKS)
        self._over_time = _Dots(plot, 160, 3)

    def _add_histogram(self) -> None:
        plot = self._plot(1, 1, "Histogram and decision boundaries", (-90, 90), (0, 1.05))
        plot.getAxis("bottom").setTicks(_TILT_TICKS)
        plot.hideAxis("left")
        self._histogram = plot.plot(
            _BINS, self.counts, stepMode="center", fillLevel=0, pen=_TRACE, brush=_TRACE
        )
        self.boundaries = plot.plot(
            pen=pg.mkPen(_BOUNDARY, style=QtCore.Qt.DashLine), connect="pairs"
        )

    def set_boundaries(self, tilts: np.ndarray) -> None:
        self.boundaries.setData(np.repeat(tilts, 2), np.tile([0, 1.05], len(tilts)))
        self.counts[:] = 0

    def set_marks(self, states: np.ndarray) -> None:
        """Rings on the sphere, which are pale behind it."""
        across, up, near = drawing.on_sphere(states)
        pens = [pg.mkPen(_BOUNDARY + ("ff" if depth >= 0 else "50")) for depth in near]
        self.marks.setData(across, up, pen=pens or None)

    def show_status(self, text: str) -> None:
        self.status.setText(text)

    def show_items(self, ratios: np.ndarray, dops: np.ndarray) -> None:
        now, known = time.monotonic(), ~np.isnan(ratios)
        if known.any():
            self._last_seen, states = now, jones_of_ratio(ratios[known])
            tilts = ellipse_of_jones(states)[0]
            self._trail.append((now, tilts[-_POINTS_PER_REFRESH:]))
            self.counts = _MEMORY * self.counts + np.histogram(tilts, _BINS)[0]
            self._histogram.setData(_BINS, self.counts / self.counts.max())
            self._show_on_sphere(states)
            self._show_state(states, float(np.mean(dops[known])) if len(dops) else None)
        elif np.isfinite(dops).any():  # polarimeter gives no ratio for these
            self._last_seen = now
            self._show_unpolarised(float(np.nanmean(dops)))
        elif self._last_seen and now - self._last_seen > _STALE_S:
            self.readout.setText("no signal")
        self._show_trail(now)

    def show_reading(self, row: dict[str, Any] | None, heading: str) -> None:
        """One result that has been judged already, or the heading alone."""
        now = time.monotonic()
        self._show_unpolarised(row["dop"] if row else np.nan)
        if row is None:
            self.readout.setText("")
        elif np.isfinite(row["axial_ratio_db"]):
            state = jones_of_ellipse(np.nan_to_num(row["tilt_deg"]), signed_ellipticity(row))
            self._recent = np.vstack([self._recent, state])[-_POINTS_ON_SPHERE:]
            self._show_ellipse(state, row, row["dop"])
            if np.isfinite(row["tilt_deg"]):
                self._trail.append((now, np.array([row["tilt_deg"]])))
        self.readout.setText(f"{heading}\n{self.readout.text()}".strip())
        self._show_on_sphere(self._recent)
        self._show_trail(now)

    def forget(self) -> None:
        self._trail.clear()
        self._recent = self._recent[:0]

    def _show_on_sphere(self, states: np.ndarray) -> None:
        across, up, near = drawing.on_sphere(states[-_POINTS_ON_SPHERE:])
        self._in_front.place(across[near >= 0], up[near >= 0])
        self._behind.place(across[near < 0], up[near < 0])

    def _show_trail(self, now: float) -> None:
        while self._trail and now - self._trail[0][0] > self._history_s:
            self._trail.popleft()
        ages = [np.full(len(tilts), when - now) for when, tilts in self._trail]
        self._over_time.place(
            np.concatenate([[], *ages]), np.concatenate([[], *(tilts for _, tilts in self._trail)])
        )

    def _show_unpolarised(self, dop: float) -> None:
        self.readout.setText(f"unpolarised  |  degree of polarisation {dop:.2f}")
        for curve in (self.ellipse, self.arrow):
            curve.setData([], [])

    def _show_state(self, states: np.ndarray, dop: float | None) -> None:
        """A steady wave is averaged. One that carries data shows its latest symbol."""
        self._recent = recent = np.concatenate([self._recent, states])[-_POINTS_ON_SPHERE:]
        is_steady = scatter.is_steady(recent)
        if dop is None:
            is_noise = len(recent) >= _FEWEST_TO_JUDGE and scatter.is_noise(recent)
        else:
            is_noise = dop < coherency.LEAST_DOP or (dop < _SURE_DOP and scatter.is_noise(recent))
        # The states' agreement is no degree of polarisation if the wave is keyed or turning.
        if dop is None and (is_steady or is_noise):
            dop = scatter.agreement(recent)
        if dop is not None and is_noise:
            self._show_unpolarised(dop)
            return
        state, doubt = states[-1], min(3 * scatter.ellipticity_scatter_deg(recent), 15)
        if is_steady:
            state = coherency.principal_state(coherency.outer(states).mean(axis=0))
            doubt = 3 * scatter.step_deg(recent) / np.sqrt(len(states))
        self._show_ellipse(state, describe_state(state, doubt), dop)

    def _show_ellipse(self, state: np.ndarray, words: dict[str, Any], dop: float | None) -> None:
        polarised = _CHANGING if dop is None else f"degree of polarisation {dop:.2f}"
        self.ellipse.setData(*drawing.ellipse_path(state))
        at, towards = drawing.arrow_on(state)
        back = 0.1 * complex(*towards) / np.hypot(*towards) * np.array([-1 + 0.5j, 0, -1 - 0.5j])
        has_hand = words["sense"] in ("left", "right")
        self.arrow.setData(*((at[0] + back.real, at[1] + back.imag) if has_hand else ([], [])))
        tilt = "-" if np.isnan(words["tilt_deg"]) else f"{words['tilt_deg']:+.1f}°"
        sense = f"{words['sense']}{'-hand' * bool(has_hand)}"
        self.readout.setText(
            f"tilt {tilt}  |  axial ratio {words['axial_ratio_db']:.1f} dB, {sense}  |  {polarised}"
        )
