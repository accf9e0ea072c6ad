# SPDX-License-Identifier: GPL-3.0-or-later
"""A rotator, with a network analyser or the simulated radio behind it."""

import re
import signal
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.link import keying
from gnuradio.polmod.radios import rotator
from gnuradio.polmod.radios import rotctld as rotctld_link

from support import rotators
from support.antennas import assert_matches_nec, coupling, field_of
from support.controllers import EASYCOMM_2, GS232B, Controller
from support.link import on_air
from support.programs import program, refusal
from support.radio import put_on_air, radio, started
from support.rotators import Turntable, azimuth_at, following, rotctld
from support.signals import NEC, SKEWED, gaussian, linear, nec_table, tilt_error, tone
from support.streams import wait_until
from support.terminal import air_of

ANTENNA = "polmod_antenna.py"
QUICK = ["--rotator-settle", 0]
TUNING = ["--freq", "3G", "--samp-rate", "250k"]
# It saves what lies ready for its angle, and counts its runs.
SAVE = """
import pathlib, sys
(ready,) = pathlib.Path().glob(f"at{float(sys.argv[2]):.2f}.s?p")
pathlib.Path(sys.argv[1] + ready.suffix).write_text(ready.read_text())
open("runs", "a").write(sys.argv[2] + " ")
"""
ACQUIRE = ["--acquire", f"{sys.executable} -S 'save it.py' {{stem}} {{angle}}"]


def make_ready(angles, freqs, readings_at):
    """`readings_at` gives [channel, frequency]."""
    Path("save it.py").write_text(SAVE)
    for angle in angles:
        readings = np.atleast_2d(readings_at(angle))
        ports = len(readings) + 1
        s = np.zeros((len(freqs), ports, ports), complex)
        s[:, 1:, 0] = readings.T
        rows = (s.swapaxes(1, 2) if ports == 2 else s).reshape(len(freqs), -1).copy().view(float)
        np.savetxt(f"at{angle:.2f}.s{ports}p", np.c_[freqs, rows], header="Hz S RI R 50")


def nec_roll(name):
    """NEC-2's voltages at any roll, as [channel, frequency]."""
    freqs, angles, voltages = nec_table(f"antenna_{name}.csv")
    ends = voltages[:, [list(angles).index(0), list(angles).index(90)]]
    return freqs, lambda roll: np.einsum("caf,a->cf", ends, linear(roll))


def swept(table, *options, status=0):
    arguments = ["--rotator", table.address, *QUICK, *ACQUIRE, "-o", "roll.csv", *options]
    return program(ANTENNA, "sweep", *arguments, status=status)


@pytest.fixture
def probe():
    program(ANTENNA, "calibrate", NEC / "dipole_anechoic.csv", "-o", "probe.json")
    return ["--cal", "probe.json"]


def test_hamlibs_rotator_and_an_analyser_measure_nec_2s_antenna(probe):
    make_ready([0, 5, 10], *nec_roll("b"))
    with rotctld() as address:
        turning = ["--rotator", address, *QUICK, "--angles", "0:10:5"]
        result = program(ANTENNA, "sweep", *turning, *ACQUIRE, *probe, "-o", "roll.csv")

    assert_matches_nec(result.rows, "b")
    assert_matches_nec(program(ANTENNA, "measure", "roll.csv", *probe).rows[21:42], "b", 5)
    assert Path("runs").read_text().split() == ["0", "0", "5", "5", "5", "10", "0"]
    assert "the drift is +0.00 dB in level" in result.errors


@pytest.mark.parametrize(
    "model",
    [GS232B, EASYCOMM_2],
    ids=["GS-232B", "EasyComm"],
)
def test_a_full_turn_on_a_coarse_controller_that_loses_replies(model):
    """It stops 0.8° late and reads whole degrees, so the tilt comes out 0.2° low."""
    for angle in np.arange(0, 361, 90):
        make_ready([angle + 1], [1e9], lambda a: field_of(20, 6, "left", a - 0.2)[:, None])
    controller = Controller(start=12, elevation=30, offset=0.8)

    with controller.behind_rotctld(model, "-O", 5) as address:
        result = swept(
            SimpleNamespace(address=address), "--angles", "0:360:90", "--rotator-settle", 0.05
        )

    assert result.column("tilt_deg") == pytest.approx([19.8], abs=0.01)
    assert (result.column("axial_ratio_db"), result.rows[0]["sense"]) == ([6], "left")
    assert controller.targets == pytest.approx(np.add([0, 90, 180, 270, 360, 0], 0.8))
    assert set(controller.elevations) == {30}
    assert controller.lost >= 1


