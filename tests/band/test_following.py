# SPDX-License-Identifier: GPL-3.0-or-later
"""--follow on satellite passes, against the bound for a weak carrier."""

import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.band.following.follower import Follower, Search
from scipy.stats import binom

from support.bands import carrier, satellite_pass, shaped, state
from support.programs import program, refusal, write_sigmf
from support.radio import put_on_air, radio, started
from support.signals import SKEWED, gaussian, rms, tilt_error, tone
from support.streams import C, F, run

RATE, SECONDS, CENTRE = 24_000, 60, 5000
FOLLOW = ["--mode=measure", "--follow", "--offset", CENTRE, "--bandwidth=8k"]


def followed(air, *options):
    spoiled = air + carrier(state(70), 1, -0.2, air.shape[1]) + np.array([[0.5], [0.3j]])
    return program(
        "polmod_rx.py", write_sigmf("pass", spoiled / 20, RATE, 437e6), *FOLLOW, *options
    )


def errors_over_bound(result, tilt, cn0_db):
    error = tilt_error(result.column("tilt_deg"), tilt[RATE // 2 :: RATE])
    return error / np.degrees(1 / np.sqrt(2 * 10 ** (cn0_db / 10)))


@pytest.mark.parametrize(("cn0_db", "usual"), [(23, 1.10), (30, 1.04)])
def test_tilts_meet_the_bound_and_lock_survives_a_fade(rng, cn0_db, usual):
    air, tilt, freq = satellite_pass(rng, RATE, SECONDS, cn0_db, CENTRE, fade=(32, 35))
    result = followed(air, "--plot", "pass.png")
    errors = errors_over_bound(result, tilt, cn0_db)
    held = np.isfinite(errors)
    assert np.flatnonzero(~held).tolist() == [32, 33, 34]
    # The rms of 57 rows scatters by 1 / sqrt(2 * 57) about the manual's figure.
    assert rms(errors[held]) < usual * (1 + 3.3 / np.sqrt(2 * 57))
    assert abs(result.column("freq_hz") - 437e6 - freq[RATE // 2 :: RATE])[held].max() < 10
    assert np.nanmedian(result.column("cn0_db")) == pytest.approx(cn0_db, abs=0.7)
    half = result.column("tilt_high_deg") - result.column("tilt_deg")
    inside = abs(tilt_error(result.column("tilt_deg"), tilt[RATE // 2 :: RATE])) < half
    assert (~inside[held]).sum() <= binom.isf(1e-3, 57, 0.05)
    # The rate rests on the rows at the ends and beside the fade: 0.11 rms at 23 dB-Hz.
    assert float(re.search(r"turning at (\S+)°", result.errors)[1]) == pytest.approx(3, abs=0.4)
    assert Path("pass.png").stat().st_size > 10_000


def test_it_holds_17_db_hz(rng):
    air, tilt, _ = satellite_pass(rng, RATE, SECONDS, 17, CENTRE)
    errors = errors_over_bound(followed(air), tilt, 17)
    # Over 24 seeds these were 0.95 ± 0.03 and 1.27 ± 0.14.
    assert np.isfinite(errors).mean() > 0.82
    assert rms(errors[np.isfinite(errors)]) < 1.8


def test_a_modulated_signal_is_followed_through_a_calibration(rng):
    host = shaped(gaussian(rng, RATE * 20), lambda f: abs(f) < 200 / RATE) * np.sqrt(60)
    air, tilt, _ = satellite_pass(rng, RATE, 20, 40, CENTRE, host=host)
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    result = followed(SKEWED @ air, "--cal", "cal.json", "--stokes")
    assert rms(tilt_error(result.column("tilt_deg"), tilt[RATE // 2 :: RATE])) < 0.8
    assert (result.column("stokes_i") > 0).all()


@pytest.mark.parametrize(("cn0_db", "drift"), [(30, 0), (50, 5), (60, 0), (80, 5), (80, 100)])
def test_a_strong_or_steady_carrier_is_the_easy_case(rng, cn0_db, drift):
    time = np.arange(8 * RATE) / RATE
    host = np.exp(2j * np.pi * (5483 + drift * time / 2) * time) * 10 ** (cn0_db / 20) / RATE**0.5
    result = followed((np.outer(state(40), host) + gaussian(rng, 2, len(time))) / 9)
    # A row's deviation is 1.3° at 30 dB-Hz, and a tenth of that at 50.
    assert result.column("tilt_deg") == pytest.approx([40] * 8, abs=5.5 if cn0_db < 50 else 1)
    assert result.column("freq_hz") - 437e6 == pytest.approx(
        5483 + drift * time[RATE // 2 :: RATE], abs=4
    )


@pytest.mark.parametrize(("ratio", "sense", "sign"), [(0.5j, "left", 1), (-0.5j, "right", -1)])
def test_the_blocks_ports_give_the_waves_hand(rng, ratio, sense, sign):
    air, rows = tone([1, ratio], 0.1, 8000) + gaussian(rng, 2, 8000) / 30, []
    block = polmod.follower("1s", samp_rate=4e3, on_rows=rows.append)

    _, ellipticities, _, _, ratios = run(block, air, [F, F, F, F, C])

    assert [row["sense"][0] for row in rows] == [sense] * 2
    assert ellipticities.items == pytest.approx([sign * np.degrees(np.arctan(0.5))] * 2, abs=0.2)
    assert ratios.items == pytest.approx([ratio] * 2, abs=0.005)


def test_the_splash_at_a_strong_carriers_ends_is_no_signal(rng):
    air = tone(1000 * state(40), 5483 / RATE, 2 * RATE) + gaussian(rng, 2, 2 * RATE)
    follower = Follower(RATE, Search(CENTRE, 8e3, 8e3, 600))

    stretches = [*follower.push(air), *follower.finish()]

    assert [stretch.freq_hz.mean() for stretch in stretches] == pytest.approx([5483] * 4, abs=4)


def test_noise_gives_no_reading(rng):
    result = followed(gaussian(rng, 2, RATE * 20))
    assert np.isnan(result.column("tilt_deg")).tolist() == [True] * 20
    assert "no signal was found" in result.errors


def test_live_rows_come_within_five_seconds_of_signal(rng):
    """Counted in samples: the pipe stays open, and gives no more."""
    air = satellite_pass(rng, RATE, 9, 30, CENTRE)[0] / 20
    command = "polmod_rx.py", "-", "--samp-rate", RATE, *FOLLOW
    with started(*command, stdin=-1) as process:
        process.stdin.write(air.T.astype("<c8").tobytes())
        process.stdin.flush()
        lines = [process.stdout.readline() for _ in range(6)]
    assert lines[-1].startswith(b"4,")


def test_it_ends_with_a_radios_duration(rng):
    put_on_air(tone(state(40), 0.145, RATE) / 9 + gaussian(rng, 2, RATE) / 20)
    tuning = "--freq=437M", "--samp-rate", RATE, "--duration=2", "--bandwidth=4k"
    result = program("polmod_rx.py", radio(), "--mode=measure", "--follow", *tuning)
    assert result.column("tilt_deg") == pytest.approx([40, 40], abs=1)


@pytest.mark.parametrize(
    ("option", "cause"), [("--fft=64", "leave out --fft"), ("--window=10ms", "0.1 s or more")]
)
def test_refusals(rng, option, cause):
    path = write_sigmf("n", gaussian(rng, 2, RATE) / 9, RATE)
    assert cause in refusal("polmod_rx.py", path, *FOLLOW, option)
