# SPDX-License-Identifier: GPL-3.0-or-later
"""What GRC shows of the blocks, and what it makes of the text that is typed into them."""

import sys
from collections import Counter

import pytest
from gnuradio import blocks, polmod

from support.companion import add, compiled, new_graph, platform, terminate

MEASURING = [
    "polarimeter",
    "follower",
    "spectrometer",
    "signal_finder",
    "symbol_receiver",
    "signal_combiner",
    "pass_combiner",
    "receiver",
]


def ours():
    return [block for key, block in platform().blocks.items() if key.startswith("polmod_")]


def test_the_tree_has_small_groups():
    groups = Counter(tuple(block.category) for block in ours())
    assert all(group[0] == "Polarisation" and len(group) > 1 for group in groups)
    assert max(groups.values()) <= 10


def test_no_two_blocks_share_a_label():
    assert len({block.label for block in ours()}) == len(ours())


def test_the_receivers_ports_keep_their_names_and_are_numbered_as_in_python():
    graph = new_graph()
    block = add(graph, "polmod_receiver", "link")
    for host, ratios, names in [
        (False, True, ["ratio", "raw"]),
        (True, True, ["host", "ratio", "raw"]),
        (True, False, ["host"]),
        (False, False, []),
    ]:
        block.params["host"].set_value(host)
        block.params["ratios"].set_value(ratios)
        graph.rewrite()
        ports = [(port.key, port.name) for port in block.active_sources if port.domain == "stream"]
        assert ports == [(str(number), name) for number, name in enumerate(names)]


@pytest.mark.parametrize("name", ["source", "front_end", "spectrometer", "signal_finder"])
def test_a_block_that_others_name_shows_its_id(name):
    assert add(new_graph(), f"polmod_{name}", "named").params["id"].hide == "none"


def complaints(graph, block, parameter):
    graph.rewrite()
    graph.validate()
    return block.params[parameter].get_error_messages()


@pytest.mark.parametrize("name", MEASURING)
def test_naming_the_wrong_block_is_explained_in_the_editor(name):
    graph = new_graph()
    radio = add(graph, "polmod_source", "radio")
    add(graph, "polmod_dc_remover", "other")
    block = add(graph, f"polmod_{name}", "tried", source="other")
    assert complaints(graph, block, "source") == [
        '"other" is a block of the kind DC Remover. Give the ID of a Two-Channel Source: radio.'
    ]

    block.params["source"].set_value("'radio'")
    assert complaints(graph, block, "source") == []

    radio.state = "disabled"
    assert complaints(graph, block, "source") == [
        'No enabled block has the ID "radio". Add a Two-Channel Source, and give its ID.'
    ]

    block.params["front_end"].set_value("other")
    assert "Add a Front End" in complaints(graph, block, "front_end")[0]


def test_a_band_display_must_name_a_spectrometer():
    graph = new_graph()
    add(graph, "polmod_polarimeter", "meter")
    add(graph, "polmod_signal_finder", "finder")
    display = add(graph, "polmod_band_display", "display")
    assert (
        "Stokes Spectrometer or a Signal Finder: finder" in complaints(graph, display, "meter")[0]
    )


@pytest.mark.parametrize("name", MEASURING)
@pytest.mark.parametrize("argument", ["source", "front_end"])
def test_naming_the_wrong_block_is_explained_in_python(name, argument):
    rates = {"symbol_rate": 1e3} if "receiver" in name else {}
    for wrong in (polmod.spectrometer(samp_rate=48e3), blocks.null_sink(8), "radio"):
        with pytest.raises(polmod.InputError, match=f"{argument} must be a polmod.{argument}, not"):
            getattr(polmod, name)(**rates, **{argument: wrong})


def test_a_band_display_refuses_a_polarimeter_in_python():
    with pytest.raises(polmod.InputError, match=r"signal_finder, not polarimeter"):
        polmod.band_display(polmod.polarimeter())


def test_a_signal_list_must_name_a_finder():
    graph = new_graph()
    add(graph, "polmod_spectrometer", "finder")
    table = add(graph, "polmod_signal_list", "table")
    assert "Add a Signal Finder" in complaints(graph, table, "finder")[0]
    with pytest.raises(polmod.InputError, match="signal_finder, not spectrometer"):
        polmod.signal_list(polmod.spectrometer(samp_rate=48e3))


def test_sample_rates_follow_the_variable():
    # For these the rate only picks from a calibration, and saved flowgraphs may lack it.
    optional = {"ratio_estimator", "calibration_capture", "three_term_correction"}
    fixed = {
        block.key.removeprefix("polmod_")
        for block in ours()
        for parameter in block.parameters_data
        if parameter["id"] == "samp_rate" and parameter["default"] != "samp_rate"
    }
    assert fixed == optional


@pytest.mark.parametrize("name", [*MEASURING, "front_end"])
def test_a_block_with_a_source_needs_no_such_variable(tmp_path, name):
    graph = new_graph(samp_rate=None)
    terminate(graph, add(graph, "polmod_source", "radio", samp_rate=48e3))
    rates = {"symbol_rate": 3e3} if "receiver" in name else {}
    terminate(graph, add(graph, f"polmod_{name}", "tried", source="radio", **rates))
    tried = compiled(graph, tmp_path).tried
    assert (tried.steps if name == "front_end" else tried._first_steps).samp_rate == 48e3


def polarimeter_with(**settings):
    graph = new_graph(samp_rate=1e3)
    add(graph, "variable", "count", value=100)
    add(graph, "variable", "span_2s", value="'2s'")
    block = add(graph, "polmod_polarimeter", "tried", **settings)
    terminate(graph, block)
    return graph, block


@pytest.mark.parametrize(
    ("typed", "samples"),
    [
        ("250ms", 250),
        ("1.5 s", 1500),
        ("2min", 120_000),
        ("'250ms'", 250),
        ('"250ms"', 250),
        ("4096", 4096),
        ("count", 100),
        ("span_2s", 2000),
        ("int(samp_rate / 4)", 250),
        ("f'{count}ms'", 100),
    ],
)
def test_a_window_is_a_time_or_any_python(tmp_path, typed, samples):
    graph, block = polarimeter_with(window=typed)
    top = compiled(graph, tmp_path)
    assert top.tried.window_samples == samples
    assert block.params["window"].value == typed

    top.tried.set_window(7)
    exec(block.get_callbacks()[0], {**vars(top), "self": top})
    assert top.tried.window_samples == samples


def test_a_window_that_was_a_time_follows_a_variable_again(tmp_path):
    graph, block = polarimeter_with(window="250ms", capture_length="2s", settle="10ms")
    block.params["window"].set_value("2 * count")
    top = compiled(graph, tmp_path)
    top.set_count(30)
    assert top.tried.window_samples == 60
    assert top.tried._capture_lengths == ("2s", "10ms")


def test_a_mistyped_time_is_still_an_error():
    graph, block = polarimeter_with(window="250mss")
    assert "cannot be evaluated" in complaints(graph, block, "window")[0]


def test_the_editor_works_where_the_module_cannot_be_imported(monkeypatch):
    monkeypatch.setitem(sys.modules, "gnuradio.polmod.blocks.support.companion", None)
    graph, _ = polarimeter_with(window="'250ms'")
    assert graph.is_valid()
