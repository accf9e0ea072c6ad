# SPDX-License-Identifier: GPL-3.0-or-later
"""What the polarimeter and the display may say from few samples."""

from dataclasses import replace

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.maths import scatter
from gnuradio.polmod.maths.polarisation import jones_of_ratio
from scipy.stats import binom

from support.signals import SKEWED, eigen_ratio, gaussian, linear, received
from support.streams import C, run

ROWS = 4000


def rows_of(channels, window, calibration=None, most_items=100_000_000, **options):
    parts = []
    meter = polmod.polarimeter(window, calibration, on_rows=parts.append, **options)
    run(meter, channels.astype(C), [], most_items=most_items)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@pytest.mark.parametrize("snr_db", [0, 10, 30])
@pytest.mark.parametrize("window", [1, 2, 3, 4, 8, 16, 100])
def test_a_linear_wave_is_seldom_given_a_hand(rng, window, snr_db):
    calibration = replace(polmod.Calibration.from_matrices(SKEWED), noise_ratio=np.ones(1))
    air = received(rng, SKEWED @ linear(70), window * ROWS, snr_db)

    senses = rows_of(air, window, calibration)["sense"]

    assert np.isin(senses, ["left", "right"]).mean() < 0.01


@pytest.mark.parametrize("window", [40, 100, 400])
def test_nor_is_it_behind_a_narrow_filter(rng, window):
    air = received(rng, linear(70), window * 2000, 10, cycles=0)

    senses = rows_of(air, window, samp_rate=1e6, bandwidth=25e3)["sense"]

    assert np.isin(senses, ["left", "right"]).mean() < 0.01


@pytest.mark.parametrize("window", [1, 2, 4])
def test_a_clear_hand_is_still_given(rng, window):
    senses = rows_of(received(rng, np.array([1, -0.6j]), window * ROWS, 30), window)["sense"]

    assert np.mean(senses == "right") > 0.9


@pytest.mark.parametrize(("window", "snr_db"), [(2, 30), (2, 15), (4, 10)])
def test_a_short_window_reads_a_wave_and_not_the_noise_after_it(rng, window, snr_db):
    air = received(rng, np.transpose([linear(30), [0, 0]]), window * ROWS, snr_db)

    tilts = rows_of(air, window)["tilt_deg"]

    assert np.isfinite(tilts[:ROWS]).mean() > 0.95
    assert np.isfinite(tilts[ROWS:]).mean() < 0.002
    # NumPy's vector and scalar loops may differ in the last bit.
    np.testing.assert_allclose(rows_of(air, window, most_items=61)["tilt_deg"], tilts, atol=1e-9)


@pytest.mark.parametrize("window", [1, 2, 16])
@pytest.mark.parametrize("matrix", [np.eye(2), SKEWED])
def test_the_display_knows_noise(rng, window, matrix):
    found = [
        scatter.is_noise(
            jones_of_ratio(eigen_ratio(matrix @ gaussian(rng, 2, 128 * window), window)[0])
        )
        for _ in range(50)
    ]

    assert found.count(False) <= binom.isf(1e-3, 50, 0.01)


@pytest.mark.parametrize("tilts", [[30], np.arange(8) * 22.5, np.linspace(0, 180, 128)])
def test_the_display_takes_no_signal_for_noise(rng, tilts):
    air = received(rng, linear(np.resize(tilts, 128)), 16, 12)

    assert not scatter.is_noise(jones_of_ratio(eigen_ratio(air, 16)[0]))
