# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.polmod import (
    Calibration,
    CalibrationError,
    CalibrationWarning,
    Capture,
    RadioSettings,
    Standard,
)

from support import signals
from support.signals import SKEWED, gaussian, linear, ratio_through, received, tilt_error, tilt_of

THREE = [0, 45, -45]
IMBALANCES = {
    "gain": np.diag([1, 0.3]),
    "phase": np.diag([1, np.exp(1j * np.pi / 4)]),
    "both": np.diag([0.3 * np.exp(0.4j), 1]),
    "swap": np.array([[0, 1], [1, 0]]),
    "flip": np.diag([1, -1]),
}


def captures(channels):
    return [Capture.of_channels(*part) for part in np.split(channels, 3, axis=1)]


@pytest.mark.parametrize("count", [3, 4, 9])
def test_random_errors_in_same_errors_out(rng, count):
    e00, e11, delta_e = 0.3 * gaussian(rng, 3, 50) - [[0], [0], [1]]
    around = np.exp(2j * np.pi * np.arange(count) / count)[:, None]  # so that three always differ
    wave = around + 0.2 * gaussian(rng, count, 50)
    measured = (e00 - delta_e * wave) / (1 - e11 * wave)

    calibration = Calibration.solve(measured, wave, np.arange(50) + 1e9)

    np.testing.assert_allclose(calibration.terms(), [e00, e11, delta_e], atol=1e-9)
    np.testing.assert_allclose(calibration.embed(wave), measured, rtol=1e-8)
    np.testing.assert_allclose(calibration.apply(measured), wave, rtol=1e-8)


def test_standards_of_any_polarisation():
    # At 6 dB the minor axis is half the major; right-hand has q lagging.
    ellipse = np.array([[1, -1], [1, 1]]) @ [1, -1j * 10 ** (-6 / 20)]
    ch1, ch2 = SKEWED @ np.array([[0, 1], [1, -1j], [1, 1j], ellipse]).T

    calibration = Calibration.solve(ch2 / ch1, [90, "rhcp", "LHCP", "45:6:right"])

    np.testing.assert_allclose(
        calibration.matrix() / calibration.matrix()[0, 0], SKEWED / SKEWED[0, 0]
    )
    assert calibration.check_errors_deg.max() < 1e-9
    assert calibration.condition == pytest.approx(np.linalg.cond(SKEWED))


def test_exactly_swapped_cables_have_a_matrix_but_no_terms():
    calibration = Calibration.solve([np.inf, 1, -1])
    assert abs(calibration.e00) > 1e15
    assert tilt_of(calibration.apply(np.tan(np.radians(70)))) == pytest.approx(20)


def test_a_fourth_standard_exposes_a_wrong_angle():
    calibration = Calibration.solve(ratio_through(SKEWED, [0, 45, -45, 85]), [0, 45, -45, 90])
    assert calibration.check_errors_deg[0, 3] == pytest.approx(5)
    assert Calibration.solve(ratio_through(SKEWED, THREE)).check_errors_deg is None


@pytest.mark.parametrize("imbalance", IMBALANCES.values(), ids=IMBALANCES)
@pytest.mark.parametrize("standards", [THREE, [0, 30, 60, 90, -45]])
def test_imbalance_changes_no_result(imbalance, standards):
    freqs, angles, voltages = signals.nec_table("dipole_metal_floor.csv")
    rows = np.searchsorted(angles, standards)

    def result(ch1, ch2):
        return Calibration.solve((ch2 / ch1)[rows], standards, freqs).apply(ch2 / ch1)

    changed = result(*np.tensordot(imbalance, voltages, 1))
    assert signals.sphere_distance_deg(changed, result(*voltages)).max() < 1e-6


def test_interpolation_takes_out_a_cable_delay():
    def channel(freq):
        drift = (freq - 2e9) / 1e9
        return np.diag([1, np.exp(-2j * np.pi * freq * 8e-9)]) @ (SKEWED + 0.05 * drift * np.eye(2))

    # The delay turns the phase by 144 degrees in the short steps, and 432 in the long one.
    freqs = np.array([2.0, 2.05, 2.1, 2.15, 2.3]) * 1e9
    measured = np.transpose([ratio_through(channel(f), THREE) for f in freqs])
    calibration = Calibration.solve(measured[:, ::-1], THREE, freqs[::-1])

    for freq in (2e9, 2.025e9, 2.21e9, 2.3e9):
        wave = calibration.apply(ratio_through(channel(freq), 30), freq)
        assert signals.sphere_distance_deg(wave, np.tan(np.radians(30))) < 0.01
    with pytest.raises(CalibrationError, match=r"2\.4 GHz is outside.*2 GHz to 2\.3 GHz"):
        calibration.apply(1, 2.4e9)


