# SPDX-License-Identifier: GPL-3.0-or-later
import json
import os
import pty
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import link
from support.programs import program, refusal, write_sigmf
from support.signals import DATA, gaussian, rms

TX, RX = "polmod_tx.py", "polmod_rx.py"
RATES = ["--samp-rate", "1M", "--symbol-rate", "62.5k"]


@pytest.fixture
def message(rng):
    Path("message.bin").write_bytes(rng.bytes(1000))
    return Path("message.bin").read_bytes()


def recorded(rng, message):
    payloads = [message[first : first + 100] for first in range(0, len(message), 100)]
    return link.on_air(rng, link.wave_of(link.frames(payloads)))


def test_the_two_programs_carry_a_file(message):
    program(
        TX, "--input", "message.bin", *RATES, "--frame-bytes", "96", "--output", "link.sigmf-meta"
    )
    extras = ["--status-json", "status.jsonl", "--soft-output", "soft.f32"]

    result = program(RX, "link.sigmf-meta", "--symbol-rate", "62.5k", "-o", "message.out", *extras)

    assert Path("message.out").read_bytes() == message
    assert np.packbits(np.fromfile("soft.f32", "<f4") > 0).tobytes() == message
    status = json.loads(Path("status.jsonl").read_text().splitlines()[-1])
    assert (status["frames_good"], status["frames_bad"], status["bytes"]) == (11, 0, 1000)
    assert status["speed"] > 0
    assert "11 good, 0 bad, 0 missed" in result.errors


def test_stdin_to_stdout_on_an_offset_tone(message):
    options = ["--offset", "-100k", "--transition", "0.3", "--gap", "50", "--levels", "16"]
    Path("link.cf32").write_bytes(program(TX, *RATES, *options, "-o", "-", stdin=message).data)

    result = program(
        RX, "link.cf32", *RATES, "--carrier", "tone", "--offset", "-100k", "--bandwidth", "400k"
    )

    assert result.data == message


def test_a_host_file_comes_back(rng, message):
    host = gaussian(rng, 70_000).astype(np.complex64)
    write_sigmf("host", host)
    send = [TX, "-i", "message.bin", "--symbol-rate", "62.5k", "--host", "host", "-o", "link"]
    program(*send)

    result = program(RX, "link", "--symbol-rate", "62.5k", "--host-output", "back.cf32")

    back = np.fromfile("back.cf32", "<c8")
    assert result.data == message
    assert rms(back * np.vdot(back, host) / np.vdot(back, back) - host) < 0.05
    assert "--repeat-host" in refusal(*send, "--levels", "2")
    program(*send, "--levels", "2", "--repeat-host")
    assert program(RX, "link", "--symbol-rate", "62.5k").data == message


def test_the_angle_list_is_the_frame():
    result = program(
        TX, "--message", "turn", "--levels", "4", "--symbol-rate", "0.5", "--angle-list", "-"
    )

    np.testing.assert_array_equal(result.column("tilt_deg"), link.frame(b"turn", 4))
    np.testing.assert_array_equal(result.column("time_s"), 2 * np.arange(len(result.rows)))


def test_cut_off_and_unequal_files_get_a_true_report(rng, message):
    ch1, ch2 = recorded(rng, message).astype("<c8")
    ch1.tofile("a.cf32")
    Path("b.cf32").write_bytes(ch2.tobytes()[:-16_003])

    result = program(RX, "a.cf32", "b.cf32", *RATES)

    assert result.data == message[:900]
    for words in ("cut off", f"{len(ch1)} and {len(ch1) - 2001} samples", "9 good, 1 bad"):
        assert words in result.errors


@pytest.mark.parametrize(
    ("samples", "status", "cause"),
    [(0, 2, "no samples"), (5, 1, "no frame was found"), (2000, 1, "headers"), (5000, 1, "CRC")],
)
def test_without_a_good_frame_the_output_is_left_alone(rng, message, samples, status, cause):
    write_sigmf("short", recorded(rng, message)[:, :samples])
    Path("out").write_text("earlier")

    assert cause in refusal(RX, "short", "--symbol-rate", "62.5k", "-o", "out", status=status)
    assert Path("out").read_text() == "earlier"


def test_a_terminal_gets_a_progress_bar(rng, message):
    write_sigmf("link", recorded(rng, message))
    ours, theirs = pty.openpty()

    subprocess.run([RX, "link", *RATES, "-o", "out"], stderr=theirs, timeout=60, check=True)

    assert b"% " in os.read(ours, 4096).partition(b"\r\x1b[K[")[2]
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([TX, *RATES, "-o", "x"], "nothing to send"),
        ([TX, *RATES, "--message", "a"], "--output"),
        ([TX, *RATES, "--message", "a", "-o", "x.wav"], ".sigmf-meta"),
        ([TX, *RATES, "--message", "a", "-o", "x", "--frame-bytes", "1M"], "65535"),
        ([TX, "--symbol-rate", "1k", "--message", "a", "-o", "x"], "--samp-rate"),
        ([RX, "x.cf32", "--mode", "symbols"], "--symbol-rate"),
        ([RX, "x.cf32", *RATES, "--cal", "cal.json"], "--mode measure"),
    ],
)
def test_wrong_usage(arguments, cause):
    assert cause in refusal(*arguments)
    assert not list(Path().iterdir())


def test_a_recording_of_the_first_release_still_opens():
    result = program(
        RX, DATA / "recording_v1.sigmf-meta", "--symbol-rate", "125k", "--bandwidth", "500k"
    )
    assert result.data == b"first release"


def test_data_on_a_terminal_is_not_wiped_by_the_status():
    ours, theirs = pty.openpty()

    subprocess.run(
        [RX, DATA / "recording_v1", "--symbol-rate", "125k"],
        stdout=theirs,
        stderr=theirs,
        timeout=60,
        check=True,
    )

    assert os.read(ours, 4096).startswith(b"first release\r\n")
    os.close(ours)
    os.close(theirs)


def test_the_index_finds_each_frame_among_the_soft_bits(rng):
    payloads = [rng.bytes(size) for size in (40, 7, 90, 25)]
    frames = [link.frame(data, sequence=k) for k, data in enumerate(payloads)]
    frames[2][-20] += 45  # one symbol wrong
    del frames[1]
    write_sigmf("air", link.on_air(rng, link.wave_of(np.concatenate(frames))))

    extras = ["--soft-output", "soft.f32", "--soft-index", "-", "--output", "data"]
    index = program(RX, "air.sigmf-meta", "--symbol-rate", "62.5k", *extras)

    assert index.text == "first_bit,bits,sequence,crc_ok\n0,320,0,1\n320,720,2,0\n1040,200,3,1\n"
    assert np.packbits(np.fromfile("soft.f32", "<f4")[1040:] > 0).tobytes() == payloads[3]
