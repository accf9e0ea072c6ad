# SPDX-License-Identifier: GPL-3.0-or-later
"""Making one stream look like an RTL-SDR dongle, to any number of programs."""

import math
import queue
import socket
import struct
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass

import numpy as np

from ...band.levelling import Leveller
from ...blocks.support.base import log
from ...polmod_python import BandResampler
from ...units import format_si
from ..outputs.band_sink import band_sink
from .tcp import TcpServer, hang_up

SLOWEST_RATE, FASTEST_RATE, _USUAL_RATE = 48_000, 3_200_000, 2_048_000
#: A client that is further behind than this is dropped.
MOST_BEHIND_S, _MOST_BEHIND = 3.0, 1 << 25

_GREETING = struct.pack(">4sII", b"RTL0", 5, 29)  # an R820T, and its count of gains
_COMMAND = struct.Struct(">BI")
_SET_FREQUENCY, _SET_RATE, _LAST_COMMAND = 1, 2, 14
_NOISE_COUNTS, _PEAK_COUNTS = 4.0, 126.0
# Clients give up on a dongle that is silent for a few seconds.
_SILENCE_AFTER_S, _POLL_S = 1.5, 0.1
# A new client's settings come within this, and a recording waits for them.
_SETTLING_S = 0.25
_SOCKET_BYTES, _PIECE_S, _GAP_SAMPLES = 1 << 18, 0.05, 256


@dataclass(frozen=True)
class _Piece:
    samples: np.ndarray
    centre: float | None
    noise_density: float


class _Dongle:
    """What all the clients share."""

    def __init__(self, samp_rate: float, centre: float | None) -> None:
        self.samp_rate, self.centre = samp_rate, centre
        self.retune: Callable[[float], bool] | None = None
        self.clients: set[_Client] = set()
        self.has_client, self.dropped = threading.Event(), 0
        self._warned_at = -np.inf

    def warn(self, words: str) -> None:
        """At most once in a few seconds, since clients may come and go by the thousand."""
        if time.monotonic() > self._warned_at + 5:
            self._warned_at = time.monotonic()
            log.warning("rtl_tcp: %s", words)

    def serve(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BYTES)
        connection.sendall(_GREETING)
        client = _Client(self, connection)
        sender = threading.Thread(target=client.send_stream, daemon=True)
        self.clients.add(client)
        sender.start()
        try:
            client.obey_commands()
        finally:
            self.clients.discard(client)
            client.drop()
            sender.join()


