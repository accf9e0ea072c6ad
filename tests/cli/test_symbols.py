# SPDX-License-Identifier: GPL-3.0-or-later
import pytest
from gnuradio.polmod import Calibration

from support.programs import program, write_sigmf
from support.signals import SKEWED, gaussian, linear, ratio_through, received

MODE = ["--mode", "symbols", "--levels", "8", "--symbol-rate", "62.5k"]


@pytest.mark.parametrize("late", [0, 5, 11])
def test_symbols_from_two_raw_files_at_any_timing(rng, late):
    levels = rng.integers(8, size=2000)
    channels = received(rng, SKEWED @ linear(22.5 * levels), 16, 20)[:, late:]
    channels[0].tofile("ch1.cf32")
    channels[1].tofile("ch2.cf32")
    Calibration.solve(ratio_through(SKEWED, [0, 45, -45])).save("cal.json")

    result = program(
        "polmod_rx.py", "ch1.cf32", "ch2.cf32", "--samp-rate", "1M", *MODE, "--cal", "cal.json"
    )

    assert list(result.data) == (levels ^ (levels >> 1))[late // 8 :].tolist()
    assert "warning" not in result.errors


def test_noise_and_a_wrong_rate_are_called_out(rng):
    noise = write_sigmf("noise", gaussian(rng, 2, 50_000))
    slower = write_sigmf("slower", received(rng, linear(22.5 * rng.integers(8, size=2000)), 23, 20))

    assert "unpolarised" in program("polmod_rx.py", noise, *MODE).errors
    assert "--symbol-rate is wrong" in program("polmod_rx.py", slower, *MODE).errors
