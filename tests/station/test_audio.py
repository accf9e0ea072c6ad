# SPDX-License-Identifier: GPL-3.0-or-later
"""Audio for ears and decoders, and a card with a clock of its own."""

import os
import re
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import audio, blocks, gr, polmod
from gnuradio.polmod.blocks.support.array_ports import array_sink, array_source
from gnuradio.polmod.streams.outputs.elastic import ElasticQueue

from support.programs import program, refusal, write_sigmf
from support.radio import put_on_air, radio
from support.signals import gaussian, linear
from support.station import peak_hz
from support.streams import C, F, running, through, wait_until

RATE = 96_000
TIMES = np.arange(2 * RATE) / RATE
#: Each sounds at 700 Hz.
WAVES = {
    "usb": np.exp(2j * np.pi * 700 * TIMES),
    "lsb": np.exp(-2j * np.pi * 700 * TIMES),
    "cw": np.ones(len(TIMES)),
    "am": 1 + 0.7 * np.cos(2 * np.pi * 700 * TIMES),
    "fm": np.exp(1j * 2500 / 700 * np.sin(2 * np.pi * 700 * TIMES)),
}


def at(hertz):
    return np.exp(2j * np.pi * hertz * TIMES)


def sinad_db(sound, rate):
    spectrum = abs(np.fft.rfft(sound[-rate - 500 : -500] * np.hanning(rate))) ** 2
    return 10 * np.log10(spectrum[698:703].sum() / (spectrum.sum() - spectrum[698:703].sum()))


@pytest.mark.parametrize("mode", WAVES)
def test_each_mode_gives_its_tone_and_not_a_neighbour(rng, mode):
    other = {"usb": -1500, "lsb": 1500, "cw": 900}.get(mode, 12_500)
    signal = (WAVES[mode] + 3 * at(other)) * at(20e3) + 0.003 * gaussian(rng, len(TIMES))

    sound = through(polmod.audio_demodulator(RATE, mode, 20e3, 12_000), [signal.astype(C)], F)

    assert sinad_db(sound, 12_000) > 35
    level = {"usb": 0.04, "lsb": 0.04, "fm": 0.25 / 2**0.5}.get(mode, 0.125)
    assert np.std(sound[-6000:]) == pytest.approx(level, rel=0.15)


def test_the_fast_gain_control_follows_a_step(rng):
    signal = WAVES["usb"] * np.where(TIMES < 0.5, 1, 0.2)

    slow, fast, off = (
        np.std(through(polmod.audio_demodulator(RATE, agc=agc), [signal.astype(C)], F)[-4800:])
        for agc in ("slow", "fast", "off")
    )

    assert (slow < 0.02, fast > 0.11, off) == (True, True, pytest.approx(0.2 / 2**0.5, rel=0.02))


@pytest.mark.parametrize("mode", ["fm", "usb", "cw"])
def test_the_squelch_passes_only_the_signal(rng, mode):
    signal = 3 * WAVES[mode] * (abs(TIMES - 0.9) < 0.3) + gaussian(rng, len(TIMES))

    sound = through(
        polmod.audio_demodulator(RATE, mode, 0, 12_000, squelch=6), [signal.astype(C)], F
    )

    assert not sound[:7000].any()
    assert np.std(sound[8000:14_000]) > 0.02
    assert not sound[21_000:].any()


