# SPDX-License-Identifier: GPL-3.0-or-later
"""A Reed-Solomon erasure code over GF(2^16), by Lin, Chung and Han's additive FFT.

Piece i holds the values at x = i of polynomials of degree under k, so any k pieces give
all the others. zfec stops at 256 pieces: a large file would be hundreds of separate blocks, and
at a loss near the repair's share some block would always fall short.
"""

from functools import cache

import numpy as np

_ORDER, _MODULUS = 65535, 0x1100B
_WORDS_AT_ONCE = 1 << 20


@cache
def _tables() -> tuple[np.ndarray, np.ndarray]:
    """Logarithms and powers. The logarithm of 0 leads into a run of zeros."""
    powers = [1]
    for _ in range(_ORDER - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ _MODULUS if doubled > _ORDER else doubled)
    logs = np.full(_ORDER + 1, 2 * _ORDER, dtype=np.int32)
    logs[powers] = np.arange(_ORDER)
    return logs, np.pad(np.array(2 * powers, dtype=np.uint16), (0, 2 * _ORDER + 1))


def _times(words: np.ndarray, log_of_factor: np.ndarray | int) -> np.ndarray:
    logs, powers = _tables()
    return powers.take(logs.take(words) + log_of_factor)


@cache
def _levels(size: int) -> list[tuple[int, np.ndarray, int]]:
    """For each level: its half length, and the logarithms of its twiddles and its slope.

    Level j's basis polynomial is 0 below 2^j and 1 at it. It is linear, so its slope is constant.
    """
    logs = _tables()[0]
    values, slope, levels = np.arange(size).astype(np.uint16), 0, []
    for half in (1 << level for level in range(size.bit_length() - 1)):
        scale = int(logs[values[half]])
        twiddles = logs[_times(values[:: 2 * half], -scale % _ORDER)]
        levels.append((half, twiddles[:, None, None], (slope - scale) % _ORDER))
        values, slope = _times(values, logs[values ^ values[half]]), slope + scale
    return levels


def _halves(rows: np.ndarray, half: int) -> np.ndarray:
    return rows.reshape(-1, 2, half, rows.shape[1]).swapaxes(0, 1)


def _derivative(values: np.ndarray) -> np.ndarray:
    """From a polynomial's values at 0, 1, 2... to its derivative's. It spoils its argument."""
    levels, result = _levels(len(values)), np.zeros_like(values)
    for half, twiddles, _ in levels:
        low, high = _halves(values, half)
        high ^= low
        low ^= _times(high, twiddles)
    for half, _, slope in levels:
        _halves(result, half)[0] ^= _times(_halves(values, half)[1], slope)
    for half, twiddles, _ in reversed(levels):
        low, high = _halves(result, half)
        low ^= _times(high, twiddles)
        high ^= low
    return result


def _walsh(values: np.ndarray) -> np.ndarray:
    values = values.astype(np.int64)[:, None]
    for half, _, _ in _levels(len(values)):
        low, high = _halves(values, half)
        low[:], high[:] = low + high, low - high
    return values[:, 0] % _ORDER


def other_pieces(pieces: np.ndarray, known: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """From k pieces, as rows of 16-bit words with the numbers `known`, to those `wanted`.

    Let L be 0 at every number that is not known. Then f L is known everywhere, and where L is 0,
    (f L)' = f L'. The logarithm of L, and there of L', is a convolution under xor.
    """
    result = np.empty((len(wanted), pieces.shape[1]), dtype=np.uint16)
    if not len(wanted):
        return result
    size = 1 << int(max(known.max(), wanted.max())).bit_length()
    is_erased = np.ones(size, dtype=bool)
    is_erased[known] = False
    spread = _walsh(_walsh(is_erased) * _walsh(_tables()[0][:size] % _ORDER))
    locator = (spread * ((_ORDER + 1) // size) % _ORDER).astype(np.int32)[:, None]
    step = max(_WORDS_AT_ONCE // size, 1)
    for first in range(0, pieces.shape[1], step):
        part = pieces[:, first : first + step]
        values = np.zeros((size, part.shape[1]), dtype=np.uint16)
        values[known] = _times(part, locator[known])
        slopes = _derivative(values)[wanted]
        result[:, first : first + step] = _times(slopes, -locator[wanted] % _ORDER)
    return result
