# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating named feeds from one standard."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import Calibration, InputError, arrays

from support.programs import program, refusal, write_sigmf
from support.radio import TUNING, put_on_air, radio
from support.signals import gaussian, linear, ratio_through, sphere_distance_deg, tone
from support.terminal import at_terminal

CAL, RATE, SAMPLES = "polmod_cal.py", 1e6, 1 << 17
FEEDS = {
    "0,90": np.eye(2),
    "45,-45": np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    "rhcp,lhcp": np.array([[1, 1j], [1, -1j]]) / np.sqrt(2),
    "0,60": np.array([[1, 0], [0.5, np.sqrt(0.75)]]),
}
BALANCE = 0.7 * np.exp(1j)
TILTS = np.arange(-80, 90, 20)
# At 20 dB, these samples fix a state to 0.01° rms, and a skew's last digit is worth 0.04°.
TOLERANCE_DEG = 0.1


def through_radio(rng, voltages, skew=0.0, balance=BALANCE, noise=0.1):
    """Channel 2 lags by `skew`, and its noise has its gain."""
    ch1, ch2 = voltages + noise * gaussian(rng, *voltages.shape)
    ch2 = np.fft.ifft(np.fft.fft(ch2) * np.exp(-2j * np.pi * np.fft.fftfreq(len(ch2)) * skew))
    return 0.1 * np.array([ch1, balance * ch2])


def splitter(rng, **radio):
    return through_radio(rng, np.outer([1, 1], gaussian(rng, SAMPLES)), **radio)


def beacon(rng, feeds, tilt, **radio):
    return through_radio(rng, tone(FEEDS[feeds] @ linear(tilt), 0.125, SAMPLES), **radio)


def error_deg(calibration, feeds, balance=BALANCE, freq_hz=None):
    measured = ratio_through(np.diag([1, balance]) @ FEEDS[feeds], TILTS)
    read = calibration.apply(measured, freq_hz)
    return sphere_distance_deg(read, np.tan(np.radians(TILTS))).max()


@pytest.mark.parametrize("feeds", FEEDS)
def test_a_splitter_gives_gain_and_phase_behind_any_feeds(rng, feeds):
    calibration = arrays.calibrate({"splitter": splitter(rng)}, RATE, feeds=feeds)

    assert error_deg(calibration, feeds) < TOLERANCE_DEG
    assert calibration.radio.delay == 0
    assert calibration.assumed == ("ideal_feeds", "equal_cables")
    assert not calibration.is_ideal and not calibration.renewed


@pytest.mark.parametrize(("feeds", "tilt"), [("0,90", -20), ("45,-45", 10), ("rhcp,lhcp", 70)])
def test_so_does_a_beacon_of_known_tilt(rng, feeds, tilt):
    calibration = arrays.calibrate({tilt: beacon(rng, feeds, tilt)}, RATE, feeds=feeds)

    assert error_deg(calibration, feeds) < 2 * TOLERANCE_DEG
    assert calibration.assumed == ("ideal_feeds", "no_skew")


@pytest.mark.parametrize("skew", [0.05, -0.4, 1, 2.5, -37.3])
def test_a_skew_becomes_the_delay_and_is_then_taken_out(rng, skew):
    calibration = arrays.calibrate({45: splitter(rng, skew=skew)}, RATE, feeds="0,90")
    wave = through_radio(rng, tone(linear(30), -0.25, SAMPLES), skew)

    rows = arrays.measure(wave, RATE, SAMPLES, calibration=calibration)

    assert calibration.radio.delay == pytest.approx(skew, abs=0.002)
    assert rows["tilt_deg"] == pytest.approx(30, abs=2 * TOLERANCE_DEG)
    assert rows["axial_ratio_db"] > -20 * np.log10(np.radians(2 * TOLERANCE_DEG))


def test_spurs_and_dc_on_a_splitters_noise_are_left_out(rng):
    samples = splitter(rng, skew=1.5) + tone([0.1, 0.02], 0.2, SAMPLES) + [[0.03], [0.05j]]
    calibration = arrays.calibrate({"splitter": samples}, RATE, feeds="0,90")
    assert error_deg(calibration, "0,90") < TOLERANCE_DEG


