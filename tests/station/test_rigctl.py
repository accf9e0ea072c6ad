# SPDX-License-Identifier: GPL-3.0-or-later
"""Being tuned as a rig."""

import json
import socket
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.radios.address import Address
from gnuradio.polmod.streams.servers.rigctl import Rig
from hypothesis import given, strategies

from support.programs import program
from support.radio import put_on_air, radio
from support.station import CENTRE, station, tones
from support.streams import running, wait_until

LIVE = (
    radio(carrier=CENTRE),
    "--freq",
    CENTRE,
    "--samp-rate",
    "48k",
    "--rigctl",
    0,
    "--mode",
    "combine",
)


def rigctl(port, *commands):
    return program("rigctl", "-m", 2, "-r", f"127.0.0.1:{port}", *commands).data.decode().split()


def test_hamlib_sets_and_reads_the_frequency(rng):
    put_on_air(tones(rng, 48e3, 1, 0))
    with station(*LIVE, "-o", "out.cf32", "--record", "iq") as rig:
        port = rig.port("rigctl")
        assert rigctl(port, "f") == ["145000000"]
        assert rigctl(port, "F", 145_003_000, "M", "FM", 0) == []
        assert rigctl(port, "f", "m", "t") == ["145003000", "FM", "3000", "0"]
        wait_until(Path("iq.sigmf-meta").exists)
        assert rigctl(port, "F", 437_500_000) == []
        assert rigctl(port, "f") == ["437500000"]
        wait_until(lambda: "437494000" in Path("iq.sigmf-meta").read_text())
        rig.stop()

    captures = json.loads(Path("iq.sigmf-meta").read_text())["captures"]
    assert [capture["core:frequency"] for capture in captures] == [CENTRE - 6000, 437.494e6]


def test_doppler_steps_leave_a_carriers_phase_unbroken(rng):
    put_on_air(tones(rng, 48e3, 1, 0, level=0.9))
    with station(*LIVE, "-o", "out.cf32") as rig:
        with socket.create_connection(("127.0.0.1", rig.port("rigctl")), 10) as gpredict:
            wait_until(Path("out.cf32").exists)
            for step in range(1, 5):
                time.sleep(1)
                gpredict.sendall(b"F %d\n" % (CENTRE + 134 * step))
                assert gpredict.recv(99) == b"RPRT 0\n"
                gpredict.sendall(b"f\n")
                assert gpredict.recv(99) == b"%d\n" % (CENTRE + 134 * step)
        time.sleep(0.5)
        rig.stop()

    stream = np.fromfile("out.cf32", "<c8")[2000:-2000]
    turns = np.angle(stream[1:] * stream[:-1].conj())
    assert abs(np.diff(turns)).max() < 0.15  # the noise gives 0.02 rms
    hertz = turns[[range(5000), range(-5000, 0)]].mean(axis=1) * 48e3 / 2 / np.pi
    assert hertz == pytest.approx([6000, 6000 - 4 * 134], abs=1)


def test_garbage_ends_that_connection_alone():
    server, store, graph = polmod.rigctl_server(0, 7e6), blocks.message_debug(), gr.top_block()
    graph.msg_connect(server, "freq", store, "store")
    address = "127.0.0.1", server.server.address.port
    with running(graph), socket.create_connection(address, 10) as kind:
        for garbage in (b"\xff\xfe\n", b"F " + b"1" * 999, b"GET / HTTP/1.1\r\n"):
            with socket.create_connection(address, 10) as unkind:
                unkind.sendall(garbage)
                with suppress(ConnectionResetError):
                    assert unkind.recv(99) == b""
        for line, answer in [
            (b"F nan", b"RPRT -1"),
            (b"T 1", b"RPRT -11"),
            (b"f", b"7000000"),
            (b"F 14e6", b"RPRT 0"),
        ]:
            kind.sendall(line + b"\r\n")
            assert kind.recv(99) == answer + b"\n"
        wait_until(store.num_messages)
    server.close()

    assert pmt.to_python(store.get_message(0)) == ("freq", 14e6)


WORDS = strategies.sampled_from(
    [b"F", b"f", b"M", b"T", b"\\set_freq", b"1e400", b"-1", b"inf", b"5", b"q"]
)


@given(strategies.lists(WORDS | strategies.binary(max_size=9), max_size=4))
def test_any_line_gets_an_answer_or_an_end_and_no_wild_frequency(words):
    tuned = []

    answer = Rig(lambda hertz: tuned.append(hertz) or True, lambda: 1e6).answer(b" ".join(words))

    assert answer is None or answer.isascii()
    assert all(0 <= hertz <= 1e12 for hertz in tuned)


@given(
    strategies.text(max_size=20) | strategies.from_regex(r"[a-z\[\]:.0-9]{1,12}", fullmatch=True)
)
def test_any_address_is_read_back_or_refused(text):
    try:
        address = Address.parse(text)
    except polmod.InputError:
        return
    assert 0 <= address.port < 65536
    assert address.host == "127.0.0.1" or ":" in text
