# SPDX-License-Identifier: GPL-3.0-or-later
"""Absolute polarisation from antennas measured in pairs, with no standard.

The receiver faces the transmitter, with their y axes parallel at a roll of 0, and rolls from
its own x towards its own y. The voltage is then R1 R2 exp(+j roll) + L1 L2 exp(-j roll), so
each pair gives the product of two circular ratios, and three pairs give each ratio.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..maths.coherency import outer, principal_state
from ..maths.polarisation import normalise, separation_deg, wrap_tilt
from .levels import fit_pattern
from .measurement import Measurement
from .roll import circular_parts, power_pattern
from .states import Polarisation

MOST_ANTENNAS = 12
# Under this share of one hand, an antenna is within about 0.2 dB of circular.
_LEAST_HAND = 0.01
# An interval that reaches a depth of zero misses on one side only, and is cut to make up.
_ONE_SIDED = 0.92


@dataclass(frozen=True, eq=False)
class Roll:
    """A pair's complex readings, as [angle] or [angle, frequency]. 0 and 90 degrees suffice."""

    angle_deg: ArrayLike
    readings: ArrayLike

    def product(self) -> np.ndarray:
        right, left = circular_parts(self.angle_deg, self.readings)
        return np.stack([left, right], axis=-1)


@dataclass(frozen=True, eq=False)
class Null:
    """What Newell's modified method takes of a pair. It needs no phase at the null itself."""

    angle_deg: ArrayLike
    #: Below the strongest reading; either sign is taken.
    depth_db: ArrayLike
    #: +1 if the phase rises as the roll grows, -1 if it falls.
    phase_sign: ArrayLike
    #: The 95% interval of the depth as a ratio with the phase's sign, and half that of the angle.
    limits: np.ndarray | None = None
    margin_deg: ArrayLike = 0.0

    def extremes(self) -> list["Null"]:
        """The null at each end of the two intervals."""
        depths = [] if self.limits is None else list(self.limits)
        with np.errstate(divide="ignore"):
            ends = [
                Null(self.angle_deg, 20 * np.log10(abs(d)), np.where(d < 0, -1, 1)) for d in depths
            ]
        return [*ends, replace(self, angle_deg=np.add(self.angle_deg, self.margin_deg))]

    def product(self) -> np.ndarray:
        if not np.isin(self.phase_sign, (-1, 1)).all():
            raise InputError("the sign of a null's phase change must be +1 or -1")
        depth = np.multiply(self.phase_sign, 10 ** (-np.abs(self.depth_db) / 20))
        right = -(1 + depth) * np.exp(-2j * np.radians(self.angle_deg))
        return np.stack(np.broadcast_arrays(1 - depth, right), axis=-1)


def find_null(roll: Roll, noise: ArrayLike | None = None, freedom: ArrayLike = np.inf) -> Null:
    """Takes the angle and the depth from the magnitudes, and only the sign from the phases.

    With `noise` and `freedom`, as for with_noise(), three_antenna() gives intervals.
    """
    readings = np.asarray(roll.readings, dtype=complex)
    fit = None if noise is None else fit_pattern(roll.angle_deg, readings, noise, freedom)
    peak, depth = (fit.tilt_deg, fit.depth) if fit else power_pattern(roll.angle_deg, readings)
    depth = np.maximum(depth, 1e-10)
    beyond = np.radians(np.subtract.outer(np.ravel(roll.angle_deg), peak))
    # The reading is cos(beyond) + j sign depth sin(beyond), against its phase at the peak.
    reference = (readings * np.cos(beyond)).sum(axis=0)
    lead = np.sin(np.angle(readings * reference.conj()))
    expected = np.sin(np.arctan2(depth * np.sin(beyond), np.cos(beyond)))
    sign = np.where((lead * expected).sum(axis=0) < 0, -1, 1)
    null = Null(peak + 90, -20 * np.log10(depth), sign)
    if fit is None or noise is None:
        return null
    across = np.sin(beyond)
    quadrature = (abs(readings) * lead * across).sum(axis=0)
    is_signed = sign * quadrature > 2 * np.linalg.norm(noise * across, axis=0) / np.sqrt(2)
    high = np.where(fit.low > 0, fit.high, np.maximum(_ONE_SIDED * fit.high, depth))
    low = np.where(is_signed | (fit.low > 0), fit.low, -high)
    margin = np.degrees(fit.east * (1 + depth**2) / np.maximum(1 - depth**2, 1e-3)) / 2
    limits = np.sort([sign * low, sign * high], axis=0)
    return replace(null, limits=limits, margin_deg=np.minimum(margin, 40))


