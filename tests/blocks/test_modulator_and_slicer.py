# SPDX-License-Identifier: GPL-3.0-or-later
from itertools import pairwise

import numpy as np
import pytest
from gnuradio import polmod

from support.signals import gaussian, linear, tilt_error
from support.streams import B, C, F, run, tag, through


def slice_tilts(tilts, *arguments, **options):
    return through(polmod.tilt_slicer(*arguments, **options), [np.array(tilts, F)], B).tolist()


def modulate(modulator, *inputs, **options):
    return np.array([port.items for port in run(modulator, inputs, [C, C], **options)])


@pytest.mark.parametrize("levels", [2, 3, 4, 8, 10, 16, 32, 63, 64])
def test_slicer_picks_the_nearest_level(rng, levels):
    tilts = rng.uniform(-90, 90, 5000).astype(F)
    nearest = abs(tilt_error(tilts[:, None], np.arange(levels) * 180 / levels)).argmin(axis=1)
    is_gray = levels in (2, 4, 8, 16, 32, 64)

    assert slice_tilts(tilts, levels) == (nearest ^ (nearest >> 1) if is_gray else nearest).tolist()
    assert slice_tilts(tilts, levels, gray=False) == nearest.tolist()


def test_neighbours_differ_in_one_bit_even_across_the_wrap():
    symbols = slice_tilts(np.arange(-90, 91, 180 / 16), 16)
    assert [(a ^ b).bit_count() for a, b in pairwise(symbols)] == [1] * 16


def test_span_and_listed_angles():
    assert slice_tilts([-89, -26, -24, 24, 26, 89], 3, span=100) == [0, 0, 1, 1, 2, 2]
    assert slice_tilts([-85, -70, 0, 50, np.nan, np.inf], angles=[80, 10, -60]) == [
        0,
        2,
        1,
        0,
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"levels": 1}, "2 to 64"),
        ({"levels": 65}, "2 to 64"),
        ({"levels": 4, "span": 0}, "span"),
        ({"angles": [-90, 90]}, "same tilt"),
        ({"levels": 3, "angles": [0, 45]}, "2 angles"),
    ],
)
def test_bad_alphabets_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        polmod.tilt_slicer(**options)


@pytest.mark.parametrize("period", [1, 4, 6.4, 20_000])
def test_modulator_holds_each_tilt_for_a_symbol(period):
    wave = modulate(polmod.tilt_modulator(4, period), np.array([0, 1, 3, 2, 9], B))

    index = ((np.arange(round(5 * period)) + 0.5) / period).astype(int)
    wanted = linear([0, 45, -90, -45, 0]) * [1, 1, 1, 1, 0]
    np.testing.assert_allclose(wave, wanted[:, index], atol=1e-6)


def test_modulator_turns_a_host_smoothly_and_keeps_its_envelope(rng):
    host, symbols = gaussian(rng, 2000).astype(C), rng.integers(8, size=50).astype(B)
    modulator = polmod.tilt_modulator(8, 40, transition=0.5, host=True)

    wave = modulate(modulator, symbols, host, most_items=17) / host

    np.testing.assert_allclose((abs(wave) ** 2).sum(axis=0), 1, atol=1e-5)
    np.testing.assert_allclose(
        wave[:, 20::40], linear(modulator.alphabet.tilts[symbols]), atol=1e-5
    )
    assert abs(np.diff(wave)).max() < 0.25


def test_a_symbols_tag_lands_once_on_its_first_sample():
    tags = [[tag(2, "mark")]]
    for port in run(polmod.tilt_modulator(2, 10), [np.zeros(4, B)], [C, C], tags, 3):
        assert port.tags() == [(20, "mark", None)]
