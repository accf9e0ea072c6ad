# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames on hosts that come in bursts, from files, pipes and ZeroMQ."""

import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import zmq
from gnuradio import polmod

from support import link
from support.finding import receive
from support.programs import program, refusal
from support.signals import gaussian
from support.streams import C, finish, post, tag, wait_until, wire

PERIOD = 16
TX = "polmod_tx.py", "--samp-rate", "1M", "--symbol-rate", "62.5k", "--frame-bytes", 64
#: The symbols of a frame of 64 bytes, with a mark.
MODES = {(): 400, ("--code", "3/4", "--spare", 90): 630, ("--code", "1/2", "--levels", 2): 1650}


def bursts(rng, lengths, floor=0.0, longest_gap=600):
    """Lengths are in symbols. It begins with a gap."""
    parts = []
    for length in lengths:
        parts += [
            np.zeros(int(rng.uniform(5, longest_gap) * PERIOD)),
            gaussian(rng, int(length * PERIOD)),
        ]
    host = np.concatenate([*parts, np.zeros(300 * PERIOD)])
    return (host + floor * gaussian(rng, len(host))).astype("<c8")


def send(host, data, *options, is_piped, status=0):
    Path("data").write_bytes(data)
    host.tofile("host.cf32")
    command = *TX, "--input", "data", "-o", "wave.cf32", *options, "--host"
    if is_piped:
        return program(*command, "-", stdin=host.tobytes(), status=status)
    return program(*command, "host.cf32", status=status)


def wave():
    return np.fromfile("wave.cf32", "<c8").reshape(-1, 2).T


def heard(rng, rate=1 / PERIOD, es_n0_db=42):
    return receive(link.on_air(rng, wave(), es_n0_db), rate)


@pytest.mark.parametrize("is_piped", [False, True])
@pytest.mark.parametrize("mode", MODES)
def test_every_payload_arrives_once(rng, mode, is_piped):
    frames = np.r_[rng.uniform(2, 4, 20), rng.uniform(2, 50, 2)]
    payloads = link.payloads_of(rng, int(np.sum(frames - 1.2)), 64)
    host = bursts(rng, rng.permutation(frames) * MODES[mode], floor=0.003)

    said = send(host, b"".join(payloads), *mode, is_piped=is_piped).errors

    assert heard(rng) == payloads
    assert wave().shape[1] == len(host)
    assert ("sent again" in said) == is_piped


@pytest.mark.parametrize(
    "mode", [{}, {"code": "1/2"}, {"code": "5/6", "levels": 16, "sphere": True}]
)
@pytest.mark.parametrize("size", [2, 200])
def test_a_frame_that_is_cut_off_anywhere_is_read_once(rng, mode, size):
    """A code could mend the first copy, so the transmitter must spoil it."""
    symbols = polmod.link.modes.Mode(**mode).frame_symbols(size)
    payloads = link.payloads_of(rng, 2, size)
    for missing in (-3, 0, 1, 2, 4, 9, 30, 60, 100):
        host = np.r_[
            np.ones((symbols - missing) * PERIOD), np.zeros(800), np.ones(3 * symbols * PERIOD)
        ]
        sender = polmod.host_transmitter(PERIOD, 1, payloads=payloads, frame_bytes=size, **mode)
        graph, outputs = wire(sender, [host.astype(C)], [C, C])
        finish(graph)

        air = link.on_air(rng, np.array([output.items for output in outputs]), 40)

        assert b"".join(receive(air, 1 / PERIOD)) == b"".join(payloads), missing


def test_a_frame_that_came_again_is_no_loss(rng):
    host = bursts(rng, [400 * 2.8, 400 * 3.7, 400 * 6])
    send(host, rng.bytes(64 * 9), is_piped=True)
    link.on_air(rng, wave(), 40).T.astype("<c8").tofile("air.cf32")

    said = program("polmod_rx.py", "air.cf32", "--samp-rate", "1M").errors

    assert "9 good, 0 bad, 0 missed" in said
    assert "lost" not in said


@pytest.mark.parametrize("is_piped", [False, True])
def test_frames_are_sized_to_fit_short_bursts(rng, is_piped):
    data = rng.bytes(600)

    send(bursts(rng, rng.uniform(290, 330, 40)), data, is_piped=is_piped)

    payloads = heard(rng)
    assert b"".join(payloads) == data
    assert 20 < np.median([len(payload) for payload in payloads]) < 50


