# SPDX-License-Identifier: GPL-3.0-or-later
"""A range with no hardware: a wave that can be turned, and two leaky channels."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...maths.polarisation import jones_of_ellipse

PREFIX = "demo:"
_MATRIX = np.array([[1, 0.2j], [0.15, 0.4 + 0.5j]])
_LEVEL, _NOISE, _SKEW, _BLOCK_S = 0.3, 0.012, 1.3, 0.01


class DemoRange:
    """`demo:` is a tone at the carrier. `demo:noise` fills the band, and the bins all differ."""

    def __init__(self, name: str, samp_rate: float, offset: float) -> None:
        if name not in (PREFIX, f"{PREFIX}noise"):
            raise InputError(f"there is no input {name}; try demo:, demo:noise or demo:band")
        self._is_wide, self._cycles = name != PREFIX, offset / samp_rate
        self._length = 1 << int(np.clip(np.log2(samp_rate * _BLOCK_S), 6, 16))
        self.tilt_deg = 30.0

    def __iter__(self) -> Iterator[np.ndarray]:
        rng, length = np.random.default_rng(1), self._length
        lag = np.exp(-2j * np.pi * np.outer([0, _SKEW], np.fft.fftfreq(length)))
        first = 0
        while True:
            host, *noise = rng.standard_normal((3, 2 * length)).view(complex) / np.sqrt(2)
            if self._is_wide:
                wave = np.fft.ifft(host * lag, norm="ortho")
            else:
                wave = np.exp(2j * np.pi * self._cycles * np.arange(first, first + length))
            fields = _LEVEL * _MATRIX @ jones_of_ellipse(self.tilt_deg)
            yield fields[:, None] * wave + _NOISE * np.array(noise)
            first += length
