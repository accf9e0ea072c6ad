# SPDX-License-Identifier: GPL-3.0-or-later
"""A path and a two-channel radio."""

import math

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import ArrayLike

from ...errors import InputError
from ...polmod_python import channel_aligner, frequency_shifter, noise_adder, path_impairments
from ..support.wiring import channel_ports

_USUAL_REACH = 48


class channel_simulator(gr.hier_block2):
    """Takes a wave's p and q through a matrix, a skew, a carrier offset and noise.

    `matrix` is from (p, q) to (ch1, ch2). `noise_voltage` is the rms of each channel's
    noise, or a pair. `frequency_offset` is in cycles per sample. `skew` is the samples by
    which channel 2 lags; set_skew() can move it up to `max_skew` either way, or 48 if that is 0.

    Before the matrix, the wave turns by `rotation` degrees a sample, and gains three things, each
    as an amplitude and one more number: an `echo` so many whole samples late, a `tone` at so many
    cycles a sample from the carrier, and `clicks` in such a share of the samples.
    """

    def __init__(
        self,
        matrix: ArrayLike = ((1, 0), (0, 1)),
        noise_voltage: float | tuple[float, float] = 0.0,
        frequency_offset: float = 0.0,
        skew: float = 0.0,
        max_skew: float = 0.0,
        seed: int = 0,
        rotation: float = 0.0,
        echo: tuple[complex, int] = (0, 0),
        tone: tuple[float, float] = (0, 0),
        clicks: tuple[float, float] = (0, 0),
    ) -> None:
        super().__init__("channel_simulator", channel_ports(), channel_ports())
        self._mixer = blocks.multiply_matrix_cc(_rows(matrix), gr.TPP_ONE_TO_ONE)
        self._skew = channel_aligner(-skew, max_skew or _USUAL_REACH)
        self._carrier = frequency_shifter(2, frequency_offset)
        self._noises = [noise_adder(2 * seed + k) for k in (1, 2)]
        self._path = path_impairments(seed + (1 << 20))
        self.set_noise_voltage(noise_voltage)
        self.set_rotation(rotation)
        self.set_echo(echo)
        self.set_tone(tone)
        self.set_clicks(clicks)

        for port, noise in enumerate(self._noises):
            steps = [(step, port) for step in (self._path, self._mixer, self._skew, self._carrier)]
            self.connect((self, port), *steps, noise, (self, port))

    def set_matrix(self, matrix: ArrayLike) -> None:
        self._mixer.set_A(_rows(matrix))

    def set_noise_voltage(self, noise_voltage: float | tuple[float, float]) -> None:
        for noise, voltage in zip(self._noises, np.broadcast_to(noise_voltage, 2), strict=True):
            if not 0 <= voltage < math.inf:
                raise InputError(f"noise_voltage must be 0 or more, not {voltage}")
            noise.set_voltage(float(voltage))

    def set_frequency_offset(self, frequency_offset: float) -> None:
        self._carrier.set_frequency(frequency_offset)

    def set_skew(self, skew: float) -> None:
        self._skew.set_delay(-skew)

    def set_rotation(self, rotation: float) -> None:
        self._path.set_rotation(rotation)

    def set_echo(self, echo: tuple[complex, int]) -> None:
        self._path.set_echo(echo[0], round(echo[1]))

    def set_tone(self, tone: tuple[float, float]) -> None:
        self._path.set_tone(*tone)

    def set_clicks(self, clicks: tuple[float, float]) -> None:
        self._path.set_clicks(*clicks)


def _rows(matrix: ArrayLike) -> list[list[complex]]:
    entries = np.asarray(matrix, dtype=complex)
    if entries.shape not in ((2, 2), (4,)) or not np.isfinite(entries).all():
        raise InputError("matrix must be 2x2 and finite")
    return entries.reshape(2, 2).tolist()
