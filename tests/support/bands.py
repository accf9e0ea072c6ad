# SPDX-License-Identifier: GPL-3.0-or-later
"""Bands with a real floor, and satellite passes, in plain NumPy."""

import numpy as np

from .signals import gaussian, linear

#: Mixes white noise into a floor that is 80% polarised, with unit power in its weaker state.
POLARISED = np.linalg.qr(np.array([[1, 0.3], [0.7 * np.exp(0.9j), 1]]))[0] * [3, 1]


def state(tilt_deg, ellipticity_deg=0):
    minor = np.radians(ellipticity_deg)
    return np.cos(minor) * linear(tilt_deg) + 1j * np.sin(minor) * linear(np.add(tilt_deg, 90))


def shaped(samples, gains):
    return np.fft.ifft(np.fft.fft(samples) * gains(np.fft.fftfreq(samples.shape[-1])))


def roll_off(cycles):
    """A gentle dome, and 45 dB down at the edges."""
    edge = np.clip((abs(cycles) - 0.38) / 0.11, 0, 1)
    return 10 ** (-(2 * (cycles / 0.4) ** 2 + 45 * np.sin(np.pi / 2 * edge) ** 2) / 20)


def carrier(jones, power, cycles, count):
    return np.sqrt(power) * np.outer(jones, np.exp(2j * np.pi * cycles * np.arange(count)))


def wide(rng, jones, density, cycles, width, count):
    """`density` is its power in a bin, against noise of unit power."""
    host = shaped(gaussian(rng, count), lambda f: abs(f - cycles) < width / 2)
    return np.sqrt(density) * np.outer(jones, host)


def spectrum_of(samples, bins):
    """The mean coherency of Hann-windowed bins, lowest first, and the spectra in it."""
    taper = np.sin(np.pi * (np.arange(bins) + 0.5) / bins) ** 2
    frames = samples[:, : samples.shape[1] // bins * bins].reshape(2, -1, bins) * taper
    x = np.fft.fftshift(np.fft.fft(frames), axes=-1) / np.sqrt(bins * np.sum(taper**2))
    return np.einsum("akb,ckb->bac", x, x.conj()) / x.shape[1], x.shape[1]


def apart_deg(one, other):
    cosine = abs(np.vdot(one, other)) / np.linalg.norm(one) / np.linalg.norm(other)
    return np.degrees(np.arccos(min(cosine, 1)))


def satellite_pass(rng, rate, seconds, cn0_db, centre, turning=3.0, fade=None, host=1):
    """The channels, tilt and frequency. The Doppler is steepest, at 200 Hz/s, in the middle."""
    time = np.arange(round(rate * seconds)) / rate
    freq = centre - 3000 * np.tanh((time - seconds / 2) / 15)
    tilt, level = 20 + turning * time, np.full(len(time), 10 ** (cn0_db / 20) / np.sqrt(rate))
    if fade:
        level[(time >= fade[0]) & (time < fade[1])] = 0
    wave = linear(tilt) * level * host * np.exp(2j * np.pi * np.cumsum(freq) / rate)
    return wave + gaussian(rng, 2, len(time)), tilt, freq
