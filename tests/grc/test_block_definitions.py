# SPDX-License-Identifier: GPL-3.0-or-later
"""Each GRC block, placed in a flowgraph by GRC's own code, must generate Python that runs."""

import pytest
import yaml
from gnuradio import polmod

from support.companion import add, compiled, new_graph, stream_ports, terminate
from support.programs import ROOT
from support.radio import radio
from support.signals import DATA
from support.station import free_udp_port

DEFINITIONS = {path.name.removesuffix(".block.yml"): path for path in (ROOT / "grc").glob("*.yml")}
#: The flowgraphs' tests run these.
DISPLAYS = {
    "polmod_polarisation_display",
    "polmod_band_display",
    "polmod_signal_list",
    "polmod_zoom_display",
}
SINK = "polmod_radio_sink"  # its default is a real radio
#: By default these take a well-known port, or a real sound card.
OUTPUTS = {
    "polmod_rtl_tcp_sink": {"address": "0"},
    "polmod_rigctl_server": {"address": "0"},
    "polmod_timf2_sink": {"address": free_udp_port(), "channels": "2"},
    "polmod_sound_sink": {"device": "null"},
}
VARIANTS = [
    *OUTPUTS.items(),
    ("polmod_audio_demodulator", {"mode": "am", "agc": "off", "squelch": "6"}),
    ("polmod_source", {"record": "%H%M.sigmf-meta", "rotate": "1min"}),
    (SINK, {"radio": radio()}),
    ("polmod_signal_combiner", {"bins": "64", "wanted": "'rhcp'"}),
    ("polmod_signal_combiner", {"separate": "True", "cancel": "False"}),
    ("polmod_diversity_receiver", {"weights": "null", "interferer": "3e3", "band_output": "True"}),
    ("polmod_diversity_receiver", {"mode": "cw", "wanted": "'rhcp'", "passband": "(-90, 90)"}),
    ("polmod_zoom_spectrometer", {"middle": "1e3", "span": "200", "feeds": "45,-45"}),
    ("polmod_pass_combiner", {"second_output": "True", "bandwidth": "8e3"}),
    ("polmod_signal_finder", {"feeds": "rhcp,lhcp"}),
    ("polmod_front_end", {"feeds": "45,-45", "cancel": "True", "samp_rate": "48e3"}),
    ("polmod_follower", {"bandwidth": "4e3", "standards": "[0, 45, -45]"}),
    ("polmod_source", {"may_record": "True", "record": "take.sigmf-meta"}),
    ("polmod_receiver", {"ratios": "True"}),
    ("polmod_polarimeter", {"bins": "8", "samp_rate": "1e6", "standards": "[0, 45, -45]"}),
    ("polmod_polarimeter", {"window": "'5ms'", "samp_rate": "1e6", "reference": "-200e3"}),
    ("polmod_ratio_estimator", {"vlen": "16", "ports": "4"}),
    ("polmod_calibration_capture", {"vlen": "16", "samp_rate": "1e6"}),
    ("polmod_three_term_correction", {"vlen": "16"}),
    ("polmod_ratio_to_tilt", {"vlen": "16"}),
    ("polmod_channel_aligner", {"automatic": "True"}),
    ("polmod_transmitter", {"host": "True", "spare": "rhcp"}),
    ("polmod_host_transmitter", {"spare": "90", "host_kind": "file"}),
    ("polmod_receiver", {"symbol_rate": "0", "input_kind": "radio"}),
    ("polmod_transmitter", {"code": "1/2", "sphere": "True", "pulse": "0.25", "send": __file__}),
    ("polmod_receiver", {"folder": "inbox", "cancel": "False"}),
    ("polmod_receiver", {"host": "True", "soft": "True", "delay": "'auto'", "bandwidth": "4e5"}),
    ("polmod_ratio_estimator", {"ports": "4", "window": "64"}),
    ("polmod_three_term_correction", {"source": "file", "path": DATA / "calibration_v1.json"}),
    ("polmod_ratio_to_tilt", {"ellipticity": "True"}),
    ("polmod_tilt_slicer", {"angles": "[0, 30, 70]"}),
    ("polmod_tilt_modulator", {"host": "True"}),
    ("polmod_calibration_capture", {"levels": "False", "standards": "[0, 45, 'rhcp']"}),
]


