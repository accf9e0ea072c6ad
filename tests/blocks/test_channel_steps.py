# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.front_end.steps import ChannelSteps

from support.relocking import Collector, Feeder, feed_and_relock, relock
from support.signals import gaussian
from support.streams import C, Output, finish, run, source, tag, wait_until

pytestmark = pytest.mark.timeout(120)


def wired(steps, channels, tags=((), ()), **options):
    graph, outputs = gr.top_block(), [Output(C), Output(C)]
    sources = [source(items, own) for items, own in zip(channels, tags, strict=True)]
    for port, output in zip(steps.attach(graph, sources, 16, **options), outputs, strict=True):
        graph.connect(port, output.sink)
    return graph, outputs


def stepped(steps, channels, tags=((), ()), most_items=100_000_000, **options):
    graph, outputs = wired(steps, channels, tags, **options)
    finish(graph, most_items=most_items)
    return outputs


def test_the_steps_give_what_the_separate_blocks_do(rng):
    channels = (gaussian(rng, 2, 40_000) + np.array([[0.3], [0.2j]])).astype(C)
    expected = channels[::-1].conj()
    for block in (polmod.dc_remover(), polmod.channel_aligner(2.5, 0)):
        expected = [output.items for output in run(block, expected, [C, C])]
    steps = ChannelSteps(1.0, dc_block=True, delay=2.5, swap_channels=True, swap_iq=True)
    np.testing.assert_array_equal([output.items for output in stepped(steps, channels)], expected)


@pytest.mark.parametrize("decimation", [1, 3, 6])
def test_the_filter_is_a_convolution_without_its_delay(rng, instruction_set, decimation):
    channels, steps = gaussian(rng, 2, 9001).astype(C), ChannelSteps(1.0, 0.2, 0.1)
    taps = steps._taps(decimation)
    outputs = stepped(steps, channels, decimation=decimation)
    for items, output in zip(channels, outputs, strict=True):
        expected = np.convolve(items, taps, "same")[::decimation][: 9001 // decimation]
        np.testing.assert_allclose(output.items, expected, atol=1e-5)
    assert steps.latency == len(taps) // 2


def test_the_cuts_of_the_stream_do_not_show(rng):
    channels = gaussian(rng, 2, 50_000).astype(C)
    tags = [[tag(20_011, "tuning", {"freq_hz": 1e6})]] * 2
    whole, cut = (
        stepped(ChannelSteps(1.0, 0.1, 0.1, True, 0.5), channels, tags, most, decimation=4)
        for most in (100_000_000, 37)
    )
    np.testing.assert_array_equal([port.items for port in whole], [port.items for port in cut])


def test_tags_keep_their_channel_and_sample(rng):
    tags = [[tag(place, "mark", place) for place in own] for own in ((0, 4099, 29_999), (17,))]
    steps = ChannelSteps(1.0, 0.0, 0.1, dc_block=True, swap_channels=True)
    first, second = stepped(steps, gaussian(rng, 2, 30_000).astype(C), tags, decimation=5)
    assert first.tags() == [(3, "mark", 17)]
    assert second.tags() == [(0, "mark", 0), (819, "mark", 4099), (5999, "mark", 29_999)]


def test_a_retune_starts_the_dc_estimate_afresh(rng):
    lengths, offsets = (30_001, 500, 40_000), (1, -2j, 0.5)
    parts = [(gaussian(rng, 2, n) + dc).astype(C) for n, dc in zip(lengths, offsets, strict=True)]
    tags = [tag(int(place), "tuning", {"gain_db": 3.0}) for place in np.cumsum(lengths[:-1])]
    together = stepped(ChannelSteps(1.0, dc_block=True), np.hstack(parts), [tags, tags])
    apart = [[port.items for port in run(polmod.dc_remover(), part, [C, C])] for part in parts]
    np.testing.assert_array_equal([port.items for port in together], np.hstack(apart))


def test_no_step_adds_no_block():
    steps, ports = ChannelSteps(1.0, bandwidth=0.9, swap_channels=True), ["first", "second"]
    assert not steps.has_steps
    assert steps.attach(None, ports, 16) == ["second", "first"]
    with pytest.raises(RuntimeError, match="always=True"):
        steps.tag_next(pmt.intern("mark"), pmt.PMT_T)


def test_the_latest_tag_of_each_key_opens_every_run(rng):
    channels, steps = gaussian(rng, 2, 10_000).astype(C), ChannelSteps(1.0)
    graph, outputs = gr.top_block(), [Output(C), Output(C)]
    sources = [source(items) for items in channels]
    for port, output in zip(steps.attach(graph, sources, 16, always=True), outputs, strict=True):
        graph.connect(port, output.sink)
    for key, value in (("a", 1), ("b", 2), ("a", 3)):
        steps.tag_next(pmt.intern(key), pmt.to_pmt(value))
    for _ in range(2):
        finish(graph)
        for items, feed, output in zip(channels, sources, outputs, strict=True):
            np.testing.assert_array_equal(output.items, items)
            assert output.tags() == [(0, "b", 2), (0, "a", 3)]
            feed.rewind()
            output.sink.reset()


def test_a_tag_goes_on_the_next_sample_and_again_after_an_unlock():
    steps, graph, sinks = ChannelSteps(1.0), gr.top_block(), [Collector(C), Collector(C)]
    feeder = Feeder(np.ones((2, 3000), C))
    ports = steps.attach(graph, [(feeder, 0), (feeder, 1)], 16, always=True)
    for port, sink in zip(ports, sinks, strict=True):
        graph.connect(port, sink)

    def act(graph):
        wait_until(lambda: all(sink.count == feeder.sent for sink in sinks))
        if feeder.sent == 1000:
            steps.tag_next(pmt.intern("mark"), pmt.to_pmt(7))
        else:
            relock(graph)

    feed_and_relock(graph, feeder, [1000, 2000], act)
    assert [sink.tags("mark") for sink in sinks] == [[(1000, 7), (2000, 7)]] * 2
