# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation against direction and frequency, from a simulator's far field."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..files.far_field import Block
from ..files.far_field.frames import unit_vectors
from ..maths.polarisation import power
from ..maths.readout import LARGEST_AXIAL_RATIO_DB, Columns
from .beamwidth import widths_below
from .measurement import Measurement
from .states import Polarisation

CIRCULAR_DB = 3.0
#: The wanted polarisation, along Ludwig's third x and y.
CO_POLAR = {"x": (1, 0), "y": (0, 1), "rhcp": (1, -1j), "lhcp": (1, 1j)}
_NEARER_CIRCULAR_DB, _FLOOR_DB, _SAME_DEG = 7.66, -200.0, 0.01
_LATER_COLUMNS = ("widest_plane_deg", "widest_is", "planes")
#: Theta and phi in degrees.
Direction = tuple[float, float]


def _states(pattern: Block) -> Polarisation:
    """With p along theta and q along phi."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return Polarisation.from_jones(pattern.fields)


def _place_of(pattern: Block, direction: Direction) -> int:
    apart = unit_vectors(pattern.theta_deg, pattern.phi_deg) - unit_vectors(*direction)
    distances = np.degrees(np.linalg.norm(apart, axis=1)).round(6)
    place = int(distances.argmin())
    if distances[place] > 5 * _SAME_DEG:
        raise InputError(
            f"the far field has no direction {direction[0]:g},{direction[1]:g}; the nearest is "
            f"{pattern.theta_deg[place]:g},{pattern.phi_deg[place]:g}, which --direction can name"
        )
    return place


def span_below(places: np.ndarray, columns: Columns, start: int) -> tuple[float, float, bool]:
    """The stretch around `start` of one hand and under 3 dB, and whether the data ends in it."""
    ratio = columns["axial_ratio_db"]
    is_inside = (ratio <= CIRCULAR_DB) & (columns["sense"] == columns["sense"][start])
    if not is_inside[start]:
        return np.nan, np.nan, False
    edges, is_open = [], False
    for step in (-1, 1):
        last = start
        while 0 <= last + step < len(places) and is_inside[last + step]:
            last += step
        if not 0 <= last + step < len(places):
            edges.append(places[last])
            is_open = True
            continue
        # Between two hands the ratio passes through infinity, at no known place.
        is_same = columns["sense"][last + step] == columns["sense"][start]
        share = (CIRCULAR_DB - ratio[last]) / (ratio[last + step] - ratio[last]) if is_same else 0
        edges.append(places[last] + share * (places[last + step] - places[last]))
    return edges[0], edges[1], is_open


def _beamwidths(pattern: Block, columns: Columns, place: int) -> dict[str, float | str]:
    """How wide the axial ratio stays under 3 dB around a direction, with that direction's hand."""
    is_same = columns["sense"] == columns["sense"][place]
    ratios = np.where(is_same, columns["axial_ratio_db"], LARGEST_AXIAL_RATIO_DB)
    ratios = np.fmin(ratios, LARGEST_AXIAL_RATIO_DB)
    row: dict[str, float | str] = {
        "beamwidth_deg": np.nan,
        "beamwidth_plane_deg": np.nan,
        "widest_beamwidth_deg": np.nan,
        "beamwidth_is": "",
        "widest_plane_deg": np.nan,
        "widest_is": "",
        "planes": "",
    }
    if ratios[place] > CIRCULAR_DB:
        return row
    beam = pattern.theta_deg[place], pattern.phi_deg[place]
    widths = widths_below(pattern, ratios, CIRCULAR_DB, beam)
    if not len(widths.width_deg):
        return row
    narrowest, widest = widths.width_deg.argmin(), widths.width_deg.argmax()
    return row | {
        "beamwidth_deg": widths.width_deg[narrowest],
        "beamwidth_plane_deg": widths.plane_deg[narrowest],
        "widest_beamwidth_deg": widths.width_deg[widest],
        "beamwidth_is": "at least" if widths.is_open[narrowest] else "interpolated",
        "widest_plane_deg": widths.plane_deg[widest],
        "widest_is": "at least" if widths.is_open.any() else "interpolated",
        "planes": "all" if widths.is_all_around else "some",
    }


