# SPDX-License-Identifier: GPL-3.0-or-later
"""Each variable that a GRC block follows changes what the running block gives."""

from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.blocks.support.array_ports import array_sink
from gnuradio.polmod.blocks.support.base import item_types

from support.companion import add, compiled, new_graph, stream_ports
from support.programs import ROOT
from support.radio import put_on_air, radio
from support.seeds import block_seed
from support.signals import SKEWED, gaussian, linear, ratio_through, received, tone
from support.streams import B, C, F, post, running, source, wait_until

TYPES = {"complex": C, "float": F, "byte": B}
PERIOD = 4096


def noisy(rng):
    return received(rng, np.diag([1, 0.5]) @ linear(45), PERIOD, 3, cycles=1 / 64)


def keyed(rng):
    return received(rng, linear([0, 45, 90, -45] * 64), 16, cycles=1 / 64)


def along_q(rng):
    return [0.1 * wide(rng)[0], 2 * wide(rng)[1]]


def wide(rng):
    return np.outer([1, 1], gaussian(rng, PERIOD)).astype(C)


def constant(value, kind):
    return lambda rng: [np.full(PERIOD, value, kind)]


def level(items):
    return np.mean(abs(items[0]))


def mean(items):
    return np.mean(items[0])


def scatter(items):
    return np.nanstd(items[0])


def flicker(items):
    return np.std(items[0][:, 3])


def likeness(items):
    return np.vdot(items[0], items[1]) / len(items[0])


def turn(items):
    return np.vdot(items[0][:-1], items[0][1:]) / len(items[0])


def share_of_q(items):
    return np.mean(abs(items[1]))


def on_an_axis(items):
    return np.mean(abs(items[0] * items[1]) < 1e-3)


ONE, OTHER = "'one.json'", "'other.json'"
BINNED, FOLLOWED = {"bins": 32, "window": 128}, {"samp_rate": 4e3, "window": "'100ms'"}
SIMULATED = {
    "input": radio(carrier=1e9, seed=block_seed()),
    "samp_rate": 250e3,
    "freq": 1e9,
    "gain": 30,
}
# The block, its setter, the parameter with two values, other settings, inputs, and a figure.
CASES = [
    ("channel_aligner", "set_delay", "delay", 0, 3, {}, wide, likeness),
    ("channel_simulator", "set_matrix", "matrix", [1, 0, 0, 1], [3, 0, 0, 1], {}, wide, level),
    ("channel_simulator", "set_noise_voltage", "noise_voltage", 0, 3, {}, wide, level),
    ("channel_simulator", "set_frequency_offset", "frequency_offset", 0, 0.2, {}, keyed, turn),
    ("channel_simulator", "set_skew", "skew", 0, 3, {}, wide, likeness),
    ("channel_simulator", "set_rotation", "rotation", 0, 40, {}, along_q, level),
    ("channel_simulator", "set_echo", "echo", (0, 0), (3, 5), {}, wide, level),
    ("channel_simulator", "set_tone", "tone", (0, 0), (5, 0.1), {}, wide, level),
    ("channel_simulator", "set_clicks", "clicks", (0, 0), (20, 0.1), {}, wide, level),
    ("polarimeter", "set_window", "window", 16, 1024, {"min_dop": 0}, noisy, scatter),
    ("polarimeter", "set_calibration", "calibration", ONE, OTHER, {"window": 512}, noisy, mean),
    ("polarisation_combiner", "set_window", "window", 4096, 2, {}, keyed, level),
    ("ratio_estimator", "set_window", "window", 4, 1024, {}, noisy, scatter),
    ("ratio_estimator", "set_noise", "noise_ratio", 1, 0.05, {"window": 512}, noisy, mean),
    ("ratio_estimator", "set_calibration", "path", ONE, OTHER, {"window": 512}, noisy, mean),
    ("spectrometer", "set_window", "window", 1, 64, BINNED, noisy, flicker),
    ("spectrometer", "set_calibration", "calibration", ONE, OTHER, BINNED, noisy, mean),
    ("signal_finder", "set_window", "window", 32, 256, BINNED, noisy, flicker),
    ("signal_finder", "set_calibration", "calibration", ONE, OTHER, BINNED, noisy, mean),
    ("follower", "set_calibration", "calibration", ONE, OTHER, FOLLOWED, noisy, mean),
    ("source", "set_tilt", "tilt", 0, 80, {}, lambda rng: [], level),
    ("source", "set_freq", "freq", 1e9, 1.00005e9, SIMULATED, lambda rng: [], turn),
    ("source", "set_gain", "gain", 30, 40, SIMULATED, lambda rng: [], likeness),
    ("symbol_receiver", "set_alphabet", "levels", 4, 16, {}, keyed, mean),
    ("symbol_receiver", "set_calibration", "calibration", ONE, OTHER, {}, noisy, mean),
    ("three_term_correction", "set_terms", "delta_e", -1, -2, {}, constant(1, C), mean),
    (
        "three_term_correction",
        "set_calibration",
        "path",
        ONE,
        OTHER,
        {"source": "file"},
        constant(1, C),
        mean,
    ),
    ("tilt_modulator", "set_alphabet", "levels", 2, 16, {}, constant(1, B), share_of_q),
    ("tilt_slicer", "set_alphabet", "levels", 2, 16, {}, constant(60, F), mean),
]
ELSEWHERE = {
    ("calibration_capture", "set_timing"),
    ("calibration_capture", "set_radio"),
    *((name, "set_log") for name in ("polarimeter", "follower", "signal_finder", "band_display")),
    ("source", "set_record"),
    ("band_display", "set_status"),
    ("transmitter", "set_mode"),
    # The flowgraphs' tests have the window that these need.
    ("polarisation_display", "set_alphabet"),
    ("polarisation_display", "set_status"),
}


