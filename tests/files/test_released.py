# SPDX-License-Identifier: GPL-3.0-or-later
"""What an earlier release wrote still opens whole, and today's writers give no less."""

import gzip
import io
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio.polmod.files.recordings.recording import open_recording

from support.programs import program, write_sigmf
from support.signals import DATA, tone

RX = "polmod_rx.py"


def write_spectra(name):
    """The command that made the fixture: a left-hand tone, and a weaker one at 45 degrees."""
    wave = tone([0.2, 0.2j], 0.25, 3072) + tone([0.1, 0.1], -0.25, 3072)
    path = write_sigmf("air", wave, 1024, 1.42e9)
    meta = json.loads(path.read_text())
    meta["captures"][0]["core:datetime"] = "2026-01-01T00:00:00Z"
    path.write_text(json.dumps(meta))
    program(RX, path, "--mode=spectra", "--fft=32", "--window=1s", "--output", name)


def unpacked(name):
    return gzip.decompress((DATA / f"{name}.gz").read_bytes())


def released_spectra():
    return h5py.File(io.BytesIO(unpacked("spectra_v1.h5")))


def test_spectra_hold_their_tones():
    with released_spectra() as file:
        stokes = np.array([file[name] for name in "IQUV"])
        assert file["freq_hz"][:] - 1.42e9 == pytest.approx(np.arange(-512, 512, 32))
        assert file["utc"][:].tolist() == [1767225600, 1767225601, 1767225602]

    for row in stokes.swapaxes(0, 1):
        assert row[:, :16].sum(axis=1) == pytest.approx([0.02, 0, 0.02, 0], abs=1e-5)
        assert row[:, 16:].sum(axis=1) == pytest.approx([0.08, 0, 0, 0.08], abs=1e-5)


def test_todays_spectra_have_all_that_those_had():
    def notes(item):
        """The others are HDF5's references between axes, and a number that may rise."""
        others = "DIMENSION_LIST", "REFERENCE_LIST", "version"
        return {name: item.attrs[name] for name in item.attrs if name not in others}.items()

    def axes(dataset):
        return [axis[0].name for axis in dataset.dims if len(axis)]

    write_spectra("today.h5")

    with released_spectra() as old, h5py.File("today.h5") as new:
        assert len(old) == 7
        assert new.attrs["version"] >= old.attrs["version"] == 1
        assert notes(old) <= notes(new)
        for name, was in old.items():
            now = new[name]
            assert (now.dtype, now.shape, axes(now)) == (was.dtype, was.shape, axes(was))
            assert notes(was) <= notes(now)
            np.testing.assert_allclose(now, was, rtol=0, atol=1e-6)


def test_a_recording_keeps_its_samples_and_its_gap():
    """The radio played a tone of ratio 0.5, and lost 777 samples."""
    recording = open_recording(DATA / "recording_gap_v1.sigmf-meta")

    samples = np.hstack([np.array(block) for block in recording.blocks()])

    assert recording.timeline.gaps == ((256, 777),)
    assert (recording.settings.samp_rate, recording.settings.freq_hz) == (4000, 2.4e9)
    wanted = np.delete(tone([0.5, 0.25], 0.01, 400 + 777), np.s_[256 : 256 + 777], axis=1)
    np.testing.assert_allclose(samples, wanted, atol=1e-6)


def test_a_sweeps_table_gives_its_antenna_at_every_angle():
    """The rotator stopped 0.7 degrees short of each angle that was asked."""
    result = program("polmod_antenna.py", "measure", DATA / "sweep_v1.csv")

    assert result.column("freq_hz").tolist() == [1e9, 2e9] * 3
    assert result.column("axial_ratio_db") == pytest.approx([6] * 6, abs=0.01)
    assert result.column("tilt_deg") == pytest.approx(np.repeat([19.3, 49.3, 79.3], 2), abs=0.01)
    assert {row["sense"] for row in result.rows} == {"left"}


@pytest.mark.parametrize("lost", [0, 0.1], ids=["whole", "by its repair piece"])
def test_a_file_that_was_sent_in_frames_arrives(lost):
    """What polmod_tx.py --send wrote, rounded to 8 bits: two pieces, and one for repair."""
    samples = np.frombuffer(unpacked("file_v1.ci8"), "i1").reshape(-1, 4)
    samples[round(lost * len(samples)) :].tofile("air.ci8")

    program(RX, "air.ci8", "--samp-rate=4k", "--symbol-rate=1k", "--receive=in")

    assert Path("in/note.txt").read_bytes() == b"A file from an earlier release.\n"
