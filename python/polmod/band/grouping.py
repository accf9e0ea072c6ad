# SPDX-License-Identifier: GPL-3.0-or-later
"""Cutting the detected bins into transmitters.

Two tests part neighbours: their states differ, or they are on at different times. Each asks for
3.5 deviations, which noise gives about once in 1,000. What passes neither is still two signals if
it is two plain carriers, or if clear floor lies between and nothing ties them together.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..maths.coherency import coherency_of_parts, principal_state, seen_through, total_power
from ..maths.matrices import transform
from ..maths.polarisation import inner, separation_deg
from .humps import LEAST_RISE
from .statistics import (
    CARRIER_BINS,
    eigenvalues,
    hann_leakage,
    independent_bins,
    spread_of,
    step_sizes,
    whitener,
)

_SIGMAS = 3.5
#: One transmitter's state varies by less than this across its band, or else smoothly.
SAME_DEG = 12.0
# A state is compared over so many bins at each side of a cut, and the times over twice as many.
_EDGE_BINS = 4
# A signal is on above the first share of its highest power, and off below the second.
_ON, _OFF = 0.4, 0.05
# Eight steady slices pass this chi-square once in 10,000.
_VARYING = 30.0
# Parts of one signal lie within so many of their own widths, and a skirt is 10 dB down.
_FARTHEST, _SKIRT = 8, 0.1
_LEAKED = 0.005
_UNIT = np.eye(2)


@dataclass(frozen=True, eq=False)
class Slices:
    """A spectrum's parts in time, as the meter gave them: [slice, bin, 4]."""

    parts: np.ndarray
    looks: np.ndarray
    #: For each bin, the inverse of the calibration's matrix.
    to_wave: np.ndarray

    def mean_of(self, bins: slice) -> np.ndarray:
        """The wave's coherency in each slice. Silence is zero."""
        mean = coherency_of_parts(self.parts[:, bins].mean(axis=1, dtype=float))
        return np.nan_to_num(seen_through(self.to_wave[(bins.start + bins.stop) // 2], mean))


@dataclass(frozen=True, eq=False)
class Band:
    """A whitened spectrum, and what it was made from."""

    white: np.ndarray
    looks: float
    floor: np.ndarray
    slices: Slices | None


class Piece:
    """A run of bins. Each figure is worked out when it is first asked for."""

    def __init__(self, band: Band, start: int, stop: int) -> None:
        self.band, self.start, self.stop = band, int(start), int(stop)
        self.bins, self.span = slice(self.start, self.stop), self.stop - self.start
        self.looks = band.looks * independent_bins(self.span)

    def part(self, first: int, end: int) -> "Piece":
        return Piece(self.band, max(first, self.start), min(end, self.stop))

    @cached_property
    def _mean(self) -> np.ndarray:
        return self.band.white[self.bins].mean(axis=0)

    @cached_property
    def state(self) -> np.ndarray:
        return principal_state(self._mean)

    @cached_property
    def error_deg(self) -> float:
        larger, smaller = eigenvalues(self._mean)
        if smaller - 1 > 0.3 * (larger - 1):
            return 90.0  # a wave that carries data, or turns, has no one state to be told by
        error = np.sqrt(larger * max(smaller, 1) / self.looks) / max(larger - smaller, 1e-9)
        return float(np.degrees(error))

    @cached_property
    def excess(self) -> np.ndarray:
        return total_power(self.band.white[self.bins]) - 2

    @cached_property
    def centre(self) -> float:
        return self.start + float(
            np.average(np.arange(self.span), weights=self.excess.clip(1e-9) ** 2)
        )

    @cached_property
    def width(self) -> float:
        return spread_of(self.excess, self.band.looks)

    @property
    def is_carrier(self) -> bool:
        """Narrow, with no more beyond its own bins than leakage and noise."""
        beyond = self.excess[abs(np.arange(self.start, self.stop) - self.centre) > _EDGE_BINS]
        most = _LEAKED * self.excess.sum() + _SIGMAS * np.sqrt(4 * len(beyond) / self.band.looks)
        return bool(self.width < CARRIER_BINS and beyond.sum() <= most)

    def level_along(self, state: np.ndarray) -> float:
        """Over the floor."""
        return float(inner(state, transform(self._mean, state)).real - 1)

    @cached_property
    def envelope(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Its power in each slice as a share of the highest, and the error of each."""
        if (slices := self.band.slices) is None or len(slices.looks) < 4:
            return None
        to_white = whitener(self.band.floor[self.bins].mean(axis=0))
        levels = total_power(seen_through(to_white, slices.mean_of(self.bins))) - 2
        if not (highest := levels.max()) > 0:
            return None
        noise = 2 + 2 * levels.clip(0)
        return levels / highest, np.sqrt(
            noise / slices.looks / independent_bins(self.span)
        ) / highest


def _apart_deg(one: Piece, other: Piece) -> float:
    """Or 0, if noise could explain it."""
    apart = float(separation_deg(one.state, other.state))
    return apart if apart > _SIGMAS * np.hypot(one.error_deg, other.error_deg) else 0.0


def _differ_in_state(one: Piece, other: Piece) -> bool:
    """A skew or a second path turns a signal's state across its band, but never at a step."""
    size = _EDGE_BINS
    while True:  # the narrowest edges that are clear enough to tell
        left, right = one.part(one.stop - size, one.stop), other.part(0, other.start + size)
        if max(left.error_deg, right.error_deg) < SAME_DEG / 2 or size >= max(one.span, other.span):
            break
        size *= 2
    if (step := _apart_deg(left, right)) < SAME_DEG:
        return False
    # Each edge is compared with a place as far into its own piece as the two edges are apart.
    reach, turns = size + other.start - one.stop, []
    if one.span >= reach + 2 * size:
        turns.append(
            separation_deg(left.state, one.part(left.start - reach, left.stop - reach).state)
        )
    if other.span >= reach + 2 * size:
        turns.append(
            separation_deg(right.state, other.part(right.start + reach, right.stop + reach).state)
        )
    return bool(step > 2.5 * max(turns, default=0))


def _differ_in_time(one: Piece, other: Piece) -> bool:
    """Whether, in three slices or more, one is on and the other off."""
    if one.envelope is None or other.envelope is None:
        return False
    is_on, is_off = [], []
    for levels, errors in (one.envelope, other.envelope):
        is_on.append((levels > _ON) & (levels > _SIGMAS * errors))
        varies = np.sum((levels - levels.mean()) ** 2) > _VARYING * np.mean(errors**2)
        is_off.append(varies & (levels < _OFF + 2 * errors) & (levels < _ON * np.sort(levels)[-2]))
    return int(np.sum((is_on[0] & is_off[1]) | (is_on[1] & is_off[0]))) >= 3


def _are_keyed_together(one: Piece, other: Piece) -> bool:
    """Whether both vary, and either in step or, as the two tones of FSK do, against each other."""
    if one.envelope is None or other.envelope is None:
        return False
    for levels, errors in (one.envelope, other.envelope):
        if levels.std() < max(2 * np.sqrt(np.mean(errors**2)), _OFF):
            return False
    # Eight independent pairs pass this once in 400.
    return bool(abs(np.corrcoef(one.envelope[0], other.envelope[0])[0, 1]) > 0.9)


def _is_skirt(one: Piece, other: Piece) -> bool:
    weak, strong = sorted((one, other), key=lambda piece: piece.excess.max())
    top = weak.excess.sum() / weak.width
    return bool(not strong.is_carrier and top < _SKIRT * strong.excess.sum() / strong.width)


def _best_cut(features: np.ndarray, margin: int) -> int:
    """Where two means fit the rows best."""
    return margin + int(step_sizes(features)[margin - 1 : len(features) - margin].argmax())


def _cut_by_state(piece: Piece) -> int | None:
    if piece.span < 5:
        return None
    # Levels are evened out, so that a strong signal does not outvote a weak one beside it.
    excess = piece.band.white[piece.bins] - _UNIT
    sums = np.cumsum(excess / np.maximum(total_power(excess), 2)[:, None, None], axis=0)
    gains = eigenvalues(sums[1:-2])[0] + eigenvalues(sums[-1] - sums[1:-2])[0]
    cut = piece.start + 2 + int(gains.argmax())
    one, other = piece.part(0, cut), piece.part(cut, piece.stop)
    return cut if _differ_in_state(one, other) else None


def _cut_by_time(piece: Piece) -> int | None:
    """Each side must keep one timing, which a chirp, hopping tones and speech do not."""
    slices, size = piece.band.slices, 2 * _EDGE_BINS
    if slices is None or piece.span < 2 * size:
        return None
    powers = slices.parts[:, piece.bins, :2].sum(axis=-1, dtype=float).T
    cut = piece.start + _best_cut(
        powers / np.maximum(powers.sum(axis=1, keepdims=True), 1e-300), size
    )
    sides = piece.part(0, cut), piece.part(cut, piece.stop)
    edges = piece.part(cut - size, cut), piece.part(cut, cut + size)
    if _is_skirt(*sides) or not (_differ_in_time(*sides) and _differ_in_time(*edges)):
        return None
    for side in sides:
        middle = side.start + side.span // 2
        if _differ_in_time(side.part(0, middle), side.part(middle, side.stop)):
            return None
    return cut


def _cut_between_carriers(piece: Piece) -> int | None:
    """Between two lines the level falls to what the window leaks, and in a keyed signal not."""
    from scipy.signal import find_peaks

    if piece.span < 6:
        return None
    level = eigenvalues(piece.band.white[piece.bins])[0]
    noise = _SIGMAS * np.sqrt(2 / piece.band.looks)
    peaks = (
        find_peaks(
            np.pad(np.log(level), 1),
            prominence=np.log(5) + noise,
            width=(0, 4),
            rel_height=0.3,
            wlen=13,
        )[0]
        - 1
    )
    for first, second in pairwise(peaks):
        between = np.arange(first + 1, second)
        leaked = sum(level[peak] * hann_leakage(abs(between - peak)) for peak in (first, second))
        if np.median(level[between] / (1 + noise + leaked)) < 1:
            return piece.start + int(between[level[between].argmin()])
    return None


def _split(piece: Piece) -> list[Piece]:
    done, waiting = [], [piece]
    while waiting:
        piece = waiting.pop()
        if cut := _cut_between_carriers(piece) or _cut_by_state(piece) or _cut_by_time(piece):
            waiting += [piece.part(cut, piece.stop), piece.part(0, cut)]
        else:
            done.append(piece)
    return done


def _are_one(one: Piece, other: Piece) -> bool:
    gap, span = other.start - one.stop, max(one.span, other.span)
    if gap > _FARTHEST * span:
        return False
    weak, strong = sorted((one, other), key=lambda piece: piece.excess.max())
    # An image is keyed with its source, and gets a row of its own.
    is_image = abs(one.centre + other.centre - len(one.band.white)) < span / 4 < gap / 4
    is_tied = _are_keyed_together(one, other) and not (is_image and _is_skirt(one, other))
    if not (is_tied or (one.is_carrier and other.is_carrier)):
        is_tied = (
            gap <= span // 4 + 2
            or (_is_skirt(one, other) and gap < span)
            or _is_bridged(one, other, strong, weak)
        )
    if not is_tied or _differ_in_state(one, other):
        return False
    # A narrow part of speech, or of slow FSK, comes and goes by itself.
    is_slight = min(one.span, other.span) < 2 * _EDGE_BINS or _is_skirt(one, other)
    is_fragment = gap <= max(_EDGE_BINS, span // 8) and is_slight
    return is_fragment or not _differ_in_time(one, other)


def _is_bridged(one: Piece, other: Piece, strong: Piece, weak: Piece) -> bool:
    """Whether the gap holds some of the same wave, or two lobes are twins, as those of FSK are."""
    margin = (other.start - one.stop) // 4  # which their own skirts fill
    gap = Piece(one.band, one.stop + margin, other.start - margin)
    is_filled = gap.level_along(strong.state) > max(_SIGMAS / np.sqrt(gap.looks), LEAST_RISE)
    if is_filled and gap.span < max(one.span, other.span):
        return True
    is_twin = weak.excess.sum() > strong.excess.sum() / 2 and 0.5 < one.width / other.width < 2
    # A lobe falls away from its peak, where a channel of its own has a flat top.
    return is_twin and all(piece.span > 1.3 * piece.width for piece in (one, other))


def _is_sideband(piece: Piece, carrier: Piece) -> bool:
    """One of AM is weaker than its carrier, and has a mirror, whether or not that was detected."""
    start = round(2 * carrier.centre) - piece.stop + 1
    if (
        piece.excess.sum() > carrier.excess.sum() / 2
        or not 0 < start < len(piece.band.white) - piece.span
    ):
        return False
    mirror = Piece(piece.band, start - 1, start + piece.span + 1)
    own, other = (part.level_along(carrier.state) * part.span for part in (piece, mirror))
    noise = mirror.span / np.sqrt(mirror.looks)
    is_alike = other > _SIGMAS / 2 * noise and abs(own - other) < own / 3 + _SIGMAS * noise
    return bool(is_alike and _apart_deg(piece, carrier) < SAME_DEG)


def _with_sidebands(pieces: list[Piece]) -> list[Piece]:
    """Each carrier takes in all up to its farthest sideband, unless another state is between."""
    for carrier in sorted(pieces, key=lambda piece: -piece.excess.sum()):
        if carrier.width >= CARRIER_BINS or carrier not in pieces:
            continue
        place = pieces.index(carrier)
        ends = [place, place]
        for side, step in enumerate((-1, 1)):
            for k in range(place + step, place + step * _FARTHEST, step):
                if not 0 <= k < len(pieces) or _apart_deg(pieces[k], carrier) > SAME_DEG:
                    break
                if _is_sideband(pieces[k], carrier):
                    ends[side] = k
        first, last = ends
        if first < last:
            whole = Piece(carrier.band, pieces[first].start, pieces[last].stop)
            pieces = [*pieces[:first], whole, *pieces[last + 1 :]]
    return pieces


def _joined(pieces: list[Piece]) -> list[Piece]:
    result: list[Piece] = []
    for piece in pieces:
        while result and _are_one(result[-1], piece):
            piece = Piece(piece.band, result.pop().start, piece.stop)
        result.append(piece)
    return result


def transmitters(band: Band, runs: list[slice]) -> list[slice]:
    """The bins of each, from the runs of detected bins."""
    pieces = [piece for run in runs for piece in _split(Piece(band, run.start, run.stop))]
    # Fragments are joined first, since one of many may find a mirror by chance.
    return [piece.bins for piece in _joined(_with_sidebands(_joined(pieces)))]
