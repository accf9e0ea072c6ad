# SPDX-License-Identifier: GPL-3.0-or-later
"""Other people's hosts, each in its own receiver."""

import sys

import pytest
from gnuradio.polmod.demo_host import keyed, received
from hosts import ax25, dvb_t, ofdm

from support import link
from support.programs import program
from support.signals import gaussian, linear


@pytest.mark.parametrize(
    ("make", "packets", "snr_db", "period"),
    [(ofdm, 200, 24, 32), (ax25, 20, 4.5, 80), (dvb_t, 200, 18, 32)],
)
def test_a_hosts_own_receiver_keeps_its_packets(rng, make, packets, snr_db, period):
    """Two decibels or more over the thresholds that bench/spared_hosts.py finds."""
    host, payloads = make(rng, packets), link.payloads_of(rng, 200, 64)
    noise = gaussian(rng, 2, len(host.signal)) * 10 ** (-snr_db / 20)
    wave = keyed(host.signal, payloads, period, 1, levels=4, code="3/4", spare=90)

    frames, output = received(link.rotation(rng) @ wave + noise, period)

    assert len(frames) > 5
    assert [frame.data for frame in frames] == payloads[: len(frames)]
    assert host.heard(linear(80) @ wave + noise[0]) > 0.9
    assert host.heard(output) > 0.9


def test_the_demo_shows_what_sparing_saves():
    lines = (
        program(sys.executable, "-m", "gnuradio.polmod.demo_host", "--message", "Hi")
        .data.decode()
        .splitlines()
    )

    plain, turned, spared = ([int(word) for word in line[20:].split()[::2]] for line in lines[4:7])
    assert turned[0] < 0.6 * plain[0] < 0.9 * plain[0] < min(spared[:2])
    assert plain[2] == 0 < spared[2]
    assert lines[-1] == "Received: Hi"