class Trial:
    """A compiled flowgraph with one block, of which one parameter is the variable `knob`."""

    def __init__(self, folder, name, parameter, value, settings, inputs):
        graph = new_graph()
        add(graph, "variable", "knob", value=value)
        block = add(graph, f"polmod_{name}", "tried", **settings | {parameter: "knob"})
        ports = stream_ports(block)
        for count, port in enumerate(ports):
            kind = "blocks_null_source" if port.is_sink else "blocks_null_sink"
            end = add(graph, kind, f"end{count}", type=port.dtype, vlen=port.vlen)
            graph.connect(*((end.sources[0], port) if port.is_sink else (port, end.sinks[0])))
        self.top = top = compiled(graph, folder)
        top.disconnect_all()
        for port, items in enumerate(inputs):
            pace = blocks.throttle(items.itemsize, 1e6)
            top.connect(source(items, repeat=True), pace, (top.tried, port))
        kinds = [item_types([TYPES[port.dtype]], port.vlen)[0] for port in ports if port.is_source]
        self._parts = []
        sink = array_sink(lambda *items: self._parts.append([x.copy() for x in items]), kinds)
        for port in range(len(kinds)):
            top.connect((top.tried, port), (sink, port))

    def latest(self, count=64):
        """Items of each output that came after the call."""
        self._parts = parts = []
        wait_until(lambda: len(parts) > 1 and sum(len(part[0]) for part in parts[1:]) >= count)
        return [np.concatenate(items) for items in zip(*parts[1:], strict=True)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case[0]}.{case[1]}")
def test_a_setter_changes_the_output(tmp_path, rng, case):
    name, _, parameter, before, after, settings, signal, figure = case
    polmod.Calibration.from_terms().save("one.json")
    polmod.Calibration.from_terms(0, 0, -0.1).save("other.json")
    put_on_air(tone([1, 1], 0.01, 100))
    trial = Trial(tmp_path, name, parameter, before, settings, signal(rng))

    with running(trial.top):
        first, again = figure(trial.latest()), figure(trial.latest())
        trial.top.set_knob(after.strip("'") if isinstance(after, str) else after)
        least = max(3 * abs(again - first), 0.15 * abs(first), 1e-3)
        wait_until(lambda: abs(figure(trial.latest()) - first) > least)


