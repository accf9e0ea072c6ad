# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support.link import frames, on_air, payloads_of, wave_of
from support.signals import gaussian
from support.streams import C, run

pytestmark = pytest.mark.timeout(120)


@pytest.mark.parametrize("carrier", ["any", "tone"])
@pytest.mark.parametrize("period", [16, 50])
def test_the_receiver_gives_what_the_separate_blocks_do(rng, instruction_set, carrier, period):
    air = on_air(rng, wave_of(frames(payloads_of(rng, 4), gap=7), period), period=period)
    air += 0.5 * np.exp(2j * np.pi * 0.21 * np.arange(air.shape[1]))
    air[0, 5000], air[1, 9001] = 100, np.nan
    channels = air = air.astype(C)

    stages = [polmod.interference_filter(period)]
    if carrier == "tone":
        stages.append(polmod.carrier_tracker(period))
    for stage in stages:
        channels = [port.items for port in run(stage, channels, [C, C])]
    (expected,) = run(polmod.frame_sync(period, carrier == "tone"), channels, [C])

    receiver = polmod.receiver(period, 1, carrier, ratios=True)
    _, raw = run(receiver, air, [C, C], most_items=1009)
    assert len(expected.tags("frame")) == 4
    np.testing.assert_array_equal(raw.items, expected.items)
    assert receiver.status().clicks_blanked == stages[0].clicks() >= 2


@pytest.mark.parametrize("coherent", [False, True])
@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e20j])
def test_a_sample_that_is_no_number_counts_as_silence(rng, instruction_set, coherent, fault):
    air = on_air(rng, wave_of(frames(payloads_of(rng, 2))), cycles=0).astype(C)
    places = 4000 + 101 * np.arange(8)  # one in each lane of a vector, in each channel
    spoilt, silent = air.copy(), air.copy()
    spoilt[np.arange(8) // 4, places], silent[:, places] = fault, 0
    got, expected = (run(polmod.frame_sync(16, coherent), x, [C])[0] for x in (spoilt, silent))
    assert len(expected.tags("frame")) == 2
    np.testing.assert_array_equal(got.items, expected.items)


def test_the_tracker_only_turns_the_samples(rng, instruction_set):
    tone = np.exp(2j * np.pi * 0.1234 * np.arange(200_003))
    channels = (np.array([[1], [0.5j]]) * tone + 0.01 * gaussian(rng, 2, len(tone))).astype(C)
    shifted = np.array([port.items for port in run(polmod.carrier_tracker(16), channels, [C, C])])
    turns = shifted / channels
    np.testing.assert_allclose(abs(turns), 1, atol=1e-5)
    np.testing.assert_allclose(turns[0], turns[1], atol=1e-5)
    # A twentieth of a bin of its blocks, with no jump from one block to the next.
    steps = np.angle(turns[0, 1:] / turns[0, :-1]) / (2 * np.pi)
    np.testing.assert_allclose(steps[2048:-1024], -0.1234, atol=0.05 / 256)
