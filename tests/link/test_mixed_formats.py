# SPDX-License-Identifier: GPL-3.0-or-later
from dataclasses import asdict

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.link.modes import Mode, frame_states
from gnuradio.polmod.maths.polarisation import wrap_tilt

from support import coded
from support.link import on_air, payloads_of
from support.streams import C, Output, finish, wire

pytestmark = pytest.mark.timeout(120)

MODES = [Mode(8), Mode(16, code="3/4", sphere=True), Mode(4), Mode(8, code="1/2")] * 2


def receive(air, most_items, ratios):
    frames, items = [], Output(C)
    receiver = polmod.receiver(16, 1, soft=True, on_frame=frames.append, ratios=ratios)
    graph, _ = wire(receiver, air, [C, C] if ratios else [])
    receiver.connect(receiver.sync, items.sink)
    finish(graph, most_items=most_items)
    return frames, asdict(receiver.status()) | {"speed": None}, len(items.items)


@pytest.mark.parametrize("most_items", [100_000_000, 61])
@pytest.mark.parametrize("is_cut", [False, True])
def test_coded_frames_skip_the_symbol_blocks_and_lose_nothing(rng, most_items, is_cut):
    payloads = payloads_of(rng, len(MODES))
    headers = [mode.header(96, k) for k, mode in enumerate(MODES)]
    states = np.concatenate([*map(frame_states, headers, payloads), np.zeros(20)])
    air = on_air(rng, coded.wave_of(states[:-450] if is_cut else states)).astype(C)

    frames, status, items = receive(air, most_items, ratios=False)
    full_frames, full_status, _ = receive(air, most_items, ratios=True)

    assert [frame.header.sequence for frame in frames] == list(range(len(MODES)))
    assert [frame.data for frame in frames if frame.is_good] == payloads[: len(MODES) - is_cut]
    assert items == sum(4 + (16 if h.is_coded else h.payload_symbols()) for h in headers)
    assert status == pytest.approx(full_status)
    for frame, full in zip(frames, full_frames, strict=True):
        np.testing.assert_array_equal(frame.symbols, full.symbols)
        np.testing.assert_array_equal(frame.soft_bits, full.soft_bits)
        np.testing.assert_allclose(wrap_tilt(frame.tilts), wrap_tilt(full.tilts), atol=1e-4)
