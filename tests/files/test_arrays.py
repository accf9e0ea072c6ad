# SPDX-License-Identifier: GPL-3.0-or-later
"""Arrays that NumPy and MATLAB saved."""

import pickle
import struct
import tracemalloc
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from gnuradio.polmod import InputError

from support.recorders import (
    assert_holds,
    integers,
    noise,
    opened,
    played,
    samples_of,
    write_mat73,
)

SAVERS = {
    "v6": scipy.io.savemat,
    "v7": partial(scipy.io.savemat, do_compression=True),
    "v7.3": partial(write_mat73, compression="gzip"),
}
each_version = pytest.mark.parametrize("save", SAVERS.values(), ids=SAVERS)
LAYOUTS = {
    "rows": lambda pair: pair.astype("c8"),
    "doubles": lambda pair: pair,
    "columns": lambda pair: pair.T.astype("c8", order="C"),
    "Fortran's rows": lambda pair: np.asfortranarray(pair),
    "Fortran's columns": lambda pair: pair.T,
    "big-endian": lambda pair: pair.astype(">c8"),
    "a spare axis": lambda pair: pair[None],
    "pairs of int16": lambda pair: integers(pair).view([("re", "<i2"), ("im", "<i2")]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_numpy(rng, layout):
    with Path("x.dat").open("wb") as file:  # as UHD's rx_to_file.py does, under any name
        np.save(file, LAYOUTS[layout](pair := noise(rng)))

    np.testing.assert_array_equal(played("x.dat", format="ci16")[1], pair)
    assert_holds(opened("x.dat"), pair)


def test_a_numpy_file_for_each_channel(rng):
    pair = noise(rng)
    np.save("a", pair[0]), np.save("b", pair[1][:, None])

    assert_holds(opened("a.npy", "b.npy"), pair)


def test_a_numpy_file_that_is_cut_off(rng):
    pair = noise(rng)
    for name, array in (("columns.npy", pair.T.copy()), ("rows.npy", pair)):
        np.save(name, array)
        Path(name).write_bytes(Path(name).read_bytes()[:-32_000])

    assert_holds(recording := opened("columns.npy"), pair[:, :2000])
    assert "cut off" in recording.notes[0]
    with pytest.raises(InputError, match="cut off"):
        opened("rows.npy")


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


def test_loading_runs_no_code():
    np.save("objects.npy", np.array([Trap(), Trap()]))
    Path("pickled.npy").write_bytes(pickle.dumps(Trap()))
    code = b"{'descr': open('sprung', 'w'), 'fortran_order': False, 'shape': (2, 9)}"
    Path("code.npy").write_bytes(b"\x93NUMPY\1\0" + struct.pack("<H", len(code)) + code)

    for name, cause in (("objects", "Python objects"), ("pickled", "pickle"), ("code", "damaged")):
        with pytest.raises(InputError, match=cause):
            opened(f"{name}.npy")
    assert not Path("sprung").exists()


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((99, 4)), "real samples; give --real"),
        (np.zeros((2, 3, 99), complex), r"shape \(2, 3, 99\)"),
        (np.zeros((65, 99), complex), "up to 64 channels"),
        (np.zeros((2, 0), complex), "no samples"),
        (np.array(["a", "b"]), "not samples"),
    ],
)
def test_arrays_that_are_no_recording(array, cause):
    np.save("x.npy", array)

    with pytest.raises(InputError, match=cause):
        opened("x.npy")


@each_version
@pytest.mark.parametrize("layout", ["rows", "doubles", "columns"])
def test_matlab(rng, save, layout):
    pair = noise(rng, samples=3001)
    save("x.mat", {"t": np.arange(3001.0), "Fs": 48e3, "x": LAYOUTS[layout](pair), "fc": 144.1e6})

    source, samples = played("x.mat")

    np.testing.assert_array_equal(samples, pair)
    assert (source.samp_rate, source.settings.freq_hz) == (48e3, 144.1e6)
    assert_holds(opened("x.mat"), pair)


