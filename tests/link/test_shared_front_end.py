# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import gr, polmod
from gnuradio.polmod.blocks.front_end.steps import ChannelSteps
from gnuradio.polmod.blocks.support.wiring import connect_all
from gnuradio.polmod.errors import InputError

from support.link import frames, on_air, payloads_of, wave_of
from support.signals import gaussian
from support.streams import C, finish, source

pytestmark = pytest.mark.timeout(120)


class FrontEnd:
    settings = polmod.RadioSettings()

    def __init__(self, air, **steps):
        self.graph, self.steps = gr.top_block(), ChannelSteps(16, **steps)
        self._raw = [source(items) for items in air.astype(C)]

    def watch_input(self, sink):
        if self.steps.has_steps:
            sink.attach(self.graph, self._raw)
        return self.steps.has_steps

    def receive(self, symbol_rate=1):
        receiver = polmod.receiver(16, symbol_rate, front_end=self)
        connect_all(self.graph, self.steps.attach(self.graph, self._raw, 16), receiver)
        finish(self.graph)
        return receiver


def test_the_status_has_the_delay_that_the_front_end_found(rng):
    wave = wave_of(frames(payloads_of(rng, 8)))
    air = on_air(rng, wave * gaussian(rng, wave.shape[1]), 45)
    air[1] = np.roll(air[1], 5)
    status = FrontEnd(air, delay="auto").receive().status()
    assert status.delay_samples == pytest.approx(5, abs=0.2)
    assert status.frames_good >= 7


def test_its_cautions_are_left_to_the_front_end(rng):
    front = FrontEnd(on_air(rng, wave_of(frames(payloads_of(rng, 8)))), delay="auto")
    assert front.receive().cautions() == []
    assert "no delay was found" in front.steps.cautions()[0]


def test_the_hint_on_dc_comes_from_the_raw_channels(rng):
    air = on_air(rng, wave_of(frames(payloads_of(rng, 8))), cycles=0)
    assert (
        "--dc-block removes the carrier" in FrontEnd(air, dc_block=True).receive().why_no_frames()
    )


def test_a_receiver_watches_its_own_input_if_that_is_raw(rng):
    air = on_air(rng, wave_of(frames(payloads_of(rng, 8))))
    assert "symbol rate is about" in FrontEnd(air).receive(symbol_rate=1.25).why_no_frames()


def test_a_step_is_not_taken_twice():
    with pytest.raises(InputError, match="front_end"):
        polmod.receiver(16, 1, dc_block=True, front_end=FrontEnd(np.zeros((2, 1))))
