# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings through polmod.source, which reads the usual formats in C++."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, polmod

from support import streams
from support.streams import C


def graph_of(source):
    graph, outputs = gr.top_block(), [streams.Output(C), streams.Output(C)]
    for port, output in enumerate(outputs):
        graph.connect((source, port), output.sink)
    return graph, outputs


@pytest.mark.parametrize("files", [1, 2])
@pytest.mark.parametrize(
    ("datatype", "kind", "middle", "full_scale"),
    [
        ("cf32_le", "<f4", 0, 1),
        ("ci16_le", "<i2", 0, 32768),
        ("ci16_be", ">i2", 0, 32768),
        ("ci8", "i1", 0, 128),
        ("cu8", "u1", 127.5, 128),
    ],
)
def test_a_part_of_each_format_streams_exactly(rng, files, datatype, kind, middle, full_scale):
    parts = rng.normal(middle, full_scale / 8, (50_001, 2, 2)).astype(kind)
    names = ["både", "ch2"][:files]
    for k, name in enumerate(names):
        Path(name).write_bytes(b"abc" + (parts if files == 1 else parts[:, k]).tobytes())
    options = {"format": datatype, "header_bytes": 3, "start": 0.101, "duration": 40.002}
    graph, outputs = graph_of(polmod.source(*names, samp_rate=1000, **options))

    streams.finish(graph, most_items=20_011)

    expected = ((parts.astype(float) - middle) / full_scale) @ [1, 1j]
    np.testing.assert_array_equal([out.items for out in outputs], expected[101:40_103].T)


def test_a_repeated_recording_goes_round_until_it_is_closed(rng):
    samples = rng.standard_normal((700, 4), np.float32).view(C)
    samples.tofile("a.cf32")
    source = polmod.source("a.cf32", samp_rate=1000, start=0.2, repeat=True)
    graph, (first, _) = graph_of(source)

    source.run(graph, lambda: first.sink.nitems_read(0) > 2000 and source.close())

    np.testing.assert_array_equal(first.items[:2000], np.tile(samples[200:, 0], 4))


def test_a_recording_that_shrinks_is_an_error(rng):
    rng.standard_normal((100_000, 4), np.float32).tofile("a.cf32")
    source = polmod.source("a.cf32", samp_rate=1000)
    os.truncate("a.cf32", 16 * 50_000)

    with pytest.raises(polmod.InputError, match=r"a\.cf32 became shorter"):
        source.run(graph_of(source)[0])
