# SPDX-License-Identifier: GPL-3.0-or-later
"""The combiner beside one antenna and the true weights, in scenes that it was not tuned on."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import arrays

from support.bands import carrier, state
from support.programs import program, write_sigmf
from support.random_air import RATE, Scene, any_state, delayed, in_band, sinr_db
from support.seeds import generator
from support.signals import gaussian, linear

COUNT = 4 * RATE
BINS = pytest.mark.parametrize("bins", [1, 256])


def combined(air, *window, **options):
    return 1e3 * arrays.combine(air / 1e3, RATE, *window, **options)


@pytest.mark.parametrize("batch", range(8))
def test_random_scenes(caplog, batch):
    """A signal that does not stand over polarised noise is not told from it, and gets a warning."""
    losses = []
    for number in range(25 * batch, 25 * (batch + 1)):
        scene = Scene.random(generator(number), seconds=2)
        caplog.clear()
        ours = scene.sinr_db(combined(scene.air, bins=(1, 256)[number % 2]))
        if "no signal stood above the floor" not in caplog.text:
            assert ours > scene.better_antenna_db - 1, scene.words
        losses.append(scene.best_db - ours)

    assert np.median(losses) < 0.5


def test_a_wide_signal_that_sinks_into_a_polarised_floor_gets_a_warning(caplog):
    """A rare scene: the signal fills 78% of the band, 11 dB under a source of noise."""
    combined(Scene.random(np.random.default_rng([9, 140]), seconds=2).air)

    assert "one antenna may do better" in caplog.text


@BINS
def test_a_wide_signal_that_changes_state_is_kept_beside_dc(rng, bins):
    wanted = 10 * in_band(gaussian(rng, COUNT), 0, 0.6)
    states = np.transpose([any_state(rng) for _ in range(4)]).repeat(RATE, axis=1)

    stream = combined(states * wanted + gaussian(rng, 2, COUNT) + [[2], [-1.5j]], bins=bins)

    for start in range(RATE // 3, COUNT, RATE):
        part = slice(start, start + RATE // 4)
        assert sinr_db(stream[part], wanted[part], 0.15, 0.25) > 18


def test_the_memory_is_longer_than_the_delay(rng):
    """In one window its Stokes vector is 1.5 deviations long, and its state is hardly known."""
    count, jones = 40 * RATE, any_state(rng)
    wanted = 0.21**0.5 * in_band(gaussian(rng, count), 0.1, 200 / RATE)
    air = np.outer(jones, wanted) + gaussian(rng, 2, count)

    ours, best = (
        abs(np.sum((wanted.conj() * stream).reshape(20, -1), axis=1))[10:].sum()
        for stream in (combined(air, "500ms", bins=512), jones.conj() @ air)
    )

    assert 20 * np.log10(ours / best) > -1


@BINS
@pytest.mark.parametrize("skew", [4, -1.3, 9.5])
def test_a_skew_is_allowed_for(rng, bins, skew):
    wanted = 10**0.5 * in_band(gaussian(rng, COUNT), 0.125, 0.33)
    air = np.outer(state(45), wanted) + gaussian(rng, 2, COUNT)
    air[1] = delayed(air[1], skew)

    assert sinr_db(combined(air, bins=bins), wanted, 0.125, 0.33) > 9.3


@BINS
@pytest.mark.parametrize("places", [[0.14], np.arange(-11, 11) / 24 + 0.02])
def test_a_null_takes_an_interferer_out_of_a_voice(rng, bins, places):
    wanted = 10**0.5 * in_band(gaussian(rng, COUNT), 0.125, 0.1)
    lines = sum(carrier(state(70, 10), 5, place, COUNT) for place in places)
    air = np.outer(state(10), wanted) + lines + gaussian(rng, 2, COUNT)
    best = 10 * np.log10(10 * (1 - abs(np.vdot(state(10), state(70, 10))) ** 2))

    assert sinr_db(combined(air, bins=bins, null=places[0] * RATE), wanted, 0.125, 0.1) > best - 0.5


@BINS
def test_the_second_output_holds_what_the_first_covers(rng, bins):
    strong, weak = in_band(gaussian(rng, 2, COUNT), 0.125, 0.1) * [[100], [10]]
    air = np.outer(state(20), strong) + np.outer(state(80), weak) + gaussian(rng, 2, COUNT)

    first, second = combined(air, bins=bins, second_output=True)

    assert sinr_db(first, strong, 0.125, 0.1) > 24
    # The true null gives 18.8. With bins it is 16.1 on average, and scatters by 0.8.
    assert sinr_db(second, weak, 0.125, 0.1) > 13.5


@pytest.mark.parametrize(("dead", "left"), [(0, 0), (1, 0), (1, 1e-3)])
@pytest.mark.parametrize("options", [[], ["--fft=256"]])
def test_it_carries_on_from_one_channel(rng, dead, left, options):
    air = carrier(state(45), 10, 0.125, COUNT) + gaussian(rng, 2, COUNT)
    air[dead, RATE:] *= left

    result = program(
        "polmod_rx.py", write_sigmf("air", air / 1e3, RATE), "--mode=combine", *options
    )

    stream = 1e3 * np.frombuffer(result.data, "<c8")
    np.testing.assert_allclose(stream[2 * RATE :], air[1 - dead, 2 * RATE :], atol=1e-3)
    assert f"channel {dead + 1} was dead" in result.errors


@pytest.mark.parametrize(("lost", "filled"), [(17, 17), (5 * RATE, 5 * RATE), (61 * RATE, 0)])
def test_gaps_are_filled_up_to_a_minute(rng, lost, filled):
    path = Path(write_sigmf("air", gaussian(rng, 2, COUNT) / 100, RATE)).with_suffix(".sigmf-meta")
    meta = json.loads(path.read_text())
    meta["captures"] = [
        {"core:sample_start": start, "core:global_index": index}
        for start, index in ((0, 0), (RATE, RATE + lost))
    ]
    path.write_text(json.dumps(meta))

    result = program("polmod_rx.py", path, "--mode=combine")

    stream = np.frombuffer(result.data, "<c8")
    assert len(stream) == COUNT + filled
    np.testing.assert_array_equal(np.flatnonzero(stream == 0), RATE + np.arange(filled))
    assert ("filled with silence" if filled else "are not filled") in result.errors


def test_a_band_that_is_full_of_one_wave_gets_a_warning_either_way(rng, caplog):
    air = np.outer(linear(45), 10 * gaussian(rng, COUNT)) + gaussian(rng, 2, COUNT)

    assert np.var(combined(air)) == pytest.approx(101, rel=0.05)
    assert "taken for one" in caplog.text
    assert np.var(combined(air, bins=256)) < 3
    assert "nulled as noise" in caplog.text