@pytest.mark.parametrize(("name", "tilt"), [("splitter", 45), ("linear", 30)])
def test_every_bin_is_calibrated_but_those_that_dc_spoils(rng, name, tilt):
    balance = np.exp(1j)
    voltages = np.outer(linear(tilt), gaussian(rng, SAMPLES))
    samples = through_radio(rng, voltages, 2.5, balance) + np.array([[0.03], [-0.05j]])

    calibration = arrays.calibrate({name: samples}, RATE, feeds="0,90", bins=64)

    assert 0 not in calibration.freq_hz and len(calibration.freq_hz) > 55
    for freq in np.linspace(-0.45, 0.45, 19):
        there = balance * np.exp(-2j * np.pi * freq * 2.5)
        # A bin has 2,048 looks, and the skew costs it 1% of its coherence: 0.15° rms.
        assert error_deg(calibration, "0,90", there, freq * RATE) < 0.8


@pytest.mark.parametrize(("feeds", "tilt"), [("0,90", 25), ("0,90", -60), ("45,-45", 80)])
def test_any_linear_wave_gives_the_phase(rng, feeds, tilt):
    samples = beacon(rng, feeds, tilt, balance=np.exp(1j), noise=0.5)

    calibration = arrays.calibrate({"linear": samples}, RATE, feeds=feeds)

    assert error_deg(calibration, feeds, np.exp(1j)) < 5 * TOLERANCE_DEG
    assert {"half_turn", "equal_gain", "linear_wave"} <= set(calibration.assumed)


def test_but_for_180_degrees_which_reversing_a_feed_gives(rng):
    samples = {"linear": beacon(rng, "0,90", 25, balance=np.exp(2.5j))}

    mirrored, right = (arrays.calibrate(samples, RATE, feeds=f) for f in ("0,90", "0,270"))

    assert error_deg(mirrored, "0,90", -np.exp(2.5j)) < TOLERANCE_DEG
    assert error_deg(right, "0,90", np.exp(2.5j)) < TOLERANCE_DEG


def test_with_circular_feeds_it_gives_the_gain(rng, caplog):
    samples = beacon(rng, "rhcp,lhcp", 25)

    calibration = arrays.calibrate({"linear": samples}, RATE, feeds="rhcp,lhcp")

    assert error_deg(calibration, "rhcp,lhcp", abs(BALANCE)) < TOLERANCE_DEG
    assert "equal_phase" in calibration.assumed and "equal_gain" not in calibration.assumed
    assert "gives the gain and not the phase" in caplog.text


def two_beacons(rng):
    return beacon(rng, "0,90", 30) + 0.05 * tone([1, 1j], -0.3, SAMPLES)


def drifting(rng):
    return splitter(rng) * np.exp(1j * np.outer([0, 1], np.linspace(0, 1, SAMPLES)))


@pytest.mark.parametrize(
    ("feeds", "name", "make", "options", "cause"),
    [
        ("0,90", "linear", lambda rng: beacon(rng, "0,90", 2), {}, "one channel only"),
        ("0,90", "linear", lambda rng: beacon(rng, "0,90", 2), {"bins": 16}, "one channel only"),
        ("0,rhcp", "linear", splitter, {}, "neither the gain nor the phase"),
        ("45,-45", 45, splitter, {}, "near 0°, or if a splitter"),
        ("0,90", "linear", two_beacons, {}, "give --offset 125000 .* or --offset -2999"),
        ("0,90", "splitter", lambda rng: gaussian(rng, 2, SAMPLES), {}, "share no signal"),
        ("0,90", "splitter", lambda rng: splitter(rng, skew=3000), {}, "--check"),
        ("0,90", "splitter", lambda rng: splitter(rng)[[0, 0]], {}, "same stream"),
        ("0,90", "splitter", lambda rng: np.zeros((2, SAMPLES), complex), {}, "no signal"),
        ("0,90", "splitter", drifting, {}, "not steady"),
        ("0,90", "splitter", drifting, {"bins": 16}, "not steady"),
        (None, "splitter", splitter, {}, "with --feeds, one is enough"),
    ],
)
def test_what_cannot_calibrate_is_refused(rng, feeds, name, make, options, cause):
    with pytest.raises(InputError, match=cause):
        arrays.calibrate({name: make(rng)}, RATE, feeds=feeds, **options)


def test_a_weak_standard_says_how_wrong_the_gain_may_be(rng, caplog):
    arrays.calibrate({"splitter": splitter(rng, noise=1)}, RATE, feeds="0,90")
    # At 0 dB the coherence is a half, and all the noise could be in either channel.
    assert float(re.search(r"by up to (\S+) dB", caplog.text)[1]) == pytest.approx(6, abs=0.5)