@dataclass(frozen=True, eq=False)
class Solution:
    names: list[str]
    #: The mean over the triples, as [antenna] or [antenna, frequency].
    measurement: Measurement
    #: For each triple, the three antennas' polarisations.
    triples: dict[tuple[str, ...], Polarisation]
    #: Like the measurement: the furthest that a triple lies from the mean.
    spread_deg: np.ndarray

    def __getitem__(self, name: str) -> Polarisation:
        return self.measurement.state[self.names.index(name)]


def _solve_triple(ab: np.ndarray, ac: np.ndarray, bc: np.ndarray) -> np.ndarray:
    """(EL, ER) of a, b and c, up to a turn of 90 degrees that all three share."""
    with np.errstate(invalid="ignore", divide="ignore"):
        a = np.sqrt(ab * ac / bc)
        hands = np.stack([a, ab / a, ac / a])
    return np.where(abs(normalise(hands)).min(axis=(0, -1))[..., None] > _LEAST_HAND, hands, np.nan)


def _products(pairs: Mapping[tuple[str, str], Roll | Null]) -> dict[frozenset[str], np.ndarray]:
    found: dict[frozenset[str], list[np.ndarray]] = {}
    for (tx, rx), pair in pairs.items():
        if tx == rx:
            raise InputError(f"antenna {tx} is paired with itself")
        try:
            found.setdefault(frozenset((tx, rx)), []).append(normalise(pair.product()))
        except InputError as error:
            raise InputError(f"pair {tx} and {rx}: {error}") from None
    if len({ways[0].shape for ways in found.values()}) > 1:
        raise InputError("the pairs must be measured at the same frequencies")
    # By reciprocity, a pair that was measured both ways gives the same product twice.
    means = {key: principal_state(outer(np.array(ways)).sum(axis=0)) for key, ways in found.items()}
    return {
        key: np.where(abs(p).min(axis=-1, keepdims=True) > _LEAST_HAND**2, p, np.nan)
        for key, p in means.items()
    }


def _complete_triples(
    names: list[str], measured: Mapping[frozenset[str], object]
) -> list[tuple[str, ...]]:
    if not 3 <= len(names) <= MOST_ANTENNAS:
        raise InputError(f"the method needs 3 to {MOST_ANTENNAS} antennas, not {len(names)}")
    triples: list[tuple[str, ...]] = [
        t
        for t in combinations(names, 3)
        if all(frozenset(p) in measured for p in combinations(t, 2))
    ]
    for name in names:
        if not any(name in triple for triple in triples):
            missing = [
                " and ".join(p) for p in combinations(names, 2) if frozenset(p) not in measured
            ]
            raise InputError(
                f"antenna {name} is in no three whose pairs were all measured; missing: "
                f"{'; '.join(missing[:6])}"
            )
    return triples


def _turned_to_match(states: Polarisation, place: int, tilt_deg: ArrayLike) -> Polarisation:
    return states.rotated(np.where(abs(wrap_tilt(states[place].tilt_deg - tilt_deg)) > 45, 90, 0))


