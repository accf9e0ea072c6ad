# SPDX-License-Identifier: GPL-3.0-or-later
"""Why frames fail."""

import math

import numpy as np

from ..maths.polarisation import power

_SURE_LINE = 30
_SNR_MARGIN_DB = 1.5

CUT_OFF = "the signal was cut off"
DRIFTING = (
    "the signal is strong enough, but the channel drifts within a frame; "
    "send with --code, or use shorter frames, fewer levels, or --reference"
)
DISTORTED = (
    "the signal is strong enough, but distorted, as by an echo, interference, clipping, a skew "
    "or a fast drift; "
    "polmod_cal.py --check may show which"
)
BEYOND_THE_CODE = (
    "the signal is too weak or too distorted for {}; an echo needs a tone, and a fast drift "
    "a higher symbol rate"
)


def needed_es_n0_db(levels: int, symbols: int) -> float:
    """About where half the frames of so many symbols hold an error."""
    return 10 * math.log10(2 * math.log(symbols + 1) / (1 - math.cos(math.pi / levels)))


def _wander(errors_deg: np.ndarray, symbols: np.ndarray, levels: int) -> float:
    """How much more alike a level's errors are when they are neighbours in time than when not."""
    turns = np.exp(2j * np.radians(np.nan_to_num(errors_deg)) * levels)
    runs = [run for level in range(levels) if len(run := turns[symbols == level]) >= 4]
    near = sum(np.vdot(run[:-1], run[1:]).real * len(run) / (len(run) - 1) for run in runs)
    far = sum(np.vdot(run, np.roll(run, len(run) // 3)).real for run in runs)
    return float(near - far) / len(symbols)


def cause_of_failure(
    errors_deg: np.ndarray, symbols: np.ndarray, levels: int, es_n0_db: float
) -> str:
    """For a frame that failed its CRC, from how far each symbol lay from the nearest level."""
    if np.isnan(errors_deg[-8:]).all():
        return CUT_OFF
    # Drift comes first, since in the preamble it passes for noise.
    if _wander(errors_deg, symbols, levels) > 0.05 + 2 / math.sqrt(len(symbols)):
        return DRIFTING
    if es_n0_db < needed_es_n0_db(levels, len(symbols)) + _SNR_MARGIN_DB:
        return f"the signal is too weak for {levels} levels"
    return DISTORTED


def symbol_rate_in(samples: np.ndarray, expected: float) -> float | None:
    """In cycles a sample, from the line that changes of polarisation make at the symbol rate."""
    from scipy.ndimage import uniform_filter1d

    ch1, ch2 = np.nan_to_num(samples).astype(complex)
    cross, span = 2 * ch2 * ch1.conj(), max(round(0.4 / expected), 1)
    stokes = uniform_filter1d([power(ch1) - power(ch2), cross.real, cross.imag], span)
    change = np.square(stokes[:, span:] - stokes[:, :-span]).sum(axis=0)
    if len(change) < 64:
        return None
    size = 4 << len(change).bit_length()
    spectrum = power(np.fft.rfft((change - change.mean()) * np.hanning(len(change)), size))
    low, high = (min(int(size * expected * k), len(spectrum) - 1) for k in (1 / 12, 4.5))
    floor = np.exp(uniform_filter1d(np.log(spectrum + 1e-300), max(low // 2, 64))) / 0.56
    heights = spectrum / floor
    peak = low + int(np.where(heights > _SURE_LINE, spectrum, 0)[low:high].argmax())
    if not heights[peak] > _SURE_LINE:
        return None
    for order in range(8, 1, -1):  # the strongest line may be a harmonic
        near = slice(peak // order - 2, peak // order + 3)
        if peak // order > low and spectrum[near].max() > 0.3 * spectrum[peak]:
            return peak / order / size
    return peak / size


def carrier_is_at_dc(samples: np.ndarray, symbol_rate: float) -> bool:
    """Whether the band's centre holds a carrier with sidebands, and not a bare DC offset."""
    spectrum = power(np.fft.fft(np.nan_to_num(samples))).sum(axis=0)
    cycles = np.fft.fftfreq(len(spectrum))
    excess = spectrum - np.quantile(spectrum, 0.25)
    inner, outer = (
        excess[(abs(cycles) > 2 / len(cycles)) & mask].sum()
        for mask in (abs(cycles) < symbol_rate / 2, abs(cycles) >= symbol_rate / 2)
    )
    return bool(excess[[-1, 0, 1]].sum() > 0.2 * inner and inner > outer)
