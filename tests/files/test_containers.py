# SPDX-License-Identifier: GPL-3.0-or-later
"""Collections, archives, WAV and Touchstone."""

import json
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.polmod import InputError
from gnuradio.polmod.files.recordings.recording import open_recording
from gnuradio.polmod.files.tables.touchstone import read_touchstone

from support.programs import program, write_sigmf
from support.signals import gaussian, public_data


@pytest.fixture
def channels(rng):
    return (0.1 * gaussian(rng, 2, 70_000)).astype(np.complex64)


def samples_of(*names):
    return np.hstack([np.array(block) for block in open_recording(*names).blocks()])


def write_collection(channels, streams):
    write_sigmf("z", channels[0]), write_sigmf("a", channels[1])
    Path("pair.sigmf-collection").write_text(
        json.dumps({"collection": {"core:version": "1.0.0", "core:streams": streams}})
    )


@pytest.mark.parametrize("name", ["pair.sigmf-collection", "a.sigmf-meta", "z.sigmf-data"])
@pytest.mark.parametrize("streams", [[{"name": "z"}, {"name": "a"}], [["z", "0"], ["a", "0"]]])
def test_a_collection_by_any_of_its_files(channels, name, streams):
    write_collection(channels, streams)
    np.testing.assert_array_equal(samples_of(name), channels)


@pytest.mark.parametrize("kind", ["", ".gz", ".xz", ".zip"])
def test_an_archive_is_read_in_place_wherever_its_names_point(channels, kind):
    write_collection(channels[:, :9000], [{"name": "z"}, {"name": "a"}])
    Path("inner").mkdir()
    files, name = sorted(Path().glob("*.sigmf-*")), f"inner/pair.sigmf{kind}"
    with (
        zipfile.ZipFile(name, "w")
        if kind == ".zip"
        else tarfile.open(name, f"w:{kind[1:]}") as archive
    ):
        for file in files:
            (archive.write if kind == ".zip" else archive.add)(file, f"../{file}")
            file.unlink()

    np.testing.assert_array_equal(samples_of(name), channels[:, :9000])
    assert [str(path) for path in Path().rglob("*")] == ["inner", name]
    Path(name).write_bytes(Path(name).read_bytes()[:50_000])
    with pytest.raises(InputError, match="cut off"):
        samples_of(name)


def test_both_ways_with_the_sigmf_library(channels):
    sigmf = pytest.importorskip("sigmf")
    for name, samples in (("both", channels.T), ("one", channels[0]), ("two", channels[1])):
        samples.tofile(f"{name}.sigmf-data")
        fields = {
            "core:datatype": "cf32_le",
            "core:sample_rate": 1e6,
            "core:num_channels": samples.ndim,
        }
        theirs = sigmf.SigMFFile(data_file=f"{name}.sigmf-data", global_info=fields)
        theirs.add_capture(0), theirs.add_capture(500)
        theirs.tofile(f"{name}.sigmf-meta"), theirs.archive(f"{name}_packed")
    sigmf.SigMFCollection(["one.sigmf-meta", "two.sigmf-meta"]).tofile("pair")
    for names in (
        ["both"],
        ["both_packed.sigmf"],
        ["pair.sigmf-collection"],
        ["one_packed.sigmf", "two_packed.sigmf"],
    ):
        np.testing.assert_array_equal(samples_of(*names), channels)

    program(
        "polmod_rx.py",
        "both",
        "--mode",
        "measure",
        "--freq",
        "1G",
        "--gain",
        "3",
        "--offset",
        "1k",
        "--record",
        "ours",
    )
    ours = sigmf.fromfile("ours")
    ours.validate()
    np.testing.assert_array_equal(ours[:].T, channels)


@pytest.mark.parametrize(
    ("form", "subtype"),
    [("WAV", "PCM_16"), ("WAV", "FLOAT"), ("RF64", "PCM_16"), ("WAVEX", "PCM_24")],
)
def test_wav_files(channels, form, subtype):
    parts = channels.T.copy().view(np.float32)
    for name, columns in (("both", parts), ("one", parts[:, :2]), ("two", parts[:, 2:])):
        soundfile.write(f"{name}.WAV", columns, 2_000_000, subtype, format=form)

    assert (open_recording("both.WAV").settings.samp_rate, open_recording("both.WAV").notes) == (
        2e6,
        (),
    )
    for names in (["both.WAV"], ["one.WAV", "two.WAV"]):
        np.testing.assert_allclose(samples_of(*names), channels, atol=1e-4)
    Path("cut.wav").write_bytes(Path("both.WAV").read_bytes()[:40_000])
    assert "cut off" in open_recording("cut.wav").notes[0]


@pytest.mark.parametrize(
    ("columns", "cause"), [(1, "real channel"), (2, "has one channel"), (3, "I1, Q1, I2 and Q2")]
)
def test_a_wav_without_two_streams(columns, cause):
    soundfile.write("x.wav", np.zeros((99, columns)), 48_000)
    with pytest.raises(InputError, match=cause):
        open_recording("x.wav")


@pytest.mark.parametrize(
    ("name", "freq_hz", "s11"),
    [
        ("Agilent_E5071B.s4p", 5e8, 10 ** (-0.2290151 / 20) * np.exp(1j * np.radians(177.8212))),
        ("attenuator-0643_DB.s2p", 5e7, -0.002570 - 0.004076j),
        ("attenuator-0643_RI.s2p", 5e7, -0.002570 - 0.004076j),
        ("RS_ZVR_1.20_beta_f.s2p", 1e3, -0.1737 - 0.9848j),
        ("test_encoding_ISO-8859-1.s2p", 1e9, 1 - 1j),
        ("test_encoding_UTF-8-SIG.s2p", 1e9, 1 - 1j),
        ("valid_with_datacomment.s1p", 1.4e8, -0.720545 - 0.074468j),
    ],
)
def test_touchstone_as_instruments_save_it(name, freq_hz, s11):
    freqs, s = read_touchstone(public_data(f"touchstone/{name}"))
    assert (freqs[0], s[0, 0, 0]) == (freq_hz, pytest.approx(s11, abs=1e-4))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_touchstone_order_and_encodings(encoding):
    Path("x.S2P").write_text(
        "! 20 °C\r\n#\tmhz s ri r 50\r\n\r\n100 1 0 2 0 3 0 4 0 ! ok\r\n", encoding, newline=""
    )
    freqs, s = read_touchstone("x.S2P")
    assert (freqs.tolist(), s.tolist()) == ([1e8], [[[1, 3], [2, 4]]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 1 0 2 0 3 0 4 0", "option line"),
        ("# GHz Z RI R 50\n1 1 0 2 0 3 0 4 0", "S-parameters"),
        ("# GHz S RI R 50\n1 1 0 2 0 3", "cut off"),
        ("# GHz S RI R 50\n", "x.s2p"),
    ],
)
def test_bad_touchstone(text, cause):
    Path("x.s2p").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_touchstone("x.s2p")
