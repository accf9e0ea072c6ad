# SPDX-License-Identifier: GPL-3.0-or-later
"""Each variable that a GRC block follows gives the running block the output that theory says."""

from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.blocks.support.array_ports import array_sink
from gnuradio.polmod.blocks.support.base import item_types

from support.companion import add, compiled, new_graph, stream_ports
from support.link import Reception
from support.programs import ROOT
from support.radio import put_on_air, radio, radio_log
from support.signals import (
    SKEWED,
    eigen_ratio,
    gaussian,
    linear,
    ratio_through,
    received,
    rms,
    tilt_error,
    tilt_of,
    tone,
)
from support.streams import B, C, F, post, running, source, wait_until

TYPES = {"complex": C, "float": F, "byte": B}
PERIOD = 4096


def noisy(rng):
    return received(rng, np.diag([1, 0.5]) @ linear(45), PERIOD, 3, cycles=1 / 64)


def steady(*jones):
    return lambda rng: received(rng, jones, PERIOD, 60, cycles=1 / 64)


def silence(rng):
    return np.zeros((2, PERIOD), C)


def nothing(rng):
    return []


def turning(rng):
    """Half a turn in a period, so the step from one reading to the next shows the window."""
    return received(rng, linear(np.arange(PERIOD) * 180 / PERIOD), 1, 60, cycles=64.5 / PERIOD)


def unequal(rng):
    """A ratio of 0.5. Other tones stand for noise, with a quarter of the power in channel 2."""
    parts = [([1, 0.5], 1 / 64), ([1, 0], 2 / 64), ([0, 0.5], 3 / 64)]
    return sum(tone(jones, cycles, PERIOD) for jones, cycles in parts).astype(C)


def constant(value, kind):
    return lambda rng: [np.full(PERIOD, value, kind)]


def mean(trial):
    return np.mean(trial.latest(16)[0])


def level(trial):
    return rms(trial.latest(PERIOD)[0])


def level_of_q(trial):
    return rms(trial.latest()[1])


def ratio(trial):
    ch1, ch2 = trial.latest(PERIOD)[:2]
    return np.vdot(ch1, ch2) / np.vdot(ch1, ch1)


def carrier(trial):
    """Both channels' power, at the phase by which a sample leads the last."""
    return sum(np.mean(items[1:] * items[:-1].conj()) for items in trial.latest(PERIOD)[:2])


def clicks(trial):
    """Their rms, and their percentage of the samples."""
    sizes = np.linalg.norm(trial.latest(50 * PERIOD), axis=0)
    return [rms(sizes[sizes > 0]), 100 * np.mean(sizes > 0)] if sizes.any() else [0, 0]


def stokes_tilts(trial):
    _, q, u, _ = (items.sum(axis=1) for items in trial.latest(4))
    return np.degrees(np.arctan2(u, q)) / 2


def stokes_tilt(trial):
    return np.mean(stokes_tilts(trial))


def step(tilts):
    return np.median(tilt_error(np.diff(tilts), 0))


def rotation(trial):
    p, q = trial.latest()
    return step(tilt_of(q / p))


def tilts_window(trial):
    return step(trial.latest()[0]) * PERIOD / 180


def ratios_window(trial):
    return step(tilt_of(trial.latest()[0])) * PERIOD / 180


def spectra_window(trial):
    return step(stokes_tilts(trial)) * PERIOD / 180 / BINNED["bins"]


def level_left(window):
    """Such a memory lags Stokes vectors that turn at w by atan(w window), and a field by half."""
    return window, np.cos(np.arctan(2 * np.pi * window / PERIOD) / 2)


def radios_gains(trial):
    """The simulated radio writes its log when it starts."""
    trial.top.stop()
    trial.top.wait()
    trial.top.start()
    trial.latest()
    return [radio_log()[channel]["gain"] for channel in ("ch1", "ch2")]


def turn(cycles):
    return np.exp(2j * np.pi * cycles)


def calibrations(before, after):
    """The second has half the gain in channel 2."""
    return ("'one.json'", before), ("'other.json'", after)


def windows(*lengths):
    return [(length, length) for length in lengths]


