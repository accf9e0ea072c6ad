# SPDX-License-Identifier: GPL-3.0-or-later
"""Faults that raw samples show by themselves. Arrays are [channel, sample]."""

from collections.abc import Iterator

import numpy as np

from ...maths.polarisation import power

LEAST_CLIPPED = 1e-3
_FEWEST_SAMPLES = 1000
# So many samples on, a real signal has left its peak, and can stand in for the other part.
_REAL_LAG = 97


def _is_power_of_two(count: float) -> bool:
    """Or one less, as a converter's top is."""
    return bool(count > 100 and abs(count + 0.5 - 2 ** round(np.log2(count))) < 0.6)


def _at_rail(part: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The samples at the highest value, if a converter's rail put them there.

    A clean tone lingers at its peak too. But there its other part is small or takes few values,
    and once quantised it has at most 2.4 times as many at its top step as at the next.
    """
    top = part.max()
    is_top = part == top
    count = int(is_top.sum())
    if count < 8 or count == len(part):
        return np.zeros_like(is_top)
    step = float(np.diff(np.unique([part, other])).min())
    is_pile = count > 4 * (~is_top & (part > top - 1.5 * step)).sum() + 8
    others = other[is_top]
    fewest = 3 if _is_power_of_two(float(top) / step) else 8
    is_free = others.std() > 0.05 * abs(top) and len(np.unique(others.round(7))) >= fewest
    return is_top & (is_pile and is_free)


def clipped_share(channel: np.ndarray) -> float:
    """It needs no knowledge of the converter's bits, or of how they were scaled."""
    channel = channel[np.isfinite(channel) & (channel != 0)]
    if not len(channel):
        return 0.0
    i, q = channel.real, channel.imag
    rails = [_at_rail(sign * a, b) for a, b in ((i, q), (q, i)) for sign in (1, -1)]
    return float(np.any(rails, axis=0).mean())


def _clipping_words(channel: int, share: float) -> str:
    text = f"channel {channel + 1} is clipping in {share:.1%} of its samples"
    return f"{text}, which bends every reading; lower the gain"


def clipping_in_real(samples: np.ndarray) -> Iterator[tuple[int, str]]:
    """Each real channel that clips, with words for it."""
    if samples.shape[1] < _FEWEST_SAMPLES:
        return
    for k, channel in enumerate(np.nan_to_num(samples)):
        later = np.roll(channel, -_REAL_LAG)
        share = float(np.mean(_at_rail(channel, later) | _at_rail(-channel, later)))
        if share > LEAST_CLIPPED:
            yield k, _clipping_words(k, share)


def is_one_channel(samples: np.ndarray) -> bool:
    """Whether the samples are those of one channel, dealt out in turn.

    Then ch1 of the next pair follows ch2 just as ch2 follows ch1, and at the same level.
    """
    ch1, ch2 = np.nan_to_num(samples - samples.mean(axis=1, keepdims=True)).astype(complex)
    level = power(ch1).sum()
    if not level > 0:
        return False
    within, across = ch2[:-1] * ch1[:-1].conj(), ch1[1:] * ch2[:-1].conj()
    steps = np.array([within - across, power(ch2[:-1]) - power(ch1[:-1])])
    noise = np.sqrt(power(steps).sum(axis=1))
    is_even = (abs(steps.sum(axis=1)) < 4 * noise + 1e-4 * level).all()
    # A weak wave at 45 degrees near 0 Hz is much the same, but shows no phase between the two.
    is_telling = noise[0] < 0.005 * level or abs(within.sum().imag) > 8 * noise[0]
    return bool(is_even and is_telling and abs(within.sum()) > 0.2 * level)


def _is_uniform(values: np.ndarray) -> bool:
    if np.square(values).mean() < 0.15:  # as most signals are, which spares them the histogram
        return False
    shares = np.histogram(values, 32, (-1, 1))[0] / len(values)
    return bool((abs(32 * shares - 1) < 0.5).all())


def _are_packed_bytes(parts: np.ndarray) -> bool:
    """The low byte of a large 16-bit sample is anything; that of two 8-bit ones is small."""
    words = np.round(parts * 32768).astype(np.int64)
    low = words.astype(np.int8).astype(int)
    if not np.mean(abs(low) < 64) > 0.8:
        return False
    high = np.unique(words >> 8)
    # A test signal with no noise repeats a few values, whose bytes may be anything.
    return bool(len(high) >= max(8, 0.8 * (np.ptp(high) + 1)) and len(np.unique(low)) >= 16)


def wrong_format(samples: np.ndarray, part: np.dtype) -> str | None:
    """Why samples that were read as this type are likely of another."""
    parts = np.concatenate([samples.real, samples.imag])
    if part.kind == "f":
        sizes = abs(parts[np.isfinite(parts) & (parts != 0)])
        is_wild = (sizes > 1e15) | (sizes < 1e-25)
        return "many are absurdly large or small" if is_wild.sum() > 0.1 * parts.size else None
    if any(map(_is_uniform, parts)):
        return "they fill the range evenly, as no signal does"
    if np.mean(abs(parts) > 0.5) > 0.85 and _spread_near_rails(parts):
        return "they avoid the middle of the range, as if signed were read as unsigned"
    if part.itemsize == 2 and _are_packed_bytes(parts):
        return "each looks like two samples of 8 bits"
    return None


def _spread_near_rails(parts: np.ndarray) -> bool:
    """Clipping leaves most of them on the rails themselves."""
    return bool(np.mean(abs(parts) >= abs(parts).max() - 0.009) < 0.5)


def faults_in(
    samples: np.ndarray, part: np.dtype | None, may_be_one: bool
) -> Iterator[tuple[str, str]]:
    """The kind of each fault, and words for it. `part` is the type that they were read as."""
    if samples.shape[1] < _FEWEST_SAMPLES:
        return
    if part is not None and (cause := wrong_format(samples, part)):
        yield "format", f"the samples may be of another format: {cause}; check --format"
        return
    for k, channel in enumerate(samples):
        if (share := clipped_share(channel)) > LEAST_CLIPPED:
            yield f"clipping {k}", _clipping_words(k, share)
    if may_be_one and is_one_channel(samples):
        yield (
            "one channel",
            (
                "this looks like one channel read as two, which gives a false tilt of 45°; "
                "name the other channel's file after it; "
                "or give --planar if this file holds one channel after the other"
            ),
        )
