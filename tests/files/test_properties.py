# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever a file holds, a reader gives a result or an InputError."""

import json
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import Calibration, InputError
from gnuradio.polmod.files.recordings.recording import open_recording
from gnuradio.polmod.files.tables.pairs import read_pairs
from gnuradio.polmod.files.tables.sweep import read_sweep
from gnuradio.polmod.files.tables.touchstone import read_touchstone
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support.signals import DATA, NEC

in_one_folder = settings(
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
    max_examples=150,
)
META = {
    "global": {
        "core:datatype": "ci8",
        "core:num_channels": 2,
        "core:sample_rate": 1e6,
        "core:trailing_bytes": 0,
        "core:offset": 0,
        "core:dataset": "x.sigmf-data",
    },
    "captures": [{"core:sample_start": 0, "core:header_bytes": 4, "core:frequency": 1e9}],
}
ODD_VALUES = st.sampled_from(
    [None, True, -1, 0, 2.5, 1e308, 10**30, "", "x", "\0", [], {}, [[]], [None], {"a": 1}]
)


def read_recording(path):
    Path("x.sigmf-data").write_bytes(bytes(400))
    recording = open_recording(path)
    assert sum(len(block[0]) for block in recording.blocks()) == recording.length


def head_of(name):
    return b"".join((NEC / name).read_bytes().splitlines(keepends=True)[:5])


READERS = {
    "x.csv": (read_sweep, head_of("dipole_anechoic.csv")),
    "pairs.csv": (read_pairs, head_of("three_antenna.csv")),
    "x.json": (Calibration.load, (DATA / "calibration_v1.json").read_bytes()),
    "x.sigmf-meta": (read_recording, json.dumps(META).encode()),
    "x.s2p": (read_touchstone, b"# GHz S RI R 50\n1 1 0 2 0 3 0 4 0\n2 1 0 2 0 3 0 4 0\n"),
}


@pytest.mark.parametrize("name", READERS)
@in_one_folder
@given(
    edits=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 9),
            st.binary(max_size=3) | st.text('0123456789,;.e-"[]{}\n ', max_size=4).map(str.encode),
        ),
        max_size=3,
    )
)
def test_damaged_bytes(name, edits):
    read, data = READERS[name]
    for place, removed, added in edits:
        at = int(place * len(data))
        data = data[:at] + added + data[at + removed :]
    Path(name).write_bytes(data)
    try:
        read(name)
    except InputError as error:
        assert edits
        assert "x." in str(error) or name in str(error) or "cannot read" in str(error)


@pytest.mark.parametrize("name", ["x.json", "x.sigmf-meta"])
@in_one_folder
@given(choices=st.data(), value=ODD_VALUES)
def test_any_field_of_any_type(name, choices, value):
    read, data = READERS[name]
    document = node = json.loads(data)
    while True:
        key = choices.draw(
            st.sampled_from(list(node if isinstance(node, dict) else range(len(node))))
        )
        if not (
            isinstance(node[key], dict | list) and node[key] and choices.draw(st.integers(0, 3))
        ):
            break
        node = node[key]
    node[key] = value
    Path(name).write_text(json.dumps(document))
    with suppress(InputError):
        loaded = read(name)
        assert loaded is None or np.isfinite(loaded.matrices).all()


@in_one_folder
@given(
    values=st.lists(st.floats(-1e9, 1e9), min_size=4, max_size=4),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    order=st.permutations(range(6)),
)
def test_a_table_gives_back_its_numbers(values, marks, encoding, order):
    header = ["Frequency (GHz)", "Roll (°)", "H real", "H imag", "v_re", "v_im"]
    cells = [f"{value:.17e}".replace(".", marks[1]) for value in (2.5, 45, *values)]
    Path("x.csv").write_text(
        "".join(marks[0].join(row[k] for k in order) + "\n" for row in (header, cells)), encoding
    )

    assert read_sweep("x.csv").readings.view(float).ravel().tolist() == values
