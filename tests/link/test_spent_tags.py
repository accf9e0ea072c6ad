# SPDX-License-Identifier: GPL-3.0-or-later
"""A coded frame's tag is large, and GNU Radio would keep thousands of them."""

import pmt
import pytest
from gnuradio import gr
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of
from gnuradio.polmod.link.finding.plans import Plan
from gnuradio.polmod.polmod_python import SyncSettings, receiver_sync

from support import coded, link
from support.relocking import Collector, Feeder
from support.streams import C, running, wait_until

FRAMES, FRAME = 30, pmt.intern("frame")


class TagCounter(Collector):
    held = 0

    def work(self, input_items, output_items):
        self.held = len(self.get_tags_in_range(0, 0, self.nitems_read(0), FRAME))
        return super().work(input_items, output_items)


@pytest.mark.timeout(120)
def test_tags_are_dropped_once_they_have_been_read(rng):
    states = coded.frames(link.payloads_of(rng, FRAMES + 1), 8, "3/4")
    air = link.on_air(rng, coded.wave_of(states, 16)).astype(C)
    settings = SyncSettings()
    settings.plan, settings.shortens_coded = Plan(1 / 16, False).for_reader(False, False), True
    graph, feeder, sync, counter = (
        gr.top_block(),
        Feeder(air),
        receiver_sync(settings),
        TagCounter(C),
    )
    connect_all(graph, outputs_of(feeder), sync)
    graph.connect(sync, counter)

    with running(graph):
        for sent in range(2, FRAMES + 1):
            feeder.allowed = sent * air.shape[1] // (FRAMES + 1)
            wait_until(lambda sent=sent: len(counter.tags("frame")) >= sent - 1)

    # Each of the reader's last two calls may have had two frames, and so may the next.
    assert counter.held <= 6
