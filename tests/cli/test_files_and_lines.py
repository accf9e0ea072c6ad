# SPDX-License-Identifier: GPL-3.0-or-later
"""Files, typed lines and pauses, through the two programs."""

import select
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from support.programs import program, refusal

RATES = ["--samp-rate", "250k", "--symbol-rate", "62.5k"]
TX, RX = ["polmod_tx.py", *RATES], ["polmod_rx.py", *RATES]


def test_a_file_arrives_whole_or_not_at_all(rng):
    Path("report.pdf").write_bytes(data := rng.bytes(30_000))
    mode = ["--levels", 16, "--sphere", "--pulse", 0.25]
    program(*TX, "--send", "report.pdf", "--repair", 0.3, *mode, "-o", "air.cf32")
    air = np.fromfile("air.cf32", np.complex128)
    air[len(air) // 5 :].tofile("most.cf32")
    air[: len(air) // 2].tofile("half.cf32")

    short = program(*RX, "half.cf32", "--receive", "in", status=1)
    assert "report.pdf is not whole" in short.errors
    assert not list(Path("in").iterdir())

    whole = program(*RX, "most.cf32", "--receive", "in")
    assert (Path("in/report.pdf").read_bytes(), whole.data) == (data, b"")
    assert "received in/report.pdf" in whole.errors
    assert "give --receive" in program(*RX, "most.cf32").errors


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--send", "absent"], "absent"),
        (["--send", __file__, "--frame-bytes", 20], "frames of 32"),
        (["--send", __file__, "--lines"], "--lines cannot"),
        (["--message", "a", "--code", "1/2", "--levels", 5], "not 5"),
        (["--message", "a", "--code", "1/2", "--frame-bytes", 20_000], "at most 16384"),
        (["--message", "a", "--sphere", "--angle-list", "a.csv"], "can only turn"),
    ],
)
def test_refusals(options, cause):
    assert cause in refusal(*TX, *options, "-o", "air.cf32")


@contextmanager
def piped(*options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "bufsize": 0}
    sender = subprocess.Popen([*TX, *options, "-o", "-"], stdin=subprocess.PIPE, **pipes)
    receiver = subprocess.Popen([*RX, "-", "--carrier", "tone"], stdin=sender.stdout, **pipes)
    with sender, receiver:
        try:
            yield sender, receiver
        finally:
            sender.kill()
            receiver.kill()


def heard(receiver):
    assert select.select([receiver.stdout], [], [], 30)[0], "nothing arrived"
    return receiver.stdout.read(999)


@pytest.mark.parametrize("options", [["--lines"], ["--lines", "--pulse", "0.25"], []], ids=str)
def test_what_is_typed_arrives_before_the_input_ends(options):
    with piped(*options) as (sender, receiver):
        for line in (b"one\n", b"two\n", b"no newline"):
            sender.stdin.write(line)
            assert heard(receiver) == line


def test_lines_are_frames_of_their_own():
    assert "3 frames" in program(*TX, "--lines", "-o", "air.cf32", stdin=b"a\nb\nc").errors
    assert program(*RX, "air.cf32").data == b"a\nb\nc"


def test_an_interrupt_sends_what_was_read():
    with piped("--code", "1/2") as (sender, receiver):
        sender.stdin.write(b"first")
        assert heard(receiver) == b"first"
        sender.stdin.write(b"last words")
        time.sleep(0.05)
        sender.send_signal(signal.SIGINT)

        assert (heard(receiver), sender.wait(30)) == (b"last words", 0)
