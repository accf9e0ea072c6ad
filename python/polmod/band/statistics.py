# SPDX-License-Identifier: GPL-3.0-or-later
"""What noise does to a coherency matrix that is averaged over spectra and bins."""

from functools import lru_cache

import numpy as np

from ..maths.matrices import matrix

#: A carrier's spread is about two bins, and under this.
CARRIER_BINS = 3.2


def hann_taper(length: int) -> np.ndarray:
    """Scaled so that the bins' powers add up to the signal's."""
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    return taper / np.sqrt(length * np.sum(taper**2))


def independent_bins(count: float) -> float:
    """Under a Hann window, neighbours share 4/9 of their power's noise, and the next 1/36."""
    return count**2 / (count + 8 / 9 * max(count - 1, 0) + max(count - 2, 0) / 18)


def noise_limit(looks: float, chance: float) -> float:
    """The larger eigenvalue that the mean of so many looks at white noise passes by this chance."""
    return _noise_limit(float(f"{max(looks, 1):.3g}"), float(f"{chance:.1g}"))


@lru_cache(4096)
def _noise_limit(n: float, chance: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import gammaincc

    if n > 1e5:
        return 1 + (_noise_limit(1e5, chance) - 1) * np.sqrt(1e5 / n)

    def excess(limit: float) -> float:
        # Khatri's distribution for a complex Wishart matrix of two rows, as its upper tail.
        a, b, c = gammaincc(np.array([max(n - 1, 1e-9), n, n + 1]), n * limit)
        return n * (a + c - a * c) - (n - 1) * (2 * b - b * b) - chance

    return brentq(excess, 1, 2 + 60 / n + 12 / np.sqrt(n))


def eigenvalues(coherency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The larger and the smaller."""
    first, second = coherency[..., 0, 0].real, coherency[..., 1, 1].real
    mean, gap = (first + second) / 2, np.hypot((first - second) / 2, abs(coherency[..., 1, 0]))
    return mean + gap, mean - gap


def whitener(floor: np.ndarray) -> np.ndarray:
    """The triangular W for which W floor W^H is the identity."""
    first, cross = floor[..., 0, 0].real, floor[..., 1, 0]
    rest = np.sqrt(np.maximum(floor[..., 1, 1].real - abs(cross) ** 2 / first, 1e-300))
    return matrix(1 / np.sqrt(first), 0, -cross / first / rest, 1 / rest)


def runs_of(mask: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(first), int(end)) for first, end in edges.reshape(-1, 2)]


def box_mean(values: np.ndarray, width: int) -> np.ndarray:
    """Along the first axis. Item k is the mean of `width` from k on."""
    sums = np.cumsum(values, axis=0)
    return (sums[width - 1 :] - np.concatenate([0 * sums[:1], sums[:-width]])) / width


def hann_leakage(away: np.ndarray) -> np.ndarray:
    """The most that a carrier puts so many bins from its highest, as a share of that one's."""
    nearest = np.maximum(away - 0.5, 1.5)
    return np.where(away < 2, 1, 1.4 / (np.pi * nearest * (nearest**2 - 1)) ** 2)


def spread_of(excess: np.ndarray, looks: float) -> float:
    """The bins of a flat spectrum that is as concentrated, with the noise's own share taken out."""
    if not (total := excess.sum()) > 0:
        return float(len(excess))
    squares = max((excess**2 - (1 + excess) ** 2 / (looks + 1)).sum(), total**2 / len(excess))
    return max(float(total**2 / squares), 1.0)


def step_sizes(rows: np.ndarray) -> np.ndarray:
    """For a cut after each of [row, feature] but the last, how far the two sides' means differ.

    It is scaled so that noise gives one row's standard deviation at every cut.
    """
    counts = np.arange(1, len(rows))
    sums = np.cumsum(rows - rows.mean(axis=0), axis=0)[:-1]
    return np.linalg.norm(sums, axis=1) / np.sqrt(counts * counts[::-1] / len(rows))
