# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are not raw samples, and headers that are damaged."""

import bz2
import gzip
import io
import lzma
import os
import pickle
import struct
import tarfile
import threading
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import soundfile
from gnuradio.polmod import InputError
from gnuradio.polmod.files.recordings.containers import refuse_container
from gnuradio.polmod.files.recordings.forms import form_with_header
from gnuradio.polmod.files.recordings.pipe import pipe_blocks
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support.programs import write_sigmf
from support.recorders import (
    NOON,
    assert_holds,
    auxi,
    chunk,
    integers,
    noise,
    opened,
    write_map65,
    write_mat73,
    write_sdriq,
    write_wav,
    xml_auxi,
)
from support.seeds import generator

PAIR = noise(generator(), samples=2000)
RAW = integers(PAIR).tobytes()


def written_by(write):
    write(file := io.BytesIO())
    return file.getvalue()


def sound(form, subtype="PCM_16"):
    return written_by(
        lambda file: soundfile.write(file, integers(PAIR), 48_000, subtype, None, form)
    )


def as_zip(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("x.ci16", RAW)


def as_tar(file):
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("x.ci16"))


def as_hdf5(file):
    with h5py.File(file, "w") as archive:
        archive["x"] = PAIR


UNREAD = {
    "gzip": lambda: gzip.compress(RAW),
    "bzip2": lambda: bz2.compress(RAW),
    "xz": lambda: lzma.compress(RAW),
    "zip archive": lambda: written_by(as_zip),
    "tar archive": lambda: written_by(as_tar),
    ".npz archive": lambda: written_by(lambda file: np.savez(file, x=PAIR)),
    "pickle": lambda: pickle.dumps(PAIR),
    "HDF5": lambda: written_by(as_hdf5),
    "version 4": lambda: written_by(lambda file: scipy.io.savemat(file, {"x": PAIR}, format="4")),
    "MATLAB file": lambda: struct.pack(">5I", 1000, 2, 500, 1, 2) + b"x\0" + RAW,
    "FLAC": lambda: sound("FLAC"),
    "AIFF": lambda: sound("AIFF"),
    "Wave64": lambda: sound("W64"),
    "Core Audio": lambda: sound("CAF"),
    "Sun audio": lambda: sound("AU"),
    "Midas BLUE": lambda: b"BLUEEEEIEEEI".ljust(512, b"\0") + RAW,
}


def through_a_pipe(data, header_bytes=0):
    """It comes a few bytes at a time at first, as from a slow writer."""
    reading, writing = os.pipe()

    def write():
        with os.fdopen(writing, "wb", 0) as pipe:
            for first in range(0, 600, 3):
                pipe.write(data[first : first + 3])
            pipe.write(data[600:4000])

    writer = threading.Thread(target=write)
    writer.start()
    try:
        return next(pipe_blocks(reading, "ci16", 2, header_bytes, threading.Event(), pytest.fail))
    finally:
        writer.join()
        os.close(reading)


@pytest.mark.parametrize("kind", UNREAD)
def test_a_container_is_named_and_never_taken_for_samples(kind):
    data = UNREAD[kind]()
    for name, datatype in (("x.bin", None), ("x.bin", "ci16"), ("x.cf32", None), ("x.mat", None)):
        Path(name).write_bytes(data)
        with pytest.raises(InputError, match=f"{name} is .*{kind}.*, which is not read; "):
            opened(name, datatype=datatype)
    with pytest.raises(InputError, match=f"the pipe carries is .*{kind}"):
        through_a_pipe(data)


def test_what_is_compressed_is_refused_under_any_description():
    write_sigmf("x", PAIR)
    for name, options in (("x.sigmf-data", {}), ("x.wav", {}), ("x.ci16", {"header_bytes": 10})):
        Path(name).write_bytes(gzip.compress(RAW))
        with pytest.raises(InputError, match="gzip"):
            opened(name, **options)
    with pytest.raises(InputError, match="gzip"):
        through_a_pipe(gzip.compress(RAW), header_bytes=10)


