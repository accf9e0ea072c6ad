# SPDX-License-Identifier: GPL-3.0-or-later
"""--follow among spurs, other satellites and changes of gain, and as one stream."""

import numpy as np
import pytest
import soundfile
from gnuradio.polmod import arrays
from scipy.ndimage import gaussian_filter1d
from scipy.signal import hilbert, welch
from scipy.stats import binom

from support.bands import satellite_pass, state
from support.programs import program, refusal, write_sigmf
from support.random_air import crashes
from support.signals import gaussian, linear, public_data, tilt_error

RATE = 8000
TIME = np.arange(24 * RATE) / RATE
MIDDLES = np.arange(24) + 0.5


def signal(jones, hertz, cn0_db, rate=RATE):
    phase = 2 * np.pi * np.cumsum(hertz) / rate
    return np.reshape(jones, (2, -1)) * np.exp(1j * phase) * np.sqrt(10 ** (cn0_db / 10) / rate)


def followed(rng, air, rate=RATE, **options):
    return arrays.follow(
        (air + gaussian(rng, *air.shape)) / 1e3, rate, **{"bandwidth": 4e3} | options
    )


@pytest.mark.parametrize(("drift", "spur_db"), [(-18, 45), (40, 55), (-100, 35)])
def test_a_pass_crosses_a_spur_with_no_row_between_the_two(rng, drift, spur_db):
    air = signal(linear(20 + 3 * TIME), 500 + drift * (TIME - 12), 35)

    rows = followed(rng, air + signal(linear(-60), 500 + 0 * TIME, spur_db))

    errors = abs(tilt_error(rows["tilt_deg"], 20 + 3 * MIDDLES))
    assert np.nanmax(errors) < 6
    assert np.isfinite(errors).sum() >= 12


@pytest.mark.parametrize(("drifts", "period"), [((-60, -40), 12), ((50, -30), 7), ((0, 0), 10)])
def test_it_stays_on_one_of_two_that_fade_in_turn(rng, drifts, period):
    fade = 0.7 * np.sin(2 * np.pi * TIME / period)
    air = signal(linear(20), 1000 + drifts[0] * (TIME - 12), 35) * (1 + fade)
    air += signal(linear(-50), -1000 + drifts[1] * (TIME - 12), 35) * (1 - fade)

    rows = followed(rng, air)

    assert np.nanmax(abs(np.diff(rows["freq_hz"]))) < 100
    assert np.sum(rows["track"] == 1) > 20


@pytest.mark.parametrize("noise", [8, 12, 16])
def test_a_steady_line_that_fades_is_not_taken_for_one_that_moves(noise):
    """In these three noises, a line slips out of the mask of steady ones for a moment."""
    fade = 0.7 * np.sin(2 * np.pi * TIME / 10)
    air = signal(linear(20), 1000 + 0 * TIME, 35) * (1 + fade)
    air += signal(linear(-50), -1000 + 0 * TIME, 35) * (1 - fade)

    rows = followed(np.random.default_rng([noise, 0]), air)

    assert np.nanmax(rows["track"]) == 1


def test_a_change_of_track_is_said(rng):
    air = signal(linear(20), -900 + 0 * TIME, 35) + gaussian(rng, 2, len(TIME))
    air += signal(linear(-50), 1500 - 50 * TIME, 35) * (TIME > 12)
    path = write_sigmf("air", air / 1e3, RATE)

    result = program("polmod_rx.py", path, "--mode=measure", "--follow", "--bandwidth=4k")

    assert result.column("track")[[2, 20]].tolist() == [1, 2]
    assert "2 tracks were followed" in result.errors


