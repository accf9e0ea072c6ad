# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals of a spectrum, each measured over the floor."""

from dataclasses import dataclass, replace

import numpy as np

from ..maths.coherency import principal_state, seen_through, total_power
from ..maths.matrices import transform
from ..maths.polarisation import inner, separation_deg
from .detection import FALSE_ALARM, detect
from .floor import Floor
from .grouping import SAME_DEG, Band, Slices, transmitters
from .statistics import (
    CARRIER_BINS,
    box_mean,
    eigenvalues,
    hann_taper,
    independent_bins,
    noise_limit,
    runs_of,
    spread_of,
    whitener,
)

_SKIRT_BINS, _SKIRT_RISE, _SEAM_BINS = 32, 1.1, 4
# The poorest radios hold their image 20 dB down.
_STRONGEST_IMAGE = 0.01
# A carrier's bins are in step with each other, which makes them worth less than those of noise.
_CARRIER_WORTH = 0.8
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
    #: Whether it mirrors a far stronger one about the centre, as unbalanced I and Q make it do.
    is_image: bool = False

    @property
    def power(self) -> float:
        return float(total_power(self.coherency - self.floor) * self.scale)

    @property
    def is_narrow(self) -> bool:
        return self.width < CARRIER_BINS

    def is_dc(self, bins: int) -> bool:
        return self.is_line_at(bins // 2)

    def is_line_at(self, place: float) -> bool:
        return self.width < 2 * CARRIER_BINS and abs(self.centre - place) < 0.25


@dataclass(frozen=True, eq=False)
class Survey:
    floor: Floor
    signals: list[Signal]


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
    width = spread_of(along, looks)
    smooth = np.convolve(along, np.ones(int(width / 4) | 1) / (int(width / 4) | 1), "same").clip(0)
    if not smooth.any():
        return None
    weights = smooth / (1 + smooth)
    places, own_looks = (
        np.arange(run.start, run.stop),
        looks * independent_bins(weights.sum() ** 2 / (weights**2).sum()),
    )
    return Signal(
        run,
        float(np.average(places, weights=smooth)),
        float(width),
        float(along.sum() / width),
        np.tensordot(weights, coherency, 1),
        np.tensordot(weights, floor, 1),
        own_looks * (_CARRIER_WORTH if width < CARRIER_BINS else 1),
        float(along.sum() / max((weights * along).sum(), 1e-30)),
    )


def _stands_out(signal: Signal, chance: float) -> bool:
    rise = eigenvalues(seen_through(whitener(signal.floor), signal.coherency))[0]
    return bool(rise > noise_limit(signal.looks, chance))


def _without_leakage(
    runs: list[slice], coherency: np.ndarray, bare: np.ndarray, looks: float, chance: float
) -> list[Signal | None]:
    """Strongest first, since a carrier's skirts under the Hann window are its neighbours' floor."""
    signals, floor, places = [], bare.copy(), np.arange(len(bare))
    for run in sorted(runs, key=lambda run: -total_power(coherency[run]).max()):
        signal = _measured(run, coherency[run], floor[run], looks)
        # It was detected over the bare floor, and may be only a piece of a skirt.
        is_on_a_skirt = total_power(floor[run]).sum() > _SKIRT_RISE * total_power(bare[run]).sum()
        if signal and is_on_a_skirt and not _stands_out(signal, chance):
            continue
        signals.append(signal)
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
            and separation_deg(principal_state(own), principal_state(under)) > SAME_DEG
        ):
            sides = np.r_[centre - 6 : centre - 2, centre + 4 : centre + 8]
            found.append((bins, np.tile(coherency[sides].mean(axis=0), (5, 1, 1))))
    return found


def _with_images_marked(signals: list[Signal], bins: int) -> list[Signal]:
    centres, widths, powers = (
        np.array([getattr(signal, name) for signal in signals])
        for name in ("centre", "width", "power")
    )
    marked = []
    for signal in signals:
        is_mirror = abs(centres + signal.centre - 2 * (bins // 2)) < 0.5 + (widths - 2).clip(0) / 4
        is_source = (
            is_mirror & (signal.power < _STRONGEST_IMAGE * powers) & (signal.width < 2 * widths)
        )
        marked.append(replace(signal, is_image=True) if is_source.any() else signal)
    return marked


def spectrum_of(samples: np.ndarray, bins: int) -> tuple[np.ndarray, int]:
    """What survey() takes, from [channel, sample]."""
    from scipy import fft

    frames = np.nan_to_num(samples[:, : samples.shape[1] // bins * bins]).reshape(2, -1, bins)
    spectra = fft.fftshift(fft.fft(frames * hann_taper(bins).astype(np.float32)), axes=-1)
    return np.einsum("akb,ckb->bac", spectra, spectra.conj(), dtype=complex) / frames.shape[
        1
    ], frames.shape[1]


def survey(
    coherency: np.ndarray,
    looks: float,
    chance: float = FALSE_ALARM,
    *,
    earlier: Floor | None = None,
    slices: Slices | None = None,
) -> Survey:
    """The floor and the signals of a spectrum, as [bin, 2, 2], that is the mean of `looks`."""
    found = detect(coherency, looks, chance, earlier)
    floor, known, white, detected = found.floor, found.known, found.white, found.is_signal
    signals = []
    for run in runs_of(detected):
        for bins, under in _riding_carriers(run, known, white, looks, chance):
            signals.append(_measured(bins, known[bins], under, looks))
            known[bins] = under
            white[bins] = seen_through(whitener(floor.coherency[bins]), under)
    runs = []
    for run in transmitters(Band(white, looks, floor.coherency, slices), runs_of(detected)):
        if run.stop <= _SEAM_BINS or run.start >= len(white) - _SEAM_BINS:
            continue  # the band's two ends leak into each other
        # A carrier that barely passes has half its power in the bins beside it.
        is_open = [k in range(len(white)) and not detected[k] for k in (run.start - 1, run.stop)]
        runs.append(slice(run.start - is_open[0], run.stop + is_open[1]))
    signals += _without_leakage(runs, known, floor.coherency, looks, chance)
    in_order = sorted(filter(None, signals), key=lambda signal: signal.centre)
    return Survey(floor, _with_images_marked(in_order, len(white)))
