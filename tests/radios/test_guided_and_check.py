# SPDX-License-Identifier: GPL-3.0-or-later
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod

from support import link
from support.programs import program, refusal, write_sigmf
from support.radio import TUNING, put_on_air, radio
from support.signals import SKEWED, gaussian, linear, ratio_through, received, tilt_of
from support.terminal import at_terminal

CAL = "polmod_cal.py"


def calibrating(rng, matrix, *options):
    command = [CAL, radio(), *TUNING, "--duration", "0.2", "-o", "cal.json", *options]
    return at_terminal(rng, matrix, *command)


def test_guided_calibration_with_a_check_and_then_a_renewal(rng):
    with calibrating(rng, SKEWED) as (user, process):
        user.turns_to(0, level=0)
        user.reads("0°: level")
        user.reads("no polarised signal")
        user.turns_to(0)
        user.turns_to(45)
        user.turns_to(-45)
        user.reads("fourth angle")
        user.types("ninety")
        user.reads("not a standard")
        user.types("90")
        user.reads("to 90°")
        user.types()  # with the antenna still at -45
        user.reads("from where the others put it")
        user.turns_to(90)
        report = process.communicate(timeout=30)[0].decode()

    assert process.returncode == 0
    assert float(re.search(r"check angle, 90\n.*\n +corrected +([\d.]+)°", report)[1]) < 0.2
    assert tilt_of(
        polmod.Calibration.load("cal.json").apply(ratio_through(SKEWED, 20))
    ) == pytest.approx(20, abs=0.2)

    restarted = np.diag([1, -0.8j]) @ SKEWED
    with calibrating(rng, restarted, "--renew", "cal.json") as (user, process):
        user.reads("dBFS")
        user.reads("steady")
        user.seen = 0
        user.turns_to(45)
        assert process.wait(30) == 0
    assert tilt_of(
        polmod.Calibration.load("cal.json").apply(ratio_through(restarted, -70))
    ) == pytest.approx(-70, abs=0.2)


@pytest.mark.parametrize(("typed", "cause"), [(b"\n\n\n\n", "not turned"), (b"\n", "input ended")])
def test_a_failed_calibration_leaves_the_file(rng, typed, cause):
    put_on_air(0.3 * received(rng, SKEWED @ linear(10), 20_000, 25, 0.01))
    Path("cal.json").write_text("earlier")

    result = program(
        CAL, radio(), *TUNING, "--duration", "0.1", "-o", "cal.json", stdin=typed, status=2
    )

    assert cause in result.errors.splitlines()[-1]
    assert Path("cal.json").read_text() == "earlier"


def wideband(rng):
    host = np.fft.ifft(gaussian(rng, 100_000) * (abs(np.fft.fftfreq(100_000)) < 0.4), norm="ortho")
    return 0.1 * np.outer([1, 0.5 * np.exp(0.7j)], host) + 0.002 * gaussian(rng, 2, 100_000)


def test_check_measures_a_healthy_radio(rng):
    put_on_air(wideband(rng))

    text = program(CAL, "--check", radio(), *TUNING, "--duration", "0.3").text

    figures = [
        float(re.search(rf"{name} +([-+.\d]+)", text)[1])
        for name in ("gain balance", "phase balance", "coherence", "skew")
    ]
    np.testing.assert_allclose(figures, [-6.02, 40.1, 1, 0], atol=0.1)
    assert "Good" in text


@pytest.mark.parametrize(
    ("damage", "verdict"),
    [
        (lambda x, rng: [x[0], link.delayed(x[1], 2.5)], "--delay 2.5"),
        (lambda x, rng: x + 0.3, "--dc-block"),
        (lambda x, rng: (9 * x).view(float).clip(-1, 1).view(complex), "Channel 1 is clipping"),
        (lambda x, rng: [x[0], 0 * x[1]], "Channel 2 is"),
        (lambda x, rng: [x[0], x[0]], "same stream"),
        (lambda x, rng: 0.1 * gaussian(rng, *x.shape), "share little"),
        (lambda x, rng: [x[0], x[1] * np.exp(1e-4j * np.arange(x.shape[1]))], "not steady"),
        (lambda x, rng: 0 * x, "only zeros"),
    ],
)
def test_check_names_each_fault(rng, damage, verdict):
    write_sigmf("x", np.array(damage(wideband(rng), rng)))

    (finding,) = program(CAL, "--check", "x").text.partition("Verdict\n")[2].splitlines()

    assert verdict in finding


def test_a_pipe_cannot_be_guided():
    assert "stdin" in refusal(CAL, "-", *TUNING)
