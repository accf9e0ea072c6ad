# SPDX-License-Identifier: GPL-3.0-or-later
"""Standards and measurements in one recording, and the steps that a calibration remembers."""

import numpy as np
import pytest
import soundfile
from gnuradio.polmod import Calibration

from support import link
from support.programs import program, refusal, write_sigmf
from support.signals import DATA, NEC, SKEWED, gaussian, linear, received, tone

CAL, RX = "polmod_cal.py", "polmod_rx.py"
RATE = 50_000
PARTS = [f"--standard={tilt}=run.sigmf-meta@{k}:{k + 1}" for k, tilt in enumerate((0, 45, -45))]


def one_run(rng):
    """A second each of the standards, and two of 20 degrees."""
    return 0.2 * received(rng, SKEWED @ linear([0, 45, -45, 20, 20]), RATE, 25, 0.1)


def measure(*options, name="run.sigmf-meta"):
    return program(RX, name, "--mode", "measure", "--window", "250ms", *options)


def test_parts_of_a_recording_calibrate_the_rest(rng):
    write_sigmf("run", one_run(rng), RATE, **{"core:hw": "uhd:type=n3xx"})
    program(CAL, *PARTS, "-o", "cal.json")

    result = measure("--cal", "cal.json", "--start", "3.5", "--duration", "1s")

    assert result.column("time_s").tolist() == [3.5, 3.75, 4, 4.25]
    np.testing.assert_allclose(result.column("tilt_deg"), 20, atol=0.1)
    assert "warning" not in result.errors
    write_sigmf("later", one_run(rng), RATE, **{"core:hw": "uhd:type=n3xx"})
    assert "new phase at each start" in measure("--cal", "cal.json", name="later").errors


@pytest.mark.parametrize(
    "options", [["--bandwidth", "5k", "--offset", "5k"], ["--fft", "10"], ["--dc-block"]]
)
def test_times_count_from_the_recordings_start(rng, options):
    write_sigmf("run", one_run(rng), RATE)

    times = measure("--start", "4.25", *options).column("time_s")

    assert np.unique(times).tolist() == [4.25, 4.5, 4.75]


def test_a_pipe_starts_late_too(rng):
    samples = one_run(rng).T.astype("<c8").tobytes()
    options = ["--samp-rate", RATE, "--mode", "measure", "--window", "1s", "--start", "3"]

    assert program(RX, "-", *options, stdin=samples).column("time_s").tolist() == [3, 4]


@pytest.mark.parametrize(
    ("step", "other"),
    [
        (["--swap-channels"], None),
        (["--swap-iq"], None),
        (["--delay", "2"], ["--delay", "0"]),
        (["--reference", "-12k"], ["--reference", "0"]),
    ],
)
def test_a_calibration_brings_its_steps_with_it(rng, step, other):
    reference = tone([0.1, 0.1j], -0.24, 5 * RATE) if "--reference" in step else 0
    write_sigmf("run", one_run(rng) + reference, RATE)
    program(CAL, *PARTS, *step, "-o", "cal.json")
    program(
        CAL, *PARTS, "--reference", "-12k" if "--reference" in step else "0", "-o", "plain.json"
    )

    tilts = measure("--cal", "cal.json", "--start", "3").column("tilt_deg")

    np.testing.assert_allclose(tilts, 20, atol=0.15)
    conflict = ["--cal", "cal.json", *other] if other else ["--cal", "plain.json", *step]
    assert "was made with" in refusal(RX, "run", "--mode", "measure", *conflict)


def test_a_table_remembers_its_swap():
    table = NEC / "dipole_anechoic.csv"
    program(CAL, table, "--swap-channels", "--freq", "3G", "-o", "cal.json")

    rows = program("polmod_antenna.py", "measure", table, "--cal", "cal.json").rows

    (row,) = [r for r in rows if (float(r["freq_hz"]), float(r["angle_deg"])) == (3e9, 20)]
    assert float(row["tilt_deg"]) == pytest.approx(20, abs=0.1)


