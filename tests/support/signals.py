# SPDX-License-Identifier: GPL-3.0-or-later
"""Waves, channels and textbook formulas, in plain NumPy."""

from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).parents[1] / "data"
NEC = Path(__file__).parents[2] / "gr-polmod" / "samples"
SKEWED = np.array([[0.9 + 0.1j, 0.2 - 0.1j], [-0.1 + 0.15j, 0.5 + 0.6j]])


def public_data(name):
    """Other people's data, which is not part of the project."""
    path = Path(__file__).parents[3] / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public test data {name} is not beside the checkout")
    return path


def gaussian(rng, *shape):
    """Complex noise of unit power."""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def linear(tilt_deg):
    """(Ep, Eq) on the first axis."""
    return np.array([np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))], dtype=complex)


def ratio_through(matrix, tilt_deg):
    ch1, ch2 = np.asarray(matrix) @ linear(tilt_deg)
    return ch2 / ch1


def received(rng, fields, samples_each, snr_db=None, cycles=0.0123):
    """Holds each column of `fields` on a carrier. The SNR is a channel's, for unit power."""
    held = np.repeat(np.reshape(fields, (2, -1)), samples_each, axis=1)
    signal = held * np.exp(2j * np.pi * (cycles * np.arange(held.shape[1]) + rng.random()))
    if snr_db is not None:
        signal = signal + gaussian(rng, *signal.shape) * np.sqrt(0.5 * 10 ** (-snr_db / 10))
    return signal.astype(np.complex64)


def tone(jones, cycles, samples):
    return np.outer(jones, np.exp(2j * np.pi * cycles * np.arange(samples)))


def tilt_of(ratio):
    ratio = np.asarray(ratio, dtype=complex)
    return np.degrees(np.arctan2(2 * ratio.real, 1 - abs(ratio) ** 2)) / 2


def tilt_error(got, wanted):
    return (np.asarray(got, dtype=float) - wanted + 90) % 180 - 90


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


def tilt_bound_deg(snr_db, samples):
    snr = 10 ** (snr_db / 10)
    return np.degrees(np.sqrt((1 + 1 / (2 * snr)) / (4 * snr * samples)))


def eigen_ratio(channels, window):
    """The principal eigenvector and the degree of polarisation of each window, by LAPACK."""
    count = channels.shape[1] // window
    x = channels[:, : count * window].astype(complex).reshape(2, count, window).swapaxes(0, 1)
    values, vectors = np.linalg.eigh(x @ x.conj().swapaxes(1, 2))
    return vectors[:, 1, 1] / vectors[:, 0, 1], np.diff(values)[:, 0] / values.sum(axis=1)


def sphere_distance_deg(a, b):
    """Half the arc between two finite ratios."""
    a, b = np.asarray(a, dtype=complex), np.asarray(b, dtype=complex)
    return np.degrees(np.arctan2(abs(a - b), abs(1 + a * b.conj())))


def nec_table(name):
    """Frequencies, angles, and voltages as [channel, angle, frequency]."""
    rows = np.loadtxt(NEC / name, delimiter=",", skiprows=1)
    freqs, angles = np.unique(rows[:, 0]), np.unique(rows[:, 1])
    rows = rows[np.lexsort((rows[:, 0], rows[:, 1]))]
    voltages = (rows[:, 2::2] + 1j * rows[:, 3::2]).T
    return freqs, angles, voltages.reshape(2, len(angles), len(freqs))