class _Client:
    def __init__(self, dongle: _Dongle, connection: socket.socket) -> None:
        self._dongle, self._connection = dongle, connection
        self._pieces: queue.SimpleQueue[_Piece | None] = queue.SimpleQueue()
        self._offered = self._taken = 0
        self._is_dropped = False
        self._rate, self._freq = float(_USUAL_RATE), dongle.centre
        self._first_freq: float | None = None
        self._resampler_rate, self._leveller = 0.0, Leveller(_NOISE_COUNTS, _PEAK_COUNTS)

    @property
    def is_behind(self) -> bool:
        return self._offered > self._taken and not self._is_dropped

    def offer(self, piece: _Piece) -> None:
        """Never waits."""
        if self._is_dropped:
            return
        if self._offered - self._taken > min(MOST_BEHIND_S * self._dongle.samp_rate, _MOST_BEHIND):
            self._dongle.dropped += 1
            self._dongle.warn("a client fell behind, and was dropped")
            self.drop()
        else:
            self._offered += len(piece.samples)
            self._pieces.put(piece)

    def drop(self) -> None:
        self._is_dropped = True
        self._pieces.put(None)
        hang_up(self._connection)

    def obey_commands(self) -> None:
        while (
            len(data := self._connection.recv(_COMMAND.size, socket.MSG_WAITALL)) == _COMMAND.size
        ):
            command, value = _COMMAND.unpack(data)
            if not 1 <= command <= _LAST_COMMAND:
                return self._dongle.warn("a client sent what is no command, and was dropped")
            if command == _SET_RATE and not SLOWEST_RATE <= value <= FASTEST_RATE:
                limits = f"{format_si(SLOWEST_RATE, 'S/s')} to {format_si(FASTEST_RATE, 'S/s')}"
                return self._dongle.warn(f"a client asked for {value} S/s, and not for {limits}")
            if command == _SET_RATE:
                self._rate = float(value)
            elif command == _SET_FREQUENCY:
                self._tune(float(value))
        return None

    def _tune(self, freq: float) -> None:
        dongle, self._freq = self._dongle, freq
        self._first_freq = self._first_freq or freq
        if self._place(dongle.centre) is not None:
            return
        if not (len(dongle.clients) == 1 and dongle.retune and dongle.retune(freq)):
            centre = format_si(round(dongle.centre or self._first_freq))
            dongle.warn(
                f"{format_si(freq)} is outside the band around {centre}, so it gets silence"
            )

    def _place(self, centre: float | None) -> float | None:
        """In cycles a sample. A stream of unknown frequency lies at the first that is asked for."""
        centre = centre or self._first_freq
        cycles = (
            (self._freq - centre) / self._dongle.samp_rate
            if self._freq is not None and centre
            else 0.0
        )
        return cycles if abs(cycles) <= 0.5 else None

    def send_stream(self) -> None:
        time.sleep(0 if self._dongle.has_client.is_set() else _SETTLING_S)
        self._dongle.has_client.set()
        filled_to = time.monotonic() + _SILENCE_AFTER_S
        with suppress(OSError):
            while not self._is_dropped:
                try:
                    piece = self._pieces.get(timeout=_POLL_S)
                except queue.Empty:
                    if (late_s := time.monotonic() - filled_to) > 0:
                        self._connection.sendall(_silence(min(late_s, 1) * self._rate))
                        filled_to += late_s
                    continue
                if piece:
                    self._connection.sendall(self._bytes_of(piece))
                    self._taken += len(piece.samples)
                    filled_to = time.monotonic() + _SILENCE_AFTER_S
        self.drop()

    def _bytes_of(self, piece: _Piece) -> bytes | memoryview:
        rate, own_rate = self._rate, self._dongle.samp_rate
        seconds = len(piece.samples) / own_rate
        if (place := self._place(piece.centre)) is None:
            return _silence(seconds * rate)
        if rate != self._resampler_rate:
            self._resampler, self._resampler_rate = BandResampler(rate / own_rate), rate
        self._resampler.tune(place)
        samples = self._resampler.process(piece.samples)
        parts = samples.view(np.float32)
        parts *= self._leveller.gain_for(
            samples, piece.noise_density * min(rate, own_rate), seconds
        )
        parts += 128  # the cast rounds down, which leaves the middle at 127.5
        return parts.astype(np.uint8).data


def _silence(samples: float) -> bytes:
    return b"\x80\x7f" * round(samples)


class rtl_tcp_sink(band_sink):
    """Serves a stream as rtl_tcp does. Each client gets its own frequency and rate out of the band.

    It never waits for a client, so a recording must be played in real time.

    address: a port on loopback, or HOST:PORT; or None, to wait for set_address(). There is no
        password.
    centre: the radio frequency of the stream's centre. `tuning` tags change it.
    retune: is asked for a frequency outside the band, if one client is alone; returns if it could.
    """

    def __init__(
        self,
        address: str | int | None,
        samp_rate: float,
        centre: float | None = None,
        retune: Callable[[float], bool] | None = None,
    ) -> None:
        super().__init__("rtl_tcp_sink", 1, samp_rate, centre)
        self._dongle = dongle = _Dongle(samp_rate, centre)
        dongle.retune, self.has_client = retune, dongle.has_client
        self._open = ExitStack()
        weakref.finalize(self, self._open.close)
        #: Whether there is a `server` that listens.
        self.is_serving = False
        self.set_address(address)

    def set_address(self, address: str | int | None) -> None:
        """Hangs up on every client, and listens there if there is an address."""
        self.close()
        if address is not None:
            self.server = TcpServer("rtl_tcp", address, self._dongle.serve)
            self._open.callback(self.server.close)
            self.is_serving = True

    def close(self) -> None:
        self.is_serving = False
        self._open.close()

    @property
    def clients_dropped(self) -> int:
        return self._dongle.dropped

    def take(self, channels: np.ndarray) -> None:
        self._dongle.centre, samples = self.centre, channels[0]
        # A gap comes filled and all at once, when the clients have had its silence already.
        if not (samples[:_GAP_SAMPLES].any() and samples[-_GAP_SAMPLES:].any()):
            heard = np.flatnonzero(samples)
            samples = samples[heard[0] : heard[-1] + 1] if len(heard) else samples[:0]
        size = math.ceil(_PIECE_S * self.samp_rate)
        for first in range(0, len(samples), size):
            piece = _Piece(samples[first : first + size], self.centre, self._meter.density)
            for client in list(self._dongle.clients):
                client.offer(piece)

    def finish(self) -> None:
        deadline = time.monotonic() + MOST_BEHIND_S
        while time.monotonic() < deadline and any(c.is_behind for c in list(self._dongle.clients)):
            time.sleep(_PIECE_S)
