# SPDX-License-Identifier: GPL-3.0-or-later
"""Limits, full disks, closed pipes and kills."""

import signal
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import installation

from support.programs import program, refusal, write_sigmf
from support.radio import started
from support.signals import NEC, linear, received

TABLE = NEC / "dipole_anechoic.csv"
MEASURE = ["polmod_rx.py", "x", "--mode", "measure"]


@pytest.fixture(autouse=True)
def _recording(rng, _in_scratch_folder):
    write_sigmf("x", received(rng, linear(20) + 0.3j * linear(110), 200_000, 40))


@pytest.mark.parametrize("name", ["big.csv", "big.sigmf-meta", "big.json"])
def test_a_file_over_the_limit_is_refused_unread(name):
    with Path(name).open("wb") as file:
        file.truncate(1 << 33)
    command = {"big.csv": ["polmod_cal.py"], "big.json": [*MEASURE, "--cal"]}.get(
        name, ["polmod_rx.py", "--mode", "measure"]
    )
    assert "256 MiB" in refusal(*command, name)


def test_other_limits():
    Path("deep.json").write_text("[" * 100_000)
    assert "64 levels" in refusal(*MEASURE, "--cal", "deep.json")
    assert "1073741824" in refusal(*MEASURE, "--window", "2G")


@pytest.mark.parametrize(
    "command",
    [
        [*MEASURE, "-o"],
        [*MEASURE, "-o", "rows.csv", "--record"],
        ["polmod_antenna.py", "three", NEC / "three_antenna.csv", "-o"],
        ["polmod_tx.py", "--message", "a", "--samp-rate", "16", "--symbol-rate", "1", "-o"],
    ],
)
def test_a_full_disk(command):
    assert "No space left" in program(*command, "/dev/full", status=1).errors.splitlines()[-1]


def test_a_save_that_fails_or_is_killed_leaves_the_earlier_calibration():
    Path("cal.json").write_text("earlier")
    killed = """
import os
from gnuradio.polmod.cli.cal import main
os.fsync = lambda _: os.kill(os.getpid(), 9)
main()
"""

    assert "cal.json: File too large" in refusal(
        "prlimit", "--fsize=2000", "polmod_cal.py", TABLE, "-o", "cal.json", status=1
    )
    program("python", "-c", killed, TABLE, "-o", "cal.json", status=-signal.SIGKILL)

    assert Path("cal.json").read_text() == "earlier"


def test_a_closed_pipe_ends_quietly():
    with started(*MEASURE, "--window", "2") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(30), process.stderr.read()) == (0, b"")


@pytest.mark.parametrize("option", ["--output", "--record"])
def test_an_output_never_replaces_an_input(option):
    assert "also an input" in refusal(*MEASURE, option, "x.sigmf-data")


def test_the_two_swaps():
    plain, channels, iq = (
        program(*MEASURE, "--window", "200k", *flag).rows[0]
        for flag in ([], ["--swap-channels"], ["--swap-iq"])
    )

    np.testing.assert_allclose(
        [90 - float(channels["tilt_deg"]), float(iq["tilt_deg"])],
        float(plain["tilt_deg"]),
        atol=2e-3,
    )
    assert [row["sense"] for row in (plain, channels, iq)] == ["left", "right", "right"]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (
            'generic_type: type "ratio_estimator" referenced unknown base type "gr::block"',
            "another pybind11",
        ),
        ("numpy.core.multiarray failed to import", "another NumPy"),
        ("libgnuradio-polmod.so.0: cannot open shared object file", "was not found"),
        (
            "libgnuradio-runtime.so.3.10.5: cannot open shared object file",
            "another version of GNU Radio",
        ),
        ("cannot import name 'polmod_python'", "another version of Python"),
    ],
)
def test_a_failed_import_is_explained(error, cause):
    Path("polmod_python.cpython-27-x86_64-linux-gnu.so").touch()
    assert cause in installation.explain(ImportError(error), Path())


def test_a_python_without_gnuradio_is_named():
    result = program("python", "-S", "-c", "import gnuradio.polmod", status=1, tracebacks=True)
    assert "is not the Python that has GNU Radio" in result.errors
