# SPDX-License-Identifier: GPL-3.0-or-later
"""Linrad's packets, out and in."""

import socket
import struct
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gr, polmod
from gnuradio.polmod.radios.timf2 import Packet
from hypothesis import given, strategies

from support.programs import Result, program, write_sigmf
from support.signals import SKEWED, gaussian, linear
from support.station import CENTRE, free_udp_port, peak_hz, station, tones
from support.streams import running, source, wait_until

HEADER = struct.Struct("<difiHbb")
SEND = "--mode", "combine", "--output"


def test_a_reader_finds_a_tone_in_its_place_and_the_packets_keep_pace(rng):
    # A busy machine may hold the stream up, and after 2 s the queue would skip to catch up.
    air = write_sigmf("air", tones(rng, 250e3, 1.5, 41_234, level=0.02), 250e3, CENTRE)
    packets = []
    with socket.socket(type=socket.SOCK_DGRAM) as inlet:
        inlet.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        inlet.bind(("127.0.0.1", 0))
        inlet.settimeout(30)
        with station(
            air, "--offset", "30k", *SEND, f"timf2:127.0.0.1:{inlet.getsockname()[1]}"
        ) as sender:
            with suppress(TimeoutError):
                while True:
                    packets.append((inlet.recv(2000), time.time()))
                    inlet.settimeout(2)
            sender.ends()

    assert {len(data) for data, _ in packets} == {1416}
    centre, millis, rate, zero, count, form, last = np.transpose(
        [HEADER.unpack_from(data) for data, _ in packets]
    )
    assert [set(x) for x in (centre, rate, zero, form, last)] == [
        {145.03},
        {96_000},
        {0},
        {1},
        {-1},
    ]
    assert list(count) == list(range(len(packets)))
    lateness = np.array([when for _, when in packets]) - count * 348 / 96_000
    assert np.median(abs(lateness - np.median(lateness))) < 0.02
    assert abs((millis[0] / 1e3 - packets[0][1] + 43_200) % 86_400 - 43_200) < 1
    sent = (
        np.concatenate([np.frombuffer(data, "<i2", offset=24) for data, _ in packets])
        .astype(float)
        .view(complex)
    )
    samples = sent.conj() * (-1) ** np.arange(len(sent))
    assert np.count_nonzero(samples) == pytest.approx(1.5 * 96_000, rel=0.01)
    assert 145.03e6 + peak_hz(samples, 96e3) == pytest.approx(CENTRE + 41_234, abs=1)
    spectrum = abs(np.fft.fft(samples[samples != 0])) ** 2 / np.count_nonzero(samples)
    assert np.sqrt(np.median(spectrum) / np.log(2) / 2) == pytest.approx(18, rel=0.25)


def test_both_channels_come_back_at_the_same_tilt(rng):
    wave = np.outer(linear(-25), np.exp(2j * np.pi * 0.1 * np.arange(600_000)))
    air = write_sigmf("air", 0.1 * SKEWED @ wave + 1e-3 * gaussian(rng, *wave.shape), 200e3, CENTRE)
    polmod.Calibration.from_matrices(SKEWED).save("cal.json")
    port = free_udp_port()

    with station(f"timf2:{port}", "--mode", "signals", "--duration", 2, "--timeout", 60) as reader:
        wait_until(lambda: f":{port:04X} " in Path("/proc/net/udp").read_text(), 60)
        program("polmod_rx.py", air, "--cal", "cal.json", "--both-channels", *SEND, f"timf2:{port}")
        reader.ends()
        rows = Result(0, reader.process.stdout.read(), "").rows

    row = max(rows, key=lambda row: float(row["snr_db"]))
    assert float(row["tilt_deg"]) == pytest.approx(-25, abs=0.1)
    assert float(row["freq_hz"]) == pytest.approx(CENTRE + 20e3, abs=5)


