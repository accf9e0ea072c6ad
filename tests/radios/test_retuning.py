# SPDX-License-Identifier: GPL-3.0-or-later
"""A retune or a change of gain acts at a known sample, live and from the recording."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.files.recordings.recording import open_recording
from gnuradio.polmod.radios import soapy

from support.programs import program, refusal, write_sigmf
from support.radio import put_on_air, radio
from support.signals import SKEWED, gaussian, linear, tilt_error, tone
from support.streams import C, Output, finish, run, tag

RATE, CARRIER, STEP = 48_000, 144e6, 5000
BEACON = CARRIER + 3000


def joined(parts):
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def feed(graph, source, *blocks):
    for block in blocks:
        graph.connect((source, 0), (block, 0))
        graph.connect((source, 1), (block, 1))


def measured(source, act=lambda: None):
    """The rows of a follower, a finder and a polarimeter of bins."""
    graph, rows = gr.top_block(), {"follow": [], "signals": [], "bins": []}
    feed(
        graph,
        source,
        polmod.follower("500ms", source=source, bandwidth=20e3, on_rows=rows["follow"].append),
        polmod.signal_finder("250ms", bins=512, source=source, on_rows=rows["signals"].append),
        polmod.polarimeter("250ms", bins=96, source=source, on_rows=rows["bins"].append),
    )
    source.run(graph, act)
    return {name: joined(parts) for name, parts in rows.items()}


def test_rows_and_the_recording_carry_the_true_frequency(rng):
    put_on_air(0.1 * tone(linear(30), 3000 / RATE, RATE) + 0.01 * gaussian(rng, 2, RATE))
    settings = {"samp_rate": RATE, "freq": CARRIER, "offset": 0, "gain": 30}
    source = polmod.source(radio(carrier=CARRIER), **settings, duration=5, record="kept")

    def act():
        if source.samples_given > 1.6 * RATE:
            source.set_freq(CARRIER + STEP)
        if source.samples_given > 3.3 * RATE:
            source.set_gain(40)

    live = measured(source, act)

    for name in ("follow", "signals"):
        assert live[name]["time_s"][-1] > 4
        np.testing.assert_allclose(live[name]["freq_hz"], BEACON, atol=10, rtol=0)
    bins = {name: values.reshape(-1, 96) for name, values in live["bins"].items()}
    peaks = np.take_along_axis(bins["freq_hz"], bins["power_dbfs"].argmax(axis=1)[:, None], 1)
    assert (peaks == BEACON).all()

    captures = json.loads(Path("kept.sigmf-meta").read_text())["captures"]
    assert [capture["core:frequency"] - CARRIER for capture in captures] == [0, STEP, STEP]
    assert [capture["polmod:gain_db"] for capture in captures] == [30, 30, 40]
    pytest.importorskip("sigmf").fromfile("kept").validate()
    # Not one sample of the old tuning lies in the new capture, nor one of the new in the old.
    samples = np.fromfile("kept.sigmf-data", C)[::2]
    turns = np.angle(samples[1:] * samples[:-1].conj()) * RATE / (2 * np.pi)
    edge = captures[1]["core:sample_start"]
    assert turns[edge - 9 : edge - 1].mean() == pytest.approx(3000, abs=1000)
    assert turns[edge : edge + 8].mean() == pytest.approx(3000 - STEP, abs=1000)

    for options in ({}, {"pace": True, "duration": 2.5}):
        again = measured(polmod.source("kept.sigmf-meta", **options))["signals"]
        for name in ("time_s", "freq_hz", "tilt_deg"):
            np.testing.assert_allclose(again[name], live["signals"][name][: len(again[name])])


def scanned(name, channels, *centres, **top):
    """A recording from another program, whose equal parts have these centres."""
    path = write_sigmf(name, channels, RATE, **top)
    document, part = json.loads(path.read_text()), np.shape(channels)[-1] // len(centres)
    document["captures"] = [
        {"core:sample_start": k * part, "core:frequency": centre}
        for k, centre in enumerate(centres)
    ]
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    ("options", "freqs"),
    [
        ([], [144_003_000, 144_003_050, 145_003_000]),
        (["--start", "1"], [144_003_050, 145_003_000]),
        (["--freq", "10.368G"], [10_368_003_000, 10_368_003_050, 10_369_003_000]),
    ],
)
def test_another_programs_retunes_are_honoured(rng, options, freqs):
    air = tone(linear(30), 3000 / RATE, 3 * RATE) + 0.1 * gaussian(rng, 2, 3 * RATE)
    path = scanned("scan", air, 144e6, 144e6 + 50, 145e6)

    result = program("polmod_rx.py", path, "--mode", "signals", *options)

    strong = result.column("snr_db") > 20
    np.testing.assert_allclose(result.column("freq_hz")[strong], freqs, atol=5, rtol=0)


def test_channels_that_were_retuned_apart_are_refused(rng):
    air = gaussian(rng, 2, 9000)
    paths = scanned("a", air[0], 1e9, 2e9), scanned("b", air[1], 1e9, 1e9)

    assert "not retuned together" in refusal("polmod_rx.py", *paths, "--mode", "measure")


@pytest.mark.parametrize("kind", ["polarimeter", "symbol_receiver"])
def test_a_swept_calibration_follows_the_tuning_from_its_first_sample(rng, kind, caplog):
    matrices = [SKEWED, SKEWED * [[1], [-1]]]
    calibration = polmod.Calibration.from_matrices(matrices, [1e9, 2e9])
    tilts = np.resize([0, 45, -90, -45, 45], 300)
    parts = [matrices[k] @ linear(tilts).repeat(16, axis=1) for k in (0, 1, 1, 0)]
    path = scanned("scan", np.hstack(parts) + 1e-3 * gaussian(rng, 2, 19200), 1e9, 2e9, 3e9, 1e9)
    graph, source = gr.top_block(), polmod.source(path)
    if kind == "polarimeter":
        block, output = polmod.polarimeter(16, calibration, source=source), Output(np.float32)
    else:
        block = polmod.symbol_receiver(RATE / 16, 4, calibration, gray=False, source=source)
        output = Output(np.uint8)
    feed(graph, source, block)
    graph.connect(block, output.sink)

    finish(graph)

    read = output.items.reshape(4, -1) * (1.0 if kind == "polarimeter" else 45.0)
    assert abs(tilt_error(read[[0, 1, 3]], tilts)).max() < 0.2
    assert "not calibrated" in caplog.text  # at 3 GHz


def test_a_setting_that_the_driver_refuses_leaves_the_stream_running(rng, monkeypatch):
    put_on_air(0.1 * gaussian(rng, 2, RATE))
    source = polmod.source(radio(), samp_rate=RATE, freq=1e9, duration=0.5, record="kept")
    refusals, real = [], soapy.set_frequency

    def picky(block, channels, freq):
        if freq > 5e9:
            raise ValueError("out of range")
        real(block, channels, freq)

    def act():
        if not refusals:
            with pytest.raises(ValueError, match="out of range") as refusal:
                source.set_freq(9e9)
            refusals.append(refusal)

    monkeypatch.setattr(soapy, "set_frequency", picky)
    graph = gr.top_block()
    feed(graph, source, polmod.polarimeter(source=source))
    source.run(graph, act)

    recording = open_recording("kept.sigmf-meta")
    assert (recording.length, recording.retunes, source.settings.freq_hz) == (RATE / 2, {}, 1e9)


def test_a_setting_that_the_driver_would_clip_is_refused():
    source = polmod.source(radio(), samp_rate=RATE, freq=1e9, gain=30, offset=0)

    with pytest.raises(polmod.InputError, match="gain runs from 0 to 70 dB"):
        source.set_gain(99)
    with pytest.raises(polmod.InputError, match="tuned to 6 GHz, not 9 GHz"):
        source.set_freq(9e9)

    assert (source.settings.freq_hz, source.settings.gain_db) == (1e9, (30, 30))
    assert (source.radio.get_frequency(1), source.radio.get_gain(1)) == (1e9, 30)


def test_a_retune_clears_the_standards_that_came_before_it(rng):
    air = np.hstack([tone(SKEWED @ linear(tilt), 0.1, 3000) for tilt in (0, 45, -45)])
    marks = [tag(3000 * k + 100, "standard", "next") for k in range(3)]
    meter = polmod.polarimeter(
        100, standards=[0, 45, -45], capture=1000, settle=100, samp_rate=RATE, freq=1e9
    )

    air = (air + 0.01 * gaussian(rng, 2, 9000)).astype(C)
    run(meter, air, [], tags=[[*marks, tag(6000, "tuning", {"centre_hz": 2e9})]])

    assert meter.calibration is None
    assert meter.settings.freq_hz == 2e9
