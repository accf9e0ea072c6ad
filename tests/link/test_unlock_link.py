# SPDX-License-Identifier: GPL-3.0-or-later
"""An unlock() may cost the frames that are under way, and no others."""

import numpy as np
import pmt
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.link.framer import framer
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of
from gnuradio.polmod.link.modes import Mode, frame_states
from gnuradio.polmod.polmod_python import transmit_pacer

from support import coded, link
from support.relocking import (
    Collector,
    Feeder,
    feed_and_relock,
    relock,
    wait_for_end,
    wait_until_drained,
)
from support.signals import linear
from support.streams import C, F, post, run, running, wait_until

pytestmark = pytest.mark.timeout(120)


@pytest.mark.parametrize(
    "options", [{}, {"carrier": "tone"}, {"dc_block": True, "bandwidth": 8, "offset": 0.6}], ids=str
)
def test_the_receiver_decodes_the_later_frames(rng, options):
    payloads, modes = link.payloads_of(rng, 24), [Mode(8), Mode(8, code="1/2")] * 12
    states = [frame_states(modes[k].header(96, k), data) for k, data in enumerate(payloads)]
    air = link.on_air(rng, coded.wave_of(np.concatenate([*states, np.zeros(50)]))).astype(C)
    graph, feeder, frames = gr.top_block(), Feeder(air), []
    receiver = polmod.receiver(16, 1, on_frame=frames.append, **options)
    connect_all(graph, outputs_of(feeder), receiver)

    feed_and_relock(graph, feeder, np.arange(1, 8) * (air.shape[1] // 14))

    good = {frame.header.sequence: frame.data for frame in frames if frame.is_good}
    assert all(payloads[sequence] == data for sequence, data in good.items())
    assert set(range(13, 24)) <= set(good)
    assert receiver.status().frames_good == len(good)


def test_a_half_sent_frame_is_sent_again(rng):
    air = link.on_air(rng, link.wave_of(link.frames([rng.bytes(4000)], 2, gap=50))).astype(C)
    (expected,) = run(polmod.frame_sync(16), air, [C])
    graph, feeder, sync, sink = gr.top_block(), Feeder(air), polmod.frame_sync(16), Collector(C)
    sync.set_min_output_buffer(0, 8192)  # a quarter of the frame
    connect_all(graph, outputs_of(feeder), sync)
    graph.connect(sync, sink)
    sink.allowed = 100

    def act(graph):
        wait_until(lambda: sink.count == 100)
        relock(graph)
        sink.allowed = 1 << 62

    feed_and_relock(graph, feeder, [air.shape[1]], act)

    assert [place for place, _ in sink.tags("frame")] == [0, 100]
    np.testing.assert_array_equal(sink.items[100:], expected.items)


def test_the_decoder_forgets_a_frame_whose_end_was_dropped(rng):
    air = link.on_air(rng, link.wave_of(link.frames(link.payloads_of(rng, 3), gap=5))).astype(C)
    (synced,) = run(polmod.frame_sync(16), air, [C])
    each = len(synced.items) // 3
    # After the unlock come items with no tag, enough to fill the open frame.
    tags = [(t.offset, str(t.key), t.value) for t in synced.sink.tags() if t.offset != each]
    graph, feeder = gr.top_block(), Feeder([synced.items], tags)
    decoder = polmod.frame_decoder(16, 1)
    graph.connect(feeder, decoder)

    feed_and_relock(graph, feeder, [each // 2])

    assert (decoder.status().frames_good, decoder.status().frames_bad) == (1, 0)


def test_the_host_keeps_its_tags(rng):
    air = link.on_air(rng, link.wave_of(link.frames(link.payloads_of(rng, 8)))).astype(C)
    marks = [(place, "mark", place) for place in range(0, air.shape[1], 499)]
    graph, feeder, sync = gr.top_block(), Feeder(air, marks), polmod.frame_sync(16, host=True)
    sinks = [Collector(dtype) for dtype in (C, F, C)]
    connect_all(graph, outputs_of(feeder), sync)
    for port, sink in enumerate(sinks):
        graph.connect((sync, port), sink)

    def act(graph):
        wait_until_drained((feeder, 0, sync), (sync, 2, sinks[2]))
        relock(graph)

    feed_and_relock(graph, feeder, [9001, 20_000, 41_234], act)

    assert sinks[2].tags("mark") == [(place, place) for place, _, _ in marks]


def test_the_rotator_gives_each_tilt_and_its_tags_a_whole_symbol():
    period, tilts = 20_000, np.arange(-80, 80, 10, dtype=F)
    tags = [(k, key, k) for k in range(len(tilts)) for key in ("mark", "tx_eob")]
    graph, feeder, rotator = gr.top_block(), Feeder([tilts], tags), polmod.tilt_rotator(period)
    p, q = Collector(C), Collector(C)
    graph.connect(feeder, rotator, p)
    graph.connect((rotator, 1), q)
    q.allowed = 1000  # which holds the rotator within its first symbol

    def act(graph):
        wait_until(lambda: q.count == 1000)
        relock(graph)
        q.allowed = 1 << 62

    feed_and_relock(graph, feeder, [4], act)

    starts, ends = q.tags("mark"), q.tags("tx_eob")
    assert [k for _, k in starts] == [k for _, k in ends] == [0, *range(4, len(tilts))]
    for (start, k), (end, _) in zip(starts[1:], ends[1:], strict=True):
        assert end == start + period - 1
        np.testing.assert_allclose(q.items[start : end + 1], linear(tilts[k])[1], atol=1e-6)
    assert ends[0][0] == starts[1][0] - 1


def test_a_bursts_end_stays_on_its_last_symbol():
    graph, block, sink = gr.top_block(), framer(Mode(8), 0, False, None), Collector(C)
    graph.connect(block, sink)
    frame_length = len(frame_states(Mode(8).header(3), b"abc"))
    work, relocks = block.general_work, []

    def pause_within_the_silence(inputs, outputs):
        if not relocks and block.nitems_written(0) > frame_length:
            return 0
        return work(inputs, [outputs[0][:8]])

    block.general_work = pause_within_the_silence
    with running(graph):
        post(block, "pdus", pmt.intern("abc"))
        wait_until(lambda: sink.count > frame_length)
        relock(graph)
        relocks.append(True)
        wait_until(lambda: sink.tags("tx_eob"))
    assert [place for place, _ in sink.tags("tx_eob")] == [sink.count - 1]


def test_the_pacer_goes_on_with_silence_when_a_bursts_end_is_dropped():
    graph, feeder, pacer = gr.top_block(), Feeder(np.ones((2, 500), C)), transmit_pacer(10e3)
    sinks = [Collector(C), Collector(C)]
    for port, sink in zip(connect_all(graph, outputs_of(feeder), pacer), sinks, strict=True):
        graph.connect(port, sink)
    feeder.allowed = 500
    with running(graph):
        wait_until(lambda: sinks[0].count and sinks[0].items[-1] == 1)
        relock(graph)
        wait_until(lambda: sinks[0].items[-1] == 0)
        feeder.may_end = True
        wait_for_end(graph)
    assert pacer.has_aired()
