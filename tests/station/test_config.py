# SPDX-License-Identifier: GPL-3.0-or-later
"""The configuration file, and several jobs in one program."""

import json
from pathlib import Path

import pytest
from gnuradio import polmod
from gnuradio.polmod.cli.rx.config import read_config
from gnuradio.polmod.cli.rx.options import make_parser
from hypothesis import HealthCheck, given, settings, strategies

from support.programs import ROOT, program, refusal, write_sigmf
from support.radio import frames_on_air, put_on_air, radio
from support.station import station, tones
from support.streams import wait_until

TOP = f'input = "{radio()}"\nfreq = "145M"\nsamp-rate = "48k"\n'
ROWS = '[[job]]\nmode = "signals"\noutput = "rows.csv"\n'
RX = "polmod_rx.py", "--config", "station.toml"


def config(text):
    Path("station.toml").write_text(text)


def test_each_job_gives_what_it_gives_alone(rng):
    payloads = frames_on_air(rng)
    config(
        'input = "air.cf32"\nsamp-rate = 1\nfft = 64\nfeeds = [0, 90]\n'
        f'{ROWS}window = "100ms"\nstokes = true\n'
        '[[job]]\noutput = "data"\n'
        '[[job]]\nmode = "combine"\nwindow = "50ms"\noutput = "one.cf32"\n'
    )

    said = program(*RX, "--samp-rate", "250k").errors

    alone = (
        "polmod_rx.py",
        "air.cf32",
        "--samp-rate",
        "250k",
        "--fft",
        64,
        "--feeds",
        "0,90",
        "--mode",
    )
    assert (
        Path("rows.csv").read_bytes()
        == program(*alone, "signals", "--window=100ms", "--stokes").data
    )
    assert Path("one.cf32").read_bytes() == program(*alone, "combine", "--window=50ms").data
    assert Path("data").read_bytes() == b"".join(payloads)
    assert "job 2 (link): 320 bytes" in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TOP + "reconect = true\n" + ROWS, "no key 'reconect'; the nearest is 'reconnect'"),
        (TOP + "samp_rate = 1\n" + ROWS, "the nearest is 'samp-rate'"),
        (TOP + ROWS + 'windw = "1s"', "job 1: there is no key 'windw'; the nearest is 'window'"),
        (TOP + ROWS + "gain = 3", "'gain' belongs at the top"),
        (TOP + 'mode = "signals"', "'mode' belongs in a [[job]]"),
        (TOP + '[[jobs]]\nmode = "signals"', "the nearest is 'job'"),
        (TOP + '[job]\nmode = "signals"', "double brackets"),
        (TOP + ROWS + '[[job]]\nmode = "combin"', "job 2: mode = 'combin'"),
        (TOP + 'gain = "loud"\n' + ROWS, "gain = 'loud'"),
        (TOP + 'reconnect = "yes"\n' + ROWS, "true or false"),
        (TOP + "gain = true\n" + ROWS, "text or a number"),
        (TOP + ROWS + ROWS, "two outputs"),
        (TOP + ROWS + "null = 3", "--null is for --mode combine"),
        (TOP + '[[job]]\nmode = "combine"\noutput = "a.cf32"\nseparate = true', "--second-output"),
        (TOP + '[[job]]\nmode = "combine"\noutput = "a.wav"\nstate = "up"', "'up'"),
        (TOP + '[[job]]\nmode = "combine"\noutput = "rtl_tcp:port"', "not an address"),
        (TOP + 'rotate = "1h"\n[[job]]\noutput = "%Y%m%d.bin"', "does not change"),
        (TOP + 'cal = "missing.json"\n' + ROWS, "missing.json"),
        (TOP + "gain 3\n", "line 4"),
        (TOP, "[[job]]"),
        (ROWS, "there is no input"),
    ],
)
def test_a_mistake_is_refused_before_the_radio_opens(text, words):
    Path("unplugged").touch()
    config(text.replace(radio(), radio(absent="unplugged")))

    assert words in refusal(*RX)
    assert {path.name for path in Path().iterdir()} == {"unplugged", "station.toml"}


def test_options_that_lose_are_named():
    config(TOP + ROWS)
    assert "in a [[job]]" in refusal(*RX, "--mode", "measure")
    said = program(
        "polmod_rx.py", "demo:band", "--duration=1", "--mode=spectra", "--mode=signals"
    ).errors
    assert "--mode spectra is ignored" in said


VALUES = strategies.sampled_from(
    [
        "1",
        "-2.5e300",
        "nan",
        "true",
        '"1M"',
        '""',
        '"--help"',
        "[]",
        "[1, [2]]",
        "{a = 1}",
        "1979-05-27",
        '"\\u0000"',
    ]
)
KEYS = strategies.sampled_from(
    ["input", "job", "gain", "mode", "rotate", "fft", "quiet", "help", "x", '""', "angles"]
)
LINES = (
    strategies.builds("{} = {}".format, KEYS, VALUES)
    | strategies.just("[[job]]")
    | strategies.text(max_size=6)
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)
@given(strategies.lists(LINES, max_size=6))
def test_any_file_is_read_or_refused(lines):
    config("\n".join(lines))
    try:
        each = read_config(make_parser().parse(["demo:", "--config", "station.toml"]))
    except polmod.InputError:
        return
    assert len(each) == lines.count("[[job]]")


@pytest.mark.parametrize(
    "broken", ['"signals"\nwindow = "100ms"', '"combine"', '"measure"\nfollow = true']
)
def test_a_job_that_fails_stops_no_other_and_sets_the_status(rng, broken):
    put_on_air(tones(rng, 48e3, 1, 1000))
    config(
        f'{TOP}status-json = "status"\n{ROWS}window = "200ms"\n'
        f'[[job]]\noutput = "/dev/full"\nmode = {broken}'
    )

    with station(*RX[1:]) as running:
        running.says("job 2 .* has failed, and the others carry on.*No space")
        wait_until(Path("rows.csv").exists)
        size = Path("rows.csv").stat().st_size
        wait_until(lambda: Path("rows.csv").stat().st_size > size + 1200)
        running.stop(status=1)

    status = json.loads(Path("status").read_text().splitlines()[-1])
    assert [bool(job["fault"]) for job in status["jobs"]] == [False, True]
    assert status["overflows"] == 0


@pytest.mark.parametrize("mode", ["measure", "signals", "spectra", "combine", "symbols"])
def test_every_mode_has_a_status(rng, mode):
    more = ["--symbol-rate", 1000, "--levels", 4] if mode == "symbols" else []
    air = write_sigmf("air", tones(rng, 48e3, 2, 1000), 48e3)

    program("polmod_rx.py", air, "--mode", mode, *more, "-o", "out", "--status-json", "status")

    status = json.loads(Path("status").read_text().splitlines()[-1])
    assert (status["mode"], status["time_s"], status["items"] > 0) == (mode, 2, True)


def test_the_shipped_station_runs(rng):
    put_on_air(tones(rng, 500e3, 0.2, 1000))
    config(
        (ROOT / "gr-polmod/samples/station.toml")
        .read_text()
        .replace(":1234", ":0")
        .replace("10s", "1s")
    )

    program(*RX, radio(hurry=1), "--duration", 2)

    assert {path.parent.name for path in Path().glob("*/*")} == {"audio", "signals", "status"}
