# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in parts, and parts that pose as channels."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError
from gnuradio.polmod.files.recordings.timeline import format_time

from support.programs import write_sigmf
from support.recorders import (
    CENTRE,
    NOON,
    RATE,
    assert_holds,
    auxi,
    noise,
    opened,
    played,
    write_map65,
    write_sdriq,
    write_wav,
    xml_auxi,
)

SLOW = 1000


@pytest.fixture
def pair(rng):
    """Three seconds at the slow rate."""
    return noise(rng)


def write_parts(pattern, channels, starts=(0, 1, 2), noting=auxi):
    return [
        write_wav(pattern.format(k + 1), part, noting(NOON + start), rate=SLOW)
        for k, (start, part) in enumerate(zip(starts, np.hsplit(channels, 3), strict=False))
    ]


def in_xml(start):
    return xml_auxi(UTCSeconds=start)


def untimed(start):
    return b""


@pytest.mark.parametrize(
    ("starts", "noting"), [((0, 1.04, 1.98), auxi), ((0, 1, 2), in_xml), ((0, 0, 0), untimed)]
)
def test_parts_are_one_recording_in_whatever_order_they_are_named(caplog, pair, starts, noting):
    first, second, third = write_parts("x_{}.wav", pair, starts, noting)

    source, samples = played(third, first, second)

    np.testing.assert_array_equal(samples, pair)
    assert (source.start_utc, caplog.text) == (None if noting is untimed else NOON, "")
    assert [str(file) for file in source.files] == [first, second, third]
    np.testing.assert_array_equal(played("x_*.wav", start=1.5)[1], pair[:, 1500:])


def test_the_tenth_part_comes_after_the_ninth(pair):
    for number, part in enumerate(np.hsplit(pair, 12)):
        part.T.astype("<c8").tofile(f"x{number}.cf32")

    assert_holds(opened(*sorted(Path().iterdir()), count=2), pair)
    with pytest.raises(InputError, match="give --channel-count 2 if each holds both"):
        opened("x*.cf32")


@pytest.mark.parametrize("order", ["a1 a2 a3 b1 b2 b3", "a1 b1 a2 b2 a3 b3", "a1 b3 b2 b1 a3 a2"])
def test_the_parts_of_each_of_two_channels(pair, order):
    write_parts("a{}", pair[:1]), write_parts("b{}", pair[1:])

    assert_holds(opened(*order.split()), pair)


def test_a_missing_part_is_a_gap(pair):
    first, _, third = write_parts("x{}.wav", pair)

    recording = opened(first, third)

    assert (recording.timeline.gaps, recording.times(0)) == (((1000, 1000),), {1000: 2.0})
    assert recording.notes == ("x1.wav has a gap of 1 s",)


def test_a_missing_part_is_doubted_where_there_are_no_times(pair):
    first, _, third = write_parts("x{}.wav", pair, noting=untimed)

    assert "numbers do not follow on" in opened(first, third).notes[0]


def test_map65s_minutes_keep_the_time_between_them(pair):
    names = [write_map65(f"260101_120{minute}.tf2", pair) for minute in (0, 1)]

    assert opened(*names).times(0) == {3000: 60.0}


@pytest.mark.parametrize("lost", [0, 30])
def test_sigmf_times_are_exact_and_each_part_keeps_its_tuning(pair, lost):
    for name, first, freq in (("early", 0, 1e9), ("late", 3000 + lost, 2e9)):
        meta = json.loads((path := write_sigmf(name, pair, RATE, freq)).read_text())
        meta["captures"][0]["core:datetime"] = format_time(NOON + first / RATE)
        path.write_text(json.dumps(meta))

    recording = opened("late", "early")

    assert (recording.timeline.lost, recording.settings.freq_hz) == (lost, 1e9)
    assert recording.retunes[3000].centre_hz == 2e9


@pytest.mark.parametrize("form", ["auxi", "following on", "XML", "sdriq", "names", "called parts"])
def test_parts_of_one_channel_are_not_two_channels(pair, form):
    one = pair[:1]
    names = {
        "auxi": lambda: write_parts("{}.wav", one, (0, 600)),
        "following on": lambda: write_parts("{}.wav", one, (0, 1)),
        "XML": lambda: write_parts("{}.wav", one, (0, 600), in_xml),
        "sdriq": lambda: [write_sdriq(f"{k}.sdriq", one, start=NOON + 9 * k) for k in (0, 1)],
        "names": lambda: [write_wav(f"HDSDR_20260101_12{k}000Z_RF.wav", one) for k in (0, 1)],
        "called parts": lambda: write_parts("x_part{}.wav", one, (0, 0), untimed),
    }[form]()

    with pytest.raises(InputError, match="not recorded together"):
        opened(*names)


@pytest.mark.parametrize(
    ("names", "channels", "doubt"),
    [
        ("x_001.wav x_002.wav", "", "numbered like parts"),
        ("x.wav x_001.wav", "", "numbered like parts"),
        ("x_001.wav x_002.wav", "1,2", None),
        ("part1.wav part2.wav", "1,2", None),
        ("rx_000.wav rx_001.wav", "", None),
        ("samples.00.wav samples.01.wav", "", None),
    ],
)
def test_two_channels_with_no_times_are_judged_by_their_names(pair, names, channels, doubt):
    recording = opened(*map(write_wav, names.split(), pair), channels=channels)

    assert_holds(recording, pair)
    assert [doubt in note for note in recording.notes] == ([True] if doubt else [])


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        ({"before": auxi(NOON + 3), "rate": RATE}, "sample rates differ"),
        ({"before": auxi(NOON + 1.6), "rate": SLOW}, "overlap by 1.4 s"),
        ({"before": auxi(NOON), "rate": SLOW}, "4 channels .* --channels"),
        ({"rate": SLOW}, "4 channels .* --channels"),
    ],
)
def test_files_that_are_not_parts_of_one_recording(pair, second, cause):
    names = write_wav("a.wav", pair, auxi(), rate=SLOW), write_wav("b.wav", pair, **second)

    with pytest.raises(InputError, match=cause):
        opened(*names)


def test_real_parts_are_joined_before_they_are_filtered(pair):
    whole = opened(write_wav("whole.wav", pair.real, rate=SLOW), real=True)

    parts = opened(*write_parts("x{}.wav", pair.real), real=True)

    np.testing.assert_allclose(
        np.hstack(list(parts.blocks())), np.hstack(list(whole.blocks())), atol=1e-6
    )
    assert (parts.notes, parts.settings.freq_hz) == ((), CENTRE + SLOW / 4)


def test_too_many_parts_are_refused_before_any_is_opened():
    with pytest.raises(InputError, match="may have 10000 files"):
        opened(*(f"{k}.wav" for k in range(10_001)))
