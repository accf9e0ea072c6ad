# SPDX-License-Identifier: GPL-3.0-or-later
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod import InputError
from gnuradio.polmod.files.recordings.recording import open_recording

from support.programs import write_sigmf
from support.signals import gaussian, public_data

WIDE = [
    f"c{kind}_{end}" for kind in ("f32", "f64", "i32", "i16", "u32", "u16") for end in ("le", "be")
]


@pytest.fixture
def channels(rng):
    return (0.2 * gaussian(rng, 2, 1000)).astype(np.complex64)


def encode(channels, datatype):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    parts = np.ascontiguousarray(np.atleast_2d(channels).T, dtype=complex).view(float).ravel()
    if kind != "f":
        parts = np.round((parts + (kind == "u")) * 2 ** (bits - 1) - 0.5 * (kind == "u"))
    return parts.astype(f"{'>' if datatype.endswith('be') else '<'}{kind}{bits // 8}").tobytes()


def read(*names, **options):
    return np.hstack([np.array(block) for block in open_recording(*names, **options).blocks(300)])


@pytest.mark.parametrize("datatype", [*WIDE, "ci8", "cu8"])
def test_every_complex_datatype(channels, datatype):
    path = write_sigmf("a", channels, **{"core:datatype": datatype})
    Path("a.sigmf-data").write_bytes(encode(channels, datatype))
    np.testing.assert_allclose(read(path), channels, atol=0.006 if "8" in datatype else 3e-5)


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf-data", "a"])
def test_sigmf_is_named_by_any_of_its_files(channels, name):
    write_sigmf("a", channels, 2e6, 1e9)
    settings = open_recording(name).settings
    assert (settings.samp_rate, settings.freq_hz) == (2e6, 1e9)
    np.testing.assert_array_equal(read(name), channels)


def test_header_bytes_between_captures(channels):
    path = write_sigmf("a", channels[0], **{"core:dataset": "a.dat", "core:trailing_bytes": 3})
    starts = [{"core:sample_start": start, "core:header_bytes": 5} for start in (0, 450)]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"captures": starts}))
    parts = (encode(part, "cf32_le") for part in np.split(channels[0], [450]))
    Path("a.dat").write_bytes(b"".join(b"junk!" + part for part in parts) + b"end")

    np.testing.assert_array_equal(read(path, write_sigmf("b", channels[1])), channels)


@pytest.mark.parametrize("datatype", ["cf32", "ci16", "ci8", "cu8"])
def test_raw_files_by_extension_or_format(channels, datatype):
    Path(f"both.{datatype}").write_bytes(encode(channels, datatype))
    for name, channel in zip("ab", channels, strict=True):
        Path(name).write_bytes(b"1234567" + encode(channel, datatype))

    np.testing.assert_allclose(read(f"both.{datatype}"), channels, atol=0.006)
    np.testing.assert_allclose(
        read("a", "b", datatype=datatype, header_bytes=7), channels, atol=0.006
    )


def test_cut_off_and_unequal_files_are_read_with_a_note(channels):
    Path("a.cf32").write_bytes(channels[0].tobytes())
    Path("b.cf32").write_bytes(channels[1].tobytes()[:-1003])

    np.testing.assert_array_equal(read("a.cf32", "b.cf32"), channels[:, :874])
    cut, unequal = open_recording("a.cf32", "b.cf32").notes
    assert "cut off" in cut
    assert "1000 and 874" in unequal


@pytest.mark.parametrize(
    ("name", "rate", "freq"),
    [
        ("772850KHz_3840KSPS_low_gain", 3.84e6, 772855e3),
        ("V16-beacon-NB-IoT-uplink", 640e3, 832344126),
    ],
)
def test_metadata_of_other_recorders(channels, name, rate, freq):
    text = public_data(f"sigmf_meta/{name}.sigmf-meta").read_text()
    for stem, channel in zip("ab", channels, strict=True):
        Path(f"{stem}.sigmf-meta").write_text(text)
        datatype = json.loads(text)["global"]["core:datatype"]
        Path(f"{stem}.sigmf-data").write_bytes(encode(channel, datatype))

    settings = open_recording("a", "b").settings
    assert (settings.samp_rate, settings.freq_hz) == (rate, freq)
    np.testing.assert_allclose(read("a", "b"), channels, atol=3e-5)


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        (["one"], "one channel; name the other"),
        (["one", "one"], "same stream"),
        (["one", "fast"], "sample rates differ, 1 MS/s and 2 MS/s"),
        (["one", "two"], "3 channels"),
        (["real", "one"], "real samples"),
        (["empty.cf32"], "no samples"),
        (["x.bin"], "--format"),
        (["lost.sigmf-meta"], "cannot read lost.sigmf-data"),
        (["broken.sigmf-meta"], "line 1"),
        (["."], "cannot read"),
    ],
)
def test_faults_name_the_cause(channels, names, cause):
    write_sigmf("one", channels[0])
    write_sigmf("two", channels)
    write_sigmf("fast", channels[1], 2e6)
    write_sigmf("real", channels[1], **{"core:datatype": "rf32_le"})
    write_sigmf("lost", channels).with_suffix(".sigmf-data").unlink()
    Path("broken.sigmf-meta").write_text('{"global": ')
    Path("empty.cf32").touch()
    Path("x.bin").write_bytes(bytes(64))

    with pytest.raises(InputError, match=cause):
        open_recording(*names)


@pytest.mark.parametrize("untuned", [0, 1])
def test_a_first_capture_with_no_frequency_is_not_labelled_in_silence(channels, untuned):
    path = write_sigmf("x", channels)
    meta = json.loads(path.read_text())
    meta["captures"] = [{"core:sample_start": at, "core:frequency": 144e6} for at in (0, 10)]
    del meta["captures"][untuned]["core:frequency"]
    path.write_text(json.dumps(meta))

    recording = open_recording(path)

    assert (recording.settings.freq_hz, recording.retunes) == (144e6, {})
    assert ["states no frequency" in note for note in recording.notes] == [True] * (untuned == 0)
