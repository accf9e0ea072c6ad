# SPDX-License-Identifier: GPL-3.0-or-later
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import Calibration

from support import signals
from support.programs import program, refusal, write_sigmf
from support.seeds import generator
from support.signals import NEC, SKEWED, gaussian, linear, received, rms, tilt_error

CAL, RX = "polmod_cal.py", "polmod_rx.py"
ANECHOIC = NEC / "dipole_anechoic.csv"


def record_standards(rng, fields, snr_db=40, imbalance=None, samples=16_384, **metadata):
    options = []
    for tilt, field in zip((0, 45, -45), fields.T, strict=True):
        channels = received(rng, field, samples, snr_db)
        channels = channels if imbalance is None else imbalance @ channels
        options += ["--standard", f"{tilt}={write_sigmf(f's{tilt}', channels, **metadata)}"]
    return options


def measure(recording, *options):
    return program(RX, recording, "--mode", "measure", *options)


def nec_fields(name):
    freqs, angles, voltages = signals.nec_table(name)
    fields = voltages[:, :, freqs == 3e9][..., 0]
    return angles, fields / rms(fields) / np.sqrt(2)


@pytest.mark.parametrize(("name", "limit"), [("anechoic", 0.5), ("metal_floor", 1.0)])
@pytest.mark.parametrize("source", ["table", "recordings"])
def test_the_papers_accuracy_on_nec_ranges(rng, name, limit, source):
    angles, fields = nec_fields(f"dipole_{name}.csv")
    standards = [NEC / f"dipole_{name}.csv", "--angles", "-45,0,45"]
    if source == "recordings":
        standards = record_standards(rng, fields[:, np.searchsorted(angles, [0, 45, -45])], 30)
    program(CAL, *standards, "--output", "cal.json")
    sweep = write_sigmf("sweep", received(rng, fields, 4096, 30), freq=3e9)

    result = measure(sweep, "--cal", "cal.json")

    worst = abs(tilt_error(result.column("tilt_deg"), angles)).max()
    print(f"{name}, from {source}: {worst:.3f} degrees at worst")
    assert worst < limit
    np.testing.assert_allclose(result.column("time_s"), np.arange(37) * 4096e-6)


@pytest.mark.parametrize(
    "imbalance",
    [np.diag([1, 0.3 * np.exp(0.25j * np.pi)]), np.array([[0, 1], [1, 0]]), np.diag([1, -1])],
    ids=["gain and phase", "swap", "flip"],
)
def test_imbalance_changes_no_result_even_in_noise(imbalance):
    def tilts(matrix):
        rng = generator(5)
        options = record_standards(rng, SKEWED @ linear([0, 45, -45]), 10, matrix)
        program(CAL, *options, "--output", "cal.json")
        sweep = matrix @ received(rng, SKEWED @ linear(np.arange(-90, 90, 15)), 4096, 10)
        return measure(write_sigmf("sweep", sweep), "--cal", "cal.json").column("tilt_deg")

    assert abs(tilt_error(tilts(imbalance), tilts(np.eye(2)))).max() < 0.01


def test_the_programs_reach_the_bound_behind_an_imbalance(rng):
    imbalance, tilts = np.diag([1, 0.3]), np.array([-90, -60, -30, 0, 45, 75, 85])
    options = record_standards(rng, linear([0, 45, -45]), 10, imbalance, 65_536)
    program(CAL, *options, "--output", "cal.json")
    sweep = write_sigmf("sweep", imbalance @ received(rng, linear(tilts), 128_000, 10))

    got = measure(sweep, "--cal", "cal.json", "--window", "128").column("tilt_deg")

    errors = tilt_error(got.reshape(len(tilts), -1), tilts[:, None])
    assert max(map(rms, errors)) < 1.1 * signals.tilt_bound_deg(10, 128)


@pytest.mark.parametrize(("name", "limit"), [("meas1", 0.4), ("meas2", 0.55)])
def test_measured_chamber_sweeps(name, limit):
    table = signals.public_data(f"satimo_roll/{name}_zenith_roll.csv")
    report = program(CAL, table, "--angles", "0,67.5,135", "--output", "cal.json").text

    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    rows = rows[~np.isin(rows[:, 1], [0, 67.5, 135])]
    ratio = (rows[:, 4] + 1j * rows[:, 5]) / (rows[:, 2] + 1j * rows[:, 3])
    wave = Calibration.load("cal.json").apply(ratio, rows[:, 0])
    error = rms(tilt_error(signals.tilt_of(wave), rows[:, 1]))
    assert error < limit
    assert re.search(rf" corrected +{error:.2f}° rms", report)


@pytest.mark.parametrize("window", [64, 1024, 16_000])
def test_radio_telescope_noise_is_unpolarised(window):
    recording = signals.public_data("effelsberg/sample.dada")
    layout = ["--format", "ci8", "--header-bytes", "4096", "--samp-rate", "16M"]

    result = measure(recording, *layout, "--window", window)

    assert {row["tilt_deg"] + row["sense"] for row in result.rows} == {""}
    assert f"{16_000 // window} unpolarised" in result.errors
    standards = [f"--standard={tilt}={recording}" for tilt in (0, 45, -45)]
    assert "unpolarised" in refusal(CAL, *standards, *layout)