def test_the_program_writes_ideal_feeds():
    result = program(CAL, "--feeds", "-45,45", "-o", "cal.json")

    assert Calibration.load("cal.json").is_ideal
    assert "cross-polarisation" in result.text and result.text.count("not measured") == 2


def test_the_report_and_the_file_say_what_is_unknown_and_a_renewal_keeps_that(rng):
    write_sigmf("sky", beacon(rng, "45,-45", 10, balance=np.exp(1j)))
    write_sigmf("noise", splitter(rng, skew=0.7))

    made = program(CAL, "--feeds=45,-45", "--standard=linear=sky", "-o", "a.json", "--plot=a.png")
    program(CAL, "--renew", "a.json", "--standard", "splitter=noise", "-o", "b.json")

    assert "or 180° from that" in made.text and "tilt of 10.0°" in made.text
    first, second = (json.loads(Path(name).read_text()) for name in ("a.json", "b.json"))
    assert first["assumed"] == ["ideal_feeds", "equal_gain", "no_skew", "linear_wave", "half_turn"]
    assert second["assumed"] == ["ideal_feeds", "equal_cables"]
    assert (second["feeds"], second["created"]) == (first["feeds"], first["created"])
    assert second["renewed"] and second["radio"]["delay"] == pytest.approx(0.7, abs=0.002)
    assert error_deg(Calibration.load("b.json"), "45,-45") < TOLERANCE_DEG


def test_a_linear_wave_renews_the_phase_and_keeps_the_splitters_gain(rng):
    arrays.calibrate({"splitter": splitter(rng)}, RATE, feeds="0,90").save("cal.json")
    write_sigmf("sky", beacon(rng, "0,90", -30, balance=BALANCE * np.exp(1.2j)))

    program(CAL, "--renew", "cal.json", "--standard", "linear=sky", "-o", "cal.json")

    assert error_deg(Calibration.load("cal.json"), "0,90", BALANCE * np.exp(1.2j)) < TOLERANCE_DEG


def test_from_a_table_the_other_angles_check_the_feeds():
    rows = ["freq_hz,angle_deg,ch1_re,ch1_im,ch2_re,ch2_im"]
    for freq, balance in ((1e9, BALANCE), (2e9, 1.2j)):
        for tilt in (0, 30, 60):
            ch1, ch2 = 1e-4 * np.diag([1, balance]) @ FEEDS["45,-45"] @ linear(tilt)
            rows.append(f"{freq},{tilt},{ch1.real},{ch1.imag},{ch2.real},{ch2.imag}")
    Path("sweep.csv").write_text("\n".join(rows))

    result = program(CAL, "sweep.csv", "--feeds", "45,-45", "-o", "cal.json")

    assert error_deg(Calibration.load("cal.json"), "45,-45", 1.2j, 2e9) < 1e-6
    assert "corrected     0.00° rms" in result.text


def test_on_a_radio(rng):
    command = [
        CAL,
        radio(),
        *TUNING,
        "--feeds",
        "rhcp,lhcp",
        "--angles",
        "splitter",
        "-o",
        "c.json",
    ]
    with at_terminal(rng, np.eye(2), *command, "--duration", "0.5") as (user, process):
        user.reads("from the splitter")
        put_on_air(splitter(rng, skew=2))
        user.types()
        assert process.wait(30) == 0

    calibration = Calibration.load("c.json")
    assert calibration.radio.delay == pytest.approx(2, abs=0.002)
    assert error_deg(calibration, "rhcp,lhcp") < TOLERANCE_DEG


def test_a_running_front_end_is_told_the_delay(rng):
    Calibration.from_feeds("0,90").save("ideal.json")
    put_on_air(splitter(rng, skew=2))
    command = ["polmod_rx.py", radio(), *TUNING, "--mode=measure", "--cal=ideal.json", "--renew=45"]

    result = program(*command, stdin=b"\n", status=2)

    assert float(result.errors.rpartition("give --delay")[2]) == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--feeds 0", "two antennas"),
        ("--feeds 0,90 --renew cal.json --standard 45=x", "leave out --feeds"),
        ("--feeds 0,90 --standard 45=x --standard 20=x", "one standard, not 2"),
        ("--feeds 0,90 --angles 45", "need a table, a radio"),
        ("--standard linear=x", "needs --feeds"),
    ],
)
def test_bad_usage_is_named(rng, arguments, cause):
    write_sigmf("x", splitter(rng))
    assert cause in refusal(CAL, *arguments.split())