def test_the_log_can_be_switched_on_and_off(tmp_path, rng):
    trial = Trial(tmp_path, "polarimeter", "log", "''", {"window": 512}, noisy(rng))

    with running(trial.top):
        for name in ("log.csv", "", "log.csv"):
            trial.top.set_knob(name)
            trial.latest()
        trial.top.set_knob("no/such/folder.csv")
        assert "not logging" in trial.top.tried.status()

    lines = Path("log.csv").read_text().splitlines()
    assert [line for line in lines if line.startswith("time_s")] == lines[:1]
    assert np.diff([float(line.split(",")[0]) for line in lines[1:]]).max() > 50 * 512


@pytest.mark.parametrize(("name", "settings"), [("follower", FOLLOWED), ("signal_finder", BINNED)])
def test_the_other_logs_can_be_switched_on(tmp_path, rng, name, settings):
    trial = Trial(tmp_path, name, "log", "''", settings, noisy(rng))
    with running(trial.top):
        trial.top.set_knob("log.csv")
        wait_until(lambda: Path("log.csv").exists() and "linear" in Path("log.csv").read_text())


def test_a_recording_starts_and_ends_on_demand(tmp_path):
    trial = Trial(tmp_path, "source", "record", "''", {"may_record": True}, [])
    with running(trial.top):
        for name in ("take.cf32", ""):
            trial.top.set_knob(name)
            size = Path("take.cf32").stat().st_size if not name else 0
            trial.latest(30_000)
    assert 0 < size == Path("take.cf32").stat().st_size


def test_the_transmitter_changes_its_levels(tmp_path):
    trial = Trial(tmp_path, "transmitter", "levels", 2, {}, [])
    pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(200, [7] * 200))
    keeper = blocks.message_strobe(pdu, 20)
    trial.top.msg_connect(keeper, "strobe", trial.top.tried, "pdus")

    with running(trial.top):
        assert on_an_axis(trial.latest(20_000)) > 0.9
        trial.top.set_knob(16)
        wait_until(lambda: on_an_axis(trial.latest(20_000)) < 0.6)


@pytest.mark.parametrize(
    ("parameter", "before", "after", "figure"),
    [
        ("length", 1 << 40, 100, lambda capture: capture.calibration),
        ("freq", 1e9, 2e9, lambda capture: capture.calibration.radio.freq_hz == 2e9),
    ],
)
def test_capture_follows_its_settings(tmp_path, rng, parameter, before, after, figure):
    trial = Trial(tmp_path, "calibration_capture", parameter, before, {"levels": False}, [])
    wave = blocks.add_const_cc(0)
    noise = source((gaussian(rng, PERIOD) / 999).astype(C), repeat=True)
    trial.top.connect(noise, blocks.throttle(gr.sizeof_gr_complex, 1e5), wave, trial.top.tried)

    with running(trial.top):
        trial.top.set_knob(after)
        for tilt in (0, 45, -45):
            wave.set_k(ratio_through(SKEWED, tilt))
            trial.latest(10_000)
            news = trial.top.tried.news
            post(trial.top.tried, "capture", tilt)
            wait_until(lambda news=news: trial.top.tried.news != news)

    assert figure(trial.top.tried)


def test_no_setter_is_left_out():
    found = set()
    for path in (ROOT / "grc").glob("*.yml"):
        definition = yaml.safe_load(path.read_text())
        for word in " ".join(definition["templates"].get("callbacks", [])).split():
            if word.startswith("set_"):
                found.add((definition["id"].removeprefix("polmod_"), word.partition("(")[0]))

    assert found == {case[:2] for case in CASES} | ELSEWHERE
