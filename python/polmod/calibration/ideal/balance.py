# SPDX-License-Identifier: GPL-3.0-or-later
"""The gain and phase of channel 2 against channel 1, from one standard and ideal feeds.

The matrix is diag(1, g) F, where F is the feeds'. This module finds g.
"""

import numpy as np

from ...errors import CalibrationError
from ...maths import coherency
from ...maths.matrices import inverse, matrix
from ...maths.polarisation import normalise
from ..feeds import Feeds
from ..renewal import LEAST_SHARE
from ..standards import LINEAR, Standard


def refuse_useless(feeds: Feeds, standard: Standard) -> None:
    """Refuses a standard that could give nothing with these feeds, before it is captured."""
    if standard.name == LINEAR:
        if not (feeds.is_linear or feeds.is_circular):
            raise CalibrationError(
                f"with the feeds {feeds}, a linear wave of unknown tilt gives neither the gain "
                "nor the phase; give its tilt, or use a splitter"
            )
    elif abs(feeds.voltages(standard.jones)).min() < LEAST_SHARE:
        raise CalibrationError(
            f"with the feeds {feeds}, standard {standard.name} reaches one channel only; use a "
            f"wave near {feeds.even_tilt:g}°, or if a splitter feeds both inputs, name it splitter"
        )


def balance_of(feeds: Feeds, matrices: np.ndarray) -> np.ndarray:
    gains = matrices @ inverse(feeds.matrix)
    return gains[..., 1, 1] / gains[..., 0, 0]


def matrices_of(feeds: Feeds, balance: np.ndarray) -> np.ndarray:
    return matrix(1, 0, 0, balance) @ feeds.matrix


def reaches_one_channel(sums: np.ndarray, balance: complex) -> np.ndarray:
    """Then the little that the other channel sees is mostly its antenna's leakage."""
    even = coherency.seen_through(matrix(1, 0, 0, 1 / balance), sums)
    is_polarised = coherency.degree_of_polarisation(even) > coherency.LEAST_DOP
    return is_polarised & (abs(coherency.principal_state(even)).min(axis=-1) < LEAST_SHARE)


def find_balance(
    feeds: Feeds, standard: Standard, sums: np.ndarray, prior: np.ndarray | complex
) -> np.ndarray:
    """g for each coherency. What the standard cannot show is taken from `prior`."""
    is_known = standard.name != LINEAR
    wave = standard if is_known else Standard.linear(feeds.even_tilt)
    first, second = feeds.voltages(wave.jones)
    cross = sums[..., 1, 0] * np.conj(second / first)
    phase = np.exp(1j * np.angle(cross))
    if not is_known and feeds.is_linear:
        # Any linear wave gives the two voltages the same phase, or opposite ones.
        return abs(prior) * phase * np.where((phase * np.conj(prior)).real < 0, -1, 1)

    # With noise that has the channels' gains, C11 - C22 / |g|² is the signal's share alone.
    # The cross term gives that share too, which makes a quadratic in 1 / |g|.
    one, two = sums[..., 0, 0].real, sums[..., 1, 1].real
    lean = abs(sums[..., 1, 0]) * (abs(second / first) - abs(first / second))
    gain = 2 * two / (lean + np.sqrt(lean**2 + 4 * one * two))
    # Any linear wave gives circular feeds the same power, and its tilt sets their phase.
    return gain * (phase if is_known else np.exp(1j * np.angle(prior)))


def wave_of(feeds: Feeds, sums: np.ndarray, balance: np.ndarray) -> np.ndarray:
    """The Jones vector that the coherencies together show, once they are corrected."""
    wave = coherency.seen_through(inverse(matrices_of(feeds, balance)), sums)
    noise = coherency.seen_through(inverse(feeds.matrix), np.eye(2))
    return normalise(coherency.principal_state(wave.reshape(-1, 2, 2).sum(axis=0), noise))
