# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings that would give a clean, wrong result."""

import json
import re
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod.calibration.health.samples import faults_in

from support import link
from support.programs import program, refusal, write_sigmf
from support.radio import started
from support.seeds import generator
from support.signals import SKEWED, gaussian, linear, received, tone

RX, CAL = "polmod_rx.py", "polmod_cal.py"
FLOAT, INT16 = np.dtype("f4"), np.dtype("i2")


def measure(*arguments, rate="1M"):
    return program(RX, *arguments, "--samp-rate", rate, "--mode", "measure")


def wave(rng, tilt=30, level=0.2, samples=40_000):
    return tone(level * linear(tilt), 0.05, samples) + 0.002 * gaussian(rng, 2, samples)


def parts_of(channels):
    return channels.T.astype(complex).copy().view(float)


def quantised(channels, bits):
    return np.clip(
        np.round(parts_of(channels) * 2 ** (bits - 1)), -(2 ** (bits - 1)), 2 ** (bits - 1) - 1
    )


@pytest.mark.parametrize(
    ("bits", "scale", "name", "kind"),
    [
        (12, 1, "x.sc16", "<i2"),
        (12, 16, "x.sc16", "<i2"),
        (8, 1, "x.cs8", "i1"),
        (14, 1 / 32768, "x.cf32", "<f4"),
        (24, 0.37e-7, "x.cf32", "<f4"),
    ],
)
def test_clipping_shows_at_any_rail(rng, bits, scale, name, kind):
    (scale * quantised(wave(rng, level=1.4), bits)).astype(kind).tofile(name)

    assert "Channel 1 is clipping" in program(CAL, "--check", name).text
    assert re.findall(r"channel (.) is clipping", measure(name).errors) == ["1"]


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("<i2", "x.cf32"),
        ("<f4", "x.ci16"),
        ("<i2", "x.ci8"),
        (">i2", "x.ci16"),
        ("i1", "x.cu8"),
        ("i1", "x.ci16"),
    ],
)
def test_a_wrong_sample_format_is_noticed(rng, written, name):
    bits = 8 * np.dtype(written).itemsize
    channels = wave(rng) + 0.02 * gaussian(rng, 2, 40_000)
    (parts_of(channels) if "f" in written else quantised(channels, bits)).astype(written).tofile(
        name
    )

    assert "another format" in measure(name).errors


@pytest.mark.parametrize("signal_kind", ["tone", "weak tone", "wideband"])
def test_one_channel_read_as_two_is_noticed(rng, signal_kind):
    band = np.fft.ifft(
        gaussian(rng, 40_000) * (abs(np.fft.fftfreq(40_000) - 0.1) < 0.05), norm="ortho"
    )
    one = {"tone": wave(rng, 0)[0], "weak tone": wave(rng, 0, 0.003)[0], "wideband": band}
    one[signal_kind].astype("<c8").tofile("one.cf32")

    assert "looks like one channel" in measure("one.cf32").errors


def test_sound_samples_raise_no_alarm():
    alarms = []
    for seed in range(1000):
        rng = generator(seed)
        matrix = np.eye(2) if seed % 3 == 0 else gaussian(rng, 2, 2)
        field = matrix @ linear(rng.choice([0, 45, rng.uniform(-90, 90)]))
        snr_db = rng.choice([None, -5, 5, 20, 40, 70])
        air = received(rng, field, 4000, snr_db, rng.choice([0.125, 0.05, rng.uniform(-0.5, 0.5)]))
        air = air * gaussian(rng, 4000) if seed % 4 == 0 else air
        air = air * rng.uniform(0.05, 0.9) / abs(air).max()
        if bits := rng.choice([0, 8, 12, 16]):
            air = (quantised(air, bits) / 2 ** (bits - 1)).view(complex).T
        part = {0: FLOAT, 8: np.dtype("i1"), 12: None, 16: INT16}[bits]
        alarms += [(seed, kind) for kind, _ in faults_in(air.astype(np.complex64), part, True)]

    print(alarms)
    assert len(alarms) <= 1


@pytest.mark.parametrize("lag", [90, -700.4, 4096, -4096])
def test_a_far_delay_is_found(rng, lag):
    host = 0.1 * np.fft.ifft(
        gaussian(rng, 110_000) * (abs(np.fft.fftfreq(110_000)) < 0.4), norm="ortho"
    )
    late = np.fft.ifft(np.fft.fft(host) * np.exp(-2j * np.pi * np.fft.fftfreq(110_000) * lag))
    pair = linear(30)[:, None] * [host[5000:-5000], late[5000:-5000]]
    write_sigmf("x", pair + 0.002 * gaussian(rng, *pair.shape))

    result = measure("x", "--delay", "auto")

    assert float(re.search(r"--delay (\S+) was found", result.errors)[1]) == pytest.approx(
        lag, abs=0.02
    )
    tilts = result.column("tilt_deg")
    assert np.isfinite(tilts).sum() >= 23
    assert np.nanmax(abs(tilts - 30)) < 0.2
    said = re.search(r"Use --delay (\S+)\.", program(CAL, "--check", "x").text)
    assert float(said[1]) == pytest.approx(lag, abs=0.02)


