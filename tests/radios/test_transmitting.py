# SPDX-License-Identifier: GPL-3.0-or-later
"""Every frame must air, whatever the radio's queue and the input's pauses."""

import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio.polmod.polmod_python import transmit_pacer

from support import link
from support.programs import program
from support.radio import LINK, radio, started
from support.streams import running, wait_until

TX = ["polmod_tx.py", *LINK, "--frame-bytes", "40"]


def aired():
    return link.Reception(np.fromfile("air.cf32", "<c8").reshape(-1, 2).T).data


@pytest.mark.parametrize("queue", [1 << 22, 20_000])
def test_a_long_queue_is_waited_for(rng, queue):
    payloads = link.payloads_of(rng, 100, 40)

    program(*TX, "-o", radio(queue=queue), stdin=b"".join(payloads))

    assert aired() == payloads


@pytest.mark.parametrize("kind", [{}, {"timed": 1, "queue": 100_000}], ids=["lime", "usrp"])
def test_the_radio_is_fed_while_the_input_pauses(rng, kind):
    payloads = link.payloads_of(rng, 30, 40)

    with started(
        *TX, "--timeout", "1", "-o", radio(**kind), stdin=subprocess.PIPE, bufsize=0
    ) as process:
        process.stdin.write(b"".join(payloads[:10]))
        wait_until(Path("radio.json").exists)
        time.sleep(2.5)
        assert aired() == payloads[:10]
        process.stdin.write(b"".join(payloads[10:]))
        process.stdin.close()
        assert process.wait(30) == 0

    assert aired() == payloads


def test_late_packets_are_a_failure():
    result = program(*TX, "--message", "lost", "-o", radio(late=3000), status=1)

    assert "late, and were lost" in result.errors


def test_the_pace_follows_a_radios_slow_clock():
    """A tenth slow, so that seconds show what days would."""
    pacer, graph, sink = transmit_pacer(10_000), gr.top_block(), blocks.null_sink(8)
    for port in range(2):
        graph.connect((blocks.null_source(8), 0), (pacer, port), (sink, port))
    began = time.monotonic()
    with running(graph):
        for _ in range(10):
            pacer.note_radio_time(0.9 * (time.monotonic() - began))
            time.sleep(0.4)
        lead_s = sink.nitems_read(0) / 10_000 - 0.9 * (time.monotonic() - began)

    assert 0.5 < lead_s < 1.15  # of 1.4 by the computer's clock