@pytest.mark.parametrize("step_db", [10, -15, 3])
def test_a_step_of_gain_changes_neither_track_nor_cn0(rng, step_db):
    air = signal(linear(30), 700 + 0 * TIME, 45) + gaussian(rng, 2, len(TIME))
    air *= np.where(TIME > 4.3, 10 ** (step_db / 20), 1)

    rows = arrays.follow(air / 1e3, RATE, bandwidth=4e3)

    assert rows["freq_hz"] == pytest.approx(700, abs=2)
    assert np.delete(rows["cn0_db"], 4) == pytest.approx(45, abs=0.7)


def test_crashes_are_not_followed(rng):
    air = signal(linear(30), 1500 - 50 * TIME, 30) + crashes(rng, len(TIME), 120, 40, 16)

    assert followed(rng, air)["freq_hz"] == pytest.approx(1500 - 50 * MIDDLES, abs=10)


def test_a_steady_satellite_shows_no_fades(rng):
    hertz = 1000 + 800 * np.sin(2 * np.pi * TIME / 14)

    power = followed(rng, signal(linear(30), hertz, 55))["power_dbfs"]

    assert np.ptp(power) < 0.3


@pytest.mark.parametrize(("baud", "bandwidth"), [(9600, 24e3), (4800, 8e3), (1200, 8e3)])
def test_gmsk_reads_its_whole_power(rng, baud, bandwidth):
    time = np.arange(5 * 48_000) / 48e3
    bits = rng.choice([-1.0, 1.0], 5 * baud)[(time * baud).astype(int)]
    hertz = 800 - 60 * time + gaussian_filter1d(bits, 0.265 * 48e3 / baud) * baud / 4

    rows = followed(rng, signal(linear(20), hertz, 55, 48e3), 48e3, bandwidth=bandwidth)

    assert rows["cn0_db"] == pytest.approx(55, abs=0.7)


def test_a_real_satellites_bpsk(rng):
    """The recording's own noise lies in the signal's state, so the other state gets as much."""
    audio, rate = soundfile.read(public_data("off_air") / "lilacsat1.wav")
    host = hilbert(audio[3 * rate : 21 * rate]) * np.exp(-0.5j * np.pi * np.arange(18 * rate))
    host, rate = host[::2], rate // 2
    hertz, density = welch(host, rate, nperseg=512, return_onesided=False)
    host /= np.sqrt(rate * np.median(density[(abs(hertz) > 7.5e3) & (abs(hertz) < 11e3)]))
    air = np.outer(state(30), host) + np.outer(state(120), gaussian(rng, len(host)))

    rows = arrays.follow(air / 1e3, rate, bandwidth=24e3)

    assert np.median(rows["cn0_db"]) == pytest.approx(
        10 * np.log10((host.var() - 1) * rate), abs=0.5
    )
    assert np.sum(
        ~(abs(rows["tilt_deg"] - 30) < rows["tilt_high_deg"] - rows["tilt_deg"])
    ) <= binom.isf(1e-3, 18, 0.05)


def test_a_pass_comes_out_as_one_stream_with_no_doppler(rng):
    air = satellite_pass(rng, 24_000, 12, 40, 5000, turning=10)[0]
    command = "polmod_rx.py", write_sigmf("air", air / 100, 24e3), "--mode=combine", "--follow"
    band = "--offset=5k", "--bandwidth=8k"

    stream = np.frombuffer(program(*command, *band, "--second-output=rest.wav").data, "<c8")
    program(*command, *band, "--output=pass.wav")

    spectra = abs(np.fft.fft(stream.reshape(-1, 12_000))) ** 2
    cn0 = 2 * spectra[:, 2490:2511].sum(axis=1) * np.log(2) / np.median(spectra, axis=1)
    assert 10 * np.log10(cn0) == pytest.approx([40] * 24, abs=0.7)
    sound, rest = (
        abs(np.fft.rfft(soundfile.read(name)[0], 12_000)) for name in ("pass.wav", "rest.wav")
    )
    assert sound.argmax() == pytest.approx(1500, abs=4)
    assert rest.max() < sound.max() / 5
    assert "leave out" in refusal(*command, "--null=1k")
