# SPDX-License-Identifier: GPL-3.0-or-later
"""The core blocks on FFT bins, and the programs' --fft."""

import numpy as np
import pytest
from gnuradio import polmod

from support.programs import program, refusal, write_sigmf
from support.signals import (
    SKEWED,
    eigen_ratio,
    gaussian,
    linear,
    sphere_distance_deg,
    tilt_error,
    tilt_of,
)
from support.streams import C, F, run, tag, through

BINS = 13


@pytest.mark.parametrize("window", [1, 7, 1500])
def test_each_bin_has_its_own_eigenvector(rng, instruction_set, window):
    channels = (
        gaussian(rng, 2, 1, BINS) * gaussian(rng, 3000, BINS) + 0.2 * gaussian(rng, 2, 3000, BINS)
    ).astype(C)

    ratio, power, dop = run(
        polmod.ratio_estimator(window, vlen=BINS),
        channels,
        [C, F, F],
        [[tag(1600, "mark")]],
        most_items=64,
    )

    for k in range(BINS):
        wanted = eigen_ratio(channels[..., k], window)
        assert sphere_distance_deg(ratio.items[:, k], wanted[0]).max() < 0.01
        np.testing.assert_allclose(dop.items[:, k], wanted[1], atol=1e-4)
    np.testing.assert_allclose(
        power.items[0], (abs(channels[:, :window]) ** 2).sum(axis=0).mean(axis=0), rtol=1e-4
    )
    assert ratio.tags("mark") == [(1600 // window, "mark", None)]


def test_standards_calibrate_each_bin_within_the_flowgraph(rng):
    matrices, tilts = SKEWED + 0.3 * gaussian(rng, BINS, 2, 2), np.repeat([0, 45, -45, 70], 400)
    channels = np.einsum("kij,jt->itk", matrices, linear(tilts)) * gaussian(rng, len(tilts), BINS)
    channels[..., :2] = 0
    channels += 0.003 * gaussian(rng, *channels.shape)
    capture = polmod.calibration_capture(length=40, samp_rate=13e3, freq=1e6, vlen=BINS)
    chain = [
        polmod.ratio_estimator(10, vlen=BINS),
        capture,
        polmod.three_term_correction(vlen=BINS),
        polmod.ratio_to_tilt(BINS),
    ]

    got = through(
        chain,
        channels,
        F,
        tags=[[tag(400 * k, "standard", tilt) for k, tilt in enumerate([0, 45, -45])]],
    )[120:]

    assert np.isnan(got[:, :2]).all()
    # A bin's error grows as its random matrix nears singular; this is over five deviations.
    weakest = np.linalg.svd(matrices[2:], compute_uv=False)[:, 1]
    assert (abs(got[:, 2:].mean(axis=0) - 70) < 0.1 / weakest).all()
    np.testing.assert_array_equal(capture.calibration.freq_hz, 1e6 + 1e3 * np.arange(-4, 7))
    stored = polmod.three_term_correction(
        calibration=capture.calibration, freq=1e6, samp_rate=13e3, vlen=BINS
    )
    assert (
        abs(
            tilt_of(through(stored, [channels[1, 1200:] / channels[0, 1200:]], C)[:, 2:]) - 70
        ).mean()
        < 1
    )


def record(rng, name, jones_at):
    """Noise over 80% of the band, through a channel whose cables differ by 0.7 samples."""
    freq = np.fft.fftfreq(1 << 16)
    spectra = SKEWED @ jones_at(freq) * gaussian(rng, len(freq)) * (abs(freq) < 0.4)
    spectra[1] *= np.exp(-2j * np.pi * 0.7 * freq)
    return write_sigmf(
        name, np.fft.ifft(spectra, norm="ortho") + 0.01 * gaussian(rng, 2, len(freq)), freq=3e9
    )


def test_one_wideband_capture_gives_polarisation_against_frequency(rng):
    standards = [
        f"--standard={t}={record(rng, f's{t}', lambda f, t=t: linear(t + 0 * f))}"
        for t in (0, 45, -45)
    ]
    # Right-hand below the centre and left-hand above, with the tilt turning across the band.
    record(rng, "antenna", lambda f: linear(100 * f) + 0.8j * f * linear(100 * f + 90))
    program("polmod_cal.py", *standards, "--fft", "128", "-o", "cal.json", "--plot", "cal.png")

    measure = ["polmod_rx.py", "antenna", "--mode", "measure", "--fft", "128", "--cal", "cal.json"]
    result = program(*measure, "--plot", "band.png")

    freq = (result.column("freq_hz") - 3e9) / 1e6
    inside = (abs(freq) < 0.38) & (abs(freq) > 0.1)
    np.testing.assert_allclose(freq, np.arange(-64, 64) / 128)
    assert abs(tilt_error(result.column("tilt_deg"), 100 * freq)[inside]).max() < 0.5
    np.testing.assert_allclose(
        result.column("axial_ratio_db")[inside], -20 * np.log10(0.8 * abs(freq[inside])), atol=0.5
    )
    assert [row["sense"] for row in np.array(result.rows)[inside]] == np.where(
        freq[inside] < 0, "right", "left"
    ).tolist()
    assert np.isnan(result.column("tilt_deg")[abs(freq) > 0.45]).all()
    assert "not turned" in refusal(
        "polmod_cal.py", *standards[:2], "--standard=-45=s45", "--fft", "128"
    )
    assert "outside the calibration" in program(*measure, "--freq", "4G", status=2).errors
    assert "65536" in refusal("polmod_rx.py", "antenna", "--mode", "measure", "--fft", "1M")


def test_dc_does_not_stop_a_band_being_calibrated_in_a_flowgraph(rng):
    wave = np.repeat(SKEWED @ linear([0, 45, -45, 20]), 32_000, axis=1) * gaussian(rng, 128_000)
    air = 0.1 * wave + 0.002 * gaussian(rng, *wave.shape) + [[0.7], [0.2j]]
    meter = polmod.polarimeter(
        500, bins=32, samp_rate=1e6, standards=[0, 45, -45], capture=30_000, settle=0
    )
    marks = [tag(32_000 * k, "standard", "next") for k in range(3)]

    tilts = through(meter, air.astype(C), F, tags=[marks])[-1]

    np.testing.assert_allclose(np.delete(tilts, [15, 16, 17]), 20, atol=0.3)
