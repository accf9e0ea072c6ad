# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole frames on a carrier that joins up when they are repeated."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.polmod.link.modes import Mode, frame_states
from gnuradio.polmod.maths.polarisation import jones_of_ellipse

SAMPLES_PER_SYMBOL = 16
SKEWED, UNITARY = np.array([[0.9, 0.2j], [0.1, 0.5 + 0.7j]]), np.array([[0.8, 0.6j], [0.6j, 0.8]])
_LEAST_SAMPLES = 1 << 20


@dataclass
class Link:
    channels: np.ndarray
    frames: int


def link(mode: Mode, frame_bytes: int, es_n0_db: float, matrix: np.ndarray = SKEWED) -> Link:
    """About a million samples."""
    rng, frames = np.random.default_rng(1), list[np.ndarray]()
    while SAMPLES_PER_SYMBOL * sum(map(len, frames)) < _LEAST_SAMPLES:
        frames.append(frame_states(mode.header(frame_bytes, len(frames)), rng.bytes(frame_bytes)))
    states = np.concatenate(frames).repeat(SAMPLES_PER_SYMBOL)
    carrier = np.exp(2j * np.pi * np.arange(len(states)) / SAMPLES_PER_SYMBOL)
    wave = matrix @ jones_of_ellipse(states.real, states.imag).T * carrier
    rms = np.sqrt(SAMPLES_PER_SYMBOL / 2 * 10 ** (-es_n0_db / 10))
    noise = rms * rng.standard_normal((2, 2 * len(states))).view(complex)
    return Link((wave + noise).astype(np.complex64), len(frames))


def first_format(frame_bytes: int = 1024) -> Link:
    """8 levels at 23 dB SNR."""
    return link(Mode(8), frame_bytes, 35)


def second_format() -> Link:
    """2 dB above its threshold."""
    return link(Mode(16, code="3/4", sphere=True), 1024, 16.9, UNITARY)


def write_ci16(path: Path, channels: np.ndarray, repeats: int) -> Path:
    block = (8000 * channels.T.copy().view(np.float32)).round().astype("<i2").tobytes()
    with path.open("wb") as file:
        for _ in range(repeats):
            file.write(block)
    return path
