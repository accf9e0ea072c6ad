# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture on a busy machine must not begin with samples from before the turn."""

import threading
import time

import numpy as np
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.support.backlog import Backlog
from gnuradio.polmod.blocks.support.wiring import connect_all, outputs_of
from gnuradio.polmod.calibration.spectrum import CaptureSpectrum

from support.signals import linear
from support.streams import C, running

RATE = 10_000


class Radio(gr.sync_block):
    """While it is held up, its samples wait with the tilt that they had."""

    def __init__(self):
        super().__init__("radio", None, [C, C])
        self.is_free, self.began, self.turned_at = threading.Event(), None, np.inf
        self.is_free.set()

    def work(self, input_items, output_items):
        time.sleep(0.005)
        self.is_free.wait(20)
        self.began = self.began or time.monotonic()
        first = self.nitems_written(0)
        count = min(int((time.monotonic() - self.began) * RATE) - first, len(output_items[0]))
        times = self.began + np.arange(first, first + count) / RATE
        for port, samples in enumerate(linear(np.where(times < self.turned_at, 0, 90))):
            output_items[port][:count] = samples
        return count


@pytest.mark.timeout(120)
def test_a_look_skips_the_samples_that_were_waiting():
    graph, radio = gr.top_block(), Radio()
    meter = polmod.polarimeter(
        samp_rate=RATE, standards=[0, 45, -45], capture="200ms", outputs=False
    )
    connect_all(graph, outputs_of(radio), meter)

    with running(graph):
        meter.look().result(30)
        radio.is_free.clear()
        time.sleep(1)
        radio.turned_at, look = time.monotonic(), meter.look()
        radio.is_free.set()
        before, after = np.diagonal(look.result(30).coherency).real

    assert before < 1e-6 * after


@pytest.mark.timeout(120)
def test_a_look_waits_for_a_spectrum_that_is_behind(monkeypatch):
    add = CaptureSpectrum.add
    monkeypatch.setattr(CaptureSpectrum, "add", lambda *given: (time.sleep(0.7), add(*given)))
    graph, radio = gr.top_block(), Radio()
    meter = polmod.polarimeter(samp_rate=RATE, standards=[0, 45, -45], capture=4096, outputs=False)
    connect_all(graph, outputs_of(radio), meter)

    with running(graph):
        meter.look(1e-9).result(30)
        spectrum = meter.look().result(30).spectrum

    assert spectrum.looks * spectrum.bins == 4096


def test_lost_samples_soon_stop_counting_as_a_backlog():
    now, seen = 0, []
    backlog = Backlog(RATE, lambda: now)
    for second in range(58):
        now += 3 if second == 29 else 1
        backlog.note(RATE)
        seen.append(backlog.seconds)

    assert (seen[28], seen[29], seen[-1]) == (0, 2, 0)
