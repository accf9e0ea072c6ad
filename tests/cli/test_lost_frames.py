# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver says of frames that do not arrive."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod.link.losses import frames_between

from support import link
from support.programs import program, write_sigmf
from support.signals import tone

RX = "polmod_rx.py"


def on_air(rng, es_n0_db=40, size=400, **options):
    return link.on_air(
        rng, link.wave_of(link.frames(link.payloads_of(rng, 6, size))), es_n0_db, **options
    )


def why(channels, *options, rate=62_500):
    write_sigmf("x", channels)
    return program(RX, "x", "--symbol-rate", rate, *options, status=1).errors.splitlines()[-1]


@pytest.mark.parametrize("turns", [1.2, 2])
def test_a_drifting_channel_is_not_called_weak(rng, turns):
    air = on_air(rng, 44)
    drift = tone([1], 6 * turns / air.shape[1], air.shape[1]) ** np.array([[0], [1]])

    assert "drifts within a frame" in why(drift * air)


def test_a_weak_signal_is_called_weak(rng):
    assert "too weak for 8 levels" in why(on_air(rng, 16))


def test_an_echo_is_called_distortion(rng):
    air = on_air(rng, cycles=0)

    assert "distorted" in why(air + 0.3 * np.roll(air, 16, axis=1))


def test_dc_block_on_a_carrier_at_zero_is_named(rng):
    assert "--dc-block removes the carrier" in why(on_air(rng, cycles=0), "--dc-block")


@pytest.mark.parametrize("given", [63_125, 61_875, 62_900, 50_000, 125_000, 31_250])
def test_a_wrong_symbol_rate_is_told_the_right_one(rng, given):
    said = re.search(r"symbol rate is about ([\d.]+) kBd", why(on_air(rng, 28), rate=given))

    assert float(said[1]) == pytest.approx(62.5, abs=0.02)


def test_lost_frames_are_listed(rng):
    frames = [
        link.frame(rng.bytes(20), sequence=number) for number in (0, 1, 2, 4, 5, 40_006, 40_007)
    ]
    frames[1][200:220] += 45
    write_sigmf("x", link.on_air(rng, link.wave_of(np.concatenate(frames))))

    result = program(RX, "x", "--symbol-rate", "62.5k", "--status-json", "status")

    status = json.loads(Path("status").read_text().splitlines()[-1])
    assert (status["frames_missed"], status["frames_lost"]) == (
        40_001,
        [[1, 1], [3, 3], [6, 40_005]],
    )
    assert "40002 frames were lost, by sequence number 1, 3, 6-40005" in result.errors


@pytest.mark.parametrize(
    ("last", "sequence", "room", "missed"),
    [
        (30_000, 4465, 40_000, 40_000),
        (10, 20, 2 * 65536 + 9, 2 * 65536 + 9),
        (30_000, 0, 50, 0),
        (50_000, 3, 50, 0),
        (7, 7, 0, 0),
    ],
)
def test_time_tells_an_outage_from_a_restart(last, sequence, room, missed):
    assert frames_between(last, sequence, room) == missed
