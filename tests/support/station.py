# SPDX-License-Identifier: GPL-3.0-or-later
"""Clients of a running station, written from the protocols alone."""

import re
import signal
import socket
import struct
import threading
from contextlib import contextmanager

import numpy as np

from .radio import started
from .signals import gaussian
from .streams import wait_until

CENTRE = 145e6


def tones(rng, rate, seconds, *hertz, level=0.1):
    """Whole cycles, so that a radio may repeat them. Each has a state of its own."""
    times = np.arange(round(rate * seconds)) / rate
    waves = [
        np.outer([np.cos(k + 0.5), 1j * np.sin(k + 0.5)], np.exp(2j * np.pi * f * times))
        for k, f in enumerate(hertz)
    ]
    return level * sum(waves) + 0.01 * gaussian(rng, 2, len(times))


def peak_hz(samples, rate):
    """The strongest line, to a small part of a bin."""
    size = 8 << len(samples).bit_length()
    spectrum = abs(np.fft.fft((samples - samples.mean()) * np.hanning(len(samples)), size))
    return np.fft.fftfreq(size, 1 / rate)[spectrum.argmax()]


class Station:
    def __init__(self, process):
        self.process, self.said = process, ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stderr:
            self.said += line.decode()

    def says(self, pattern, timeout=40):
        try:
            wait_until(
                lambda: re.search(pattern, self.said) or not self._reader.is_alive(), timeout
            )
        finally:
            assert re.search(pattern, self.said), self.said
        return re.search(pattern, self.said)

    def port(self, kind):
        return int(self.says(rf"{kind} listens on 127.0.0.1:(\d+)")[1])

    def ends(self, status=0):
        assert self.process.wait(60) == status, self.said
        self._reader.join(10)
        assert "Traceback" not in self.said, self.said

    def stop(self, status=0):
        self.process.send_signal(signal.SIGINT)
        self.ends(status)


@contextmanager
def station(*arguments, **options):
    with started("polmod_rx.py", *arguments, **options) as process:
        yield Station(process)


class Dongle(socket.socket):
    """A client of rtl_tcp."""

    def __init__(self, port, rate=None, freq=None):
        super().__init__()
        self.settimeout(30)
        self.connect(("127.0.0.1", port))
        assert self.read(12) == b"RTL0" + struct.pack(">II", 5, 29)
        for command, value in ((2, rate), (1, freq)):
            if value:
                self.order(command, value)

    def order(self, command, value):
        self.sendall(struct.pack(">BI", command, int(value)))

    def read(self, size):
        data = bytearray()
        while len(data) < size and (more := self.recv(min(size - len(data), 1 << 20))):
            data += more
        return bytes(data)

    def samples(self, count):
        return (np.frombuffer(self.read(2 * int(count)), np.uint8) - 127.5).view(complex)

    def is_cut_off(self):
        try:
            return len(self.read(1 << 24)) < 1 << 24
        except ConnectionResetError:
            return True


def free_udp_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
