# SPDX-License-Identifier: GPL-3.0-or-later
"""Which bins of a capture hold signals, and how far those pull each other's reading.

A set of bins is a mask. States are compared after each channel is scaled by its median over the
band, which under narrow signals is the noise.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..maths import coherency
from ..maths.matrices import matrix
from ..maths.polarisation import separation_deg
from ..settings import RadioSettings
from .capture import Capture

#: The error in a standard's reading that other signals are allowed to cause.
HARMLESS_DEG = 0.2
#: From this error on, a calibration that cannot leave them out is refused.
HARMFUL_DEG = 0.5
#: A difference counts at this many times its rms error. Noise gives that once in 10 million.
SIGMAS = 4.0
#: The bins on either side over which the Hann window spreads a carrier.
SPREAD = 2
# The Hann window makes neighbouring bins share their noise.
_BINS_A_LOOK = 1.94
# A bin's coherence under noise exceeds 5 / √looks with a chance of exp(-25).
_COHERENCE_SIGMAS = 5.0
# A bin's power must exceed the median by this many sigmas, and by more than a filter's ripple.
_POWER_SIGMAS, _RIPPLE = 8.0, 1.0
# A carrier stands this many times over the median of a run of bins that is at least so wide.
_PEAK, _WIDE_RUN = 4.0, 32
_NOISELESS = 1e-9


def widened(bins: np.ndarray, by: int = SPREAD) -> np.ndarray:
    return np.convolve(bins, np.ones(2 * by + 1))[by : by + len(bins)] > 0


def runs_in(bins: np.ndarray) -> list[np.ndarray]:
    """The set, parted wherever its gaps are wider than a carrier."""
    near = widened(bins)
    labels = np.cumsum(np.diff(near, prepend=False) & near)
    return [bins & (labels == label) for label in np.unique(labels[bins])]


@dataclass(frozen=True, eq=False)
class Occupancy:
    #: The frames behind each bin, and each bin's frequency in cycles a sample.
    looks: float
    cycles: np.ndarray
    #: [bin, 2, 2] and [part, bin, 2, 2].
    mean: np.ndarray
    parts: np.ndarray
    #: Each channel's level, by which it is scaled.
    floor: np.ndarray

    @classmethod
    def of(cls, capture: Capture) -> "Occupancy | None":
        """None if the capture came with no spectrum, or too short a one."""
        spectrum = capture.spectrum
        if spectrum is None or not spectrum.is_usable:
            return None
        levels = _levels(mean := spectrum.mean)
        floor = np.median(levels, axis=0) + _NOISELESS * levels.mean()
        return cls(spectrum.looks, spectrum.cycles, mean, spectrum.parts, floor)

    def coarsened(self, bins: int) -> "Occupancy":
        """On the grid of a shorter FFT."""
        step = len(self.mean) // bins
        if step == 1:
            return self
        cycles, mean, parts = (
            np.roll(values, step // 2, axis).reshape(shape).sum(axis=axis + 1)
            for values, axis, shape in (
                (self.cycles / step, 0, (bins, step)),
                (self.mean, 0, (bins, step, 2, 2)),
                (self.parts, 1, (-1, bins, step, 2, 2)),
            )
        )
        return Occupancy(self.looks * step / _BINS_A_LOOK, cycles, mean, parts, self.floor * step)

    @cached_property
    def white(self) -> np.ndarray:
        return self.mean / np.sqrt(np.outer(self.floor, self.floor))

    @cached_property
    def power(self) -> np.ndarray:
        return coherency.total_power(self.white)

    @cached_property
    def occupied(self) -> np.ndarray:
        """The bins in which the channels share a signal, or one of them stands out."""
        error, levels = 1 / np.sqrt(self.looks), _levels(self.mean)
        limit = max(_COHERENCE_SIGMAS * error, coherency.LEAST_DOP)
        is_high = levels > np.median(levels, axis=0) * (1 + max(_POWER_SIGMAS * error, _RIPPLE))
        is_real = levels.sum(axis=1) > _NOISELESS * levels.sum()
        return ((coherency.channel_coherence(self.mean) > limit) | is_high.any(axis=1)) & is_real

    def signals(self) -> list[np.ndarray]:
        """Strongest first. A carrier on top of a wide signal is one of its own."""
        found, power = [], self.power
        for run in runs_in(self.occupied):
            peaks = power > _PEAK * np.median(power[run])
            peaks = widened(run & peaks) & run & (run.sum() >= _WIDE_RUN)
            found += [*runs_in(peaks), run & ~peaks]
        return sorted(filter(np.any, found), key=lambda bins: -power[bins].sum())

    def is_dc(self, bins: np.ndarray) -> bool:
        return bool(self.core(bins).sum() <= 3 and self._centre(bins) == 0)

    def core(self, bins: np.ndarray) -> np.ndarray:
        """Those within 10 dB of the strongest, where least else leaks in."""
        return bins & (self.power >= self.power[bins].max() / 10)

    def samples_in(self, bins: np.ndarray) -> float:
        return float(self.looks * max(bins.sum() / _BINS_A_LOOK, 1))

    def state(self, bins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of their sum, with its rms error in degrees."""
        return state_of(self.white[bins].sum(axis=0), self.samples_in(bins))

    def apart_deg(self, bins: np.ndarray, others: np.ndarray) -> float:
        """How differently two sets of bins read, or 0 if noise may explain it."""
        (one, error), (other, other_error) = self.state(bins), self.state(others)
        apart = float(separation_deg(one, other))
        return apart if apart > SIGMAS * np.hypot(error, other_error) else 0.0

    def capture_of(self, bins: np.ndarray) -> Capture:
        samples, parts = self.samples_in(bins), self.parts[:, bins].sum(axis=1)
        return Capture(self.mean[bins].sum(axis=0), samples, True, parts, samples / len(parts))

    def advanced(self, delay: float) -> "Occupancy":
        """As if channel 2 had been advanced by so many samples."""
        turn = matrix(1, 0, 0, np.exp(2j * np.pi * self.cycles * delay))
        mean, parts = (coherency.seen_through(turn, sums) for sums in (self.mean, self.parts))
        return replace(self, mean=mean, parts=parts)

    def _centre(self, bins: np.ndarray) -> float:
        """In cycles a sample, and exactly 0 within a tenth of a bin of DC."""
        core = self.core(bins)
        centre = float(np.average(self.cycles[core], weights=self.power[core]))
        return centre if abs(centre) * len(self.mean) > 0.1 else 0.0

    def offset_hz(self, bins: np.ndarray, radio: RadioSettings) -> int:
        return round(self._centre(bins) * (radio.channel_rate or 1))

    def options_for(self, bins: np.ndarray, radio: RadioSettings) -> str:
        """What to type, to keep that signal alone."""
        core = np.flatnonzero(self.core(bins))
        share = min((int(np.ptp(core)) + 1 + 2 * SPREAD) / len(self.mean), 1.0)
        if not radio.channel_rate:
            return "the sample rate, --offset and --bandwidth"
        offset, width = self.offset_hz(bins, radio), float(f"{share * radio.channel_rate:.2g}")
        text = f"--offset {offset} --bandwidth {width:.10g}"
        # On a radio, --offset alone would move the tuning and keep the same carrier.
        if radio.device and not radio.recording and (centre := radio.tuning.centre_hz):
            return f"--freq {centre + offset:.0f} {text}"
        return text

    def choices(self, signals: list[np.ndarray], radio: RadioSettings) -> str:
        """The same for each of the strongest few."""
        few = signals[:4]
        listed = [self.options_for(bins, radio) for bins in few if not self.is_dc(bins)]
        text = f"give {', or '.join(dict.fromkeys(listed))}"
        if len(listed) < len(few):
            text += "; one lies at 0 Hz, and --dc-block removes it"
        return text


def state_of(white: np.ndarray, samples: float) -> tuple[np.ndarray, np.ndarray]:
    """The states of coherencies, and their rms errors in degrees."""
    dop = coherency.degree_of_polarisation(white)
    return coherency.principal_state(white), coherency.state_error_deg(dop, samples)


def _levels(sums: np.ndarray) -> np.ndarray:
    return np.diagonal(sums, axis1=-2, axis2=-1).real
