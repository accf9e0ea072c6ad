# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the signals over a floor, and telling each from its neighbours.

Once the floor is whitened, the larger eigenvalue of a bin's coherency is 1 + SNR for the best
combiner. Boxes of 1, 2, 4... bins are tested in turn, each without what the narrower ones found.
"""

from dataclasses import dataclass

import numpy as np

from ..maths.coherency import principal_state, seen_through, stokes, total_power
from ..maths.matrices import transform
from ..maths.polarisation import inner, separation_deg
from .floor import Floor, estimate_floor, narrow_peaks
from .statistics import (
    box_mean,
    eigenvalues,
    hann_taper,
    independent_bins,
    noise_limit,
    runs_of,
    whitener,
)

#: The chance that a window of noise gives a signal.
FALSE_ALARM = 0.002
# Ripple in a radio's filters, and its faintest spurs, reach 0.25 dB.
_LEAST_RISE = 1.06
_SAME_DEG, _CARRIER_BINS, _EDGE_BINS, _SKIRT_BINS = 12.0, 3.2, 12, 32
_SEAM_BINS = 4
_UNIT = np.eye(2)


@dataclass(frozen=True, eq=False)
class Signal:
    bins: slice
    #: In bins: the centre of its power, and the width of a flat spectrum that is as concentrated.
    centre: float
    width: float
    #: Over the floor within that width, for the best combiner.
    snr: float
    #: Weighted sums over its bins: of all that is there, and of what would be there without it.
    coherency: np.ndarray
    floor: np.ndarray
    looks: float
    #: Turns the difference of those two into the signal's whole power.
    scale: float

    @property
    def is_narrow(self) -> bool:
        return self.width < _CARRIER_BINS

    def is_dc(self, bins: int) -> bool:
        return self.width < 2 * _CARRIER_BINS and abs(self.centre - bins // 2) < 0.25


@dataclass(frozen=True, eq=False)
class Survey:
    floor: Floor
    signals: list[Signal]


def _detected(white: np.ndarray, floor: Floor, looks: float, chance: float) -> np.ndarray:
    bins, found = len(white), np.zeros(len(white), dtype=bool)
    # The larger eigenvalue is half of I + |Q, U, V|, and these add up over a box.
    means = stokes(white).T / (2 * floor.doubt)
    widest = bins // 16 if floor.is_covered.any() else min(max(bins // 64, 8), bins // 16)
    sums = np.cumsum(np.pad(means, ((0, 0), (1, 0))), axis=1)
    for width in (1 << k for k in range(max(widest, 1).bit_length())):
        own = looks * independent_bins(width)
        limit = noise_limit(1 / (1 / own + 1 / floor.looks), chance / bins / 4) + _LEAST_RISE - 1
        boxes = sums[:, width:] - sums[:, :-width]
        is_high = boxes[0] + np.sqrt(np.sum(boxes[1:] ** 2, axis=0)) > limit * width
        if width > max(bins // 64, 8):  # so wide a rise was judged with the floor
            is_high &= box_mean(floor.is_covered, width) > 0
        if is_high.any():
            found |= np.convolve(is_high, np.ones(width), "full") > 0
            means[:, found] = [[1], [0], [0], [0]]
            sums[:, 1:] = np.cumsum(means, axis=1)
    return found


class _Sorter:
    """Cuts the detected bins into signals, and joins what is one."""

    def __init__(self, white: np.ndarray, looks: float) -> None:
        self.white, self.looks = white, looks
        self.sums = np.concatenate([0 * white[:1], np.cumsum(white, axis=0)])

    def mean(self, run: slice) -> np.ndarray:
        return (self.sums[run.stop] - self.sums[run.start]) / (run.stop - run.start)

    def state(self, run: slice) -> tuple[np.ndarray, float]:
        """With its rms error in degrees."""
        mean = self.mean(run)
        larger, smaller = eigenvalues(mean)
        looks = self.looks * independent_bins(run.stop - run.start)
        error = np.sqrt(larger * max(smaller, 1) / looks) / max(larger - smaller, 1e-9)
        # A wave that carries data, or turns, has no one state to be told by.
        is_mixed = smaller - 1 > 0.3 * (larger - 1)
        return principal_state(mean), 90.0 if is_mixed else float(np.degrees(error))

    def differ(self, one: slice, other: slice) -> bool:
        (first, first_error), (second, second_error) = self.state(one), self.state(other)
        apart = separation_deg(first, second)
        return bool(apart > max(_SAME_DEG, 3.5 * np.hypot(first_error, second_error)))

    def differ_where_they_meet(self, one: slice, other: slice) -> bool:
        """A cable's delay turns a wide signal's state, but never at a step."""
        left = slice(
            max(one.stop - max(_EDGE_BINS, (one.stop - one.start) // 4), one.start), one.stop
        )
        reach = max(_EDGE_BINS, (other.stop - other.start) // 4)
        right = slice(other.start, min(other.start + reach, other.stop))
        return self.differ(one, other) and self.differ(left, right)

    def split(self, run: slice) -> list[slice]:
        cut = self._cut_at_dip(run) or self._cut_by_state(run)
        if cut is None:
            return [run]
        return [*self.split(slice(run.start, cut)), *self.split(slice(cut, run.stop))]

    def _cut_by_state(self, run: slice) -> int | None:
        if run.stop - run.start < 5:
            return None
        # Levels are evened out, so that a strong signal does not outvote a weak one beside it.
        excess = self.white[run] - _UNIT
        sums = np.cumsum(excess / np.maximum(total_power(excess), 2)[:, None, None], axis=0)
        gains = eigenvalues(sums[1:-2])[0] + eigenvalues(sums[-1] - sums[1:-2])[0]
        cut = run.start + 2 + int(gains.argmax())
        parts = slice(run.start, cut), slice(cut, run.stop)
        return cut if self.differ_where_they_meet(*parts) else None

    def _cut_at_dip(self, run: slice) -> int | None:
        """Between two carriers. A keyed signal's sidelobes are broader, and stay with it."""
        from scipy.signal import find_peaks

        level = np.log(eigenvalues(self.white[run])[0])
        if np.count_nonzero(np.diff(np.diff(level, prepend=0, append=0) > 0)) < 3:
            return None
        depth = np.log(5) + 5 / np.sqrt(self.looks)
        peaks, _ = find_peaks(
            np.pad(level, 1), prominence=depth, width=(0, 4), rel_height=0.3, wlen=13
        )
        if len(peaks) < 2:
            return None
        first, second = peaks[:2] - 1
        return run.start + int(first + level[first:second].argmin())

    def peak(self, run: slice) -> float:
        return float(eigenvalues(self.white[run])[0].max())

    def belong_together(self, one: slice, other: slice) -> bool:
        """Whether two runs with a gap between are fragments of a signal, or it and its skirt."""
        longest = max(one.stop - one.start, other.stop - other.start)
        if not 0 < other.start - one.stop < 2 * longest + 16:
            return False
        if self.differ_where_they_meet(one, other):
            return False
        weak, strong = sorted((one, other), key=self.peak)
        gap, width = slice(one.stop, other.start), other.start - one.stop
        state = self.state(strong)[0]
        in_gap, in_weak = (
            inner(state, transform(self.mean(run), state)).real - 1 for run in (gap, weak)
        )
        noise = 1 / np.sqrt(self.looks * independent_bins(width))
        span = strong.stop - strong.start
        is_carrier = (
            weak.stop - weak.start < 8 and self.peak(weak) - 1 > 3 / np.sqrt(self.looks) * 4
        )
        is_skirt = self.peak(strong) > 30 * (self.peak(weak) - 1) and width < span / 2 + 2
        is_filled = in_gap > max(0.25 * in_weak, 2 * noise) or (width <= 2 and span > 8)
        return bool((is_skirt and not is_carrier) or (is_filled and width < 2 * span + 16))

    def joined(self, runs: list[slice]) -> list[slice]:
        result: list[slice] = []
        for run in runs:
            while result and self.belong_together(result[-1], run):
                run = slice(result.pop().start, run.stop)
            result.append(run)
        return result