def place(key, settings, samp_rate=1e6):
    graph = new_graph(samp_rate)
    block = add(graph, key, "tried", **settings)
    terminate(graph, block)
    return graph, block


@pytest.mark.parametrize(
    ("key", "settings"),
    [(key, {}) for key in sorted(set(DEFINITIONS) - {*DISPLAYS, SINK, *OUTPUTS})] + VARIANTS,
)
def test_block_builds_and_its_callbacks_work(tmp_path, key, settings):
    graph, block = place(key, settings)

    top = compiled(graph, tmp_path)
    for callback in block.get_callbacks():
        exec(callback.strip(), {"self": top, "polmod": polmod})
    top.start()
    top.stop()
    top.wait()

    assert len(yaml.safe_load(DEFINITIONS[key].read_text())["documentation"]) > 100


@pytest.mark.parametrize("key", sorted(set(DEFINITIONS) - {*DISPLAYS, SINK, *OUTPUTS}))
def test_the_defaults_suit_the_rate_of_a_new_flowgraph(tmp_path, key):
    graph, _ = place(key, {}, samp_rate=32000)
    assert compiled(graph, tmp_path).tried


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("polmod_ratio_estimator", {"window": "0"}),
        ("polmod_tilt_slicer", {"levels": "65"}),
        ("polmod_three_term_correction", {"delta_e": "0"}),
        ("polmod_calibration_capture", {"standards": "[0, 45]"}),
    ],
)
def test_asserts_catch_bad_settings(key, settings):
    graph, _ = place(key, settings)
    assert "Assertion" in " ".join(graph.get_error_messages())


def test_every_public_block_has_a_definition():
    names = [name for name in polmod.__all__ if hasattr(getattr(polmod, name), "mro")]
    assert {f"polmod_{name}" for name in names if name.islower()} == set(DEFINITIONS) - DISPLAYS


@pytest.mark.parametrize("key", DEFINITIONS)
def test_every_port_has_a_name(key):
    names = {port.name.rstrip("0123456789") for port in place(key, {})[1].ports()}
    assert not names & {"", "in", "out"}


@pytest.mark.parametrize("wires", [1, 3])
def test_estimator_and_capture_connect_at_their_defaults(wires):
    graph = new_graph()
    estimator, capture = (
        graph.new_block(f"polmod_{name}") for name in ("ratio_estimator", "calibration_capture")
    )
    graph.rewrite()
    for port in range(wires):
        graph.connect(estimator.sources[port], capture.sinks[port])
    graph.rewrite()
    graph.validate()

    assert len(graph.connections) == wires
    assert all(port.is_valid() for port in (*estimator.sources, *capture.sinks))


@pytest.mark.parametrize(
    "name",
    [
        "polarimeter",
        "follower",
        "spectrometer",
        "signal_finder",
        "symbol_receiver",
        "signal_combiner",
        "receiver",
    ],
)
def test_a_block_can_name_a_front_end(tmp_path, name):
    graph, _ = place("polmod_front_end", {"samp_rate": "96e3", "dc_block": "True"})
    rates = {"symbol_rate": "6e3"} if "receiver" in name else {}
    block = add(graph, f"polmod_{name}", "a_job", front_end="tried", **rates)
    for port in (0, 1):
        graph.connect(graph.get_block("tried").sources[port], block.sinks[port])
    for port in [port for port in stream_ports(block) if port.is_source]:
        end = add(graph, "blocks_null_sink", f"last{port.key}", type=port.dtype, vlen=port.vlen)
        graph.connect(port, end.sinks[0])
    graph.rewrite()
    graph.validate()

    top = compiled(graph, tmp_path)

    assert top.a_job._first_steps is top.tried.steps
