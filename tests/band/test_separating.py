# SPDX-License-Identifier: GPL-3.0-or-later
"""--separate, against the best linear weights, and with direwolf as the judge."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.polmod import arrays

from support.bands import state
from support.programs import program, refusal, write_sigmf
from support.random_air import RATE, in_band, sinr_db
from support.signals import gaussian

COUNT = 3 * RATE


def qpsk(rng):
    return in_band((1j ** rng.integers(4, size=COUNT // 4)).repeat(4), 0, 0.4)


def fm(rng):
    audio = in_band(gaussian(rng, COUNT), 0, 0.12).real
    return np.exp(2j * np.pi * np.cumsum(audio / audio.std() * 1200 / RATE))


def mixed(rng, sent, apart_deg, snr_db):
    turn = np.linalg.qr(gaussian(rng, 2, 2))[0]
    states = turn @ np.transpose([state(0), state(apart_deg)]) * [1, 0.7]
    return 10 ** (snr_db / 20) * states @ sent + gaussian(rng, *sent.shape)


@pytest.mark.parametrize("kind", [qpsk, fm])
@pytest.mark.parametrize(("apart_deg", "snr_db"), [(30, 20), (30, 35), (70, 35)])
def test_two_signals_come_out_within_3_db_of_the_best(rng, kind, apart_deg, snr_db):
    sent = np.array([kind(rng), kind(rng)])
    air = mixed(rng, sent, apart_deg, snr_db)
    best = np.linalg.solve(air @ air.conj().T, air @ sent.conj().T).conj().T @ air

    outputs = arrays.combine(air / 1e3, RATE, separate=True)

    for wanted, ideal in zip(sent, best, strict=True):
        assert max(sinr_db(stream, wanted) for stream in outputs) > sinr_db(ideal, wanted) - 3


def test_each_station_stays_in_its_own_output_as_they_come_and_go(rng):
    is_on = np.array([[1, 1, 0, 0, 1, 0], [0, 1, 1, 0, 0, 1]]).repeat(COUNT, axis=1)
    sent = np.array([np.hstack([qpsk(rng) for _ in range(6)]) for _ in range(2)]) * is_on

    outputs = arrays.combine(mixed(rng, sent, 45, 25) / 1e3, RATE, separate=True)

    for stream, wanted, own in zip(outputs, sent, is_on, strict=True):
        assert sinr_db(stream[own > 0], wanted[own > 0]) > 15


def test_signals_like_noise_cannot_be_parted_and_it_says_so(rng):
    path = write_sigmf("air", mixed(rng, gaussian(rng, 2, COUNT), 40, 30) / 1e3, RATE)
    command = "polmod_rx.py", path, "--mode=combine", "--separate", "-o", "a.cf32"

    assert "cannot be parted" in program(*command, "--second-output=b.cf32").errors
    assert "--second-output" in refusal(*command)
    assert "leave out" in refusal(*command, "--second-output=b.cf32", "--fft=64")
    assert "both named" in refusal(*command, "--second-output=a.cf32")


def test_direwolf_decodes_two_stations_that_sent_at_once(rng):
    rate, calls = 48_000, ("N0AAA", "N0BBB")
    sent = np.zeros((2, 5 * rate), complex)
    for row, call in zip(sent, calls, strict=True):
        Path("lines").write_text("".join(f"{call}>TEST:packet {k}\n" for k in range(5)))
        program("gen_packets", "-r", rate, "-o", "sent.wav", "lines")
        audio, start = soundfile.read("sent.wav")[0], rng.integers(rate // 10)
        hertz = 3000 * audio / abs(audio).max() + rng.uniform(-300, 300)
        row[start : start + len(audio)] = np.exp(2j * np.pi * np.cumsum(hertz) / rate)

    def heard(stream):
        narrow = in_band(stream, 0, 0.27)
        soundfile.write("got.wav", np.angle(narrow[1:] * narrow[:-1].conj()) / 4, rate)
        text = program("atest", "got.wav").data
        return [text.count(f"{call}>TEST".encode()) for call in calls]

    outputs = arrays.combine(mixed(rng, sent, 30, 22) / 1e3, rate, separate=True)

    assert sorted(map(heard, outputs)) == [[0, 5], [5, 0]]
