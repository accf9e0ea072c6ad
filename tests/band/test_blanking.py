# SPDX-License-Identifier: GPL-3.0-or-later
"""The front end's blanker: what it takes out, and what it leaves."""

import re

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod import arrays

from support.bands import carrier, state
from support.programs import program, refusal, write_sigmf
from support.random_air import RATE, any_state, crashes, in_band, sinr_db
from support.signals import gaussian
from support.streams import C, run

COUNT = 4 * RATE


def blanked(air, rate=RATE, **options):
    block = polmod.front_end(samp_rate=rate, cancel=True)
    return np.array([out.items for out in run(block, air.astype(C), [C, C], **options)])


@pytest.mark.parametrize("level", [0, 1e4])
def test_samples_with_no_crash_pass_unchanged(rng, level):
    air = (gaussian(rng, 2, COUNT) + carrier(state(30), level, 0.11, COUNT)).astype(C)
    air[:, COUNT // 2 :] *= 10

    changed = np.flatnonzero((blanked(air) != air).any(axis=0))

    # A strong carrier's own edges may be smoothed.
    assert all(
        level and abs(place - np.array([0, COUNT // 2, COUNT])).min() < 30 for place in changed
    )


@pytest.mark.parametrize("carrier_db", [-10, 20, 50])
@pytest.mark.parametrize(("length", "level_db"), [(1, 40), (48, 30), (150, 25)])
def test_crashes_go_and_a_strong_carrier_is_not_spread(
    rng, instruction_set, carrier_db, length, level_db
):
    wave = carrier(any_state(rng), 10 ** (carrier_db / 10), 0.11, COUNT)
    air = wave + gaussian(rng, 2, COUNT) + crashes(rng, COUNT, 12, level_db, length)

    whole, cut = blanked(air), blanked(air, most_items=777)

    np.testing.assert_array_equal(whole, cut)
    # The crashes added at least 1.25 to each channel's noise of 1. One may lie in the first or the
    # last frame, where a carrier hides it.
    middle = slice(RATE // 10, -RATE // 10)
    assert np.mean(abs(whole - wave)[:, middle] ** 2) < 1.15


@pytest.mark.parametrize(("pulse", "period"), [(125, 500), (60, 1000), (2000, 30_000)])
def test_a_sensors_pulses_are_spared(rng, pulse, period):
    places = np.arange(250_000)
    key = (places % period < pulse) & (places % 60_000 > 30_000)
    wave = carrier(state(30), 1000, 0.07, len(places)) * key

    got = blanked(wave + gaussian(rng, 2, len(places)), 250e3)

    assert abs(np.vdot(wave, got)) / np.vdot(wave, wave).real == pytest.approx(1, abs=0.02)


def test_samples_that_are_not_numbers_are_filled_in(rng):
    wave = carrier(state(30), 1e4, 0.11, COUNT)
    air = wave + gaussian(rng, 2, COUNT)
    air[0, 5000], air[1, 20_000] = np.nan, np.inf

    assert abs(blanked(air) - wave)[:, 100:-100].max() < 6


@pytest.mark.parametrize(
    ("number", "level_db", "length"), [(8, 25, 72), (40, 40, 24), (400, 30, 3)]
)
def test_crashes_give_no_false_signal(rng, number, level_db, length):
    air = gaussian(rng, 2, COUNT) + crashes(rng, COUNT, number, level_db, length)

    rows = arrays.signals((air + carrier(state(30), 0.5, 0.125, COUNT)) / 1e3, RATE)

    assert np.sum(abs(rows["freq_hz"] - 3000) < 20) == 4
    assert len(rows["freq_hz"]) <= 5


@pytest.mark.parametrize("hertz", [100, 120])
def test_under_a_power_line_the_combiner_matches_a_blanked_antenna(rng, hertz):
    wanted = in_band(gaussian(rng, COUNT), 0.125, 0.1) * 10**0.5
    air = np.outer(state(20), wanted) + gaussian(rng, 2, COUNT)
    for phase in (0, 0.4):
        is_on = (hertz * np.arange(COUNT) / RATE + phase) % 1 < 0.04
        air += np.outer(any_state(rng), 50 * gaussian(rng, COUNT) * is_on)
    power = np.sum(abs(air) ** 2, axis=0)

    ours = sinr_db(arrays.combine(air / 1e3, RATE), wanted, 0.125, 0.1)

    assert ours > sinr_db(air[0] * (power < 10 * np.median(power)), wanted, 0.125, 0.1) - 0.5


def test_it_is_on_in_the_bands_modes_and_on_request_elsewhere(rng):
    air = gaussian(rng, 2, COUNT) + crashes(rng, COUNT, 20, 35, 48)
    command = "polmod_rx.py", write_sigmf("air", air / 1e3, RATE)

    said = re.search(
        r"([\d.]+)% of the samples blanked", program(*command, "--mode=signals").errors
    )
    assert float(said[1]) == pytest.approx(1, abs=0.2)
    assert "blanked" not in program(*command, "--mode=signals", "--no-cancel").errors
    assert "blanked" not in program(*command, "--mode=measure").errors
    assert "blanked" in program(*command, "--mode=measure", "--cancel").errors
    assert "not allowed" in refusal(*command, "--mode=measure", "--cancel", "--no-cancel")


def test_a_strong_fm_signal_is_not_harmed(rng):
    """Its rare wide swings stand out of the band's quiet part as crashes do."""
    audio = in_band(gaussian(rng, COUNT), 0, 0.12).real
    wave = np.outer(state(30), 60 * np.exp(2j * np.pi * np.cumsum(audio / audio.std() * 0.05)))

    assert np.mean(abs(blanked(wave + gaussian(rng, 2, COUNT)) - wave) ** 2) < 1.1
