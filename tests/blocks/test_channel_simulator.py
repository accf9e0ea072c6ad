# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support.seeds import block_seed
from support.signals import SKEWED, gaussian, rms
from support.streams import C, run, tag


def simulate(wave, **options):
    return np.array([port.items for port in run(polmod.channel_simulator(**options), wave, [C, C])])


def test_matrix_and_carrier_offset(rng):
    wave = gaussian(rng, 2, 5000)

    turn = simulate(wave, matrix=SKEWED, frequency_offset=0.01) / (SKEWED @ wave)

    np.testing.assert_allclose(turn, [np.exp(0.02j * np.pi * np.arange(5000))] * 2, atol=1e-3)


def test_noise_is_seeded_independent_and_of_the_stated_power():
    silence = np.zeros((2, 100_000), C)
    noise = simulate(silence, noise_voltage=(1, 0.5), seed=block_seed())

    np.testing.assert_allclose(noise @ noise.conj().T / 100_000, np.diag([1, 0.25]), atol=0.01)
    np.testing.assert_array_equal(
        noise, simulate(silence, noise_voltage=(1, 0.5), seed=block_seed())
    )
    assert rms(noise - simulate(silence, noise_voltage=(1, 0.5), seed=block_seed(1))) > 1


@pytest.mark.parametrize("skew", [0.4, -2.5, 20])
def test_skew_delays_the_second_channel_alone(skew):
    def tones(times):
        return np.exp(2j * np.pi * 0.31 * times) + np.exp(-2j * np.pi * 0.07 * times)

    times = np.arange(2000)
    simulator = polmod.channel_simulator(skew=skew)
    ch1, ch2 = run(simulator, [tones(times)] * 2, [C, C], [[tag(500, "mark")]])

    assert abs(ch1.items[100:1900] - tones(times[100:1900])).max() < 1e-3
    assert abs(ch2.items[100:1900] - tones(times[100:1900] - skew)).max() < 2e-3
    assert (ch1.tags(), ch2.tags()) == ([(500, "mark", None)], [])


def test_bad_settings_are_refused():
    with pytest.raises(ValueError, match="2x2"):
        polmod.channel_simulator([1, 0, 1])
    with pytest.raises(ValueError, match="from -2 to 2"):
        polmod.channel_simulator(max_skew=2).set_skew(3)


def test_the_skew_can_be_moved_at_the_defaults(rng):
    simulator, signal = polmod.channel_simulator(), rng.standard_normal((2, 100)).astype(C)
    simulator.set_skew(7)

    np.testing.assert_array_equal(run(simulator, signal, [C, C])[1].items[7:], signal[1, :-7])