def test_a_stale_analyser_is_named_and_then_served():
    make_ready(range(0, 181, 30), [1e9], lambda angle: [linear(angle) @ field_of(35, 9, "right")])
    # It saves the reading that it made at its previous call.
    late = "sys.argv[2], _ = open('last').read(), open('last', 'w').write(sys.argv[2])\n"
    Path("save it.py").write_text(f"import sys\n{late}{SAVE}")
    Path("last").write_text("90")
    with Turntable() as table:
        errors = swept(table, "--angles", "0:180:30", status=1).errors
        (row,) = swept(table, "--angles", "0:180:30", "--acquire-discard", 1).rows

    assert re.search("hands over stale readings.*--acquire-discard 1", errors)
    assert (float(row["tilt_deg"]), float(row["axial_ratio_db"])) == (35, 9)


@pytest.mark.parametrize("fault", ["sys.exit(3)", "open(sys.argv[1] + '.s2p', 'w').write('1 x')"])
def test_an_analyser_that_fails_once_is_asked_again(fault):
    make_ready(range(0, 181, 45), [1e9], lambda angle: [linear(angle) @ field_of(35, 9, "right")])
    Path("save it.py").write_text(SAVE + f"if len(open('runs').read().split()) == 6: {fault}")
    with Turntable() as table:
        result = swept(table, "--angles", "0:180:45")

    assert result.errors.count("trying again") == 1
    assert result.column("tilt_deg") == [35]


@pytest.mark.filterwarnings("error")
def test_hamlibs_rotator_and_a_radio_measure_nec_2s_antenna(rng, probe):
    freqs, voltages = nec_roll("b")

    def radiate(roll):
        field = voltages(roll)[:, 10]
        put_on_air(
            tone(0.3 * field / np.linalg.norm(field), 0.01, 5000) + 1e-3 * gaussian(rng, 2, 5000)
        )

    with rotctld() as address, following(partial(azimuth_at, address), radiate):
        turning = ["--rotator", address, "--angles", "0:10:5", "--capture", "0.1"]
        result = program(ANTENNA, "sweep", radio(), *TUNING, *turning, *probe, "-o", "roll.csv")

    wanted = program(ANTENNA, "measure", NEC / "antenna_b.csv", *probe).rows[:21]
    assert freqs[10] == 3e9
    assert_matches_nec([*wanted[:10], *result.rows, *wanted[11:]], "b")
    assert "warning" not in program(ANTENNA, "measure", "roll.csv", *probe).errors


def test_a_radio_sweeps_every_bin_with_an_offset_and_a_reversed_rotator(rng):
    host = gaussian(rng, 20_000)

    def radiate(azimuth):
        wave = np.outer(field_of(20, 6, "left", 100 - azimuth), host)
        put_on_air(0.1 * wave + 1e-3 * gaussian(rng, *wave.shape))

    with Turntable(short=0.7) as table, following(table.azimuth, radiate):
        turning = ["--rotator", table.address, "--rotator-zero", 100, "--rotator-reverse"]
        options = [*turning, "--angles", "0,60,120", "--fft", 8, "--capture", "0.1"]
        result = program(ANTENNA, "sweep", radio(), *TUNING, *options, "-o", "roll.csv")

    assert result.column("tilt_deg") == pytest.approx([20] * 8, abs=0.1)
    assert result.column("axial_ratio_db") == pytest.approx([6] * 8, abs=0.05)
    rolls = program(ANTENNA, "measure", "roll.csv")
    assert set(rolls.column("angle_deg")) == {0.7, 60.7, 120.7}
    assert "hand" not in rolls.errors


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_sweep_resumes_to_the_same_table(stop):
    make_ready(range(0, 181, 15), *nec_roll("c"))
    with Turntable(speed=300) as table:
        swept(table)
        whole = Path("roll.csv").read_text()
        Path("roll.csv").unlink()
        with started(
            ANTENNA, "sweep", "--rotator", table.address, *ACQUIRE, "-o", "roll.csv"
        ) as run:
            wait_until(lambda: Path("roll.csv").exists() and Path("roll.csv").stat().st_size > 4000)
            run.send_signal(stop)
            run.wait(20)
        assert stop == signal.SIGKILL or table.commands[-1] == "S"
        cut = Path("roll.csv").read_text()[:-700]
        Path("roll.csv").write_text(cut)
        Path("runs").unlink()

        swept(table)

    assert len(cut) < len(whole) / 2
    assert Path("roll.csv").read_text() == whole
    assert len(Path("runs").read_text().split()) <= 13 + 3  # the first two angles are read again


