# SPDX-License-Identifier: GPL-3.0-or-later
"""A crowded band with no hardware, seen through two perfect channels."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from ...maths.polarisation import jones_of_ellipse

NAME = "demo:band"
_BLOCK, _NOISE = 1 << 15, 0.01
#: Frequencies are in shares of the rate, and levels are against the receiver's noise.
_BEACON, _MORSE, _SATELLITE, _SWING = 0.08, -0.11, 0.22, 0.05
#: The centre, width, level, tilt and ellipticity of each wide signal.
_WIDE = [(-0.3, 0.06, 4.0, 0, -45), (-0.19, 0.02, 9.0, -60, 0), (0.34, 0.035, 3.0, 70, 15)]
_PASS_S, _FARADAY_DEG_S = 60, 9
_CALL, _DOT_S = np.array([int(key) for key in "11101011101000111011101011100000"]), 0.3


def _gaussian(rng: np.random.Generator, rows: int) -> np.ndarray:
    return rng.standard_normal((rows, 2 * _BLOCK)).view(complex) / np.sqrt(2)


@cache
def _shapes() -> tuple[np.ndarray, np.ndarray]:
    """The wide signals in each channel and bin, and the receiver's passband."""
    cycles, wide = np.fft.fftfreq(_BLOCK), np.zeros((2, _BLOCK), dtype=complex)
    for centre, width, level, tilt, ellipticity in _WIDE:
        shape = level / (1 + ((cycles - centre) / (width / 2)) ** 32)
        wide += np.outer(jones_of_ellipse(tilt, ellipticity), shape)
    return wide, 1 / (1 + (cycles / 0.46) ** 24)


class DemoBand:
    """A beacon that can be turned, a satellite, Morse, wide signals, DC and polarised noise."""

    def __init__(self, samp_rate: float) -> None:
        self._rate = samp_rate
        self.tilt_deg = 30.0

    def __iter__(self) -> Iterator[np.ndarray]:
        rng, first = np.random.default_rng(1), 0
        while True:
            places = np.arange(first, first + _BLOCK)
            yield _NOISE * (self._wideband(rng) + self._carriers(places) + [[0.2], [0.15j]])
            first += _BLOCK

    def _wideband(self, rng: np.random.Generator) -> np.ndarray:
        (local, host), (wide, edges) = _gaussian(rng, 2), _shapes()
        spectrum = _gaussian(rng, 2) + 0.7 * np.outer(jones_of_ellipse(-20), local) + wide * host
        return np.fft.ifft(spectrum * edges, norm="ortho")

    def _carriers(self, places: np.ndarray) -> np.ndarray:
        time_s, pass_samples = places / self._rate, _PASS_S * self._rate
        doppler = _SWING * pass_samples / (2 * np.pi) * np.sin(2 * np.pi * time_s / _PASS_S)
        dots = np.arange(len(_CALL))
        key = np.interp(time_s / _DOT_S, dots, _CALL, period=len(_CALL))
        waves = [
            (jones_of_ellipse(self.tilt_deg), 3.0, _BEACON * places),
            (jones_of_ellipse(20, 35), 0.8 * key, _MORSE * places),
            (jones_of_ellipse(_FARADAY_DEG_S * time_s), 1.0, _SATELLITE * places + doppler),
        ]
        parts = [
            jones.reshape(-1, 2).T * level * np.exp(2j * np.pi * cycles)
            for jones, level, cycles in waves
        ]
        return np.sum(parts, axis=0)
