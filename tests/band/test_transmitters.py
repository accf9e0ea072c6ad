# SPDX-License-Identifier: GPL-3.0-or-later
"""One row for each transmitter, and a warning for a channel that is at fault."""

import numpy as np
import pytest
import soundfile
from gnuradio.polmod import arrays
from gnuradio.polmod.band import signals
from gnuradio.polmod.band.signals import survey
from gnuradio.polmod.maths.skew import skew_of
from scipy.signal import hilbert, welch
from scipy.stats import binom

from support.bands import carrier, shaped, spectrum_of, state
from support.programs import program, refusal, write_sigmf
from support.random_air import RATE, any_state, delayed, in_band
from support.signals import gaussian, public_data, tilt_error

SECONDS = 8
COUNT = SECONDS * RATE
TIME = np.arange(COUNT) / RATE


def listed(rng, air, rate=RATE, window="1s", **options):
    return arrays.signals((air + gaussian(rng, *air.shape)) / 1e4, rate, window, **options)


def rows_in_each(rows):
    return np.unique(rows["time_s"][rows["kind"] != "dc"], return_counts=True)[1]


def bits(rng, baud):
    return rng.choice([-1.0, 1.0], SECONDS * baud + 1)[(TIME * baud).astype(int)]


def fsk(rng, baud, shift):
    return np.exp(1j * np.pi * np.cumsum(bits(rng, baud)) * shift / RATE)


