# SPDX-License-Identifier: GPL-3.0-or-later
"""The combined stream as a dongle, for real clients and for unkind ones."""

import json
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from gnuradio.polmod.polmod_python import BandResampler

from support.finding import band_of_noise
from support.programs import program, refusal, write_sigmf
from support.radio import put_on_air, radio
from support.signals import gaussian, linear
from support.station import CENTRE, Dongle, peak_hz, station, tones
from support.streams import wait_until

SERVE = "--mode", "combine", "--window", "200ms", "--output", "rtl_tcp:0"
LIVE = radio(carrier=CENTRE), "--freq", CENTRE, "--samp-rate", "250k", "--offset", 0, *SERVE


@pytest.mark.parametrize("ratio", [0.048, 0.5, 1, 1.024, 9.6])
@pytest.mark.parametrize("centre", [0, 0.21, -0.49])
def test_the_resampler_keeps_a_tone_and_lets_nothing_wrap_round(rng, ratio, centre):
    wanted, unwanted = centre + 0.2 * min(ratio, 1), 0.47
    signal = np.exp(2j * np.pi * np.outer([wanted, unwanted], np.arange(40_000)))
    is_outside = abs(unwanted - centre) > ratio / 2
    resampler = BandResampler(ratio)
    resampler.tune(centre)
    parts = np.split(signal[0] + is_outside * signal[1], np.sort(rng.integers(0, 40_000, 9)))

    output = np.concatenate([resampler.process(part) for part in parts])

    assert len(output) == pytest.approx(40_000 * ratio, abs=30 * max(ratio, 1))
    truth = np.exp(2j * np.pi * (wanted - centre) / ratio * np.arange(len(output)))
    assert np.std((output - truth)[len(output) // 10 :]) < 3e-3


def sensor(rate):
    """A Nexus thermometer's twelve rows, which say 21.5 degrees in the gaps between pulses."""
    bits = f"{0x5A:08b}1000{215:012b}1111{60:08b}"
    gaps_us = [4000, *[1000 + 1000 * int(bit) for bit in bits]] * 12 + [4000, 100_000]
    return np.concatenate(
        [np.repeat([1.0, 0.0], [rate // 2000, us * rate // 10**6]) for us in gaps_us]
    )


def test_rtl_433_decodes_a_sensor_that_noise_hides_from_each_antenna(rng):
    rate, keying = 250_000, np.pad(sensor(250_000), (300_000, 200_000))
    signal = 20 * keying * np.exp(2j * np.pi * 0.12 * np.arange(len(keying)))
    air = np.outer(linear(-35), signal) + np.outer(linear(45), 60 * gaussian(rng, len(keying)))
    air = (air + gaussian(rng, *air.shape)) / 400
    decode = "rtl_433", "-c", 0, "-R", 19, "-F", "json"
    for channel in air:
        (channel.astype(np.complex64).view(np.float32) * 127 + 128).astype(np.uint8).tofile(
            "one_250k.cu8"
        )
        assert b"21.5" not in program(*decode, "-r", "one_250k.cu8").data

    with station(write_sigmf("air", air, rate, 433.92e6), *SERVE, "--fft", 256) as server:
        address = f"rtl_tcp:127.0.0.1:{server.port('rtl_tcp')}"
        heard = program(*decode, "-d", address, "-E", "quit").data
        server.ends()

    assert json.loads(heard.splitlines()[0])["temperature_C"] == 21.5


OSMOSDR = """
import os, sys, time, numpy, osmosdr
from gnuradio import blocks, gr
port, rate, *freqs = map(float, sys.argv[1:])
graph, sink = gr.top_block(), blocks.vector_sink_c()
source = osmosdr.source(f"rtl_tcp=127.0.0.1:{port:.0f}")
source.set_sample_rate(rate)
graph.connect(source, sink)
graph.start()
def wait(seconds):
    until = sink.nitems_read(0) + seconds * rate
    while sink.nitems_read(0) < until:
        time.sleep(0.02)
for number, freq in enumerate(freqs):
    source.set_center_freq(freq)
    wait(1.2)
    sink.reset()
    wait(0.4)
    numpy.save(f"heard{number}", numpy.array(sink.data()[: int(0.35 * rate)], "c8"))
os._exit(0)
"""


@pytest.mark.parametrize("rate", [250e3, 1.024e6, 2.4e6])
def test_gr_osmosdr_sees_a_tone_in_its_place_and_after_a_retune(rng, rate):
    if not find_spec("osmosdr"):
        pytest.skip("gr-osmosdr is not installed for this Python")
    put_on_air(tones(rng, 250e3, 1, 31_234))
    tunings = CENTRE + 10_000, CENTRE - 55_555

    with station(*LIVE) as server:
        program(sys.executable, "-c", OSMOSDR, server.port("rtl_tcp"), rate, *tunings)
        server.stop()

    for number, tuning in enumerate(tunings):
        assert tuning + peak_hz(np.load(f"heard{number}.npy"), rate) == pytest.approx(
            CENTRE + 31_234, abs=1
        )


def test_four_clients_run_beside_one_that_never_reads_and_some_garbage(rng):
    put_on_air(tones(rng, 250e3, 1, 31_234, level=0.02))
    wishes = [(250e3, 0), (240e3, 40e3), (300e3, -20e3), (1e6, 100e3)]

    def listen(wish):
        with Dongle(port, wish[0], CENTRE + wish[1]) as client:
            return client.samples(6 * wish[0])[int(wish[0]) :]

    with station(*LIVE, "--status-json", "status") as server, ThreadPoolExecutor(4) as pool:
        port = server.port("rtl_tcp")
        with Dongle(port, 2.4e6):
            streams = pool.map(listen, wishes)
            for garbage in (
                b"GET / HTTP/1.1\r\n\r\n",
                b"\x02\0\0\0\1",
                b"\x02\xff\xff\xff\xff",
                bytes(99),
            ):
                with Dongle(port) as client:
                    client.sendall(garbage)
                    assert client.is_cut_off()
            streams = list(streams)
            wait_until(lambda: '"clients_dropped": 1' in Path("status").read_text())
        server.stop()

    for stream, (rate, away) in zip(streams, wishes, strict=True):
        turned = stream * np.exp(-2j * np.pi * (31_234 - away) / rate * np.arange(len(stream)))
        assert abs(turned.mean()) ** 2 > 0.7 * np.mean(abs(stream) ** 2)  # no sample was lost
        assert 2.5 < np.std(turned) / 2**0.5 < 6
    assert "overflows" not in server.said


def test_a_strong_signal_is_not_clipped(rng):
    air = 0.01 * gaussian(rng, 2, 250_000) + 3 * band_of_noise(rng, 250_000, 0.1, 0.05)

    with station(write_sigmf("air", air / 30, 250e3), *SERVE) as server:
        with Dongle(server.port("rtl_tcp"), 250e3, 100e6) as client:
            samples = client.samples(1e6)
        server.ends()

    # It played from its start. Where a busy machine held it up, the client got silence.
    assert np.sum(abs(samples) > 1) == pytest.approx(250_000, rel=0.01)
    assert 100 < abs(samples.view(float)).max() < 127
    assert peak_hz(samples, 1) == pytest.approx(0.1, abs=0.026)


@pytest.mark.parametrize("is_alone", [True, False])
def test_a_frequency_outside_the_band_retunes_only_a_radio_that_is_free(rng, is_alone):
    put_on_air(tones(rng, 250e3, 1, 31_234))

    with station(*LIVE, *[] if is_alone else ["--record", "iq"]) as server:
        with Dongle(server.port("rtl_tcp"), 250e3, CENTRE + 1e6) as client:
            samples = client.samples(500e3)[-100_000:]
        server.stop()

    assert ("is outside the band" in server.said) != is_alone
    if is_alone:  # the simulated air repeats every 250 kHz
        assert peak_hz(samples, 250e3) == pytest.approx(31_234, abs=1)
    else:
        assert abs(samples).max() < 1


def test_its_limits(rng):
    with (
        station(write_sigmf("air", tones(rng, 48e3, 9, 1000), 48e3), *SERVE) as server,
        ExitStack() as held,
    ):
        port = server.port("rtl_tcp")
        assert "already in use" in refusal("polmod_rx.py", "demo:", *SERVE[:-1], f"rtl_tcp:{port}")
        for _ in range(16):
            held.enter_context(Dongle(port, 48e3))
        with socket.create_connection(("127.0.0.1", port), 10) as another:
            assert another.recv(1) == b""
        server.says("serves 16 at a time")
        server.stop()
    assert "not an address" in refusal("polmod_rx.py", "demo:", *SERVE[:-1], "rtl_tcp:99999")