@pytest.mark.parametrize(
    ("gain", "noise_gain", "deviation", "deviation_deg"),
    [(1, 1, 0.01, 0.06), (0.3, 0.3, 0.01, 0.06), (0.3, 1, 0.05, 0.15), (0.03, 0.03, 0.01, 0.06)],
)
def test_noise_balance_is_measured(rng, gain, noise_gain, deviation, deviation_deg):
    """Four standard deviations are allowed, as measured over 30 seeds."""
    signal = np.diag([1, gain]) @ received(rng, SKEWED @ linear(THREE), 100_000)
    channels = signal + np.diag([0.2, 0.2 * noise_gain]) @ gaussian(rng, *signal.shape)

    calibration = Calibration.from_captures(captures(channels))

    assert calibration.noise_ratio == pytest.approx(noise_gain**2, rel=4 * deviation)
    got = calibration.apply(ratio_through(np.diag([1, gain]) @ SKEWED, 70))
    assert abs(tilt_error(tilt_of(got), 70)) < 4 * deviation_deg


def test_renewal_takes_up_a_restart(rng):
    old = Calibration.from_captures(captures(received(rng, SKEWED @ linear(THREE), 20_000, 30)))
    restart = np.diag([1, 0.5 * np.exp(2.5j)])
    capture = Capture.of_channels(*restart @ received(rng, SKEWED @ linear(40), 100_000, 10))
    tilts = np.arange(-90, 90, 10)

    for reading in (capture, ratio_through(restart @ SKEWED, 40)):
        got = old.renew(reading, 40).apply(ratio_through(restart @ SKEWED, tilts))
        assert abs(tilt_error(tilt_of(got), tilts)).max() < 0.2
    with pytest.raises(CalibrationError, match="near 45"):
        Calibration.from_terms().renew(0.01, 2)


def faulty(rng, fault):
    good = received(rng, SKEWED @ linear(THREE), 4000, 20)
    noise = 0.07 * gaussian(rng, 2, 12_000)
    return {
        "unturned": lambda: received(rng, SKEWED @ linear([30, 30.3, 30.6]), 4000, 20),
        "one unturned": lambda: received(rng, SKEWED @ linear([0, 45, 45]), 4000, 20),
        "unturned in noise": lambda: received(rng, linear([30, 30, 30]), 200, 0),
        "zeros": lambda: good * [[1], [0]],
        "unplugged": lambda: np.array([noise[0], good[1]]),
        "same": lambda: good[[0, 0]],
        "noise": lambda: noise,
        "switched off": lambda: np.hstack([good[:, :8000], noise[:, :4000]]),
        "nan": lambda: np.hstack([good[:, :8000], np.full((2, 4000), np.nan)]),
    }[fault]()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("unturned", "coincide.*not turned"),
        ("one unturned", "45 and -45 coincide"),
        ("unturned in noise", "coincide"),
        ("zeros", "channel 2 is dead"),
        ("unplugged", "channel 1 is dead"),
        ("same", "same stream"),
        ("noise", "input is unpolarised"),
        ("switched off", "standard -45 is unpolarised"),
        ("nan", "standard -45 holds no signal"),
    ],
)
def test_refusals_name_the_cause(rng, fault, cause):
    with pytest.raises(CalibrationError, match=cause):
        Calibration.from_captures(captures(faulty(rng, fault)))


@pytest.mark.parametrize(
    ("measured", "standards", "cause"),
    [
        ([0, 1], [0, 45], "three standards"),
        ([0, 1, -1], [0, 90, -90], "180 degrees apart"),
        ([0, 1, -1, 2], THREE, "3 standards need"),
        ([0, 1, np.nan], THREE, "standard -45"),
        ([0, 1, 1j], [0, 1, 1j], "ambiguous"),
        ([0, 1, -1], [0, 45, "up"], "'up' is not a standard"),
        ([[0, 0], [1, 1], [-1, -1]], THREE, "freq_hz"),
    ],
)
def test_bad_arguments(measured, standards, cause):
    with pytest.raises(CalibrationError, match=cause):
        Calibration.solve(measured, standards)


@pytest.mark.parametrize(
    ("used", "words"),
    [({"freq": 2.5e9}, "2.5 GHz"), ({"samp_rate": 2e6}, "2 MS/s"), ({"gain": 20}, "gain of 20")],
)
def test_other_settings_give_a_warning(recwarn, used, words):
    made = RadioSettings.of(2.4e9, 1e6, 40)
    calibration = Calibration.solve([0, 1, -1], radio=made)
    calibration.for_radio(made)
    calibration.for_radio(RadioSettings())
    assert not recwarn

    with pytest.warns(CalibrationWarning, match=words):
        calibration.for_radio(RadioSettings.of(**used))


def test_terms_of_a_measured_one_port_match_scikit_rf():
    folder = signals.public_data("vna_oneport")

    def read(kind, name):
        rows = np.loadtxt(folder / "tier1" / kind / f"{name}.s1p", comments=["!", "#"])
        return rows[:, 1] + 1j * rows[:, 2]

    names = ["ds", "load", "short"]
    rows = np.loadtxt(folder / "expected" / "tier1_3std_terms.csv", delimiter=",", skiprows=1)
    e00, e11, tracking = (rows[:, 1::2] + 1j * rows[:, 2::2]).T
    standards = [Standard.of_ratio(read("ideals", name), name) for name in names]

    calibration = Calibration.solve([read("measured", n) for n in names], standards, rows[:, 0])

    assert abs(calibration.terms() - [e00, e11, e00 * e11 - tracking]).max() < 1e-9