@pytest.mark.parametrize("is_piped", [False, True])
def test_bursts_too_short_for_any_frame_get_a_rate_that_fits(rng, is_piped):
    host, data = bursts(rng, [150] * 12), rng.bytes(100)

    said = send(host, data, is_piped=is_piped, status=1 if is_piped else 2).errors

    rate = re.search(r"too short for any frame.*--symbol-rate (\S+) would fit", said)[1]
    send(host, data, "--symbol-rate", rate, is_piped=is_piped)
    assert b"".join(heard(rng, None, 50)) == data


def test_hosts_that_cannot_carry_the_data_are_refused(rng):
    for host, words in [
        (bursts(rng, [20] * 30), "no --symbol-rate would fit"),
        (np.zeros(99_999, "<c8"), "is silent"),
        (bursts(rng, [900]), "--repeat-host"),
    ]:
        assert words in send(np.pad(host, (0, 30_000)), bytes(200), is_piped=False, status=2).errors
        assert not Path("wave.cf32").exists()
    assert (
        "is silent"
        in send(np.zeros(999, "<c8"), b"a", "--repeat-host", is_piped=False, status=2).errors
    )
    assert "--input" in refusal(*TX, "--host", "-", "-o", "wave.cf32")
    assert "a pipe or zmq" in refusal(*TX, "--host", "soapy:", "--message", "a", "-o", "wave.cf32")


def test_a_repeated_host_ends_with_the_round_that_ends_the_data(rng):
    host, data = bursts(rng, [900]), rng.bytes(64 * 5)

    send(host, data, "--repeat-host", is_piped=False)

    assert wave().shape[1] == 3 * len(host)
    assert b"".join(heard(rng)) == data


@pytest.mark.parametrize("is_piped", [False, True])
def test_no_frame_is_lost_on_the_noise_before_the_first_burst(rng, is_piped):
    host = np.r_[np.zeros(1000 * PERIOD), gaussian(rng, 3000 * PERIOD)]
    host, data = host + 0.01 * gaussian(rng, len(host)), rng.bytes(64 * 5)

    send(host.astype("<c8"), data, is_piped=is_piped)

    assert b"".join(heard(rng, es_n0_db=32)) == data


def samples_out():
    return Path("wave.cf32").stat().st_size // 16 if Path("wave.cf32").exists() else 0


def test_a_live_host_never_waits_for_data(rng):
    os.mkfifo("data")
    host = (8000 * gaussian(rng, 4, 30_000)).view(float).astype("<i2")
    command = *TX, "--host", "-", "--format", "ci16", "-i", "data", "--lines", "-o", "wave.cf32"
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), **pipes) as sender:
        for count, part in enumerate(host, 1):
            if count == 2:
                Path("data").write_text("late\n")
                time.sleep(1)
            sender.stdin.write(part.tobytes())
            sender.stdin.flush()
            wait_until(lambda count=count: samples_out() == 30_000 * count)
        said = sender.communicate(timeout=30)[1].decode()

    assert sender.returncode == 0, said
    assert float(re.search(r"delay of (\S+) ms", said)[1]) < 1
    assert heard(rng, es_n0_db=50) == [b"late\n"]


def test_a_host_from_zeromq(rng):
    host = gaussian(rng, 40_000).astype("<c8")
    with zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        port = publisher.bind_to_random_port("tcp://127.0.0.1")
        command = (
            *TX,
            "--host",
            f"zmq:{port}",
            "--message",
            "Hello",
            "--spare",
            0,
            "-o",
            "wave.cf32",
        )
        with subprocess.Popen(list(map(str, command))) as sender:
            try:
                assert publisher.poll(30_000)
                publisher.send(host.tobytes())
                wait_until(lambda: samples_out() == len(host))
            finally:
                sender.send_signal(signal.SIGINT)
            assert sender.wait(30) == 0

    np.testing.assert_allclose(wave()[0], host * np.sqrt(0.9), atol=1e-5)
    assert heard(rng) == [b"Hello"]


def test_a_burst_tag_ends_a_burst_and_pdus_stay_whole(rng):
    sender, ends = polmod.host_transmitter(PERIOD, 1), [300 * PERIOD - 1, 1000 * PERIOD - 1]
    payload = rng.bytes(64)
    post(sender._keyer, "pdus", np.frombuffer(payload, np.uint8))
    tags = [tag(end, "tx_eob", True) for end in ends]
    graph, outputs = wire(sender, [np.ones(1000 * PERIOD, C)], [C, C], [tags])
    finish(graph)

    assert [place for place, *_ in outputs[1].tags("tx_eob")] == ends
    assert (sender.record().frames, sender.record().frames_cut) == (1, 1)
    assert receive(link.on_air(rng, np.array([out.items for out in outputs])), 1 / PERIOD) == [
        payload
    ]
