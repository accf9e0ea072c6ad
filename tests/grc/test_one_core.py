# SPDX-License-Identifier: GPL-3.0-or-later
"""The program, the block and a compiled flowgraph read one recording alike."""

import numpy as np
import pytest
from gnuradio import gr, polmod

from support import signals
from support.companion import add, compiled, new_graph
from support.programs import program, write_sigmf
from support.signals import NEC, linear, received, rms, tilt_error
from support.streams import C, F, Output, finish, through

WINDOW = 8192


def from_table(rng, table, standards):
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    rows = rows[rows[:, 0] == np.unique(rows[:, 0])[len(np.unique(rows[:, 0])) // 2]]
    fields = (rows[:, 2::2] + 1j * rows[:, 3::2]).T
    program("polmod_cal.py", table, "--angles", standards, "-o", "cal.json")
    write_sigmf("run", received(rng, fields / rms(fields), WINDOW, 25), freq=rows[0, 0])
    return rows[:, 1]


def nec(rng):
    return from_table(rng, NEC / "dipole_metal_floor.csv", "0,45,-45"), 1


def satimo(rng):
    return from_table(
        rng, signals.public_data("satimo_roll/meas1_zenith_roll.csv"), "0,67.5,135"
    ), 2


def weak_and_unbalanced(rng):
    def air(tilts, samples):
        return np.diag([1, 0.4j]) @ received(rng, linear(tilts), samples, 0)

    standards = [f"--standard={t}={write_sigmf(f's{t}', air(t, 400_000))}" for t in (0, 45, -45)]
    program("polmod_cal.py", *standards, "-o", "cal.json")
    tilts = np.repeat([45, -70, 10], 8)
    write_sigmf("run", air(tilts, WINDOW))
    return tilts, 1.5


def by_block():
    graph, tilts = gr.top_block(), Output(F)
    source = polmod.source("run.sigmf-meta")
    meter = polmod.polarimeter(WINDOW, calibration="cal.json", source=source)
    for port in range(2):
        graph.connect((source, port), (meter, port))
    graph.connect(meter, tilts.sink)
    finish(graph)
    return tilts.items


def by_flowgraph(folder):
    graph = new_graph()
    source = add(graph, "polmod_source", "replay", input="run.sigmf-meta", samp_rate=None)
    settings = {"window": WINDOW, "calibration": "cal.json", "source": "replay"}
    meter = add(graph, "polmod_polarimeter", "a_meter", **settings)
    tilts = add(graph, "blocks_vector_sink_x", "tilts", type="float")
    for port in range(2):
        graph.connect(source.sources[port], meter.sinks[port])
    graph.connect(meter.sources[0], tilts.sinks[0])
    top = compiled(graph, folder)
    finish(top)
    return top.tilts.data()


def by_hand():
    settings = {"calibration": "cal.json", "freq": polmod.source("run").settings.freq_hz}
    chain = [
        polmod.ratio_estimator(WINDOW, **settings),
        polmod.three_term_correction(**settings),
        polmod.ratio_to_tilt(),
    ]
    return through(chain, np.fromfile("run.sigmf-data", C).reshape(-1, 2).T, F)


@pytest.mark.parametrize("scene", [nec, satimo, weak_and_unbalanced])
def test_every_way_in_gives_the_same_tilts(rng, tmp_path, scene):
    truth, limit = scene(rng)
    options = ["--mode", "measure", "--window", WINDOW, "--cal", "cal.json"]

    printed = program("polmod_rx.py", "run", *options).column("tilt_deg")

    worst = max(
        abs(tilt_error(tilts, printed)).max()
        for tilts in (by_block(), by_flowgraph(tmp_path), by_hand())
    )
    print(f"{scene.__name__}: {worst:.4f} degrees apart at worst")
    assert worst < 0.01
    assert abs(tilt_error(printed, truth)).max() < limit