def test_a_header_that_the_user_skips_is_no_obstacle():
    Path("x.ci16").write_bytes(data := UNREAD["Midas BLUE"]())

    assert_holds(opened("x.ci16", header_bytes=512), PAIR)
    np.testing.assert_array_equal(through_a_pipe(data, 512)[:, 0], PAIR[:, 0])


def test_samples_are_not_taken_for_a_container(rng):
    for _ in range(300):
        parts = rng.standard_normal(512) * 10 ** rng.uniform(-0.5, 2)
        for kind in ("<f4", "<i2", "<i4", "i1", "u1"):
            head = (parts.round().astype(int) if kind != "<f4" else parts).astype(kind).tobytes()
            refuse_container(head, "x")
            assert form_with_header(head) is None


def write_npy(name):
    np.save(name, PAIR[:, :40].astype("c8"))


def mat5(**options):
    return lambda name: scipy.io.savemat(name, {"fs": 48e3, "x": PAIR[:, :40]}, **options)


#: How each is written, and how much of it is worth damaging.
HEADED = {
    "auxi.wav": (lambda name: write_wav(name, PAIR, auxi()), 100),
    "xml.wav": (lambda name: write_wav(name, PAIR, xml_auxi()), 330),
    "x.npy": (write_npy, 128),
    "v6.mat": (mat5(), 270),
    "v7.mat": (mat5(do_compression=True), 300),
    "v73.mat": (lambda name: write_mat73(name, {"fs": 48e3, "x": PAIR[:, :40]}), 2200),
    "x.sdriq": (lambda name: write_sdriq(name, PAIR[0], crc=0), 32),
    "260101_1200.tf2": (lambda name: write_map65(name, PAIR), 8),
}


@pytest.mark.parametrize("name", ["auxi.wav", "x.npy", "v7.mat", "v73.mat", "sound.sdriq"])
def test_a_pipe_refuses_what_needs_its_header_read(name):
    HEADED[name][0](name) if name in HEADED else write_sdriq(name, PAIR[0])

    with pytest.raises(InputError, match="name the file itself"):
        through_a_pipe(Path(name).read_bytes())


@pytest.mark.parametrize(
    ("chunks", "cause"),
    [(chunk(b"auxi", bytes(65_538)), "over 64 KiB"), (chunk(b"JUNK", b"") * 1000, "1000 chunks")],
    ids=["auxi", "chunks"],
)
def test_the_limits_of_a_wav(chunks, cause):
    with pytest.raises(InputError, match=cause):
        opened(write_wav("x.wav", PAIR, chunks))


@pytest.mark.parametrize(
    ("name", "head", "cause"),
    [
        ("x.npy", b"\x93NUMPY\2\0\xff\xff\xff\xff", "over 10000 bytes"),
        ("x.tf2", np.array(2e6, "<f8").tobytes(), "to 1000000 MHz"),
        ("x.mat", b"\1\2\3", "does not begin as a binary MATLAB file"),
    ],
)
def test_a_header_beyond_its_limit(name, head, cause):
    Path(name).write_bytes(head + RAW)

    with pytest.raises(InputError, match=cause):
        opened(name)


@pytest.mark.parametrize("name", HEADED)
@settings(suppress_health_check=list(HealthCheck), max_examples=80)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 1 << 16),
            st.binary(min_size=1, max_size=4)
            | st.sampled_from([bytes(4), b"\xff" * 4, b"(", b"9"]),
        ),
        max_size=3,
    ),
    kept=st.none() | st.integers(0, 1 << 16),
)
def test_a_damaged_header_gives_samples_or_an_input_error(name, edits, kept):
    write, reach = HEADED[name]
    write(name)
    data = bytearray(Path(name).read_bytes())
    for place, new in edits:
        data[place % reach : place % reach + len(new)] = new
    Path(name).write_bytes(data if kept is None else data[: kept % (2 * reach)])
    others = [write_sdriq("y.sdriq", PAIR[1])] if name == "x.sdriq" else []

    try:
        recording = opened(name, *others)
        assert sum(len(block[0]) for block in recording.blocks()) == recording.length
        assert (recording.start_utc or NOON) < 1e10
    except InputError as error:
        assert edits or kept is not None
        assert name in str(error) or "differ" in str(error)
