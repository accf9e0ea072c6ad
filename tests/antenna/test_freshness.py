# SPDX-License-Identifier: GPL-3.0-or-later
"""Analysers that lag behind the rotator, and sound ones that must not be taken for them."""

from collections import deque

import numpy as np
import pytest
from gnuradio.polmod.antenna.freshness import FreshReadings
from gnuradio.polmod.errors import RunError

from support.antennas import field_of
from support.signals import gaussian, linear


def analyser(rng, noise, points=21):
    def read(angle):
        level = linear(angle) @ field_of(35, 9, "right")
        return np.arange(points), level + noise * gaussian(rng, points, 1)

    return read


def behind(read, lag):
    queue = deque(read(77) for _ in range(lag))
    return lambda angle: queue.append(read(angle)) or queue.popleft()


def averaging(read):
    mean = read(0)[1]

    def averaged(angle):
        freqs, values = read(angle)
        mean[:] += (values - mean) / 4
        return freqs, mean.copy()

    return averaged


def sweep(read, angles):
    fresh = FreshReadings(read)
    return np.array([fresh(angle)[1].mean() for angle in [*angles, angles[0]]])


@pytest.mark.parametrize("angles", [range(0, 181, 15), range(0, 361, 60), range(0, 91), [0, 90]])
@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize(
    "lag", [lambda read: behind(read, 1), averaging], ids=["one behind", "averaging"]
)
def test_stale_readings_are_noticed(rng, angles, noise, lag):
    with pytest.raises(RunError, match="hands over stale readings"):
        sweep(lag(analyser(rng, noise)), angles)


def test_an_analyser_that_is_two_readings_behind(rng):
    with pytest.raises(RunError, match="hands over stale readings"):
        sweep(behind(analyser(rng, 1e-3), 2), range(0, 181, 15))


def test_an_analyser_that_freezes_midway(rng):
    sound = analyser(rng, 1e-3)
    held = sound(60)
    with pytest.raises(RunError, match="at 75° is the previous angle's to the last digit"):
        sweep(lambda angle: held if angle >= 60 else sound(angle), range(0, 181, 15))


def test_one_stale_reading_is_taken_again(rng):
    sound, given = analyser(rng, 0), []

    def hiccup(angle):
        given.append(given[-1] if len(given) == 8 else sound(angle))
        return given[-1]

    assert sweep(hiccup, range(0, 181, 15)) == pytest.approx(sweep(sound, range(0, 181, 15)))


@pytest.mark.parametrize("points", [1, 21])
@pytest.mark.parametrize("noise", [0.003, 0.03, 0.3])
def test_noise_is_seldom_taken_for_staleness(rng, noise, points):
    """At worst, with one point and steps as small as the noise, 1 sweep in 400 is stopped."""
    alarms = 0
    for step in (1, 5, 15) * 40:
        try:
            sweep(analyser(rng, noise, points), range(0, 10 * step, step))
        except RunError:
            alarms += 1
    assert alarms <= (3 if points == 1 else 0)
