# SPDX-License-Identifier: GPL-3.0-or-later
"""Every instruction set against double precision."""

import numpy as np
import pytest
from gnuradio import polmod

from support.signals import eigen_ratio, gaussian, sphere_distance_deg, tilt_error, tilt_of
from support.streams import C, F, run, through

TERMS = (0.1 + 0.05j, -0.08 + 0.12j, -0.6 + 0.5j)
LIMIT_DEG = 0.01


def whole_chain(window):
    correction = polmod.three_term_correction(*TERMS)
    return [polmod.ratio_estimator(window), correction, polmod.ratio_to_tilt()]


def polarised(rng, window, count):
    states = np.repeat(gaussian(rng, 2, count), window, axis=1)
    return (
        states * gaussian(rng, window * count) + 0.05 * gaussian(rng, 2, window * count)
    ).astype(C)


@pytest.mark.parametrize("window", [1, 2, 7, 16, 64, 1000, 1025, 5003])
def test_chain_agrees_with_double_precision(instruction_set, rng, window):
    channels = polarised(rng, window, 60_001 // window)
    measured, _ = eigen_ratio(channels, window)
    wave = (measured - TERMS[0]) / (measured * TERMS[1] - TERMS[2])
    has_tilt = abs(2 * wave.imag / (1 + abs(wave) ** 2)) < 0.9999  # not circular

    error = tilt_error(through(whole_chain(window), channels, F), tilt_of(wave))

    assert abs(error[has_tilt]).max() < LIMIT_DEG


@pytest.mark.parametrize("level", [1e-30, 1e-18, 1e-6, 32768, 1e18, 1e30])
def test_plain_ratio_holds_at_any_level(instruction_set, rng, level):
    channels = (level * gaussian(rng, 2, 1001)).astype(C)
    wanted = channels[1].astype(complex) / channels[0]

    got = through(polmod.ratio_estimator(), channels, C)

    assert sphere_distance_deg(got, wanted).max() < 1e-4


def test_ellipse_over_the_whole_sphere(instruction_set, rng):
    ratio = (gaussian(rng, 50_001) * 10 ** rng.uniform(-9, 9, 50_001)).astype(C)
    exact = ratio.astype(complex)

    tilt, ellipticity = (out.items for out in run(polmod.ratio_to_tilt(), [ratio], [F, F]))

    assert abs(tilt_error(tilt, tilt_of(exact))).max() < LIMIT_DEG
    wanted = np.degrees(np.arcsin(2 * exact.imag / (1 + abs(exact) ** 2))) / 2
    assert abs(ellipticity - wanted).max() < LIMIT_DEG
    assert tilt.min() >= -90
    assert tilt.max() < 90


@pytest.mark.parametrize("window", [1, 5, 64, 3000])
def test_output_does_not_depend_on_the_cuts(instruction_set, rng, window):
    channels = polarised(rng, window, 12_000 // window)
    channels[:, 700:703] = [[0, np.nan, 1], [0, 1, np.inf]]
    cut = [through(whole_chain(window), channels, F, most_items=most) for most in (1, 13, 9999)]

    np.testing.assert_array_equal(cut[0], cut[1])
    np.testing.assert_array_equal(cut[0], cut[2])


def test_unknown_instruction_set_names_the_known():
    with pytest.raises(ValueError, match="baseline"):
        polmod.set_instruction_set("mmx")
