# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a carrier that has moved, and a preamble at any time."""

import numpy as np
import pytest
from gnuradio import polmod

from support import coded, link, streams
from support.streams import C


# Half a bin, a bin, half the symbol rate, the symbol rate, and far off.
@pytest.mark.parametrize("jump", [1 / 512, 1 / 256, 1 / 32, 1 / 16, 0.3])
def test_no_frame_is_lost_when_the_carrier_jumps_between_two(rng, jump):
    # Their lengths put the jumps at every place in the tracker's blocks, with little padding.
    payloads = [rng.bytes(size) for size in range(95, 143, 3)]
    bursts = [
        link.on_air(rng, link.wave_of(link.frame(data, 8, k)), 30, cycles=0.02 + k % 2 * jump)
        for k, data in enumerate(payloads)
    ]

    assert link.Reception(np.hstack(bursts), carrier="tone").data == payloads


@pytest.mark.parametrize("bins_per_block", [0.001, 0.01, 0.1])
def test_a_drifting_tone_ends_up_at_zero_however_the_stream_is_cut(rng, bins_per_block):
    wave = link.on_air(rng, link.wave_of(link.frame(rng.bytes(2000))), 30)
    places = np.arange(wave.shape[1])
    drifting = (wave * np.exp(1j * np.pi * bins_per_block * (places / 256) ** 2)).astype(C)

    whole, cut = (
        streams.run(polmod.carrier_tracker(16), drifting, [C, C], most_items=most)[0].items
        for most in (1_000_000, 999)
    )

    np.testing.assert_array_equal(whole, cut)
    turns = whole / drifting[0]
    shift = -np.angle(turns[1:] * turns[:-1].conj()) / (2 * np.pi)
    error = shift - (0.0371 + bins_per_block * places[1:] / 256**2)
    assert np.quantile(abs(error), 0.99) < 1 / 256


@pytest.mark.parametrize("lead", np.arange(0, 16, 2))
def test_a_preamble_is_found_and_timed_at_any_phase_inside_a_frame_that_was_cut(rng, lead):
    cut_short, whole = link.frame(rng.bytes(4000)), link.frame(b"after the gap", sequence=1)
    wave = np.hstack([link.wave_of(cut_short[:2000]), link.wave_of(np.r_[whole, 0, 0], lead=lead)])

    assert link.Reception(link.on_air(rng, wave, 27)).data == [b"after the gap"]


@pytest.mark.parametrize(("lead", "least_share"), [(0, 0.95), (4, 0.8)])
def test_the_weakest_preamble_is_found_on_a_position_and_between_two(rng, lead, least_share):
    states = coded.frames(link.payloads_of(rng, 150, 8), 2, "1/2")
    air = link.on_air(rng, coded.wave_of(states, 16, lead), 4.8)

    assert len(link.Reception(air, carrier="tone").frames) >= least_share * 150
