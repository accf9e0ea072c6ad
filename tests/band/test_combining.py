# SPDX-License-Identifier: GPL-3.0-or-later
"""--mode combine, against a combiner that knows the truth, and with WSJT-X as the judge."""

import json
import re
import socket
import wave
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio import polmod

from support.bands import POLARISED, carrier, state
from support.programs import program, refusal, write_sigmf
from support.radio import started
from support.signals import SKEWED, gaussian, linear

RATE = 12_000


def combined(air, *options):
    path = write_sigmf("air", air / 1000, RATE)
    result = program("polmod_rx.py", path, "--mode=combine", *options)
    output = 1000 * np.frombuffer(result.data, "<c8")
    assert len(output) == air.shape[1]
    return output


def level_at(samples, cycles):
    taper = np.hanning(len(samples))
    return abs(
        np.average(samples * np.exp(-2j * np.pi * cycles * np.arange(len(samples))), 0, taper)
    )


def ft8_wave(message, freq_hz):
    lines = program("ft8code", message).text.splitlines()
    tones = [int(digit) for digit in re.sub(r"\D", "", next(filter(str.strip, lines[::-1])))]
    assert len(tones) == 79
    phase = 2 * np.pi * np.cumsum(freq_hz + 6.25 * np.repeat(tones, 1920)) / RATE
    return np.pad(np.exp(1j * phase), (RATE // 2, 15 * RATE - RATE // 2 - len(phase)))


def decoded(path, messages):
    text = program("jt9", "-8", "-d", "3", "-H", "3500", path).text
    return sum(message in text for message in messages)


def at_250k(rng, air, local):
    """The same noise fills the wider band."""
    count, half = air.shape[1] * 250 // 12, air.shape[1] // 2
    spectra = gaussian(rng, 2, count) + np.outer(local, gaussian(rng, count))
    spectra[:, :half] = np.fft.fft(air, norm="ortho")[:, :half]
    return np.fft.ifft(spectra, norm="ortho")


@pytest.mark.parametrize(
    ("snr_db", "noise_db", "rate", "window"),
    [(-18.5, None, RATE, "15s"), (-13, 25, RATE, "1s"), (-13, 25, 250_000, "1s")],
)
def test_wsjtx_decodes_as_many_as_from_the_true_weights(rng, snr_db, noise_db, rate, window):
    messages = [f"CQ K{k % 10}A{chr(65 + k)}C FN42" for k in range(14)]
    freqs, states = 400 + 180 * np.arange(14), gaussian(rng, 14, 2)
    states /= np.linalg.norm(states, axis=1, keepdims=True)
    local = state(35, 10) * (0 if noise_db is None else 10 ** (noise_db / 20))
    air = gaussian(rng, 2, 15 * RATE) + np.outer(local, gaussian(rng, 15 * RATE))
    for message, freq, jones in zip(messages, freqs, states, strict=True):
        air += np.sqrt(10 ** (snr_db / 10) * 2500 / RATE) * np.outer(jones, ft8_wave(message, freq))

    floor = np.eye(2) + np.outer(local, local.conj())
    weights = np.linalg.solve(floor, states.T)
    weights /= np.sqrt(np.sum(weights.conj() * states.T, axis=0).real)
    hertz = np.fft.fftfreq(15 * RATE, 1 / RATE)
    owners = abs(hertz[:, None] - freqs - 22).argmin(axis=1)
    ideal = np.fft.ifft(np.sum(weights.conj()[:, owners] * np.fft.fft(air), axis=0) * (hertz > 0))
    with wave.open("ideal.wav", "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((2000 * ideal.real).astype("<i2").tobytes())

    path = write_sigmf("air", (air if rate == RATE else at_250k(rng, air, local)) / 200, rate)
    bins = 1024 if rate == RATE else 16384
    options = ["--mode=combine", "--fft", bins, "--window", window]
    program("polmod_rx.py", path, *options, "-o", "ours.wav")
    ours, best = decoded("ours.wav", messages), decoded("ideal.wav", messages)
    print(f"{ours} against {best}")
    assert best >= 8
    assert ours >= 0.9 * best


@pytest.mark.parametrize("options", [[], ["--fft=256"]])
def test_a_turning_tilt_costs_little_and_leaves_phase_and_noise_steady(rng, options):
    places = np.arange(12 * RATE)
    host = np.exp(2j * np.pi * 0.1 * places)
    air = np.sqrt(200) * linear(30 * places / RATE) * host + gaussian(rng, 2, len(places))
    output = (combined(air, *options) / host).reshape(-1, 600)
    levels, noise = output.mean(axis=1), output.var(axis=1)
    assert 10 * np.log10(200 * noise.mean() / np.mean(abs(levels) ** 2)) < 0.5
    assert abs(np.angle(levels[1:] / levels[:-1], deg=True)).max() < 2
    # Each window is scaled by its own floor. That scatters by 0.15 dB, so 80% span 0.4 ± 0.08 dB,
    # and a rare one is 1.2 dB out.
    noise_db = 10 * np.log10(noise.reshape(-1, 10).mean(axis=1))
    assert np.ptp(np.percentile(noise_db, [10, 90])) < 0.7
    assert np.ptp(noise_db) < 3


def test_polarised_noise_is_nulled_and_not_followed(rng):
    count, jones = 4 * RATE, state(-40, 5)
    mixing = POLARISED * [10, 1]
    output = combined(mixing @ gaussian(rng, 2, count) + carrier(jones, 0.5, 0.1, count))
    best = 0.5 * (jones.conj() @ np.linalg.solve(mixing @ mixing.conj().T, jones)).real
    signal = level_at(output, 0.1) ** 2
    assert 10 * np.log10(signal / (output.var() - signal) / best) > -0.5


@pytest.mark.parametrize("options", [[], ["--fft=256"]])
def test_a_null_is_40_db_deep(rng, options):
    count = 4 * RATE
    air = carrier(state(20, 10), 1e4, 0.1, count) + carrier(state(-50), 1, -0.2, count)
    output = combined(air + gaussian(rng, 2, count), "--null=1200", *options)
    assert level_at(output, 0.1) < 100 / 10 ** (40 / 20)
    assert level_at(output, -0.2) > 0.8


def test_a_fixed_state_parts_the_two_hands(rng):
    air = carrier([1, -1j], 1, 0.1, RATE) + carrier([1, 1j], 1, 0.2, RATE)
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    output = combined(SKEWED @ air + gaussian(rng, 2, RATE) / 99, "--state=rhcp", "--cal=cal.json")
    assert level_at(output, 0.2) < level_at(output, 0.1) / 300


@pytest.fixture
def beacon(rng):
    air = carrier(state(60), 0.01, 11_000 / 96e3, 96_000) + gaussian(rng, 2, 96_000) / 99
    return "polmod_rx.py", write_sigmf("air", air, 96e3, 144e6), "--mode=combine"


def test_audio_lies_above_the_carrier(beacon):
    program(*beacon, "--offset=10k", "--output=audio.wav")
    with wave.open("audio.wav") as file:
        assert file.getparams()[:3] == (1, 2, RATE)
        audio = np.frombuffer(file.readframes(-1), "<i2")
    assert len(audio) == pytest.approx(RATE, abs=20)
    assert abs(np.fft.rfft(audio, RATE)).argmax() == 1000


def test_sigmf_keeps_the_tuning(beacon):
    program(*beacon, "--output=one.sigmf-meta")
    meta = json.loads(Path("one.sigmf-meta").read_text())
    assert (meta["global"]["core:sample_rate"], meta["captures"][0]["core:frequency"]) == (
        96e3,
        144e6,
    )
    assert Path("one.sigmf-data").stat().st_size == 8 * 96_000


def test_zeromq_gives_the_stream(beacon):
    with socket.socket() as spare:
        spare.bind(("127.0.0.1", 0))
        port = spare.getsockname()[1]
    with zmq.Context() as context, context.socket(zmq.SUB) as listener:
        listener.subscribe(b"")
        listener.connect(f"tcp://127.0.0.1:{port}")
        with started(*beacon, f"--output=zmq:{port}"):
            assert listener.poll(30_000)
            assert abs(np.frombuffer(listener.recv(), "<c8")).mean() == pytest.approx(0.1, rel=0.2)


def test_sound_devices(beacon):
    assert "2 windows" in program(*beacon, "--output=audio:null").errors
    errors = program(*beacon, "--output=audio:nothing", status=2).errors
    assert "cannot open the sound device 'nothing'" in errors


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--state=rhcp", "--null=5k"], "not both"),
        (["--state=up"], "up"),
        (["--fft=33"], "even"),
        (["--window=1ms"], "the window must be"),
        (["--offset=47.9k", "-o", "a.wav"], "outside the band"),
    ],
)
def test_refusals(beacon, options, cause):
    assert cause in refusal(*beacon, *options)
