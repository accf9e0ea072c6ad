# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that rotate, a disk that fills, and a radio that comes and goes."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
import soundfile
from gnuradio import polmod
from gnuradio.polmod import jobs
from gnuradio.polmod.files import output
from gnuradio.polmod.streams.clock import StreamClock
from soak import Soak

from support.programs import Result, program, refusal, write_sigmf
from support.radio import put_on_air, radio
from support.station import CENTRE, Dongle, peak_hz, station, tones
from support.streams import wait_until

START = datetime(2026, 12, 31, 23, 59, 56, 250_000, UTC).timestamp()
NAMES = ["235956", "235958", "000000", "000002"]
TUNING = "--freq", CENTRE, "--samp-rate", "48k", "--offset", 0


def dated(air):
    path = Path(write_sigmf("air", air, 48e3, CENTRE))
    meta = json.loads(path.read_text())
    meta["captures"][0]["core:datetime"] = "2026-12-31T23:59:56.250Z"
    path.write_text(json.dumps(meta))
    return path


def test_files_rotate_on_the_clock_with_nothing_lost(rng):
    air = tones(rng, 48e3, 7, 1000).astype("<c8")
    outputs = {"measure": "rows/%Y/%H%M%S.csv", "spectra": "%H%M%S.h5", "combine": "%H%M%S.wav"}
    tables = [
        f'[[job]]\nmode = "{mode}"\nwindow = "250ms"\noutput = "{name}"\n'
        for mode, name in outputs.items()
    ]
    Path("station.toml").write_text("".join(tables))

    program(
        "polmod_rx.py",
        dated(air),
        "--config",
        "station.toml",
        "--rotate",
        "2s",
        "--record",
        "%H%M%S.sigmf-meta",
    )

    parts = [np.fromfile(f"{name}.sigmf-data", "<c8").reshape(-1, 2).T for name in NAMES]
    assert [part.shape[1] / 48e3 for part in parts] == [1.75, 2, 2, 1.25]
    np.testing.assert_array_equal(np.hstack(parts), air)
    assert polmod.source("000000.sigmf-meta").start_utc == pytest.approx(START + 3.75, abs=1e-4)
    tables = [Result(0, next(Path().glob(f"rows/*/{name}.csv")).read_bytes(), "") for name in NAMES]
    assert [len(table.rows) for table in tables] == [7, 8, 8, 5]
    assert np.hstack([table.column("utc") for table in tables]) - START == pytest.approx(
        np.arange(28) / 4
    )
    assert sum(len(h5py.File(f"{name}.h5")["I"]) for name in NAMES) == 28
    assert [soundfile.info(f"{name}.wav").duration for name in NAMES] == pytest.approx(
        [1.75, 2, 2, 1.25], abs=0.005
    )


def test_names_are_patterns_only_with_rotate(rng):
    air = dated(tones(rng, 48e3, 2, 1000))

    program("polmod_rx.py", air, "--mode=signals", "-o", "100%H.csv")
    program("polmod_rx.py", air, "--mode=signals", "-o", "rows.csv", "--rotate=1d")

    assert {path.name for path in Path().glob("*.csv")} == {
        "100%H.csv",
        "rows-20261231T000000Z.csv",
    }
    undated = write_sigmf("undated", tones(rng, 48e3, 2, 1000), 48e3)
    assert "time of day" in refusal("polmod_rx.py", undated, "--mode=signals", "--rotate=1h")


@pytest.mark.parametrize("ppm", [-50, 50])
def test_the_time_of_day_holds_for_a_week_on_a_radios_own_clock(rng, ppm):
    clock, times = StreamClock(None, is_live=True), np.arange(1, 7 * 86_400, 3.0)
    true = START + times * (1 + 1e-6 * ppm)

    for time_s, seen in zip(times, true + rng.exponential(0.03, len(times)), strict=True):
        clock.note(time_s, seen)

    assert clock.start_utc + times[-1] == pytest.approx(true[-1], abs=0.05)


def test_recording_stops_before_the_disk_is_full_and_the_rows_go_on(monkeypatch, caplog):
    def usage(_):
        written = sum(path.stat().st_size for path in Path().iterdir())
        return SimpleNamespace(total=6e6, free=6e6 - written)

    monkeypatch.setattr(shutil, "disk_usage", usage)
    signals = jobs.Signals("rows.csv")

    jobs.Run(polmod.source("demo:band", duration=4, record="iq"), [signals]).run()

    assert 4e6 < 16 * polmod.source("iq.sigmf-meta").length < 5.7e6
    assert caplog.text.count("nearly full") == 1
    assert signals.items == 4


