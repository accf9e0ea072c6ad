# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as other recorders leave them, finished or not."""

import json
import struct
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.polmod import InputError
from gnuradio.polmod.files.recordings.recording import open_recording
from gnuradio.polmod.files.recordings.timeline import Mark, Timeline, parse_time

from support.programs import write_sigmf
from support.recorders import samples_of
from support.signals import gaussian
from support.streams import finish, source


@pytest.fixture
def channels(rng):
    return np.round(gaussian(rng, 2, 5000) * 3000) / 32768


def int16_of(channels):
    return (channels.T.copy().view(float) * 32768).astype("<i2").tobytes()


def wav_header(riff_size, data_size):
    layout = struct.pack("<IHHIIHH", 16, 1, 4, 2_000_000, 16_000_000, 8, 16)
    sizes = [struct.pack("<I", size % 2**32) for size in (riff_size, data_size)]
    return b"RIFF" + sizes[0] + b"WAVEfmt " + layout + b"data" + sizes[1]


@pytest.mark.parametrize(
    ("riff_size", "data_size", "tail", "note"),
    [
        (0, 0, b"", "never closed"),
        (836, 800, b"", "never closed"),
        (-1, -1, b"", "never closed"),
        (40_000, 40_000, b"", None),  # as SDRconnect writes it
        (40_048, 40_000, b"LIST\4\0\0\0INFO", None),
        (80_036, 80_000, b"", "cut off"),
    ],
)
def test_a_wav_is_read_whole_whatever_its_sizes_say(channels, riff_size, data_size, tail, note):
    Path("x.wav").write_bytes(wav_header(riff_size, data_size) + int16_of(channels) + tail)

    recording = open_recording("x.wav")

    np.testing.assert_array_equal(samples_of(recording), channels)
    assert [note in text for text in recording.notes] == ([True] if note else [])


def test_a_wav_whose_sizes_wrapped_at_4_gib():
    size = 2**32 + 8000
    with Path("long.wav").open("wb") as file:
        file.write(wav_header(size + 36, size))
        file.truncate(44 + size)

    recording = open_recording("long.wav")

    assert (recording.length, recording.notes) == (size // 8, ())


def linrad(direction=1, flags=38, more=0, marker=-1):
    return struct.pack("<iddiiiiiB", marker, 1.7e9, 144.1, direction, flags, 2, 4, 96_000, more)


@pytest.mark.parametrize(
    ("header", "freq", "mirror"),
    [
        (linrad(), 144.1e6, np.asarray),
        (linrad(direction=-1, marker=-2), 144.1e6, np.conj),
        (linrad()[24:], None, np.asarray),
    ],
    ids=["plain", "upside down", "old"],
)
@pytest.mark.parametrize("datatype", [None, "ci16"])
def test_linrad(channels, header, freq, mirror, datatype):
    Path("x.raw").write_bytes(header + int16_of(channels))

    recording = open_recording("x.raw", datatype=datatype)

    assert (recording.settings.samp_rate, recording.settings.freq_hz) == (96_000, freq)
    np.testing.assert_array_equal(samples_of(recording), mirror(channels))


@pytest.mark.parametrize(
    ("header", "cause"), [(linrad(flags=39), "18-bit"), (linrad(more=1), "own")]
)
def test_linrad_files_that_are_not_read(channels, header, cause):
    Path("x.raw").write_bytes(header + int16_of(channels))

    with pytest.raises(InputError, match=cause):
        open_recording("x.raw")


def test_rsp_recorders_names(channels):
    name = "iq_pcm16_ch2_cf7100000_sr2000000_dt20250101-120000.raw"
    Path(name).write_bytes(int16_of(channels))

    recording = open_recording(name)

    assert (recording.settings.samp_rate, recording.settings.freq_hz) == (2e6, 7.1e6)
    np.testing.assert_array_equal(samples_of(recording), channels)


@pytest.mark.parametrize("spelling", ["sc16", "CS16", ".ci16", "ci16_le", "sc16_le"])
def test_a_format_may_be_spelt_as_an_extension(channels, spelling):
    Path("x.bin").write_bytes(int16_of(channels))

    np.testing.assert_array_equal(samples_of(open_recording("x.bin", datatype=spelling)), channels)


def write_with_meta_sink(name, items, detached, times=(), others=()):
    stamps = [
        gr.python_to_tag(
            (
                offset,
                pmt.intern("rx_time"),
                pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(part)),
            )
        )
        for offset, whole, part in times
    ]
    stamps += [gr.python_to_tag((at, pmt.intern(key), pmt.to_pmt(to))) for at, key, to in others]
    extras = pmt.to_pmt({"rx_freq": 433e6})
    size = 8 * (items.shape[1] if items.ndim > 1 else 1)
    sink = blocks.file_meta_sink(
        size, name, 1e4, 1, blocks.GR_FILE_FLOAT, True, 1200, extras, detached
    )
    graph = gr.top_block()
    graph.connect(source(items.astype(np.complex64), stamps), sink)
    finish(graph)
    sink.close()