def three_antenna(
    pairs: Mapping[tuple[str, str], Roll | Null], nominal_tilt: tuple[str, float] | None = None
) -> Solution:
    """Solves every three antennas whose pairs are in `pairs`, which is keyed by (tx, rx).

    `nominal_tilt` names an antenna and its tilt to within 45 degrees. Without it all tilts may
    be 90 degrees out together, and are not reported. A frequency at which an antenna is
    circular, or a pair is silent, gives NaN.
    """
    solution = _solve(pairs, nominal_tilt)
    nulls = {key: n for key, n in pairs.items() if isinstance(n, Null) and n.limits is not None}
    if len(nulls) < len(pairs):
        return solution
    moved = [
        [_solve({**nulls, key: end}, nominal_tilt).measurement.state for end in null.extremes()]
        for key, null in nulls.items()
    ]
    return replace(solution, measurement=_with_limits(solution.measurement, moved))


def _with_limits(result: Measurement, moved: list[list[Polarisation]]) -> Measurement:
    """Adds in squares what each pair's intervals do, for each side apart, as they are uneven."""
    state = result.state
    rises = np.array(
        [[end.ellipticity_deg - state.ellipticity_deg for end in ends] for ends in moved]
    )
    turns = np.array([[wrap_tilt(end.tilt_deg - state.tilt_deg) for end in ends] for ends in moved])
    turns = (turns + 45) % 90 - 45  # without a nominal tilt they may all jump by 90 degrees
    down, up = (
        np.linalg.norm(
            np.hypot(np.maximum(side * rises[:, :2], 0).max(axis=1), rises[:, 2]), axis=0
        )
        for side in (-1, 1)
    )
    turn = np.linalg.norm(np.hypot(abs(turns[:, :2]).mean(axis=1), turns[:, 2]), axis=0)
    east = np.sin(np.radians(2 * np.minimum(turn, 45))) * np.cos(
        np.radians(2 * state.ellipticity_deg)
    )
    margins = np.array([np.radians(2 * np.maximum(down, up)), east])
    return replace(result, margins=margins, limits=state.ellipticity_deg + np.array([-down, up]))


def _solve(
    pairs: Mapping[tuple[str, str], Roll | Null], nominal_tilt: tuple[str, float] | None = None
) -> Solution:
    products, names = _products(pairs), sorted({name for pair in pairs for name in pair})
    waiting = _complete_triples(names, products)
    anchor, tilt = nominal_tilt or (names[0], 0.0)
    if anchor not in names:
        raise InputError(f"there is no antenna {anchor}; the names are {', '.join(names)}")

    tilts: dict[str, np.ndarray] = {anchor: np.asarray(tilt)}
    triples: dict[tuple[str, ...], Polarisation] = {}
    while waiting:
        triple = next((t for name in tilts for t in waiting if name in t), None)
        if triple is None:
            raise InputError(f"antennas {', '.join(waiting[0])} share none with the others")
        waiting.remove(triple)
        parts = _solve_triple(*(products[frozenset(pair)] for pair in combinations(triple, 2)))
        shared = next(name for name in tilts if name in triple)
        states = _turned_to_match(
            Polarisation.from_jones(parts, "circular"), triple.index(shared), tilts[shared]
        )
        triples[triple] = states
        for name, found in zip(triple, states.tilt_deg, strict=True):
            is_new = name not in tilts or (name == anchor and len(triples) == 1)
            known = np.where(np.isnan(found), tilts.get(name, np.nan), found)
            tilts[name] = known if is_new else np.where(np.isnan(tilts[name]), found, tilts[name])

    each = [
        np.array([s.jones[t.index(name)] for t, s in triples.items() if name in t])
        for name in names
    ]
    means = np.array([principal_state(np.nansum(outer(states), axis=0)) for states in each])
    if np.isnan(means).all():
        raise InputError(
            "the pairs cannot be solved: an antenna is circular, so that rolling it changes "
            "only the phase; or a pair shows no signal"
        )
    spread = np.array(
        [
            np.fmax.reduce(separation_deg(states, mean))
            for states, mean in zip(each, means, strict=True)
        ]
    )
    return Solution(
        names,
        Measurement(Polarisation(means), knows_tilt=nominal_tilt is not None),
        triples,
        spread,
    )
