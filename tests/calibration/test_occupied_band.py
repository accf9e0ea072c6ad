# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating on a beacon while other signals are on the air."""

import re
import time

import numpy as np
import pytest
from gnuradio.polmod import Calibration, InputError, arrays

from support.programs import program, write_sigmf
from support.radio import TUNING, put_on_air, radio
from support.signals import SKEWED, gaussian, linear, ratio_through, tilt_error, tilt_of, tone
from support.terminal import AIR, at_terminal

RATE, SAMPLES, BEACON = 250e3, 200_000, 0.08
ANGLES = (0, 45, -45)
CENTRE = 2.4e9 - RATE / 8  # where the simulated radio is tuned
# The beacon is 23 dB over the band's noise, so noise moves a reading by about 0.02°.
TOLERANCE_DEG = 0.15


def hiss(rng, jones, low, high, samples=SAMPLES):
    cycles = np.fft.fftfreq(samples)
    band = gaussian(rng, samples) * ((low <= cycles) & (cycles < high))
    return np.outer(jones, np.fft.ifft(band, norm="ortho") / np.sqrt(high - low))


def on_air(rng, tilt, others=0, samples=SAMPLES, beacon=BEACON):
    wave = tone(linear(tilt), beacon, samples) + others
    return 0.05 * (SKEWED @ wave + 0.05 * gaussian(rng, 2, samples))


def worst_error_deg(calibration):
    tilts = np.arange(-80, 90, 10)
    return abs(tilt_error(tilt_of(calibration.apply(ratio_through(SKEWED, tilts))), tilts)).max()


OTHERS = {
    "a weaker carrier": lambda rng, k: tone(0.3 * linear(70), -0.2, SAMPLES),
    "a far stronger carrier": lambda rng, k: tone(10 * linear(70), -0.2, SAMPLES),
    "a carrier 8 bins away": lambda rng, k: tone(linear(70), BEACON + 0.008, SAMPLES),
    "stations that come and go": lambda rng, k: tone(linear(50 * k), -0.1 * k - 0.1, SAMPLES),
    "a wide signal": lambda rng, k: hiss(rng, [0.7, 0.5j], -0.4, -0.1),
    "a wide signal under it": lambda rng, k: hiss(rng, [0.7, 0.5j], -0.1, 0.2),
    "DC": lambda rng, k: np.array([[0.3], [0.2j]]),
}


@pytest.mark.parametrize("others", OTHERS)
def test_the_signal_that_turned_is_taken(rng, caplog, others):
    standards = {t: on_air(rng, t, OTHERS[others](rng, k)) for k, t in enumerate(ANGLES)}

    calibration = arrays.calibrate(standards, RATE)

    # What lies under the beacon is noise to it, 20 dB down in its three bins of 195 looks.
    assert worst_error_deg(calibration) < (2 if "under" in others else TOLERANCE_DEG)
    offset = float(re.search(r"--offset (\S+)", caplog.text)[1])
    assert offset == pytest.approx(BEACON * RATE, abs=RATE / 1024)


def test_a_strong_signal_under_the_beacon_is_not_taken_for_motion(rng):
    standards = {t: on_air(rng, t, hiss(rng, [1.4, 1j], -0.1, 0.2)) for t in ANGLES}

    # Over 100 seeds the median is 0.5°, and nine in ten are under 0.8°.
    assert worst_error_deg(arrays.calibrate(standards, RATE)) < 2


def test_a_wide_standard_is_taken_from_under_a_carrier(rng):
    def air(tilt):
        wave = hiss(rng, linear(tilt), -0.4, 0.4) + tone(0.5 * linear(70), 0.1, SAMPLES)
        return 0.05 * (SKEWED @ wave + 0.05 * gaussian(rng, 2, SAMPLES))

    assert worst_error_deg(arrays.calibrate({t: air(t) for t in ANGLES}, RATE)) < TOLERANCE_DEG


def test_recordings_of_different_lengths(rng):
    standards = {
        tilt: on_air(rng, tilt, tone(linear(70), -0.2, samples), samples)
        for tilt, samples in zip(ANGLES, (100_000, 300_000, 600_000), strict=True)
    }
    assert worst_error_deg(arrays.calibrate(standards, RATE)) < TOLERANCE_DEG