def _measured(run: slice, coherency: np.ndarray, floor: np.ndarray, looks: float) -> Signal | None:
    """The arrays hold the run's bins alone."""
    to_white = whitener(floor)
    white = seen_through(to_white, coherency)
    state = principal_state(white.sum(axis=0))
    along = inner(state, transform(white, state)).real - 1
    if eigenvalues(white.mean(axis=0))[1] - 1 > 0.3 * along.mean():
        along = total_power(white) - 2
    if not along.sum() > 0:
        return None
    squares = max((along**2 - (1 + along) ** 2 / (looks + 1)).sum(), along.sum() ** 2 / len(along))
    width = max(along.sum() ** 2 / squares, 1.0)
    smooth = np.convolve(along, np.ones(int(width / 4) | 1) / (int(width / 4) | 1), "same").clip(0)
    if not smooth.any():
        return None
    weights = smooth / (1 + smooth)
    places = np.arange(run.start, run.stop)
    return Signal(
        run,
        float(np.average(places, weights=smooth)),
        float(width),
        float(along.sum() / width),
        np.tensordot(weights, coherency, 1),
        np.tensordot(weights, floor, 1),
        looks * independent_bins(weights.sum() ** 2 / (weights**2).sum()),
        float(along.sum() / max((weights * along).sum(), 1e-30)),
    )