def test_columns_state_only_what_is_known(rng):
    ellipse = np.array([[np.sqrt(3), -1], [1, np.sqrt(3)]]) @ [1, -0.5j] / np.sqrt(5)
    fields = np.transpose([ellipse, np.array([1, 1j]) / np.sqrt(2), 0.1 * linear(-90), [0, 0]])
    channels = np.hstack([received(rng, fields, 4096, 50), np.zeros((2, 4096))])

    result = measure(write_sigmf("states", channels))

    assert result.text.startswith("time_s,tilt_deg,axial_ratio_db,sense,power_dbfs,dop\n")
    assert [row["sense"] for row in result.rows] == ["right", "left", "linear", "", ""]
    assert [row["tilt_deg"] == "" for row in result.rows] == [False, True, False, True, True]
    assert result.column("tilt_deg")[0] == pytest.approx(30, abs=0.02)
    np.testing.assert_allclose(result.column("axial_ratio_db")[:2], [6.02, 0], atol=0.02)
    np.testing.assert_allclose(result.column("power_dbfs"), [0, 0, -20, -50, np.nan], atol=0.1)


@pytest.mark.parametrize("mistake", ["--reverse-angles", "--swap-iq"])
def test_each_switch_mends_its_mirrored_hand(rng, mistake):
    counted = [0, -45, 45] if mistake == "--reverse-angles" else [0, 45, -45]
    radio = np.conj if mistake == "--swap-iq" else np.asarray
    options = record_standards(rng, radio(SKEWED @ linear(counted)))
    right_hand = write_sigmf("right", received(rng, radio(SKEWED @ [1, -0.7j]), 4096))

    def sense(*switch):
        program(CAL, *options, *switch, "--output", "cal.json")
        for_rx = [option for option in switch if option == "--swap-iq"]
        return measure(right_hand, "--cal", "cal.json", *for_rx).rows[0]["sense"]

    assert (sense(), sense(mistake)) == ("left", "right")


def test_renewing_in_place_and_warning_of_other_settings(rng):
    options = record_standards(rng, SKEWED @ linear([0, 45, -45]), freq=2.4e9)
    program(CAL, *options, "--gain", "30", "--output", "cal.json")
    restarted = np.diag([1, 0.5j]) @ SKEWED
    now = write_sigmf("now", received(rng, restarted @ linear(45), 9000, 40), freq=2.4e9)
    wave = write_sigmf("wave", received(rng, restarted @ linear(-20), 4096), 2e6, 2.5e9)

    renewal = ["--renew", "cal.json", "--standard", f"45={now}", "--gain", "30"]
    report = program(CAL, *renewal, "--output", "cal.json", "--plot", "renewed.svg").text
    result = measure(wave, "--cal", "cal.json", "--gain", "20")

    assert re.search(r"changed by -6\.0\d dB at (89\.9|90\.0)", report)
    assert result.column("tilt_deg") == pytest.approx(-20, abs=0.05)
    assert len(re.findall("warning: the calibration was made with", result.errors)) == 3


def test_report_and_plot():
    report = program(CAL, ANECHOIC, "--angles", "0,45,-45,90", "--plot", "plot.png").text
    assert re.search(r"\n +90 +\d+\.\d\d° +0\.0\d°\n", report)
    assert "--reverse-angles" in report
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([CAL], "either a sweep table"),
        ([CAL, "missing.csv"], "cannot read missing.csv"),
        ([CAL, ANECHOIC, "--angles", "0,45,12"], "no angle 12"),
        ([CAL, ANECHOIC, "--angles", "0,45"], "three standards"),
        ([CAL, ANECHOIC, "--freq", "9G"], "no rows at 9 GHz"),
        ([CAL, ANECHOIC, "--plot", "plot.doc"], ".png"),
        ([CAL, "--standard", "45"], "STATE=FILE"),
        ([CAL, *[f"--standard={tilt}=a.sigmf-meta" for tilt in (0, 45, -45)]], "coincide"),
        ([RX, "a.sigmf-meta", "--mode", "measure", "--window", "0"], "--window"),
        ([RX, "a.sigmf-meta", "--mode", "measure", "--window", "1M"], "fewer than one window"),
        ([RX, "a.sigmf-meta", "--mode", "measure", "--cal", "a.sigmf-meta"], "not a calibration"),
        ([RX, "a.sigmf-meta", "--mode", "measure", "--cal", "sweep.json"], "give --freq"),
        ([RX, "a.sigmf-meta", "--mode", "measure", "--cal", "sweep.json", "--freq", "1G"], "2 GHz"),
        ([RX, "a.sigmf-meta", "--mode", "symbols", "--levels", "8"], "--symbol-rate"),
        ([RX, "a.sigmf-meta", "--mode", "symbols", "--symbol-rate", "1m"], "not a number"),
    ],
)
def test_bad_input_gets_one_line_and_damages_nothing(rng, arguments, cause):
    write_sigmf("a", received(rng, linear(30), 5000, 30))
    Calibration.from_terms([0, 0], freq_hz=[2e9, 3e9]).save("sweep.json")
    Path("out").write_text("earlier")

    assert cause in refusal(*arguments, "--output", "out")
    assert Path("out").read_text() == "earlier"


def test_an_output_never_replaces_an_input(rng):
    recording = write_sigmf("a", gaussian(rng, 2, 5000))
    Path("link").symlink_to("a.sigmf-data")
    assert "also an input" in refusal(RX, recording, "--mode", "measure", "--output", "link")


def test_demo_needs_only_the_checkout():
    table = NEC / "dipole_metal_floor.csv"
    text = program("python", "-m", "gnuradio.polmod.demo", table, "--message", "Hello there").text

    before, after = re.findall(r"calibrated +([\d.]+)° rms +(\d+)", text)
    assert float(before[0]) > 10 > 1.5 > float(after[0])
    assert int(before[1]) > int(after[1]) == 0
    assert "Hello there" in text
    assert Path("polmod_demo.png").exists()
