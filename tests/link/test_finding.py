# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver that is told nothing, and one that is told only the rate."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.link.finding.places import Survey

from support import coded, link
from support.finding import Scene, band_of_noise, receive
from support.programs import program, write_sigmf
from support.seeds import generator
from support.signals import gaussian


def link_at(rng, payloads, period, cycles, level_db=0):
    wave = link.wave_of(link.frames(payloads), period) * 10 ** (level_db / 20)
    return link.rotation(rng) @ wave * np.exp(2j * np.pi * cycles * np.arange(wave.shape[1]))


def noisy(rng, wave, before=3000, after=3000, level=0.05):
    wave = np.pad(wave, ((0, 0), (before, after)))
    return wave + level * gaussian(rng, *wave.shape)


def neighbour(rng, count, cycles, width, level_db=20):
    return (
        link.rotation(rng)[:, :1] * band_of_noise(rng, count, cycles, width) * 10 ** (level_db / 20)
    )


@pytest.mark.parametrize(("is_told", "more_db"), [(False, 0), (True, 0), (False, 40)])
def test_random_links_beside_a_neighbour(is_told, more_db):
    arrived = 0
    for number in range(20):
        rng = generator(number)
        scene = Scene.random(rng, slowest=60)
        air, payloads = scene.on_air(rng, more_db=more_db)

        data = receive(air, 1 / scene.period if is_told else None)

        assert data == [payload for payload in payloads if payload in data], scene
        arrived += len(data)
    assert arrived >= 0.95 * 200


@pytest.mark.parametrize("period", [4, 500])
@pytest.mark.parametrize("mode", [(8, None, False), (2, "1/2", False)])
def test_the_ends_of_the_range(rng, period, mode):
    air, payloads = Scene(
        period, 0.49, mode, "tone", neighbour_width=0.5, gap=0.1, frames=4
    ).on_air(rng)

    assert len(set(receive(air)) & set(payloads)) >= 3


def test_it_prints_what_it_found_and_lists_the_others(rng):
    strong, weak = link.payloads_of(rng, 12), link.payloads_of(rng, 8)
    one, other = link_at(rng, strong, 20, 0.2), link_at(rng, weak, 50, -0.13, -6)
    air = other + np.pad(one, ((0, 0), (0, other.shape[1] - one.shape[1])))

    result = program(
        "polmod_rx.py", write_sigmf("air", noisy(rng, air) / 9, 1e6), "--status-json", "status"
    )

    assert result.data == b"".join(strong)
    pattern = r": ([\d.]+) kBd at (\S+) kHz from the centre, (\S+) kHz wide"
    for words, truth in (("found a link", [50, 200, 100]), ("left alone", [20, -130, 40])):
        assert np.array(re.search(words + pattern, result.errors).groups(), float) == pytest.approx(
            truth, rel=2e-3
        )
    status = json.loads(Path("status").read_text().splitlines()[-1])
    assert status["symbol_rate"] == pytest.approx(50e3, rel=1e-4)
    assert 20 < status["snr_db"] < 24  # of 23, but for the other link's sidelobes


@pytest.mark.parametrize("before", [0, 780_000, 2_000_000])
def test_one_frame_anywhere_in_a_long_recording_is_found(rng, before):
    payloads = link.payloads_of(rng, 1, 20)

    assert (
        receive(noisy(rng, link_at(rng, payloads, 16, -0.3), before, 2_000_000 - before))
        == payloads
    )


def test_a_sender_that_changes_its_rate_is_found_again(rng):
    first, second = link.payloads_of(rng, 5), link.payloads_of(rng, 5)
    gap = np.zeros((2, 1_500_000))
    air = np.hstack([link_at(rng, first, 16, 0.1), gap, link_at(rng, second, 37.3, -0.2)])

    assert receive(noisy(rng, air)) == first + second


@pytest.mark.parametrize("level_db", [-3, 20])
def test_a_neighbour_that_comes_later_costs_a_few_frames(rng, level_db):
    payloads = link.payloads_of(rng, 200)
    air = noisy(rng, link_at(rng, payloads, 16, 0.0))
    air[:, 400_000:] += neighbour(rng, air.shape[1] - 400_000, 0.24, 0.06, level_db)

    data = receive(air, 1 / 16)

    assert data == [payload for payload in payloads if payload in data]
    assert len(data) >= 200 - 6


def test_live_it_locks_within_a_few_frames_and_loses_none(rng):
    payloads, lateness = link.payloads_of(rng, 30), []
    air, frame_samples = noisy(rng, link_at(rng, payloads, 16, 0.1), 100_000), 16 * 465
    signal = polmod.source(air, samp_rate=48_000, start=1.9, pace=True)

    def note(frame):
        lateness.append((signal.samples_given - 8800) / frame_samples - frame.header.sequence - 1)

    polmod.jobs.Run(signal, [polmod.jobs.Link(output="data", on_frame=note)]).run()

    assert Path("data").read_bytes() == b"".join(payloads)
    # A look takes its own time, which a busy machine stretches.
    assert lateness[0] < 20


@pytest.mark.parametrize("kind", ["noise", "unkeyed", "silence", "not numbers", "tiny"])
def test_with_no_link_it_says_so(rng, kind):
    air = gaussian(rng, 2, 100 if kind == "tiny" else 400_000) * (kind != "silence")
    if kind == "unkeyed":
        qpsk = np.exp(0.5j * np.pi * rng.integers(4, size=20_000)).repeat(20)
        air += np.outer([3, 4j], qpsk) + neighbour(rng, 400_000, 0.3, 0.05) + [[2], [1]]
    air /= 100
    if kind == "not numbers":
        air[:, ::1000] = [[np.nan], [np.inf]]

    result = program("polmod_rx.py", write_sigmf("air", air, 1e6), status=1)

    assert re.search("no link was found.*--mode signals", result.errors)
    assert result.data == b""


def test_a_signal_of_one_state_is_no_keyed_place(rng):
    air = gaussian(rng, 2, 1 << 19) + neighbour(rng, 1 << 19, 0.3, 0.05, 30)
    keyed = link.rotation(rng) @ coded.wave_of(rng.uniform(-90, 90, 1 << 14) + 0j, 32)

    assert Survey(air).places == []
    # The edges of a weak lobe are uncertain. Over 40 seeds its centre has a deviation of 0.0015.
    assert Survey(air + 0.3 * keyed).places[0].centre == pytest.approx(0, abs=0.006)


def test_a_recording_reads_alike_however_the_scheduler_cuts_it(rng):
    air, payloads = Scene(16, 0.1, (8, None, False), "tone", frames=60).on_air(rng)

    one, other = (link.Reception(air, most_items=most) for most in (997, 1 << 20))

    assert len(one.data) > 0.9 * len(payloads)
    for first, second in zip(one.frames, other.frames, strict=True):
        np.testing.assert_allclose(first.tilts, second.tilts, atol=1e-3)