@pytest.mark.parametrize("output", ["heard.wav", "-"])
def test_direwolf_decodes_ax25_from_fm(rng, output):
    Path("lines").write_text("".join(f"N0CALL>TEST:packet {k}\n" for k in range(5)))
    program("gen_packets", "-r", RATE, "-o", "sent.wav", "lines")
    sent = np.pad(soundfile.read("sent.wav")[0], RATE // 4)
    wave = np.exp(2j * np.pi * np.cumsum(3000 * sent / abs(sent).max() + 15_000) / RATE)
    air = write_sigmf(
        "air", (np.outer(linear(70), 3 * wave) + gaussian(rng, 2, len(wave))) / 20, RATE
    )

    result = program(
        "polmod_rx.py", air, "--mode=combine", "--offset=15k", "--audio=fm", "-o", output
    )

    if output == "-":
        assert "16 bits, at 48000" in result.errors
        soundfile.write("heard.wav", np.frombuffer(result.data, "<i2"), 48_000)
    assert program("atest", "heard.wav").data.count(b"N0CALL>TEST") == 5


def test_jt9_decodes_ft8_from_a_live_run(rng):
    from scipy.signal import hilbert

    program("ft8sim", "CQ K1ABC FN42", 1500, 0, 0, 0, 1, 99)
    wave = hilbert(soundfile.read(next(Path().glob("*.wav")))[0])
    put_on_air(
        (np.outer(linear(60), wave / abs(wave).max()) + 6 * gaussian(rng, 2, len(wave))) / 100
    )
    live = (
        radio(hurry=1),
        "--freq",
        "14.074M",
        "--samp-rate",
        "12k",
        "--offset",
        0,
        "--duration",
        15,
    )

    program(
        "polmod_rx.py",
        *live,
        "--mode=combine",
        "--fft=1024",
        "--window=1s",
        "--audio=usb",
        "-o",
        "live.wav",
    )

    assert b"CQ K1ABC FN42" in program("jt9", "-8", "live.wav").data


def test_audio_needs_an_output_that_takes_it():
    assert ".wav" in refusal(
        "polmod_rx.py", "demo:", "--mode=combine", "--audio=am", "-o", "a.cf32"
    )
    assert "--mode combine" in refusal("polmod_rx.py", "demo:", "--mode=signals", "--audio=am")


@pytest.mark.parametrize("ppm", [200, -200])
@pytest.mark.parametrize("stalled", ["card", "radio"])
def test_the_delay_holds_for_an_hour_and_returns_after_a_stall(rng, ppm, stalled):
    """On a clock of the test's own. Each item is the time at which it was made."""
    rate, waiting = 1000, ElasticQueue(1000, (), float, 0.08, 0.1)
    made = owed = 0.0
    delays = []
    for now in np.arange(0.02, 3600, 0.02):
        is_stalled = 1800 < now < 1802
        while made + 0.125 + rng.uniform(0, 0.02) < now and not (is_stalled and stalled == "radio"):
            times = np.arange(made, made + 0.125, waiting.trim / rate)
            waiting.write(times)
            made = times[-1] + waiting.trim / rate
        if not (is_stalled and stalled == "card"):
            owed += 0.02 * rate * (1 + 1e-6 * ppm)
            played, owed = waiting.read(int(owed)), owed % 1
        delays.append(now - played[-1] if played.all() else np.nan)

    delays = np.array(delays)
    steady = np.r_[delays[100:89_000], delays[90_500:]]
    assert abs(steady - delays[100]).max() < 0.1  # and NaN if it ever ran dry
    assert waiting.trim == pytest.approx(1 - 1e-6 * ppm, abs=5e-5)


def test_a_card_that_stalls_catches_up(monkeypatch):
    card, delays = {"due": None, "stall": 0}, []

    def play(items):
        """As ALSA's: it takes samples at its own pace, and starts afresh after running dry."""
        time.sleep(card.pop("stall", 0))
        card["due"] = max(card["due"] or 0, time.monotonic() - 0.05) + len(items) / 48_000 / 1.0002
        time.sleep(max(card["due"] - time.monotonic(), 0))
        if items[-1] > 0:
            delays.append(time.monotonic() - began - items[-1])

    def from_radio():
        for first in np.arange(0, 60, 0.05):
            time.sleep(max(began + first + 0.05 - time.monotonic(), 0))
            yield [first + np.arange(2400) / 48_000]

    monkeypatch.setattr(audio, "sink", lambda *_: array_sink(play, [F]))
    graph, began = gr.top_block(), time.monotonic()
    graph.connect(array_source(from_radio(), [F]), polmod.sound_sink())
    with running(graph):
        wait_until(lambda: len(delays) > 20)
        before, card["stall"] = np.median(delays[-10:]), 2
        wait_until(lambda: delays[-1] > before + 1.5)
        wait_until(lambda: delays[-1] < before + 0.2)


def test_a_bare_card_gets_its_rate_converted(monkeypatch):
    opened = []
    monkeypatch.setattr(audio, "sink", lambda *given: opened.append(given) or blocks.null_sink(4))

    polmod.sound_sink(48_000, "hw:1,0")

    assert opened == [(48_000, "plughw:1,0", True)]


def alsa_file(samples):
    """ALSA's own file plugin, on a device that is no hardware."""
    (samples.T * 2**31).astype("<i4").tofile("card.raw")
    Path(".asoundrc").write_text(
        'pcm.fromfile { type file slave.pcm "null" file "/dev/null" infile "card.raw" }'
    )
    return os.environ | {"HOME": str(Path.cwd())}


@pytest.mark.parametrize("is_real", [False, True])
def test_a_sound_card_as_the_radio(rng, is_real):
    wave = 0.3 * np.outer(linear(30), at(7000)) + 1e-3 * gaussian(rng, 2, len(TIMES))
    ports = wave.real if is_real else np.array([wave.real, wave.imag]).swapaxes(0, 1).reshape(4, -1)
    options = "--samp-rate", RATE, "--duration", 1, "--mode", "signals", *["--real"] * is_real

    result = program(
        "polmod_rx.py", "audio:fromfile", *options, "--record", "iq", env=alsa_file(ports)
    )

    row = max(result.rows, key=lambda row: float(row["snr_db"]))
    assert (float(row["freq_hz"]), float(row["tilt_deg"])) == pytest.approx((7000, 30), abs=3)
    recorded = np.fromfile("iq.sigmf-data", C)[::2]
    assert peak_hz(recorded, RATE / (1 + is_real)) == pytest.approx(
        7000 - is_real * RATE / 4, abs=1
    )
    assert "clipping" not in result.errors


@pytest.mark.parametrize("name", ["audio:fromfile", "-"])
def test_a_live_real_channel_that_begins_to_clip_is_named_once(rng, name):
    levels = np.array([[0.3], [0.9]]) * np.where(TIMES < 0.5, 0.3, 1)
    wave = levels * at(7000.3).real + 1e-3 * rng.standard_normal(levels.shape)
    env, options = alsa_file(wave.clip(-0.5, 0.5)), ["--real", "--duration=1.5", "--mode=signals"]
    if name == "-":
        options.append("--format=ri32")

    result = program(
        "polmod_rx.py",
        name,
        "--samp-rate",
        RATE,
        *options,
        env=env,
        stdin=Path("card.raw").read_bytes(),
    )

    assert re.findall("channel (.) is clipping", result.errors) == ["2"]


def test_the_dial_moves_the_pitch():
    demodulator = polmod.audio_demodulator(RATE, "usb", 20e3, 12_000)

    demodulator.set_dial(19_500)

    assert abs(peak_hz(through(demodulator, [at(20_700).astype(C)], F), 12_000)) == pytest.approx(
        1200, abs=1
    )
