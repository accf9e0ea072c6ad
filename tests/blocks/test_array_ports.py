# SPDX-License-Identifier: GPL-3.0-or-later
"""Where arrays enter a flowgraph."""

import numpy as np
from gnuradio import gr
from gnuradio.polmod.blocks.support.array_ports import array_source

from support.streams import C, Output, finish


def test_a_tag_does_not_rest_the_source():
    """The scheduler would rest it for four minutes in all."""
    items = [item for k in range(1000) for item in (float(k), [np.ones(8, C)])]
    graph, output = gr.top_block(), Output(C)
    graph.connect(array_source(items, [C]), output.sink)

    finish(graph)

    assert output.tags("time_s") == [(8 * k, "time_s", k) for k in range(1000)]
