# SPDX-License-Identifier: GPL-3.0-or-later
"""A radio that takes a new phase and gain at each start, and the ways to live with it."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, polmod

from support.programs import Result, program, refusal
from support.radio import TUNING, put_on_air, radio, radio_log
from support.seeds import block_seed
from support.signals import SKEWED, linear, received, tilt_error
from support.streams import F, Output, running, wait_until
from support.terminal import AIR, air_of, at_terminal

RX, CAL = "polmod_rx.py", "polmod_cal.py"
MEASURE = [*TUNING, "--mode", "measure", "--window", "100ms"]
PROMPTED = ["--capture", "200ms", "--duration", "1"]
TONE = -60_300  # 300 Hz from where it is named


def restarted(seed, **arguments):
    return radio(carrier=2.4e9, seed=block_seed(seed), **arguments)


def calibrate(user):
    for tilt in (0, 45, -45):
        user.turns_to(tilt)


def tilts_after_turning(user, process, tilt):
    user.reads("Receiving")
    user.holds(tilt)
    rows = Result(0, process.communicate(timeout=30)[0], "")
    assert process.returncode == 0
    assert len(rows.rows) == 10
    return rows.column("tilt_deg")[-4:]


@pytest.fixture
def with_reference(rng):
    command = [CAL, restarted(0, drift=0.2), *TUNING, "--reference", "-60k", "--duration", "0.3"]
    with at_terminal(rng, SKEWED, *command, "-o", "cal.json", reference=TONE) as (user, process):
        calibrate(user)
        user.reads("fourth angle")
        user.types()
        assert "a reference -60 kHz" in process.communicate(timeout=30)[0].decode()


def test_with_a_reference_one_calibration_lasts_ten_drifting_runs(rng, with_reference):
    worst = 0
    for seed in range(1, 11):
        tilt = 17 * seed - 90
        put_on_air(air_of(rng, SKEWED, tilt, reference=TONE))
        options = ["--cal", "cal.json", "--duration", "0.6", "--gain", 20 + seed]
        result = program(RX, restarted(seed, drift=0.2), *MEASURE, *options)
        assert "warning" not in result.errors
        worst = np.max([worst, *abs(tilt_error(result.column("tilt_deg"), tilt))])

    print(f"{worst:.3f} degrees at worst")
    assert worst < 0.3


def test_a_reference_carries_a_running_block_through_a_gain_step(rng, with_reference):
    put_on_air(air_of(rng, SKEWED, 30, reference=TONE))
    graph, tilts = gr.top_block(), Output(F)
    source = polmod.source(restarted(3, drift=0.2), samp_rate=250e3, freq=2.4e9, gain=30)
    meter = polmod.polarimeter("50ms", "cal.json", source=source)
    graph.connect((source, 0), (meter, 0))
    graph.connect((source, 1), (meter, 1))
    graph.connect(meter, tilts.sink)

    with running(graph):
        wait_until(lambda: len(tilts.items) > 5)
        source.set_gain(50)
        wait_until(lambda: len(tilts.items) > 40)

    assert meter.settings.gain_db == (50, 50)
    assert np.nanmax(abs(tilts.items - 30)) < 0.3
    assert np.isfinite(tilts.items[-10:]).all()


def test_calibrating_and_renewing_within_a_run(rng):
    command = [RX, restarted(1), *MEASURE, *PROMPTED, "--calibrate", "0,45,-45"]
    with at_terminal(rng, SKEWED, *command, "--save-cal", "cal.json") as (user, process):
        user.turns_to(0)
        opened = radio_log()["start"]
        user.reads("to 45°")
        user.types()  # with the antenna where it was
        user.reads("not turned")
        user.turns_to(45)
        user.turns_to(-45)
        errors = [tilt_error(tilts_after_turning(user, process, 20), 20)]
    assert user.screen.count("to 0°".encode()) == 1
    assert radio_log()["start"] == opened

    for seed in range(2, 8):  # by chance, a restart may leave this one tilt as it was
        stale = program(RX, restarted(seed), *MEASURE, "--cal", "cal.json", "--duration", "0.2")
        if (error := abs(tilt_error(stale.column("tilt_deg"), 20)).min()) > 3:
            break
    assert error > 3
    assert all(remedy in stale.errors for remedy in ("--renew", "--calibrate", "--reference"))

    for seed in range(2, 12):
        command = [RX, restarted(seed), *MEASURE, *PROMPTED, "--cal", "cal.json", "--renew", "45"]
        with at_terminal(rng, SKEWED, *command) as (user, process):
            user.turns_to(45)
            tilt = 15 * seed - 100
            errors.append(tilt_error(tilts_after_turning(user, process, tilt), tilt))
        assert b"warning" not in user.screen

    print(f"{np.abs(errors).max():.3f} degrees at worst")
    assert np.abs(errors).max() < 0.3


def test_symbols_are_sliced_after_the_prompts(rng):
    mode = ["--mode", "symbols", "--levels", "4", "--no-gray", "--symbol-rate", "1250"]
    command = [RX, restarted(4), *TUNING, *mode, *PROMPTED, "--calibrate", "0,45,-45"]
    sent = rng.integers(4, size=AIR // 200)
    with at_terminal(rng, SKEWED, *command) as (user, process):
        calibrate(user)
        user.reads("Receiving")
        put_on_air(0.3 * received(rng, SKEWED @ linear(45 * sent), 200, 25, 0.01))
        symbols = process.communicate(timeout=30)[0]

    assert len(symbols) == 1250
    assert bytes(sent.tolist()) in symbols[-300:]


def test_drift_without_a_reference_is_refused_with_its_remedy(rng):
    put_on_air(air_of(rng, SKEWED, 45))
    options = ["--calibrate", "45,0,-45", "--capture", "0.4"]

    result = program(RX, restarted(1, drift=0.2), *MEASURE, *options, stdin=b"\n" * 3, status=2)

    assert "--reference" in result.errors.splitlines()[-1]


def test_a_source_outside_a_program_notices_a_silent_radio(caplog):
    graph, sinks = gr.top_block(), [Output(np.complex64) for _ in range(2)]
    source = polmod.source(
        radio(fault="silent", after=5000), samp_rate=250e3, freq=1e9, timeout=0.3
    )
    for port, end in enumerate(sinks):
        graph.connect((source, port), end.sink)

    with running(graph):
        wait_until(lambda: source.fault)

    assert "went silent after 5000 samples" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["air.cf32", "--calibrate", "0,45,-45"], "FILE@START:END"),
        (["-", "--calibrate", "0,45,-45"], "stdin"),
        ([radio(), "--calibrate", "0,45"], "three standards"),
        ([radio(), "--calibrate", "0,45,180"], "coincide"),
        ([radio(), "--calibrate", "0,45,-45", "--cal", "cal.json"], "leave out --cal"),
        ([radio(), "--calibrate", "0,45,-45", "--delay", "auto"], "fixed --delay"),
        ([radio(), "--renew", "45"], "--cal"),
        ([radio(), "--save-cal", "new.json"], "--calibrate"),
        ([radio(), "--reference", "300k"], "outside the band"),
        ([radio(), "--reference", "500"], "from the dial"),
        ([radio(), "--reference", "-31k"], "centre of the band"),
    ],
)
def test_what_cannot_work_is_refused_before_any_prompt(arguments, cause):
    assert cause in refusal(RX, *arguments, *MEASURE)
    assert not Path("new.json").exists()