def test_another_antenna_or_table_is_not_taken_up():
    with Turntable() as table:
        make_ready([0, 45, 90], *nec_roll("b"))
        swept(table, "--angles", "0,45")
        before = Path("roll.csv").read_text()
        make_ready([0, 45, 90], *nec_roll("c"))

        assert "has changed" in swept(table, "--angles", "0:90:45", status=2).errors
        assert Path("roll.csv").read_text() == before
        Path("roll.csv").write_text("my notes\n")
        assert "choose another --output" in swept(table, status=2).errors


def test_drift_is_reported():
    make_ready([0, 90], *nec_roll("b"))
    make_ready([3], *nec_roll("b"))
    drift = "if sys.argv[2] == '90': open('at0.00.s3p', 'w').write(open('at3.00.s3p').read())"
    Path("save it.py").write_text(SAVE + drift)
    with Turntable() as table:
        assert "the range drifted" in swept(table, "--angles", "0,90").errors


def test_one_probe_gives_a_pattern_and_a_calibration_takes_read_back_angles():
    angles = np.arange(0, 181, 30) - 0.6
    with Turntable(short=0.6) as table:
        make_ready(angles, [1e9], lambda angle: [linear(angle) @ field_of(35, 9, "right")])
        (row,) = swept(table, "--angles", "0:180:30", "--plot", "p.svg").rows
        assert (float(row["tilt_deg"]), float(row["axial_ratio_db"])) == (35, 9)
        assert program(ANTENNA, "pattern", "roll.csv").rows == [row]

        for path in [Path("roll.csv"), *Path().glob("at*")]:
            path.unlink()
        make_ready([-45.6, -0.6, 44.4, 89.4], [1e9], lambda a: (SKEWED @ linear(a))[:, None])
        swept(table, "--angles", "-45:90:45")
    for command in (["polmod_cal.py"], [ANTENNA, "calibrate"]):
        program(*command, "roll.csv", "-o", "cal.json")
        measured = np.divide(*(SKEWED @ linear(20))[::-1])
        assert polmod.Calibration.load("cal.json").apply(measured, 1e9) == pytest.approx(
            np.tan(np.radians(20))
        )


def test_three_pairs_with_fine_steps_serve_the_modified_method():
    horns = {"a": (90.3, 55, "right"), "b": (89.6, 48, "left"), "c": (90.1, 60, "left")}
    with Turntable() as table:
        for tx, rx in ("ab", "ac", "bc"):
            angles = {*np.arange(0, 181, 30.0), *np.arange(80, 100, 0.5)}
            make_ready(angles, [1e9], lambda roll, t=tx, r=rx: [coupling(horns[t], horns[r], roll)])
            options = ["--pair", f"{tx},{rx}", "--modified", 0.5, "--angles", "0:180:30"]
            assert "around the null, 21 of 21" in swept(table, *options).errors

    rows = program(ANTENNA, "three", "roll.csv", "--modified", "--nominal-tilt", "a=90").rows
    for row in rows:
        tilt, ratio, sense = horns[row["antenna"]]
        assert abs(tilt_error(row["tilt_deg"], tilt)) < 0.01
        assert (float(row["axial_ratio_db"]), row["sense"]) == (
            pytest.approx(ratio, abs=0.1),
            sense,
        )


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("refuse", "refused 'P 45.00 0.00': an invalid value"),
        ("stall", "stalled at 40° on its way to 45°"),
        ("hang up", "closed the connection"),
        ("babble", "is that rotctld's port?"),
    ],
)
def test_a_fault_ends_with_a_message_and_a_stopped_rotator(fault, cause):
    make_ready(range(0, 46, 15), *nec_roll("b"))
    with Turntable(fault=fault) as table:
        errors = swept(table, "--rotator-timeout", 0.7, status=1).errors

    assert f"{cause}; it has been stopped" in errors
    assert table.commands[-1] == "S"
    assert len(Path("roll.csv").read_text().splitlines()) == 1 + 3 * 21