def _without_leakage(
    runs: list[slice], coherency: np.ndarray, floor: np.ndarray, looks: float
) -> list[Signal | None]:
    """Strongest first, since a carrier's skirts under the Hann window are its neighbours' floor."""
    signals, floor, places = [], floor.copy(), np.arange(len(floor))
    for run in sorted(runs, key=lambda run: -total_power(coherency[run]).max()):
        signals.append(signal := _measured(run, coherency[run], floor[run], looks))
        if signal and signal.is_narrow and signal.snr > 100:
            near = places[max(run.start - _SKIRT_BINS, 0) : run.stop + _SKIRT_BINS]
            away = near - signal.centre
            shares = (np.sinc(away) + (np.sinc(away - 1) + np.sinc(away + 1)) / 2) ** 2 / 1.5
            floor[near] += shares[:, None, None] * (signal.coherency - signal.floor) * signal.scale
    return signals


def _riding_carriers(
    run: slice, coherency: np.ndarray, white: np.ndarray, looks: float, chance: float
) -> list[tuple[slice, np.ndarray]]:
    """Carriers on top of a wide signal of another polarisation, and what lies under each."""
    from scipy.signal import find_peaks

    if run.stop - run.start < 16:
        return []
    means = box_mean(white[run], 4)
    beside = (means[:-10] + means[10:]) / 2 + 1e-9 * _UNIT  # 3.5 to 6.5 bins away on either side
    rise = eigenvalues(seen_through(whitener(beside), white[run][6:-7]))[0]
    found = []
    for peak in find_peaks(rise, 1.5 * noise_limit(0.7 * looks, chance / len(white)), distance=7)[
        0
    ]:
        centre = run.start + 6 + int(peak)
        bins = slice(centre - 2, centre + 3)
        own, under = white[bins].mean(axis=0) - beside[peak], beside[peak] - _UNIT
        is_on_a_signal = eigenvalues(under)[0] > 0.5 + 3 / np.sqrt(looks)
        if (
            is_on_a_signal
            and separation_deg(principal_state(own), principal_state(under)) > _SAME_DEG
        ):
            sides = np.r_[centre - 6 : centre - 2, centre + 4 : centre + 8]
            found.append((bins, np.tile(coherency[sides].mean(axis=0), (5, 1, 1))))
    return found


def _search(
    coherency: np.ndarray, looks: float, chance: float
) -> tuple[Floor, np.ndarray, np.ndarray, np.ndarray]:
    """The floor; the spectrum with it in any holes; that whitened; and the bins that stand out."""
    from scipy.ndimage import binary_dilation

    found = peaks = narrow_peaks(coherency, looks)
    is_known = np.isfinite(coherency).all(axis=(1, 2))
    for _ in range(2):
        floor = estimate_floor(coherency, looks, found)
        known = np.where(is_known[:, None, None], coherency, floor.coherency)
        white = seen_through(whitener(floor.coherency), known)
        detected = _detected(white, floor, looks, chance)
        if not (detected & ~binary_dilation(found, iterations=2)).any():
            break
        found = peaks | binary_dilation(detected, iterations=2)
    return floor, known, white, detected


def spectrum_of(samples: np.ndarray, bins: int) -> tuple[np.ndarray, int]:
    """What survey() takes, from [channel, sample]."""
    from scipy import fft

    frames = np.nan_to_num(samples[:, : samples.shape[1] // bins * bins]).reshape(2, -1, bins)
    spectra = fft.fftshift(fft.fft(frames * hann_taper(bins).astype(np.float32)), axes=-1)
    return np.einsum("akb,ckb->bac", spectra, spectra.conj(), dtype=complex) / frames.shape[
        1
    ], frames.shape[1]


def floor_of(coherency: np.ndarray, looks: float) -> Floor:
    return _search(coherency, looks, FALSE_ALARM)[0]


def survey(coherency: np.ndarray, looks: float, chance: float = FALSE_ALARM) -> Survey:
    """The floor and the signals of a spectrum, as [bin, 2, 2], that is the mean of `looks`."""
    floor, known, white, detected = _search(coherency, looks, chance)
    signals = []
    for run in runs_of(detected):
        for bins, under in _riding_carriers(run, known, white, looks, chance):
            signals.append(_measured(bins, known[bins], under, looks))
            known[bins] = under
            white[bins] = seen_through(whitener(floor.coherency[bins]), under)
    sorter = _Sorter(white, looks)
    pieces = [piece for run in sorter.joined(runs_of(detected)) for piece in sorter.split(run)]
    runs = []
    for run in pieces:
        if run.stop <= _SEAM_BINS or run.start >= len(white) - _SEAM_BINS:
            continue  # the band's two ends leak into each other
        # A carrier that barely passes has half its power in the bins beside it.
        is_open = [k in range(len(white)) and not detected[k] for k in (run.start - 1, run.stop)]
        runs.append(slice(run.start - is_open[0], run.stop + is_open[1]))
    signals += _without_leakage(runs, known, floor.coherency, looks)
    return Survey(floor, sorted(filter(None, signals), key=lambda signal: signal.centre))