@pytest.mark.parametrize("detached", [False, True])
def test_gnu_radios_file_meta_sink(channels, detached):
    times = [(0, 1_700_000_000, 0.25), (3000, 1_700_000_001, 0.05)]
    write_with_meta_sink("both.dat", channels.T, detached, times)
    for name, channel in zip(("one.cf32", "two.cf32"), channels, strict=True):
        write_with_meta_sink(name, channel, detached)

    both, apart = open_recording("both.dat"), open_recording("one.cf32", "two.cf32")

    for recording in (both, apart):
        np.testing.assert_array_equal(samples_of(recording), channels)
        assert (recording.settings.samp_rate, recording.settings.freq_hz) == (1e4, 433e6)
    assert (both.timeline.gaps, both.start_utc) == (((3000, 5000),), 1_700_000_000.25)
    assert apart.notes == ()


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(
    ("times", "others", "gaps", "retunes"),
    [
        ([], [(700, "burst", True)], (), []),
        ([], [(5, "burst", True), (1205, "rx_freq", 434e6), (4000, "burst", False)], (), [1205]),
        ([(0, 9, 0.0), (3000, 9, 0.5)], [(700, "burst", True)], ((3000, 2000),), []),
    ],
)
def test_a_tag_is_no_gap(channels, detached, times, others, gaps, retunes):
    write_with_meta_sink("x.dat", channels.T, detached, times, others)

    recording = open_recording("x.dat")

    assert (recording.timeline.gaps, list(recording.retunes)) == (gaps, retunes)
    assert len(recording.notes) == len(gaps)
    np.testing.assert_array_equal(samples_of(recording), channels)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["samples.csv", "samples.cf32"])
def test_text_is_no_recording(name, encoding):
    Path(name).write_text("I1,Q1,I2,Q2\n" + "5676,-12,3277,4\n" * 500, encoding)

    with pytest.raises(InputError, match="is text"):
        open_recording(name, datatype="ci16")


def with_captures(path, *captures):
    document = json.loads(path.read_text())
    keys = ("core:sample_start", "core:datetime", "core:global_index")
    document["captures"] = [dict(zip(keys, capture, strict=False)) for capture in captures]
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    ("later", "outcome"),
    [
        ("2025-01-01T11:00:00Z", "not recorded together"),
        ("2025-01-02T10:00:00.000Z", "not recorded together"),
        ("2025-01-01T10:00:00.020Z", "0.02 s apart"),
        ("2025-01-01T11:00:00.000+01:00", None),
    ],
)
def test_two_channels_must_start_together(channels, later, outcome):
    first = with_captures(write_sigmf("a", channels[0]), (0, "2025-01-01T10:00:00.000Z"))
    second = with_captures(write_sigmf("b", channels[1]), (0, later))

    try:
        said = " ".join(open_recording(first, second).notes)
    except InputError as error:
        said = str(error)

    assert outcome in said if outcome else not said


def test_two_channels_must_lose_the_same_samples(channels):
    first = with_captures(write_sigmf("a", channels[0]), (0, None, 0), (2000, None, 2500))

    with pytest.raises(InputError, match="lost different samples"):
        open_recording(first, write_sigmf("b", channels[1]))


def timed(sample, text):
    return Mark(sample, None, *parse_time(f"2025-01-01T10:00:{text}Z"))


@pytest.mark.parametrize(
    ("marks", "gaps"),
    [
        ([Mark(0, 100), Mark(500, 600), Mark(900, 1300)], ((900, 300),)),
        ([Mark(0), Mark(500, 700)], ((500, 200),)),
        ([timed(0, "00.000"), timed(500, "00.500"), timed(900, "03.900")], ((900, 3000),)),
        ([timed(0, "00"), timed(700, "00"), timed(1400, "01"), timed(2100, "02")], ()),
        ([timed(0, "05.0"), timed(500, "01.0")], ((500, 0),)),
    ],
)
def test_gaps_show_by_the_count_or_the_clock(marks, gaps):
    assert Timeline.of(marks, 1000, 5000).gaps == gaps
