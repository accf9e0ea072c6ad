# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support.signals import SKEWED, gaussian, linear, ratio_through, sphere_distance_deg
from support.streams import C, run, tag, through


def symbol_stream(rng, tilts, period, lead=0.0, snr_db=25, carrier=None):
    """The first symbol began `lead` symbols before the first sample."""
    index = ((np.arange(round((len(tilts) - lead) * period)) + 0.5) / period + lead).astype(int)
    wave = SKEWED @ linear(tilts[np.minimum(index, len(tilts) - 1)])
    wave *= np.exp(0.3j * np.arange(len(index))) if carrier is None else carrier(len(index))
    return (wave + gaussian(rng, *wave.shape) * np.sqrt(0.5 * 10 ** (-snr_db / 10))).astype(C)


def wrong(ratios, tilts, margin_deg=5):
    assert len(ratios) == len(tilts)
    return (sphere_distance_deg(ratios, ratio_through(SKEWED, tilts)) > margin_deg).sum()


@pytest.mark.parametrize("period", [4, 5.3, 16, 37.7, 1000.4])
@pytest.mark.parametrize("lead", [0, 0.15, 0.35])
def test_finds_the_timing_from_the_first_symbol_to_the_last(rng, period, lead):
    tilts = rng.integers(8, size=300) * 22.5
    channels = symbol_stream(rng, tilts, period, lead, snr_db=33)

    assert wrong(through(polmod.symbol_integrator(period), channels, C), tilts) == 0


@pytest.mark.parametrize("clock_error", [-5e-4, 1e-4])
def test_follows_a_clock_error_under_a_noisy_carrier(rng, clock_error):
    tilts = rng.integers(8, size=12_000) * 22.5
    period = 16 * (1 + clock_error)
    channels = symbol_stream(rng, tilts, period, 0.3, 28, lambda count: gaussian(rng, count))

    # At 500 ppm one seed in ten has a wrong symbol. A slip would give thousands.
    assert wrong(through(polmod.symbol_integrator(16), channels, C), tilts, margin_deg=11.25) <= 2


@pytest.mark.parametrize("snr_db", [8, 20, 80])
def test_keeps_count_through_a_long_run_of_one_symbol(rng, snr_db):
    tilts = rng.integers(2, size=9000) * 90.0
    tilts[500:8500] = 0
    integrator = polmod.symbol_integrator(16)

    got = through(integrator, symbol_stream(rng, tilts, 16, 0.3, snr_db), C)

    assert wrong(got, tilts, margin_deg=25) == 0
    assert 0.1 < integrator.timed_share() < 0.2


def test_noise_is_not_taken_for_timing(rng):
    integrator = polmod.symbol_integrator(16)
    through(integrator, gaussian(rng, 2, 300_000), C)
    assert integrator.timed_share() < 0.01


def test_guard_hides_a_slow_turn(rng):
    tilts = rng.integers(8, size=400) * 22.5
    held = np.repeat(tilts, 50)
    turning = np.convolve(np.pad(held, 12, "edge"), np.ones(25) / 25, "valid")
    channels = symbol_stream(rng, turning, 1, snr_db=40)

    assert wrong(through(polmod.symbol_integrator(50), channels, C), tilts) > 20
    assert wrong(through(polmod.symbol_integrator(50, guard=0.55), channels, C), tilts) == 0


def test_cuts_tags_and_bad_samples(rng):
    tilts = rng.integers(8, size=500) * 22.5
    channels = symbol_stream(rng, tilts, 16)
    channels[0, 16 * 100 + 5] = np.nan
    channels[:, 16 * 200 : 16 * 201] = 0
    tags = [[tag(16 * 300 + 8, "mark")]] * 2

    whole, cut = (run(polmod.symbol_integrator(16), channels, [C], tags, n)[0] for n in (9999, 3))

    np.testing.assert_array_equal(whole.items, cut.items)
    assert wrong(np.delete(whole.items, 200), np.delete(tilts, 200)) == 0
    assert whole.tags() == cut.tags() == [(300, "mark", None)]
