# SPDX-License-Identifier: GPL-3.0-or-later
"""What a block holds back must come through an unlock(), with its tags."""

import numpy as np
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.front_end.steps import ChannelSteps
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of

from support.relocking import Collector, Feeder, feed_and_relock, relock, wait_until_drained
from support.signals import gaussian, linear, tone
from support.streams import C, run, tag

pytestmark = pytest.mark.timeout(120)

SAMPLES, LOCKS = 120_000, [7001, 30_003, 30_500, 77_777]
MARKS = [(place, "mark", place) for place in range(0, SAMPLES - 2000, 997)]


def relocked(block, inputs, types):
    """The ports' collectors. The buffers drain before each lock, so only the block can lose."""
    graph, feeder = gr.top_block(), Feeder(inputs, MARKS)
    sinks = [Collector(dtype) for dtype in types]
    connect_all(graph, outputs_of(feeder, len(inputs)), block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)

    def act(graph):
        wait_until_drained((feeder, 0, block), *((block, 0, sink) for sink in sinks))
        relock(graph)

    feed_and_relock(graph, feeder, LOCKS, act)
    return sinks


def keyed(rng):
    wave = linear(rng.integers(4, size=SAMPLES // 16) * 45.0).repeat(16, axis=1)
    return (wave + tone([1, 1], -0.22, SAMPLES) + 0.01 * gaussian(rng, 2, SAMPLES)).astype(C)


def assert_as_unbroken(sink, expected):
    np.testing.assert_array_equal(sink.items, expected.items)
    assert sink.tags("mark") == [(place, value) for place, _, value in expected.tags("mark")]
    assert len(sink.tags("mark")) == len(MARKS)


@pytest.mark.parametrize(
    "make",
    [
        polmod.dc_remover,
        lambda: polmod.channel_aligner(2.5),
        lambda: polmod.channel_aligner.automatic(16),
        lambda: polmod.interference_filter(16),
        lambda: polmod.carrier_tracker(16),
        lambda: polmod.reference_lock(50e3, -11e3),
        lambda: polmod.symbol_integrator(16),
    ],
    ids=["dc", "aligner", "automatic", "interference", "tracker", "reference", "symbols"],
)
def test_held_samples_keep_their_tags(rng, make):
    channels, block = keyed(rng), make()
    types = [C] if isinstance(block, polmod.symbol_integrator) else [C, C]
    expected = run(make(), channels, types, [[tag(*mark) for mark in MARKS]] * 2)
    for sink, whole in zip(relocked(block, channels, types), expected, strict=True):
        assert_as_unbroken(sink, whole)


def test_a_switched_pair_carries_on(rng):
    gains = np.where(np.arange(SAMPLES) // 20 % 2, 0.5j, 1)
    stream = (gains * tone([1], 0.07, SAMPLES)[0] + 0.01 * gaussian(rng, SAMPLES)).astype(C)
    expected = run(polmod.switched_pair(20), [stream], [C, C], [[tag(*mark) for mark in MARKS]])
    sinks = relocked(polmod.switched_pair(20), [stream], [C, C])
    for sink, whole in zip(sinks, expected, strict=True):
        assert_as_unbroken(sink, whole)


def test_the_steps_keep_the_channels_in_step_and_count_a_missing_tone(rng, caplog):
    rate, channels = 50e3, keyed(rng)
    channels[:, 90_000:] = 0.01 * gaussian(rng, 2, SAMPLES - 90_000)
    results = []
    for locks in ([], LOCKS):
        steps = ChannelSteps(rate, 0, 5e3, dc_block=True, swap_iq=True, reference=11e3)
        graph, feeder, sinks = gr.top_block(), Feeder(channels, MARKS), [Collector(C), Collector(C)]
        ports = steps.attach(graph, outputs_of(feeder), 16, decimation=4)
        for port, sink in zip(ports, sinks, strict=True):
            graph.connect(port, sink)

        def act(graph, block=ports[0][0], feeder=feeder, readers=(*sinks, steps.reference_watch)):
            wait_until_drained((feeder, 0, block), *((block, 0, reader) for reader in readers))
            relock(graph)

        caplog.clear()
        feed_and_relock(graph, feeder, locks, act)
        results.append(
            {
                "items": [sink.items for sink in sinks],
                "tags": [sink.tags("mark") for sink in sinks],
                "missing_s": steps.reference_watch.missing_s,
                "warnings": caplog.messages,
            }
        )
    assert "was lost at 1." in results[0]["warnings"][0]
    np.testing.assert_equal(results[1], results[0])