BINNED, FOLLOWED = {"bins": 32, "window": 64}, {"samp_rate": 4e3, "window": "'100ms'"}
SIMULATED = {"input": radio(carrier=1e9), "samp_rate": 250e3, "freq": 1e9, "offset": 0, "gain": 30}
DEMO = [[1, 0.2j], [0.15, 0.4 + 0.5j]]
ALIKE, HALVED, LONG = steady(1, 1), steady(1, 0.5), {"window": 512}
TILTS, UNWEIGHED = calibrations(tilt_of(0.5), 45), eigen_ratio(unequal(None), PERIOD)[0][0]
# For each block and setter: the parameter, other settings, the inputs and a figure; then two
# values, each with the figure that theory gives it.
CASES = {
    "channel_aligner.set_delay": ("delay", {}, ALIKE, ratio, (0, 1), (3, turn(3 / 64))),
    "channel_simulator.set_matrix": (
        "matrix",
        {},
        HALVED,
        ratio,
        ([1, 0, 0, 1], 0.5),
        ([2, 1, 0, 3], 0.6),
    ),
    "channel_simulator.set_noise_voltage": ("noise_voltage", {}, silence, level, (0, 0), (3, 3)),
    "channel_simulator.set_frequency_offset": (
        "frequency_offset",
        {},
        steady(1, 0),
        carrier,
        (0, turn(1 / 64)),
        (0.2, turn(0.2 + 1 / 64)),
    ),
    "channel_simulator.set_skew": ("skew", {}, ALIKE, ratio, (0, 1), (3, turn(-3 / 64))),
    "channel_simulator.set_rotation": ("rotation", {}, HALVED, rotation, (10, 10), (-40, -40)),
    "channel_simulator.set_echo": (
        "echo",
        {},
        ALIKE,
        level,
        ((0, 0), 1),
        ((3, 17), abs(1 + 3 * turn(-17 / 64))),
    ),
    "channel_simulator.set_tone": (
        "tone",
        {},
        silence,
        carrier,
        ((0, 0), 0),
        ((5, 0.1), 25 * turn(0.1)),
    ),
    "channel_simulator.set_clicks": (
        "clicks",
        {},
        silence,
        clicks,
        ((0, 0), [0, 0]),
        ((20, 0.1), [20, 10]),
    ),
    "polarimeter.set_window": ("window", {}, turning, tilts_window, *windows(64, 256)),
    "polarimeter.set_calibration": ("calibration", LONG, HALVED, mean, *TILTS),
    "polarisation_combiner.set_window": (
        "window",
        {},
        turning,
        level,
        level_left(16),
        level_left(1024),
    ),
    "ratio_estimator.set_window": ("window", {}, turning, ratios_window, *windows(64, 256)),
    "ratio_estimator.set_noise": ("noise_ratio", LONG, unequal, mean, (1, UNWEIGHED), (0.25, 0.5)),
    "ratio_estimator.set_calibration": ("path", LONG, unequal, mean, *calibrations(UNWEIGHED, 0.5)),
    "spectrometer.set_window": ("window", BINNED, turning, spectra_window, *windows(2, 16)),
    "spectrometer.set_calibration": ("calibration", BINNED, HALVED, stokes_tilt, *TILTS),
    "signal_finder.set_window": ("window", BINNED, turning, spectra_window, *windows(32, 48)),
    "signal_finder.set_calibration": ("calibration", BINNED, HALVED, stokes_tilt, *TILTS),
    "follower.set_calibration": ("calibration", FOLLOWED, HALVED, mean, *TILTS),
    "source.set_tilt": (
        "tilt",
        {},
        nothing,
        ratio,
        *[(t, ratio_through(DEMO, t)) for t in (20, 45)],
    ),
    "source.set_freq": (
        "freq",
        SIMULATED,
        nothing,
        carrier,
        (1e9, 2 * turn(0.01)),
        (1e9 + 50e3, 2 * turn(0.01 - 0.2)),
    ),
    "source.set_gain": ("gain", SIMULATED, nothing, radios_gains, (30, [30, 30]), (40, [40, 40])),
    # 56 degrees is level 1 of 4, and level 5 of 16, whose Gray code is 7.
    "symbol_receiver.set_alphabet": ("levels", {}, steady(*linear(56)), mean, (4, 1), (16, 7)),
    "symbol_receiver.set_calibration": ("calibration", {}, HALVED, mean, *calibrations(1, 3)),
    "three_term_correction.set_terms": ("delta_e", {}, constant(1, C), mean, (-1, 1), (-4, 0.25)),
    "three_term_correction.set_calibration": (
        "path",
        {"source": "file"},
        constant(1, C),
        mean,
        *calibrations(1, 2),
    ),
    "tilt_modulator.set_alphabet": (
        "levels",
        {},
        constant(1, B),
        level_of_q,
        (2, 1),
        (16, np.sin(np.pi / 16)),
    ),
    "tilt_slicer.set_alphabet": ("levels", {}, constant(56, F), mean, (4, 1), (16, 7)),
}
ELSEWHERE = {
    ("calibration_capture", "set_timing"),
    ("calibration_capture", "set_radio"),
    *((name, "set_log") for name in ("polarimeter", "follower", "signal_finder", "band_display")),
    ("front_end", "set_calibration"),
    ("source", "set_record"),
    ("band_display", "set_status"),
    ("transmitter", "set_mode"),
    ("host_transmitter", "set_mode"),
    ("audio_demodulator", "set_dial"),
    ("timf2_sink", "set_offset"),
    # In tests/viewer.
    *(("zoom_spectrometer", f"set_{name}") for name in ("view", "bins", "calibration", "log")),
    *(
        ("diversity_receiver", f"set_{name}")
        for name in ("dial", "mode", "null", "weights", "state", "follow", "volume", "calibration")
    ),
    ("source", "set_paused"),
    ("source", "set_repeat"),
    ("front_end", "set_cancel"),
    ("rtl_tcp_sink", "set_address"),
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
            # Searching a spectrum is slow, and a backlog would delay the new value.
            pace = blocks.throttle(items.itemsize, 5e4 if "bins" in settings else 1e6)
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


@pytest.mark.parametrize("case", CASES)
def test_a_setter_gives_the_output_of_its_new_value(tmp_path, rng, case):
    parameter, settings, signal, figure, (before, old), (after, new) = CASES[case]
    polmod.Calibration.from_terms().save("one.json")
    polmod.Calibration.from_terms(0, 0, -0.5).save("other.json")
    put_on_air(tone([1, 1], 0.01, 100))
    trial = Trial(tmp_path, case.partition(".")[0], parameter, before, settings, signal(rng))

    def stays_at(wanted):
        """Twice running, so that a figure on its way elsewhere does not pass."""
        for _ in range(2):
            print(got := figure(trial), "for", wanted)
            if got != pytest.approx(wanted, rel=0.02):
                return False
        return True

    with running(trial.top):
        wait_until(lambda: stays_at(old))
        trial.top.set_knob(after.strip("'") if isinstance(after, str) else after)
        wait_until(lambda: stays_at(new))


def test_a_front_ends_new_calibration_reaches_the_block_after_it(tmp_path, rng):
    polmod.Calibration.from_terms(0, 0, -0.5).save("other.json")
    trial, rows = Trial(tmp_path, "front_end", "calibration", "''", {}, HALVED(rng)), []
    meter = polmod.polarimeter(4096, front_end=trial.top.tried, on_rows=rows.append)
    for port in (0, 1):
        trial.top.connect((trial.top.tried, port), (meter, port))

    with running(trial.top):
        wait_until(lambda: rows and abs(rows[-1]["tilt_deg"][-1] - tilt_of(0.5)) < 0.1)
        trial.top.set_knob("other.json")
        wait_until(lambda: abs(rows[-1]["tilt_deg"][-1] - 45) < 0.1)


def test_the_log_can_be_switched_on_and_off(tmp_path, rng):
    trial = Trial(tmp_path, "polarimeter", "log", "''", LONG | {"samp_rate": 1}, noisy(rng))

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


@pytest.mark.parametrize("name", ["transmitter", "host_transmitter"])
def test_the_transmitter_changes_its_levels(tmp_path, name):
    host = [np.ones(64, C)] if name == "host_transmitter" else []
    trial = Trial(tmp_path, name, "levels", 2, {"symbol_rate": "62.5e3"}, host)
    pdu = pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(200, [7] * 200))
    keeper = blocks.message_strobe(pdu, 40 if host else 20)
    trial.top.msg_connect(keeper, "strobe", trial.top.tried, "pdus")

    def levels_heard():
        heard = Reception(np.array(trial.latest(80_000)))
        return heard.data and heard.status.levels

    with running(trial.top):
        wait_until(lambda: levels_heard() == 2)
        trial.top.set_knob(16)
        wait_until(lambda: levels_heard() == 16)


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
    wanted = polmod.Calibration.from_matrices(SKEWED).terms()
    np.testing.assert_allclose(trial.top.tried.calibration.terms(), wanted, atol=0.01)


def test_no_setter_is_left_out():
    found = set()
    for path in (ROOT / "grc").glob("*.yml"):
        definition = yaml.safe_load(path.read_text())
        for word in " ".join(definition["templates"].get("callbacks", [])).split():
            if word.startswith("set_"):
                found.add((definition["id"].removeprefix("polmod_"), word.partition("(")[0]))

    assert found == {tuple(case.split(".")) for case in CASES} | ELSEWHERE
