# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support import signals
from support.signals import gaussian, linear, received, rms, tilt_bound_deg, tilt_error
from support.streams import C, F, post, run, running, tag, through, wait_until, wire

TILTS = [-90, -85, -75, -60, -45, -20, 0, 30, 45, 60, 75, 85, 90]


@pytest.mark.parametrize("gain", [1, 0.3])
@pytest.mark.parametrize("tilt", TILTS)
def test_tilt_error_is_near_the_bound(rng, tilt, gain):
    imbalance = gain * np.exp(0.6j)
    channels = received(rng, linear(tilt), 128 * 1500, snr_db=10) * [[1], [imbalance]]
    chain = [
        polmod.ratio_estimator(128, noise_ratio=gain**2),
        polmod.three_term_correction(0, 0, -imbalance),
        polmod.ratio_to_tilt(),
    ]

    error = tilt_error(through(chain, channels, F), tilt)

    assert 0.9 < rms(error) / tilt_bound_deg(10, 128) < 1.1


def test_whitening_removes_the_bias_of_correlated_noise(rng):
    mixing = np.array([[1, 0], [0.4j, 0.3]])
    noise = mixing @ mixing.conj().T
    channels = received(rng, linear(30), 400_000) + 0.7 * mixing @ gaussian(rng, 2, 400_000)
    ratio, correlation = noise[1, 1].real, noise[1, 0] / np.sqrt(noise[1, 1].real)

    plain = through(polmod.ratio_estimator(400_000), channels, C)
    whitened = through(polmod.ratio_estimator(400_000, ratio, correlation), channels, C)

    assert signals.sphere_distance_deg(plain, np.tan(np.radians(30))) > 3
    assert signals.sphere_distance_deg(whitened, np.tan(np.radians(30))) < 0.15


@pytest.mark.parametrize("window", [3, 64, 2500])
def test_optional_outputs(rng, window):
    channels = (received(rng, linear(20), 40 * window, 3) * gaussian(rng, 40 * window)).astype(C)
    power = (abs(channels.astype(complex)) ** 2).sum(axis=0).reshape(-1, window)

    _, level, dop, samples = run(polmod.ratio_estimator(window), channels, [C, F, F, F])

    np.testing.assert_allclose(level.items, power.mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(dop.items, signals.eigen_ratio(channels, window)[1], atol=1e-5)
    np.testing.assert_allclose(samples.items, power.sum(1) ** 2 / (power**2).sum(1), rtol=1e-4)


@pytest.mark.parametrize("window", [1, 8, 64, 2000])
@pytest.mark.parametrize("bad", [0, np.nan, np.inf, complex(1, -np.inf)])
def test_a_bad_sample_spoils_only_its_own_item(rng, window, bad):
    clean = received(rng, linear(25), 9 * window, 20)
    dirty = clean.copy()
    dirty[:, 4 * window : 5 * window if bad == 0 else 4 * window + 1] = bad

    wanted, got = (through(polmod.ratio_estimator(window), x, C) for x in (clean, dirty))

    assert np.isnan(got[4])
    np.testing.assert_array_equal(np.delete(got, 4), np.delete(wanted, 4))


@pytest.mark.parametrize("window", [1, 16])
def test_a_silent_first_channel_is_a_tilt_of_ninety(window):
    channels = np.array([np.zeros(32), np.ones(32)], dtype=C)
    chain = [polmod.ratio_estimator(window), polmod.three_term_correction(), polmod.ratio_to_tilt()]

    assert abs(tilt_error(through(chain, channels, F), 90)).max() < 1e-3


@pytest.mark.parametrize("window", [1, 10, 3000])
def test_tags_pass_once_on_the_item_of_their_window(window):
    both = [tag(0, "rx_time", 1.5), tag(4 * window - 1, "late", 2)]
    tags = [both, [*both, tag(4 * window, "second", 3)]]

    outputs = run(polmod.ratio_estimator(window), np.ones((2, 6 * window), C), [C, F], tags, 2)

    for output in outputs:
        assert output.tags() == [(0, "rx_time", 1.5), (3, "late", 2), (4, "second", 3)]


def test_window_and_noise_change_while_running(rng):
    estimator = polmod.ratio_estimator(4000)
    channels = np.array([np.tile([1, 3], 2000), np.zeros(4000)], dtype=C)
    graph, (ratio, power) = wire(estimator, channels, [C, F], repeat=True)

    with running(graph):
        wait_until(lambda: len(power.items))
        post(estimator, "noise", "not a dictionary")
        post(estimator, "noise", {"noise_ratio": 0.25})
        estimator.set_window(4001)
        wait_until(lambda: ratio.tags("noise") and len(set(power.items)) > 1)

    assert ratio.tags("noise")[0][2]["noise_ratio"] == 0.25
    wanted = np.array([5, 20001 / 4001, 20009 / 4001])
    assert abs(power.items[:, None] - wanted).min(axis=1).max() < 1e-5


@pytest.mark.parametrize(
    ("arguments", "name"),
    [((0,), "window"), ((1 << 31,), "window"), ((4, 0.0), "noise_ratio"), ((4, 1, 1j), "correl")],
)
def test_bad_arguments_are_named_with_their_range(arguments, name):
    with pytest.raises(ValueError, match=f"{name}.* must be from"):
        polmod.ratio_estimator(*arguments)


@pytest.mark.parametrize("most_items", [1, 1000])
@pytest.mark.parametrize("window", [50, 3000])
def test_a_noise_tag_acts_from_its_own_window(rng, window, most_items):
    channels = received(rng, linear(45), 9 * window, 0) * [[1], [0.3]]
    tags = [[], [tag(4 * window + 7, "noise", {"noise_ratio": 0.09}), tag(9, "noise", "other")]]
    plain, white = (through(polmod.ratio_estimator(window, r), channels, C) for r in (1, 0.09))

    got = through(polmod.ratio_estimator(window), channels, C, tags=tags, most_items=most_items)

    np.testing.assert_array_equal(got, [*plain[:4], *white[4:]])


@pytest.mark.parametrize("window", [50, 3000])
def test_no_window_spans_a_gap(rng, window):
    gap = 2 * window + window // 2
    channels = np.hstack([received(rng, linear(t), n) for t, n in ((0, gap), (45, 2 * window))])

    (ratio,) = run(polmod.ratio_estimator(window), channels, [C], [[tag(gap, "time_s", 9.5)]])

    np.testing.assert_allclose(ratio.items, [0, 0, 1, 1], atol=1e-5)
    assert ratio.tags() == [(2, "time_s", 9.5)]