def test_a_far_delay_is_found_under_data(rng):
    payloads = link.payloads_of(rng, 8)
    keyed = link.wave_of(link.frames(payloads, gap=40))
    air = link.on_air(rng, keyed * gaussian(rng, keyed.shape[1]), matrix=np.eye(2))
    write_sigmf("x", [np.pad(air[0], (0, 1500)), np.pad(air[1], (1500, 0))])

    assert program(RX, "x", "--symbol-rate", "62.5k", "--delay", "auto").data == b"".join(payloads)


@pytest.mark.parametrize("scene", ["tone", "too far"])
def test_no_delay_is_claimed_that_was_not_found(rng, scene):
    host = gaussian(rng, 60_000)
    write_sigmf("x", wave(rng) if scene == "tone" else [host[9000:], host[:-9000]])

    errors = measure("x", "--delay", "auto").errors

    assert "no delay was found" in errors
    assert "--delay 0" not in errors


@pytest.mark.parametrize(("hertz", "degrees"), [(0.1, 72), (-0.02, 14), (1.5, 1080)])
def test_a_drifting_phase_is_named_with_its_size(rng, hertz, degrees):
    drift = tone([1], hertz / 20e3, 40_000) ** np.array([[0], [1]])
    for tilt in (0, 45, -45):
        write_sigmf(f"at{tilt}", drift * (SKEWED @ wave(rng, tilt)), 20e3)

    verdict = program(CAL, "--check", "at45").text
    line = refusal(CAL, *(f"--standard={tilt}=at{tilt}" for tilt in (45, 0, -45)), "-o", "cal.json")

    for text in (verdict, line):
        assert float(re.search(r"moved by (\d+)°", text)[1]) == pytest.approx(degrees, rel=0.05)
    assert not Path("cal.json").exists()


@pytest.mark.parametrize(
    ("options", "rows"),
    [([], 1), (["--offset", "5k", "--bandwidth", "10k"], 1), (["--fft", "50"], 50)],
)
def test_a_gap_shows_in_the_times_and_no_window_spans_it(rng, options, rows):
    path = write_sigmf(
        "x", np.hstack([wave(rng, 30, samples=25_030), wave(rng, -50, samples=20_000)]), 1e5
    )
    captures = [
        {"core:sample_start": 0},
        {"core:sample_start": 25_030, "core:global_index": 1_000_000},
    ]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"captures": captures}))

    result = measure("x", "--window", "100ms", *options, "--record", "again", rate="100k")

    carrier = slice(rows // 2 + rows // 20, None, rows)
    np.testing.assert_allclose(result.column("time_s")[carrier][:3], [0, 0.1, 10], atol=1e-4)
    np.testing.assert_allclose(result.column("tilt_deg")[carrier][:3], [30, 30, -50], atol=0.1)
    assert "a gap of 9.7497 s" in result.errors
    assert measure("again", "--window", "100ms", *options, rate="100k").data == result.data
    late = measure("x", "--window", "100ms", "--start", "10.1", rate="100k")
    assert late.column("time_s").tolist() == [10.1]


def test_the_transmitters_recording_keeps_its_offset():
    rates = ["--samp-rate", "1M", "--symbol-rate", "10k"]
    program(
        "polmod_tx.py", "--message", "hi", *rates, "--offset", "200k", "--freq", "1G", "-o", "x"
    )

    assert program(RX, "x", "--symbol-rate", "10k", "--bandwidth", "80k").data == b"hi"
    assert json.loads(Path("x.sigmf-meta").read_text())["captures"][0]["core:frequency"] == 1e9


@pytest.mark.parametrize("dc", [0.02, 0.5])
def test_dc_does_not_spoil_a_bands_calibration(rng, dc):
    for tilt in (0, 45, -45, 20):
        band = 0.1 * np.outer(SKEWED @ linear(tilt), gaussian(rng, 64_000))
        write_sigmf(
            f"at{tilt}", band + 0.002 * gaussian(rng, 2, 64_000) + [[dc], [-1j * dc]], freq=1e9
        )

    standards = [f"--standard={tilt}=at{tilt}" for tilt in (0, 45, -45)]
    report = program(CAL, *standards, "--fft", "32", "-o", "cal.json")

    condition = re.search(r"condition number (\S+); from \S+ to (\S+)", report.text)
    assert [float(condition[k]) for k in (1, 2)] == pytest.approx(
        [np.linalg.cond(SKEWED)] * 2, abs=0.02
    )
    assert "3 of 32 bins" in report.errors


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            [RX, "x", "--mode", "measure", "--carrier", "tone"],
            "--carrier does nothing in --mode measure",
        ),
        (
            [RX, "x", "--mode", "measure", "--lev=4", "--guard", "0.1"],
            "--guard, --levels do nothing",
        ),
        (
            [RX, "x", "--mode", "measure", "--antenna", "RX2"],
            "--antenna does nothing without a radio",
        ),
        ([CAL, "--check", "x", "--angles", "0,45,90"], "--angles does nothing with --check"),
    ],
)
def test_an_option_that_does_nothing_gets_a_warning(rng, arguments, words):
    write_sigmf("x", wave(rng))

    assert words in program(*arguments).errors


@pytest.mark.parametrize("wait", [0.12, 0.2, 0.3, 0.5])
def test_ctrl_c_while_starting_gives_no_traceback(wait):
    with started(RX, "demo:", "--mode", "measure", "-o", "rows.csv") as process:
        time.sleep(wait)
        process.send_signal(signal.SIGINT)

        assert b"Traceback" not in process.communicate(timeout=30)[1]