@pytest.mark.parametrize("kind", ["steady", "drifting", "wide"])
def test_one_signal_is_taken_from_the_whole_band(rng, caplog, kind):
    def air(k, tilt):
        if kind == "wide":
            return SKEWED @ hiss(rng, linear(tilt), -0.3, 0.3) + [[0.1], [0.2]] * gaussian(
                rng, 2, SAMPLES
            )
        return on_air(rng, tilt, beacon=BEACON + 0.02 * k * (kind == "drifting"))

    calibration = arrays.calibrate({t: air(k, t) for k, t in enumerate(ANGLES)}, RATE)

    assert worst_error_deg(calibration) < 3 * TOLERANCE_DEG
    assert not caplog.text


@pytest.mark.parametrize(
    ("other_tilt", "own_tilt", "cause"),
    [
        (lambda t: 70, lambda t: 10, "none turned"),
        (lambda t: t + 50, lambda t: t, "several signals of different polarisations turned"),
    ],
)
def test_a_band_with_no_one_turned_signal_is_refused(rng, other_tilt, own_tilt, cause):
    standards = {
        t: on_air(rng, own_tilt(t), tone(linear(other_tilt(t)), -0.2, SAMPLES)) for t in ANGLES
    }

    with pytest.raises(InputError, match=cause) as refusal:
        arrays.calibrate(standards, RATE)

    offsets = sorted(map(float, re.findall(r"--offset (\S+)", str(refusal.value))))
    assert offsets == pytest.approx([-0.2 * RATE, BEACON * RATE], abs=RATE / 1024)


def test_the_options_that_are_named_measure_the_beacon(rng):
    for tilt in (*ANGLES, 30):
        others = tone(0.4 * linear(-20), -0.2, SAMPLES)
        write_sigmf(f"at{tilt}", on_air(rng, tilt, others), RATE, 144e6)

    made = program("polmod_cal.py", *(f"--standard={t}=at{t}" for t in ANGLES), "-o", "cal.json")
    options = made.errors.partition("measure it with")[2].split()
    result = program("polmod_rx.py", "at30", "--mode=measure", "--cal=cal.json", *options)

    assert np.median(result.column("tilt_deg")) == pytest.approx(30, abs=TOLERANCE_DEG)
    assert "warning" not in result.errors


def turn_beside_a_strong_carrier(rng, user, tilts):
    for tilt in tilts:
        user.reads(f"to {tilt}°")
        put_on_air(on_air(rng, tilt, tone(8 * linear(70), -0.2, AIR), AIR))
        time.sleep(1)  # as a hand does; a busy machine still holds samples from before the turn
        user.types()


def test_on_a_radio_the_signal_that_turned_is_taken_and_checked(rng):
    command = ["polmod_cal.py", radio(), *TUNING, "--duration", "0.4", "-o", "cal.json"]
    with at_terminal(rng, SKEWED, *command) as (user, process):
        turn_beside_a_strong_carrier(rng, user, ANGLES)
        user.reads("only the one that turned")
        user.reads("fourth angle")
        user.types("20")
        turn_beside_a_strong_carrier(rng, user, [20])
        assert process.wait(30) == 0

    calibration = Calibration.load("cal.json")
    # The air repeats after a tenth of a recording's samples, which triples the error.
    assert worst_error_deg(calibration) < 3 * TOLERANCE_DEG
    assert calibration.freq_hz[0] == pytest.approx(CENTRE + BEACON * RATE, abs=RATE / 512)


def test_a_run_that_goes_on_to_measure_is_told_what_to_give(rng):
    command = ["polmod_rx.py", radio(), *TUNING, "--mode", "measure", "--calibrate", "0,45,-45"]
    with at_terminal(rng, SKEWED, *command) as (user, process):
        turn_beside_a_strong_carrier(rng, user, ANGLES)
        user.reads("--bandwidth")
        assert process.wait(30) == 2

    freq, offset = map(float, re.search(rb"--freq (\S+) --offset (\S+)", user.screen).groups())
    assert freq == pytest.approx(CENTRE + BEACON * RATE, abs=RATE / 1024)
    assert freq - offset == pytest.approx(CENTRE, abs=1)
