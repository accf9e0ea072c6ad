# SPDX-License-Identifier: GPL-3.0-or-later
"""--mode spectra, and the colours of its waterfall."""

import json
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio import polmod
from gnuradio.polmod.band.spectrum import Spectrum
from gnuradio.polmod.band.waterfall import Waterfall, colours
from matplotlib.colors import rgb_to_hsv

from support.bands import carrier, spectrum_of, state, wide
from support.programs import program, refusal, write_sigmf
from support.radio import started
from support.signals import SKEWED, gaussian
from support.streams import wait_until

COUNT = 1 << 16


@pytest.fixture
def wave(rng):
    signals = carrier([1, 1j], 1, 0.25, COUNT) + wide(rng, state(30), 9, -0.2, 0.1, COUNT)
    return (signals + gaussian(rng, 2, COUNT)) / 20


def test_the_file_holds_calibrated_stokes_with_axes_and_utc(wave):
    path = write_sigmf("air", SKEWED @ wave, COUNT / 4, 1.42e9)
    meta = json.loads(path.read_text())
    meta["captures"][0]["core:datetime"] = "2026-01-01T00:00:00Z"
    path.write_text(json.dumps(meta))
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    options = "--fft=256", "--cal=cal.json", "--output=out.h5", "--plot=fall.png", "--start=1"
    program("polmod_rx.py", path, "--mode=spectra", *options)
    (p, cross), (_, q) = spectrum_of(wave[:, -COUNT // 4 :], 256)[0].transpose(1, 2, 0)
    wanted = np.real([p + q, p - q, 2 * cross, 2j * cross])
    with h5py.File("out.h5") as file:
        got = np.array([file[name][-1] for name in "IQUV"])
        assert got / got[0].sum() == pytest.approx(wanted / wanted[0].sum(), abs=1e-4)
        assert got[3, 192] > 0.99 * got[0, 192]
        assert file.attrs["sign_of_v"] == "left-hand is positive"
        assert file["V"].dims[1][0][192] == 1.42e9 + COUNT / 16
        assert file["I"].dims[0][0][:] == pytest.approx([1, 2, 3])
        assert file["utc"][0] == 1767225601
    assert Path("fall.png").stat().st_size > 10_000


def test_a_killed_run_leaves_a_whole_file():
    def rows():
        try:
            with h5py.File("live.h5") as file:
                return len(file["utc"])
        except (OSError, KeyError):
            return 0

    with started("polmod_rx.py", "demo:band", "--mode=spectra", "--window=300ms", "-o", "live.h5"):
        wait_until(lambda: rows() >= 3)
        time.sleep(0.05)
    with h5py.File("live.h5") as file:
        assert file["I"][:3].min() > 0
        assert file["utc"][0] == pytest.approx(time.time(), abs=30)


def test_stokes_columns_follow_the_old_ones(wave):
    path = write_sigmf("air", wave)
    result = program("polmod_rx.py", path, "--mode=measure", "--window", COUNT, "--stokes")
    (p, cross), (_, q) = wave @ wave.conj().T / COUNT
    wanted = np.real([p + q, p - q, 2 * cross, 2j * cross])
    assert [float(v) for v in list(result.rows[0].values())[-4:]] == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "needs --output"),
        (["-o", "-"], "needs a file"),
        (["-o", "a.h5", "--window=9s"], "fewer"),
    ],
)
def test_refusals(wave, options, cause):
    assert cause in refusal("polmod_rx.py", write_sigmf("air", wave), "--mode=spectra", *options)


def test_colours_mean_what_the_legend_says():
    stokes = np.array([[1, 0, 0.5, 0], [0.1, -0.1, 0, 0], [1, 0, 0, 1]])
    hsv = rgb_to_hsv(colours(stokes, (-20, 0), "tilt"))
    assert hsv == pytest.approx(np.array([[0.75, 0.5, 1], [0, 1, 0.5], [0, 0, 1]]), abs=1e-6)
    assert rgb_to_hsv(colours(stokes, (-20, 0), "hand"))[:, 1] == pytest.approx([0, 0, 1])


def test_a_long_waterfall_keeps_its_size_its_carriers_and_its_gaps():
    waterfall, coherency = Waterfall(16, 10), np.tile(np.eye(2) + 0j, (95, 1, 1))
    coherency[50] *= 100
    for second in [*range(40), *range(80, 128)]:
        waterfall.add(Spectrum(second, 1, np.arange(95.0), coherency, 1))
    assert waterfall.stokes.shape == (16, 10, 4)
    assert waterfall.stokes[:, 5, 0].tolist() == [200] * 5 + [0] * 5 + [200] * 6


def test_the_demo_lists_its_scene():
    lines = program("python", "-m", "gnuradio.polmod.demo_band").text.splitlines()
    kinds = [line.split()[-1] for line in lines if " kHz " in line]
    assert kinds == ["wide", "wide", "narrow", "dc", "narrow", "narrow", "wide"]
    assert Path("polmod_band.png").exists()