def test_rows_are_empty_while_the_reference_is_lost(rng):
    reference = tone([0.1, 0.1j], -0.24, 5 * RATE)
    reference[:, int(3.6 * RATE) : int(4.1 * RATE)] = 0
    drift = tone([1], 0.2 / RATE, 5 * RATE) ** np.array([[0], [1]])
    write_sigmf("run", drift * (one_run(rng) + reference), RATE, 435e6)
    program(CAL, *PARTS, "--reference", "434.9885M", "-o", "cal.json")

    result = measure("--cal", "cal.json", "--start", "3")

    wanted = [20, 20, np.nan, np.nan, np.nan, 20, 20, 20]
    np.testing.assert_allclose(result.column("tilt_deg"), wanted, atol=0.3)
    assert "reference tone was lost at 3." in result.errors
    assert "was missing for 0." in result.errors


def test_a_reference_that_is_not_there_is_named(rng):
    write_sigmf("run", one_run(rng), RATE)

    result = measure("--reference", "-12k")

    assert np.isnan(result.column("tilt_deg")).all()
    assert "no reference tone" in result.errors


def test_a_reference_steadies_the_link(rng):
    payloads = link.payloads_of(rng, 6, 400)
    air = link.on_air(rng, link.wave_of(link.frames(payloads)), matrix=SKEWED)
    air = air + tone([1, 1j], -0.3, air.shape[1])
    write_sigmf("run", air * tone([1], 0.5 / RATE, air.shape[1]) ** np.array([[0], [1]]), RATE)

    result = program(RX, "run", "--symbol-rate", RATE / 16, "--reference", "-15k")

    assert result.data == b"".join(payloads)


def test_a_band_is_renewed_in_all_its_bins(rng):
    def band(matrix, tilts):
        host = gaussian(rng, len(tilts) * RATE)
        wave = np.repeat(matrix @ linear(tilts), RATE, axis=1) * host
        return 0.1 * np.array([wave[0], link.delayed(wave[1], 0.7)]) + 0.003 * gaussian(
            rng, *wave.shape
        )

    write_sigmf("run", band(SKEWED, [0, 45, -45]), RATE, 1e9)
    write_sigmf("later", band(np.diag([1, -0.6j]) @ SKEWED, [45, -70]), RATE, 1e9)
    program(CAL, *PARTS, "--fft", "16", "-o", "cal.json")
    program(
        CAL, "--renew", "cal.json", "--standard", "45=later@:1", "--fft", "16", "-o", "cal.json"
    )

    tilts = measure("--cal", "cal.json", "--fft", "16", "--start", "1", name="later")

    np.testing.assert_allclose(tilts.column("tilt_deg").reshape(-1, 16)[:, 2:-2], -70, atol=0.5)


def test_a_version_one_calibration_takes_any_front_end(rng):
    write_sigmf("run", one_run(rng)[::-1], RATE)
    assert Calibration.load(DATA / "calibration_v1.json").radio.swap_channels is None

    result = measure("--cal", DATA / "calibration_v1.json", "--swap-channels", "--start", "3")

    np.testing.assert_allclose(result.column("tilt_deg"), 20, atol=0.3)


@pytest.mark.parametrize(
    ("part", "cause"),
    [("2:1", "end after"), ("9:10", "lasts 5 s"), ("a:b", "START:END"), ("0.5:1.5", "not steady")],
)
def test_a_bad_part_is_named(rng, part, cause):
    write_sigmf("run", one_run(rng), RATE)

    assert cause in refusal(CAL, *PARTS[1:], f"--standard=0=run.sigmf-meta@{part}")


def test_a_wav_file_starts_late(rng):
    soundfile.write("run.wav", one_run(rng).T.copy().view(np.float32), RATE, "PCM_16")
    write_sigmf("run", one_run(rng), RATE)
    program(CAL, *PARTS, "-o", "cal.json")

    tilts = measure("--cal", "cal.json", "--start", "3", name="run.wav").column("tilt_deg")

    np.testing.assert_allclose(tilts, [20] * 8, atol=0.1)


def test_a_found_delay_that_is_not_the_calibrations_is_named(rng):
    host = gaussian(rng, RATE)
    write_sigmf("later", [host, link.delayed(host, 3)], RATE)
    write_sigmf("run", one_run(rng), RATE)
    program(CAL, *PARTS, "-o", "cal.json")

    result = measure("--cal", "cal.json", "--delay", "auto", name="later")

    assert "the delay is 3.00 samples, but the calibration was made with 0" in result.errors
