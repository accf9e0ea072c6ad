# SPDX-License-Identifier: GPL-3.0-or-later
"""The functions on arrays give the programs' numbers."""

import re

import h5py
import numpy as np
import pytest
from gnuradio import fft, polmod
from gnuradio.polmod import arrays

from support import link
from support.programs import ROOT, program, write_sigmf
from support.signals import SKEWED, gaussian, linear, tilt_error, tone

RATE = 24_000
COMMON = {"calibration": "cal.json", "freq": 144e6, "dc_block": True}


def wave(rng, tilt, seconds=3):
    count = round(seconds * RATE)
    air = tone(SKEWED @ linear(tilt), 0.125, count) + 0.1 * gaussian(rng, 2, count)
    return (0.2 * air).astype(np.complex64)


@pytest.fixture
def samples(rng):
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    write_sigmf("in", air := wave(rng, 30), RATE, 144e6)
    return air


def rx(*options):
    return program("polmod_rx.py", "in.sigmf-meta", "--cal", "cal.json", "--dc-block", *options)


@pytest.mark.parametrize(
    ("function", "options", "flags"),
    [
        (arrays.measure, {}, "--mode measure"),
        (arrays.measure, {"bins": 16, "stokes": True}, "--mode measure --fft 16 --stokes"),
        (arrays.follow, {"bandwidth": 8e3}, "--mode measure --follow --bandwidth 8k"),
        (arrays.signals, {"window": "1.5s"}, "--mode signals --window 1.5s"),
    ],
)
def test_rows_are_the_programs(samples, function, options, flags):
    columns, printed = function(samples, RATE, **options, **COMMON), rx(*flags.split())

    assert list(columns) == list(printed.rows[0])
    for name, values in columns.items():
        if values.dtype.kind == "U":
            assert values.tolist() == [row[name] for row in printed.rows]
        else:
            np.testing.assert_allclose(values, printed.column(name), atol=0.006, rtol=1e-12)
    assert abs(columns["tilt_deg"][columns["power_dbfs"].argmax()] - 30) < 1


def test_spectra_and_the_combined_stream_are_the_programs(samples):
    for size in (256, 512, 1024):  # what FFTW learns for another block must not change our plans
        fft.fft_vcc(size, True, [])
    spectra = arrays.spectra(samples, RATE, **COMMON)
    stream = arrays.combine(samples, RATE, bins=256, **COMMON)

    rx("--mode", "spectra", "-o", "s.h5")
    with h5py.File("s.h5") as file:
        np.testing.assert_equal(spectra, {name: file[name][...] for name in spectra})
    assert set(spectra) == {"time_s", "freq_hz", *"IQUV"}
    assert stream.tobytes() == rx("--mode", "combine", "--fft", 256).data


@pytest.mark.parametrize(
    "form",
    [
        np.transpose,
        np.asfortranarray,
        list,
        lambda x: x.astype(np.complex128),
        lambda x: x.astype(np.clongdouble).T,
        lambda x: x.astype(">c8"),
        lambda x: x.repeat(2, axis=1)[:, ::2],
    ],
)
def test_any_complex_array_will_do(rng, form):
    air = wave(rng, 30, 0.5)

    np.testing.assert_equal(arrays.measure(form(air), RATE), arrays.measure(air, RATE))


def test_calibrating_is_as_the_program_does_it(rng):
    standards = {tilt: wave(rng, tilt, 0.5) for tilt in (0, 45, -45)}
    flags = [f"--standard={t}={write_sigmf(f'at{t}', x, RATE)}" for t, x in standards.items()]

    calibration = arrays.calibrate(standards, RATE)

    program("polmod_cal.py", *flags, "--output", "cal.json")
    np.testing.assert_allclose(calibration.matrix(), polmod.Calibration.load("cal.json").matrix())
    rows = arrays.measure(wave(rng, 70), RATE, "3s", calibration=calibration)
    assert abs(tilt_error(rows["tilt_deg"], 70)).max() < 0.5


def test_frames_are_decoded_and_noise_gives_none(rng, caplog):
    payloads = link.payloads_of(rng, 5, 20)
    air = link.on_air(rng, link.wave_of(link.frames(payloads)))

    assert arrays.decode(air.T, 1e6, 62.5e3) == payloads
    assert arrays.decode(gaussian(rng, 2, 50_000), 1e6, 62.5e3, cancel=False) == []
    assert "no frame was found" in caplog.text


GOOD = np.ones((2, 9000), complex)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: arrays.measure(GOOD[0], RATE), "(2, n) or (n, 2), not (9000,)"),
        (lambda: arrays.signals(np.ones((3, 9000), complex), RATE), "not (3, 9000)"),
        (lambda: arrays.combine(GOOD[None], RATE), "not (1, 2, 9000)"),
        (lambda: arrays.follow(GOOD.real, RATE), "must be complex, not float64"),
        (lambda: arrays.spectra(GOOD[:, :0], RATE), "must not be empty"),
        (lambda: arrays.measure([GOOD[0], GOOD[1, 1:]], RATE), "two of the same length"),
        (lambda: arrays.measure("in.cf32", RATE), "must be complex"),
        (lambda: arrays.measure(GOOD, 0), "samp_rate must be"),
        (lambda: arrays.measure(GOOD, RATE, "1s"), "fewer than one window"),
        (lambda: arrays.measure(GOOD, RATE, bandwith=1), "no option 'bandwith'"),
        (lambda: arrays.calibrate({0: GOOD, 45: GOOD[0], 90: GOOD}, RATE), "standard 45 must"),
        (lambda: arrays.calibrate([GOOD] * 3, RATE), "a dictionary"),
    ],
)
@pytest.mark.filterwarnings("ignore:Creating an ndarray from ragged")
def test_what_is_wrong_is_named(call, cause):
    with pytest.raises(polmod.InputError, match=re.escape(cause)):
        call()


@pytest.mark.parametrize("name", ["rx", "tx", "cal", "antenna", "view"])
def test_every_program_tells_the_version(name):
    version = re.search(r"gr-polmod VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]

    assert program(f"polmod_{name}.py", "--version").text == f"gr-polmod {version}\n"
    assert polmod.__version__ == version