@each_version
def test_a_variable_for_each_channel_must_be_named(rng, save):
    pair = noise(rng)
    save("x.mat", {"h": pair[0], "vertical": pair[1][:, None], "fs": 2.4, "fc": 2400})

    assert_holds(recording := opened("x.mat", variable="vertical,h"), pair[::-1])
    assert (recording.settings.samp_rate, recording.settings.freq_hz) == (None, None)
    for names, cause in (("", "'h', 'vertical'; .*--variable"), ("v", "no array 'v'")):
        with pytest.raises(InputError, match=cause):
            opened("x.mat", variable=names)
    with pytest.raises(InputError, match="same stream"):
        opened("x.mat", variable="h,h")


def test_a_compressed_array_whose_checksum_is_wrong_is_an_error(rng):
    scipy.io.savemat("x.mat", {"x": noise(rng, samples=70_000)}, do_compression=True)
    data = Path("x.mat").read_bytes()
    Path("x.mat").write_bytes(data[:-1] + bytes([data[-1] ^ 1]))

    with pytest.raises(InputError, match="damaged"):
        played("x.mat")


def test_the_first_hdf5_files_call_themselves_7_0(rng):
    path = Path(write_mat73("x.mat", {"x": (pair := noise(rng))}))
    path.write_bytes(path.read_bytes().replace(b"MATLAB 7.3", b"MATLAB 7.0"))

    assert_holds(opened(path), pair)


@pytest.mark.parametrize("order", "<>")
def test_matlab_stores_whole_doubles_in_the_smallest_type(order):
    def field(kind, data):
        return struct.pack(f"{order}II", kind, len(data)) + data + bytes(-len(data) % 8)

    real, imaginary = np.arange(10), np.arange(10) * -1000
    fields = [
        field(6, struct.pack(f"{order}II", 0x806, 0)),
        field(5, struct.pack(f"{order}ii", 5, 2)),
        struct.pack(f"{order}I4s", 1 << 16 | 1, b"x"),
        field(2, real.astype("u1").tobytes()),
        field(3, imaginary.astype(f"{order}i2").tobytes()),
    ]
    heading = b"MATLAB 5.0 MAT-file".ljust(124) + struct.pack(f"{order}HH", 0x100, 0x4D49)
    Path("x.mat").write_bytes(heading + field(14, b"".join(fields)))

    np.testing.assert_array_equal(samples_of(opened("x.mat")), scipy.io.loadmat("x.mat")["x"].T)


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"capture": {"x": np.ones((2, 99), complex)}, "note": "hi"}, "outside any structure"),
        ({"x": np.ones((2, 3, 99), complex)}, "not a matrix"),
        ({"x": np.ones((2, 99))}, "--real"),
        ({f"v{k}": k for k in range(1001)}, "over 1000 variables"),
    ],
)
def test_matlab_files_that_are_no_recording(variables, cause):
    scipy.io.savemat("x.mat", variables)

    with pytest.raises(InputError, match=cause):
        opened("x.mat")


@pytest.mark.parametrize(
    ("storage", "cause"),
    [
        ({"external": [("other.bin", 0, h5py.h5f.UNLIMITED)]}, "other files or a plug-in"),
        ({"compression": "lzf"}, "other files or a plug-in"),
        ({"shape": (2, 1 << 24), "chunks": (1, 1 << 24)}, "chunks of over 64 MiB"),
        ({}, "damaged"),  # it has no storage
        ({"shape": (2, 1 << 40), "chunks": (2, 99)}, "damaged"),
    ],
)
def test_hdf5_is_kept_to_its_own_file_and_to_a_size(rng, storage, cause):
    write_mat73("other.mat", {"x": noise(rng)})
    with h5py.File(write_mat73("x.mat", {}), "r+") as file:
        file["link"] = h5py.ExternalLink("other.mat", "x")
        file.create_dataset(
            "x", **{"shape": (2, 99)} | storage, dtype=[("real", "f"), ("imag", "f")]
        )

    with pytest.raises(InputError, match=cause):
        played("x.mat")


@pytest.mark.parametrize("save", [*SAVERS.values(), None], ids=[*SAVERS, "npy"])
def test_memory_does_not_grow_with_an_array(save):
    array = np.ones((1 << 19, 2), np.complex128)
    save("x.npy", {"x": array}) if save else np.save("x.npy", array)

    tracemalloc.start()
    try:
        count = sum(len(block[0]) for block in opened("x.npy").blocks(1 << 12))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert count == len(array)
    assert peak < array.nbytes / 6