@dataclass(frozen=True, eq=False)
class FarField:
    """Patterns, with the direction that counts as the beam and the polarisation that is wanted."""

    patterns: Sequence[Block]
    beam: Direction
    co_polar: str

    @classmethod
    def of(
        cls, patterns: Sequence[Block], beam: Direction | None = None, co_polar: str | None = None
    ) -> "FarField":
        """By default the beam is the middle pattern's peak, and it is wanted as it is there."""
        patterns = sorted(patterns, key=lambda pattern: np.nan_to_num(pattern.freq_hz))
        middle = patterns[len(patterns) // 2]
        levels = power(middle.fields).sum(axis=1)
        place = int((levels >= 0.9999 * levels.max()).argmax())
        place = place if beam is None else _place_of(middle, beam)
        state = _states(middle)[place].rotated(middle.phi_deg[place])
        choices = ("rhcp", "lhcp") if state.axial_ratio_db < _NEARER_CIRCULAR_DB else ("x", "y")
        best = max(
            choices, key=lambda name: state.efficiency(Polarisation.from_jones(CO_POLAR[name]))
        )
        return cls(patterns, (middle.theta_deg[place], middle.phi_deg[place]), co_polar or best)

    def columns_of(self, pattern: Block) -> Columns:
        """Tilt runs from theta towards phi. Levels are below the pattern's peak."""
        states, wanted = _states(pattern), Polarisation.from_jones(CO_POLAR[self.co_polar])
        ludwig, levels = states.rotated(pattern.phi_deg), power(pattern.fields).sum(axis=1)
        with np.errstate(invalid="ignore", divide="ignore"):
            co, cross = (
                np.fmax(10 * np.log10(ludwig.efficiency(along) * levels / levels.max()), _FLOOR_DB)
                for along in (wanted, wanted.orthogonal())
            )
        unknown = np.full(len(levels), np.nan)
        return {
            "freq_hz": np.full(len(levels), pattern.freq_hz),
            "theta_deg": pattern.theta_deg,
            "phi_deg": pattern.phi_deg,
            **Measurement(states).columns(),
            "ludwig_tilt_deg": Measurement(ludwig).columns()["tilt_deg"],
            "co_polar_db": co,
            "cross_polar_db": cross,
            "total_gain_db": unknown if pattern.gain_dbi is None else pattern.gain_dbi,
            "pattern": np.full(len(levels), 1.0 + self.patterns.index(pattern)),
        }

    def columns(self) -> Columns:
        parts = [self.columns_of(pattern) for pattern in self.patterns]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def cuts_of(self, pattern: Block) -> dict[float, tuple[np.ndarray, Columns]]:
        """For each plane of constant phi through the beam: theta, with a sign, and its columns."""
        columns, cuts = self.columns_of(pattern), {}
        planes = (pattern.phi_deg.round(2) % 180).round(2)
        is_polar = abs(np.sin(np.radians(self.beam[0]))) < np.radians(_SAME_DEG)
        for plane in np.unique(planes) if is_polar else [round(self.beam[1] % 180, 2)]:
            rows = np.flatnonzero(planes == plane)
            side = np.rint(np.cos(np.radians(pattern.phi_deg[rows] - plane)))
            centre = self.beam_in(plane)
            signed = centre + (side * pattern.theta_deg[rows] - centre + 180) % 360 - 180
            thetas, first = np.unique(signed.round(6), return_index=True)
            if len(thetas) > 1:
                cuts[float(plane)] = thetas, {n: v[rows[first]] for n, v in columns.items()}
        return cuts

    def beam_in(self, plane_deg: float) -> float:
        """The beam's theta, with the sign of its side of the plane."""
        theta, phi = self.beam
        return theta if np.cos(np.radians(phi - plane_deg)) >= 0 else -theta

    def beam_columns(self) -> Columns:
        """A row for each pattern, in the beam. Tilt runs from Ludwig's x, as a range sees it."""
        rows = []
        for pattern in self.patterns:
            place, everywhere = _place_of(pattern, self.beam), self.columns_of(pattern)
            row = {name: values[place] for name, values in everywhere.items()}
            row["tilt_deg"] = row.pop("ludwig_tilt_deg")
            rows.append(row | _beamwidths(pattern, everywhere, place))
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        low, high, is_open = np.nan, np.nan, False
        if len(rows) > 1 and (np.diff(columns["freq_hz"]) > 0).all():
            best = int(np.nan_to_num(columns["axial_ratio_db"], nan=np.inf).argmin())
            low, high, is_open = span_below(columns["freq_hz"], columns, best)
        band = "" if np.isnan(low) else "at least" if is_open else "interpolated"
        figures = {"band_low_hz": low, "band_high_hz": high, "band_is": band}
        columns |= {name: np.full(len(rows), value) for name, value in figures.items()}
        # Programs may count the released columns, so later ones follow them all.
        later = {name: columns.pop(name) for name in _LATER_COLUMNS}
        return columns | later