def speech(rng):
    """Syllables of three formants, from 300 Hz to 2.7 kHz."""
    levels = rng.random(5 * SECONDS) * rng.uniform(0.2, 1, (3, 5 * SECONDS))
    syllables = levels.repeat(RATE // 5, axis=1)
    formants = [
        in_band(gaussian(rng, COUNT), hertz / RATE, 700 / RATE) for hertz in (650, 1500, 2350)
    ]
    return 4 * np.sum(syllables * formants, axis=0)


KINDS = {
    "teletype": lambda rng: fsk(rng, 45, 170),
    "wide FSK": lambda rng: fsk(rng, 300, 2000),
    "BPSK": lambda rng: bits(rng, 600) + 0j,
    "SSB": speech,
    "AM": lambda rng: 1 + 0.5 * speech(rng).real + 0j,
    "AM with a tone": lambda rng: 1 + 0.8 * np.cos(2 * np.pi * 1000 * TIME) + 0j,
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("level_db", [5, 20])
def test_a_transmitter_gets_one_row(rng, kind, level_db):
    wave = KINDS[kind](rng) * np.exp(2j * np.pi * 4000 * TIME) * 10 ** (level_db / 20)

    counts = rows_in_each(listed(rng, np.outer(any_state(rng), wave)))

    assert len(counts) == SECONDS
    assert np.sum(counts > 1) <= binom.isf(1e-3, SECONDS, 0.05)


@pytest.mark.parametrize("lag_ms", [0.3, 1, 2])
def test_a_fade_between_two_modes_is_one_row(rng, lag_ms):
    wave = 4 * in_band(gaussian(rng, COUNT), 0.15, 0.1)
    fades = shaped(gaussian(rng, 2, COUNT), lambda f: np.exp(-((f * RATE / 0.5) ** 2)))
    modes = fades / fades.std(axis=1, keepdims=True) * [wave, delayed(wave, lag_ms * RATE / 1e3)]

    counts = rows_in_each(listed(rng, np.transpose([state(0, 45), state(0, -45)]) @ modes))

    assert np.sum(counts > 1) <= binom.isf(1e-3, SECONDS, 0.1)


@pytest.mark.parametrize("gap_hz", [0, 200])
@pytest.mark.parametrize("difference", ["state", "time"])
def test_neighbours_that_differ_stay_apart(rng, difference, gap_hz):
    air, is_early = 0, TIME % 1 < 0.5
    for k, centre in enumerate((3000, 5400 + gap_hz)):
        wave = 5 * in_band(gaussian(rng, COUNT), centre / RATE, 0.1)
        jones = state(20 + 40 * k * (difference == "state"))
        air += np.outer(jones, wave * (is_early == k) if difference == "time" else wave)

    assert np.sum(rows_in_each(listed(rng, air)) == 2) >= SECONDS - 1


def test_two_plain_carriers_of_one_state_stay_apart(rng):
    air = sum(carrier(state(30), 1, hertz / RATE, COUNT) for hertz in (3000, 3120))

    assert np.sum(rows_in_each(listed(rng, air)) == 2) >= SECONDS - 1


@pytest.mark.parametrize(("width", "rejection_db"), [(0, 38), (0, 25), (0.05, 30)])
def test_an_image_is_marked(rng, width, rejection_db):
    air = carrier(state(30, 20), 1e3, 0.2, COUNT)
    if width:
        air = np.outer(state(30, 20), 300 * in_band(gaussian(rng, COUNT), 0.2, width))

    rows = listed(rng, air + np.array([[1], [1.3j]]) * 10 ** (-rejection_db / 20) * air.conj())

    near = abs(abs(rows["freq_hz"]) - 0.2 * RATE) < 100
    assert rows["kind"][near].tolist() == ["image", "wide" if width else "narrow"] * SECONDS


def test_the_weakest_signals_intervals_hold(rng):
    air = sum(carrier(state(30), 0.008, hertz / RATE, COUNT) for hertz in range(-9500, 10_000, 500))

    rows = listed(rng, air + np.outer(state(60, 15), 3 * gaussian(rng, COUNT)))

    half = rows["tilt_high_deg"] - rows["tilt_deg"]
    missed = (abs(tilt_error(rows["tilt_deg"], 30)) > half)[np.isfinite(half)]
    assert len(missed) > 30
    assert missed.sum() <= binom.isf(1e-3, len(missed), 0.06)


@pytest.mark.parametrize(
    ("name", "quiet_hz", "window"),
    [
        ("lilacsat1.wav", (1000, 5000), "1s"),
        ("pwsat2.wav", (2600, 2750), "1s"),
        ("morse.wav", (1600, 2400), "1s"),
        ("fsk_sensor.ci16", (3e5, 4e5), "10ms"),
    ],
)
def test_a_real_transmitter_gets_one_row(rng, name, quiet_hz, window):
    """Our own noise is 6 dB over the recording's."""
    path = public_data("off_air") / name
    if path.suffix == ".wav":
        audio, rate = soundfile.read(path)
        wave = hilbert(audio[: 30 * rate])
    else:
        wave, rate = np.fromfile(path, "<i2").astype(float).view(complex), 1e6
    hertz, density = welch(wave, rate, nperseg=1024, return_onesided=False)
    wave /= 2 * np.sqrt(rate * np.median(density[(hertz > quiet_hz[0]) & (hertz < quiet_hz[1])]))

    counts = rows_in_each(listed(rng, np.outer(any_state(rng), wave), rate, window))

    print(name, counts)
    assert len(counts) >= 8
    assert np.sum(counts > 1) <= binom.isf(1e-3, len(counts), 0.08)


def measured_signals(name):
    xx, yy, xy = (
        np.fromfile(public_data("satellite_spectra") / f"{name}.{part}", kind)
        for part, kind in (("xx.f32", "f4"), ("yy.f32", "f4"), ("xy.c64", "c8"))
    )
    return survey(np.array([[xx, xy], [xy.conj(), yy]], complex).transpose(2, 0, 1), 96_000).signals


def test_a_real_floors_horns_are_no_signals():
    assert all(
        1000 < signal.centre < 3000 and signal.snr < 0.2 for signal in measured_signals("edge")
    )


def test_a_real_wide_signal_does_not_raise_its_own_floor():
    (wide,) = [signal for signal in measured_signals("wide") if signal.width > 20]

    assert 10 * np.log10(wide.snr) == pytest.approx(9.1, abs=0.5)


FAULTS = {
    "is dead": lambda air: air * [[1], [0]],
    "has I and Q exchanged": lambda air: np.array([air[0], 1j * air[1].conj()]),
    "lags by 3.": lambda air: np.array([air[0], delayed(air[1], 3.5)]),
}


@pytest.mark.parametrize("words", FAULTS)
@pytest.mark.parametrize("mode", ["measure", "signals", "spectra", "combine"])
def test_a_channel_at_fault_gets_a_warning(rng, words, mode):
    air = np.outer(state(40), 5 * in_band(gaussian(rng, RATE), 0.1, 0.3)) + gaussian(rng, 2, RATE)
    command = "polmod_rx.py", write_sigmf("air", FAULTS[words](air) / 100, RATE), "--mode", mode

    assert words in program(*command, "-o", "out.cf32").errors


def test_a_skew_that_is_taken_out_gets_none(rng):
    air = np.outer(state(40), 5 * in_band(gaussian(rng, RATE), 0.1, 0.3)) + gaussian(rng, 2, RATE)
    path = write_sigmf("air", FAULTS["lags by 3."](air) / 100, RATE)

    assert "warning" not in program("polmod_rx.py", path, "--mode=signals", "--delay=3.5").errors


@pytest.mark.parametrize(
    ("feeds", "matrix"),
    [("rhcp,lhcp", [[1, 1j], [1, -1j]]), ("45,-45", [[1, 1], [1, -1]]), ("90,0", [[0, 1], [1, 0]])],
)
def test_named_feeds_serve_as_a_calibration(rng, feeds, matrix):
    air = matrix @ carrier(state(25, -30), 10, 0.125, RATE) + gaussian(rng, 2, RATE)
    command = (
        "polmod_rx.py",
        write_sigmf("air", air / 100, RATE),
        "--mode=signals",
        "--feeds",
        feeds,
    )

    result = program(*command)

    row = max(result.rows, key=lambda row: float(row["snr_db"]))
    assert (row["sense"], float(row["tilt_deg"])) == ("right", pytest.approx(25, abs=1))
    assert "warning" not in result.errors
    assert "one or the other" in refusal(*command, "--cal=cal.json")


@pytest.mark.parametrize("bins", [256, 1024])
def test_neighbours_in_other_states_are_no_skew(rng, bins):
    """Stations overlap, so the phase between the channels wanders along the band."""
    for _ in range(40):
        states = [state(tilt) for tilt in rng.uniform(0, 180, 2)]
        air = gaussian(rng, 2, 1 << 14)
        for k, place in enumerate(rng.uniform(0.02, 0.25, 60)):
            station = in_band(gaussian(rng, 1 << 14), place, 0.005)
            air += np.outer(states[k % 2], rng.uniform(3, 30) * station)

        skew, error = skew_of(*spectrum_of(air, bins))

        assert abs(skew) < 5 * error


def test_opposite_states_that_alternate_along_the_band_are_no_skew():
    signs = np.resize([1, 1, -1, -1], 256)
    coherency = np.eye(2) + 0.9 * signs[:, None, None] * np.array([[0, 1], [1, 0j]])

    assert skew_of(coherency, 100)[1] == np.inf


@pytest.mark.parametrize("samples", [0.3, -17, 60, 100])
def test_a_skew_is_read_right_or_not_at_all(rng, samples):
    """Cells two apart tell up to 64 samples."""
    wave = gaussian(rng, 1 << 17)
    late = np.fft.ifft(np.fft.fft(wave) * np.exp(-2j * np.pi * samples * np.fft.fftfreq(1 << 17)))

    skew, error = skew_of(*spectrum_of([wave, late] + 0.1 * gaussian(rng, 2, 1 << 17), 1024))

    assert (error == np.inf) if samples > 64 else (skew == pytest.approx(samples, abs=0.02))


def test_the_skirt_of_a_clean_tone_is_no_signal_but_a_weak_neighbour_is(rng):
    """Noise gives a false row in one survey of 500, and hides the neighbour in one of 50."""
    places, false, missed = np.arange(512 * 23), 0, 0
    for _ in range(100):
        place, level = 51 + rng.random(), 10 ** rng.uniform(1.8, 3)
        air = level * np.outer([0.8, 0.6], np.exp(2j * np.pi * place / 512 * places))
        air += gaussian(rng, 2, len(places))
        false += len(survey(*signals.spectrum_of(air, 512)).signals) - 1
        air += np.outer([-0.6, 0.8], np.exp(2j * np.pi * (place + 10) / 512 * places))
        found = survey(*signals.spectrum_of(air, 512)).signals
        missed += not any(abs(signal.centre - 256 - place - 10) < 1.5 for signal in found)

    assert false <= binom.isf(1e-3, 100, 0.002)
    assert missed <= binom.isf(1e-3, 100, 0.02)


def test_a_piece_of_a_skirt_is_dropped(rng):
    places = np.arange(512 * 23)
    air = 300 * np.outer([0.8, 0.6], np.exp(2j * np.pi * 51.5 / 512 * places))
    spectrum, looks = signals.spectrum_of(air + gaussian(rng, 2, len(places)), 512)
    floor, runs = np.tile(np.eye(2) / 512 + 0j, (512, 1, 1)), [slice(300, 314), slice(314, 318)]

    found = signals._without_leakage(runs, spectrum, floor, looks, 1e-3)

    assert [round(signal.centre, 1) for signal in found if signal] == [307.5]