def packets_of(samples, form, first=65_500):
    size = 1392 // (4 if form > 0 else 8) // abs(form)
    sent = samples.conj() * (-1) ** np.arange(samples.shape[1])
    for k in range(samples.shape[1] // size):
        parts = sent[:, k * size : (k + 1) * size].T.copy().view(float)
        yield (
            HEADER.pack(144.125, 0, 96_000, 0, (first + k) % 65536, form, -1)
            + parts.astype("<i2" if form > 0 else "<f4").tobytes()
        )


def sending(port, packets, is_open):
    """Repeats the first packet until the reader has opened."""

    def send():
        with socket.socket(type=socket.SOCK_DGRAM) as outlet:
            while not is_open.wait(0.02):
                outlet.sendto(packets[0], ("127.0.0.1", port))
            for packet in packets[1:]:
                outlet.sendto(packet, ("127.0.0.1", port))
                time.sleep(0.002)

    threading.Thread(target=send, daemon=True).start()


@pytest.mark.parametrize(("form", "size"), [(2, 174), (-2, 87)])
def test_a_lost_packet_is_a_gap_and_nothing_else_is_taken(rng, form, size):
    samples, port, is_open = (
        np.round(3000 * gaussian(rng, 2, 100 * size)),
        free_udp_port(),
        threading.Event(),
    )
    packets = list(packets_of(samples, form))
    sending(port, [*packets[:40], b"junk", packets[38], bytes(1416), *packets[43:]], is_open)
    signal = polmod.source(f"timf2:{port}", duration=97 * size / 96e3, record="iq")
    is_open.set()

    polmod.jobs.Run(signal, [polmod.jobs.Measure(window=size)]).run()

    recorded = np.fromfile("iq.sigmf-data", "<c8").reshape(-1, 2).T * 32768
    np.testing.assert_allclose(recorded, np.delete(samples, np.s_[40 * size : 43 * size], axis=1))
    assert (signal.overflows, signal.settings.freq_hz) == (1, 144.125e6)
    assert f'"core:global_index": {43 * size}' in Path("iq.sigmf-meta").read_text()


def test_one_channel_and_silence_are_named(rng):
    port, is_open = free_udp_port(), threading.Event()
    with pytest.raises(polmod.RunError, match="is silent"):
        polmod.source(f"timf2:{free_udp_port()}", timeout=0.2)
    sending(port, list(packets_of(gaussian(rng, 1, 348), 1)), is_open)
    with pytest.raises(polmod.InputError, match="one channel"):
        polmod.source(f"timf2:{port}")
    is_open.set()


@given(
    strategies.binary(min_size=22, max_size=22),
    strategies.integers(-3, 3),
    strategies.binary(min_size=8, max_size=8),
)
def test_any_datagram_is_a_sound_packet_or_none(header, form, filling):
    packet = Packet.parse(header + struct.pack("bb", form, -1) + filling * 174)

    assert packet is None or (np.isfinite(packet.samples).all() and 1e3 <= packet.samp_rate <= 1e7)
    assert packet is None or len(packet.samples) == abs(form)


def test_a_new_offset_moves_the_centre_and_not_the_stations():
    with socket.socket(type=socket.SOCK_DGRAM) as inlet:
        inlet.bind(("127.0.0.1", 0))
        inlet.settimeout(30)
        sink, graph = polmod.timf2_sink(inlet.getsockname()[1], 200e3, CENTRE), gr.top_block()
        sink.set_offset(50e3)
        tone = source(np.exp(2j * np.pi * 0.3 * np.arange(1000)), repeat=True)
        graph.connect(tone, blocks.throttle(8, 200e3), sink)
        with running(graph):
            packet = next(
                p for p in iter(lambda: Packet.parse(inlet.recv(2000)), None) if p.samples.all()
            )

    assert packet.centre_hz == pytest.approx(CENTRE + 50e3)
    assert peak_hz(packet.samples[0], 96e3) == pytest.approx(10e3, abs=50)