def test_limits_are_kept_before_anything_turns():
    make_ready([-30, 0], *nec_roll("b"))
    with Turntable(limits=(0, 90)) as table:
        assert "beyond the rotator's 0° to 90°" in swept(table, status=2).errors
        assert "P" not in table.commands
    with Turntable(limits=(0, 360)) as table:
        swept(table, "--angles", "-30,0")
        assert table.turns[1][2] == 330
    assert "cannot be reached" in swept(table, status=1).errors


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("vna-save", 2, "must name its file"),
        ("absent {stem}", 2, "cannot run absent"),
        ("echo {stem} > x", 2, "no shell"),
        ("echo '{stem}", 2, "cannot be split"),
        ("echo $(touch made) {stem}", 1, "must save one of"),
        ("cat {stem}", 1, "status 1: cat: "),
        ("touch {stem}.s2p", 2, "is empty"),
    ],
)
def test_a_command_that_fails(command, status, cause):
    with Turntable() as table:
        options = ["--rotator", table.address, *QUICK, "--acquire", command, "-o", "roll.csv"]
        assert cause in refusal(ANTENNA, "sweep", *options, status=status)
    assert not list(Path().iterdir())


def test_the_rotator_calibrates_in_place_of_the_prompts(rng):
    def radiate(tilt):
        put_on_air(air_of(rng, SKEWED, tilt))

    with Turntable(short=1.2) as table, following(table.azimuth, radiate):
        turning = [radio(), *TUNING, "--rotator", table.address, "--rotator-settle", 0.1]
        report = program("polmod_cal.py", *turning, "--duration", 0.2, "-o", "cal.json").text
        options = ["--mode", "measure", "--window", "0.1s", "--duration", 0.3, "--capture", 0.2]
        result = program("polmod_rx.py", *turning, *options, "--calibrate", "0,45,-45")

    measured = np.divide(*(SKEWED @ linear(70))[::-1])
    tilt = polmod.Polarisation.from_ratio(polmod.Calibration.load("cal.json").apply(measured))
    assert (tilt.tilt_deg, "20.1" in report) == (pytest.approx(70, abs=0.2), True)
    assert result.column("tilt_deg") == pytest.approx([-46.2] * 3, abs=0.2)


@pytest.fixture
def clock(monkeypatch):
    """Time passes only by sleeping, so a busy machine cannot delay a symbol."""
    now = [100.0]
    still = SimpleNamespace(monotonic=lambda: now[-1], sleep=lambda s: now.append(now[-1] + s))
    for module in (keying, rotator, rotctld_link, rotators):
        monkeypatch.setattr(module, "time", still)
    return still


def angles_of(message):
    sending = ["polmod_tx.py", "--message", message, "--levels", 4, "--symbol-rate", 1]
    return program(*sending, "--angle-list", "-").column("tilt_deg")


def test_a_message_is_keyed_on_a_rotator_of_limited_speed(rng, clock):
    tilts = angles_of("Hi")
    with Turntable(speed=6000) as table, polmod.Rotator(table.address) as turner:
        guard = keying.guard_for(keying.turning_share(turner, tilts, 10))
        assert keying.key(turner, tilts, 10, lambda _: None) == 0

    times = np.arange(table.turns[-len(tilts)][0] - 1, table.turns[-1][0] + 1, 1 / 400)
    channels = on_air(rng, linear([table.azimuth(when) for when in times]), 30, 40, SKEWED)
    channels.T.astype("<c8").tofile("air.cf32")
    link = ["--samp-rate", 400, "--symbol-rate", 10, "--guard", guard]
    assert program("polmod_rx.py", "air.cf32", *link).data == b"Hi"


def test_symbols_that_a_stall_makes_late_are_counted(clock):
    def stall(count):
        clock.sleep(0.25 if count == 5 else 0)

    with Turntable(speed=6000) as table, polmod.Rotator(table.address) as turner:
        assert keying.key(turner, np.resize([0.0, 45], 20), 10, stall) == 2


def test_the_program_keys_each_tilt_or_refuses_the_rate():
    sending = ["polmod_tx.py", "--message", "Hi", "--levels", 4, *QUICK, "--rotator"]
    with Turntable(speed=6000) as table:
        said = refusal(*sending, table.address, "--symbol-rate", 100)
    assert re.search(r"can keep at most [\d.]+ symbols a second, not 100", said)

    with Turntable(speed=1e9) as table:
        told = program(*sending, table.address, "--symbol-rate", 10).errors
    tilts = angles_of("Hi")
    assert [target for *_, target in table.turns[-len(tilts) :]] == list(tilts)
    assert "receive with --guard" in told
