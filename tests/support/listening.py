# SPDX-License-Identifier: GPL-3.0-or-later
"""A band with six carriers in 3 kHz over polarised noise, and what theory says is heard of it."""

import numpy as np

from .signals import SKEWED, gaussian, linear, tone

RATE, SECONDS = 250_000, 2
#: Each carrier's distance from the centre, its wave, and its amplitude.
CARRIERS = {
    20_000: (linear(-70), 0.004),
    20_500: (np.array([1, 1j]) / np.sqrt(2), 0.004),
    21_000: (linear(30), 0.006),
    21_500: (linear(90), 0.003),
    22_000: (linear(-25), 0.1),
    22_500: (np.array([0.6, -0.8j]), 0.004),
}
WANTED, INTERFERER, BEACON = 21_000, 22_000, -60_000
_OWN_NOISE, _LOCAL_NOISE = 0.01, 0.03 * np.array([0.94, 0.2 + 0.28j])
_SEEN = SKEWED @ _LOCAL_NOISE
FLOOR = _OWN_NOISE**2 * np.eye(2) + np.outer(_SEEN, _SEEN.conj())


def band(rng, beacon_tilt=30):
    count = RATE * SECONDS
    waves = np.outer(_LOCAL_NOISE, gaussian(rng, count))
    for offset, (jones, level) in {**CARRIERS, BEACON: (linear(beacon_tilt), 0.1)}.items():
        waves += level * tone(jones, offset / RATE, count)
    return SKEWED @ waves + _OWN_NOISE * gaussian(rng, 2, count)


def theory_db(offset, weights=None):
    """The carrier over the noise in 1 Hz; by default for the best weights."""
    jones, level = CARRIERS[offset]
    signal = level * SKEWED @ jones
    weights = np.linalg.solve(FLOOR, signal) if weights is None else np.asarray(weights)
    noise = (weights.conj() @ FLOOR @ weights).real / RATE
    return 10 * np.log10(abs(weights.conj() @ signal) ** 2 / noise)


def better_antenna_db(offset):
    return max(theory_db(offset, weights) for weights in np.eye(2))


def heard_db(audio, pitch_hz, rate=48_000, floor_hz=(300, 2600)):
    """The same of a tone in audio. The noise is the median bin, which tones do not move."""
    spectrum = abs(np.fft.rfft(audio * np.hanning(len(audio)))) ** 2
    freq, step = np.fft.rfftfreq(len(audio), 1 / rate), rate / len(audio)
    noise = np.median(spectrum[(freq > floor_hz[0]) & (freq < floor_hz[1])]) / np.log(2)
    near = abs(freq - pitch_hz) < 6
    return 10 * np.log10(max((spectrum[near] - noise).sum(), noise) * step / noise)