@pytest.mark.parametrize("fault", ["silent", "error", "storm", "abort"])
def test_a_radio_that_fails_is_opened_again_and_its_clients_stay(rng, fault):
    put_on_air(tones(rng, 48e3, 1, 1234))
    failing = (
        radio(fault=fault, after=60_000, absent="unplugged"),
        *TUNING,
        "--timeout",
        1,
        "--reconnect",
    )
    serve = (
        "--mode=combine",
        "--window=200ms",
        "-o",
        "rtl_tcp:0",
        "--record",
        "iq",
        "--status-json",
        "status",
    )

    with (
        station(*failing, *serve) as running,
        Dongle(running.port("rtl_tcp"), 48e3, CENTRE) as client,
    ):
        Path("unplugged").touch()
        running.says(r"(?s)trying again in 0.5 s.*unplugged.*trying again in 1 s")
        Path("unplugged").unlink()
        stream = np.empty(0)
        while "is back" not in running.said:
            assert len(client.samples(4800)) == 4800
        while len(stream) < 24_000:
            stream = np.r_[stream, (more := client.samples(4800))[abs(more) > 2]]
        running.says("is back after a gap of .* phase between its channels may have changed")
        running.stop()

    assert peak_hz(stream[-9600:], 48e3) == pytest.approx(1234, abs=3)
    second = json.loads(Path("iq.sigmf-meta").read_text())["captures"][1]
    assert second["core:sample_start"] == pytest.approx(60_000, abs=2500)
    assert second["core:global_index"] - second["core:sample_start"] > 1.5 * 48e3
    assert json.loads(Path("status").read_text().splitlines()[-1])["reconnects"] >= 1


def test_it_waits_for_a_missing_radio_but_not_for_a_wrong_setting(rng):
    put_on_air(tones(rng, 48e3, 1, 1234))
    Path("unplugged").touch()
    command = radio(absent="unplugged"), *TUNING, "--reconnect", "--mode=signals", "--duration=1"

    with station(*command) as running:
        running.says("trying again")
        Path("unplugged").unlink()
        running.ends()

    assert "1 window" in running.said
    assert "gain runs from" in refusal("polmod_rx.py", *command, "--gain=99")


def test_a_retune_outlasts_a_reconnection(rng):
    put_on_air(tones(rng, 48e3, 1, 1234))
    name = radio(fault="abort", after=48_000)
    signal = polmod.source(
        name, freq=CENTRE, samp_rate=48e3, offset=0, reconnect=True, duration=2.5, record="iq"
    )

    jobs.Run(signal, [jobs.Measure()]).run(lambda: signal.time_s > 0.2 and signal.set_freq(433e6))

    captures = json.loads(Path("iq.sigmf-meta").read_text())["captures"]
    assert [capture["core:frequency"] for capture in captures[:3]] == [CENTRE, 433e6, 433e6]
    assert json.loads(Path("radio.json").read_text())["ch2"]["freq"] == 433e6


def test_a_driver_that_aborts_gives_one_line():
    said = program("polmod_rx.py", radio(fault="abort"), *TUNING, "--mode=measure", status=1).errors

    assert said.endswith(
        "error: the driver failed in a thread of its own: failed to read a register\n"
    )


def test_a_short_soak():
    soak = Soak(Path.cwd(), failures=3, rotations=8, connections=60, seconds=320)

    soak.run()

    assert soak.samples_checked == 320 * 48_000
    assert (soak.failures >= 3, soak.files >= 8, soak.connections >= 60) == (True,) * 3
    assert soak.descriptors[-1] <= soak.descriptors[0] + 12


def test_a_new_file_has_no_name_until_it_holds_its_first_rows(monkeypatch):
    write_whole, was_there = output._write_whole, []

    def noting(file, data):
        was_there.append(Path("rows.csv").exists())
        write_whole(file, data)

    monkeypatch.setattr(output, "_write_whole", noting)

    with output.InPlace("rows.csv", keeps_earlier=True) as file:
        file.write(b"time_s\n0\n")
        file.write(b"1\n")

    assert was_there == [False, True]
    assert [path.read_text() for path in Path().iterdir()] == ["time_s\n0\n1\n"]


def test_every_file_opens_after_a_kill(rng):
    soak = Soak(Path.cwd(), failures=0, rotations=2000, connections=0, seconds=20_000)

    with soak.started() as process:
        wait_until(lambda: len(list(Path().glob("spectra/*.h5"))) > 4, 60)
        process.kill()

    for path in Path().glob("iq/*.sigmf-meta"):
        assert polmod.source(path).length > 0
    for path in Path().glob("spectra/*.h5"):
        with h5py.File(path) as file:
            assert file["I"][: len(file["time_s"])].shape[1] == 256
    for path in Path().glob("signals/*.csv"):
        assert path.read_text().startswith("time_s,")
        assert path.read_text().endswith("\n")
    for path in Path().glob("audio/*.wav"):
        assert soundfile.read(path)[1] == 12_000
