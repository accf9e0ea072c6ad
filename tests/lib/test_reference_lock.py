# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import polmod

from support.signals import eigen_ratio, gaussian, linear, rms, sphere_distance_deg, tone
from support.streams import C, run

RATE, NAMED, SAMPLES, ROW = 50e3, -11e3, 150_000, 2500
TIME = np.arange(SAMPLES) / RATE
WAVE = np.tan(np.radians(35))


def air(rng, away=0.0, level=1.0, noise=0.003, wave=None):
    """A wave at 35 degrees, and a reference that reaches both channels alike."""
    wave = tone(0.1 * linear(35), 0.13, SAMPLES) if wave is None else wave
    reference = level * tone([1, 1], (NAMED + away) / RATE, SAMPLES)
    return wave + reference + noise * gaussian(rng, 2, SAMPLES)


def locked(channels, radio=1.0):
    block = polmod.reference_lock(RATE, NAMED)
    outputs = run(block, [channels[0], channels[1] * radio], [C, C])
    return np.array([output.items for output in outputs]), outputs[0].tags("reference"), block


def errors_deg(channels):
    known = np.isfinite(channels[0].reshape(-1, ROW)).all(axis=1)
    ratios = eigen_ratio(np.nan_to_num(channels, nan=1), ROW)[0]
    return np.where(known, sphere_distance_deg(ratios, WAVE), np.nan)


@pytest.mark.parametrize("away", [-1000, -333.3, 0, 7.8, 1000])
@pytest.mark.parametrize("drift_hz", [0, 0.2, -1.5])
def test_the_radios_gain_and_drift_go_and_so_does_the_tone(rng, away, drift_hz):
    radio = 0.4 * np.exp(2j + 2j * np.pi * drift_hz * TIME + 0.1 * TIME)

    channels, tags, block = locked(air(rng, away), radio)

    assert channels.shape == (2, SAMPLES)
    # Noise gives 0.035° rms, and the fastest drift up to 0.07°. A row in a million is
    # out by 3.7 times the first, and the second as well.
    assert errors_deg(channels).max() < 0.2
    assert rms(errors_deg(channels)) < 0.09
    assert rms(channels[0, ROW:-ROW] - air(rng, level=0, noise=0)[0, ROW:-ROW]) < 0.0032
    assert block.frequency() == pytest.approx(NAMED + away, abs=2)
    assert all(fields["locked"] for *_, fields in tags)


@pytest.mark.parametrize("step", [-1, 2, 1.05, np.exp(0.1j)])
def test_a_step_costs_a_moment_and_no_wrong_row(rng, step):
    errors = errors_deg(locked(air(rng), np.where(TIME > 1.517, step, 1))[0])

    assert np.nanmax(errors) < 0.3
    assert np.isnan(errors).sum() <= 3


def test_a_lost_tone_gives_nan_and_no_spur_takes_its_place(rng):
    spur = tone([0.2, -0.3j], (NAMED + 600) / RATE, SAMPLES) * (abs(TIME - 1.5) < 0.4)

    channels, tags, _ = locked(air(rng, level=abs(TIME - 1.5) > 0.5) + spur)

    assert np.isnan(channels[:, abs(TIME - 1.5) < 0.45]).all()
    assert np.nanmax(errors_deg(channels)) < 0.3
    assert np.isfinite(channels[:, abs(TIME - 1.5) > 0.6]).all()
    flags = [fields["locked"] for *_, fields in tags]
    assert (flags[0], flags.count(False), flags[-1]) == (True, 1, True)


def test_lost_samples_spoil_no_row(rng):
    channels = np.delete(air(rng, 123), np.s_[70_000:70_777], axis=1)[:, : -ROW + 777]

    # The two rows at the jump keep a little of the tone: 0.27°, with a deviation of 0.024°.
    assert errors_deg(locked(channels, 0.5j)[0]).max() < 0.4


def test_a_drifting_beacon_under_a_wide_signal(rng):
    chirp = np.exp(1j * np.pi * 150 * TIME**2)
    wide = np.outer(0.05 * linear(35), gaussian(rng, SAMPLES))

    assert errors_deg(locked(air(rng, -200, chirp, 0.001, wide))[0]).max() < 0.2


def test_the_stated_error_is_the_true_one(rng):
    wave = tone(3 * linear(45), 0.13, SAMPLES)
    trials = [locked(air(rng, level=0.02, noise=0.05, wave=wave)) for _ in range(6)]

    true = rms([sphere_distance_deg(eigen_ratio(x, ROW)[0][5:-5], 1) for x, *_ in trials])
    stated = rms([min(fields["error_deg"] for *_, fields in tags) for _, tags, _ in trials])
    assert 0.65 < stated / true < 1.4


@pytest.mark.parametrize("case", ["noise", "too far", "one channel", "short", "zeros"])
def test_no_tone_gives_no_lock(rng, case):
    channels = {
        "noise": air(rng, level=0),
        "too far": air(rng, 1500, 0.1),
        "one channel": air(rng, level=np.array([[1], [0]])),
        "short": air(rng)[:, :900],
        "zeros": np.zeros((2, SAMPLES), C),
    }[case]

    outputs, _, block = locked(channels)

    assert outputs.shape == channels.shape
    assert np.isnan(outputs).all()
    assert not block.locked()
