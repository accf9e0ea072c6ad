# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of receiving programs: WAV with an auxi chunk, SDRangel's, MAP65's and a bladeRF's."""

import struct
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError

from support.recorders import (
    CENTRE,
    NOON,
    RATE,
    assert_holds,
    auxi,
    chunk,
    integers,
    noise,
    opened,
    played,
    write_map65,
    write_sdriq,
    write_wav,
    xml_auxi,
)

LATER_PART = {"PreviousFile": "a 000.wav", "CurrentTimeUTC": "02-01-2026 12:00:00"}
AUXI = {
    "a structure": ({"before": auxi(NOON + 0.25)}, CENTRE, NOON + 0.25),
    "after the samples": ({"after": auxi()}, CENTRE, NOON),
    "never closed": ({"before": chunk(b"auxi", struct.pack("<32xI", CENTRE))}, CENTRE, None),
    "another program's": ({"before": chunk(b"auxi", b"recorded by me " * 9)}, None, None),
    "XML": ({"before": xml_auxi()}, CENTRE, NOON),
    "XML with a byte-order mark": ({"before": xml_auxi("utf-16")}, CENTRE, NOON),
    "XML in 8 bits": ({"before": xml_auxi("utf-8", RadioCenterFreq=10**10)}, 1e10, NOON),
    "XML of a later part": ({"before": xml_auxi(**LATER_PART)}, CENTRE, NOON + 86_400),
    "XML with a grouped number": ({"before": xml_auxi(RadioCenterFreq="144,100")}, None, NOON),
}


@pytest.mark.parametrize("form", AUXI)
def test_a_wav_states_its_centre_and_its_start(rng, form):
    chunks, centre, start = AUXI[form]

    recording = opened(write_wav("x.wav", channels := noise(rng), **chunks))

    assert (recording.settings.freq_hz, recording.start_utc, recording.notes) == (centre, start, ())
    assert_holds(recording, channels)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("SDRSharp_20260101_120000Z_144100000Hz_IQ.wav", NOON),
        ("iq_pcm16_ch2_cf144100000_sr48000_dt20260101-120000z.wav", NOON),
        ("SDRconnect_IQ_20260101_120000_144100000HZ.wav", None),  # which is local time
    ],
)
def test_only_a_time_in_utc_is_taken_from_a_name(rng, name, start):
    assert opened(write_wav(name, noise(rng))).start_utc == start


@pytest.mark.parametrize("frame_bytes", [4, 2, 16])
def test_a_wavs_bits_count_for_more_than_its_frame(rng, frame_bytes):
    assert_holds(opened(write_wav("x.wav", pair := noise(rng), frame_bytes=frame_bytes)), pair)


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("{}.sdriq", {"bits": 16}),
        ("{}.sdriq", {"bits": 24, "crc": 0}),
        ("{}.sdriq", {"start": NOON}),
        ("{}.cf32", {"bits": 24}),
        ("{}.bin", {"crc": 0}),
    ],
)
def test_sdrangel(rng, name, header):
    pair = noise(rng)
    names = [write_sdriq(name.format(k), channel, **header) for k, channel in enumerate(pair)]

    source, samples = played(*names, format="ci16")

    np.testing.assert_array_equal(samples, pair)
    assert (source.samp_rate, source.settings.freq_hz, source.start_utc) == (RATE, CENTRE, NOON)


def test_a_damaged_sdriq_is_refused_with_a_way_to_read_it(rng):
    pair = noise(rng)
    names = [write_sdriq(f"{k}.sdriq", channel, crc=7) for k, channel in enumerate(pair)]

    with pytest.raises(InputError, match=r"damaged.*--header-bytes 32"):
        opened(*names)
    assert_holds(opened(*names, datatype="ci16", header_bytes=32), pair)


def test_map65(rng):
    source, samples = played(write_map65("260101_1200.tf2", pair := noise(rng)))

    np.testing.assert_array_equal(samples, pair)
    assert (source.samp_rate, source.settings.freq_hz, source.start_utc) == (96e3, CENTRE, NOON)
    assert_holds(opened("260101_1200.tf2", datatype="ci16"), pair)


def test_qmap_ends_its_file_with_counts_that_are_no_samples(rng):
    pair = noise(rng, samples=96_000)
    names = [write_map65(f"{k}.iq", channel, bytes(8)) for k, channel in enumerate(pair)]

    assert_holds(opened(*names), pair)


def test_more_than_a_minute_of_map65_has_another_rate(rng):
    with Path(write_map65("x.tf2", noise(rng))).open("r+b") as file:
        file.truncate(8 + 8 * 60 * 256_000)

    assert opened("x.tf2").settings.samp_rate is None


def test_any_other_iq_file_is_still_raw(rng):
    pair = (noise(rng) + 2j).astype("<c8")  # whose first bytes pass for a frequency
    pair.T.tofile("x.iq")

    assert_holds(opened("x.iq", datatype="cf32"), pair)
    with pytest.raises(InputError, match="--format"):
        opened("x.iq")


@pytest.mark.parametrize(("name", "datatype"), [("x.sc16q11", None), ("x.bin", "SC16Q11")])
def test_a_bladerfs_full_scale_is_2048(rng, name, datatype):
    integers(pair := noise(rng), 2048).tofile(name)

    np.testing.assert_allclose(played(name, format=datatype)[1], pair, atol=1 / 2048)


@pytest.mark.parametrize("form", ["wav", "sdriq", "real"])
def test_samp_rate_corrects_a_header_with_a_warning(rng, caplog, form):
    pair = noise(rng)
    names = {
        "wav": [write_wav("x.wav", pair)],
        "sdriq": [write_sdriq(f"{k}.sdriq", channel) for k, channel in enumerate(pair)],
        "real": [write_wav("real.wav", pair.real)],
    }[form]
    is_real = form == "real"

    played(*names, samp_rate=RATE, real=is_real)
    assert not caplog.text
    source, _ = played(*names, samp_rate=50e3, real=is_real)

    assert source.samp_rate == (25e3 if is_real else 50e3)
    assert "states 48 kS/s, but is read at 50 kS/s" in caplog.text


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({"freq": 144.12e6}, "by 20 kHz; to pick the signal there, give --offset 20k in place of"),
        ({"freq": 144.09e6, "offset": 5e3}, "give --offset -10k"),
        ({"freq": 144.1}, "by -144.0998559 MHz\n"),
        ({"freq": 144.12e6, "offset": 20e3}, None),
        ({"freq": 144.1e6}, None),
    ],
)
def test_a_frequency_that_moves_the_stated_centre_gets_a_warning(rng, caplog, options, ending):
    played(write_wav("x.wav", noise(rng), auxi()), **options)

    assert ending in caplog.text if ending else not caplog.text
