# SPDX-License-Identifier: GPL-3.0-or-later
"""Linrad's two channels, from its timf2 packets."""

import socket
import time
import weakref
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...blocks.support.array_ports import Item
from ...errors import InputError, RunError
from ...radios.address import Address
from ...radios.timf2 import FULL_SCALE, PACKET_BYTES, Packet
from ...settings import Retune
from .base import Input, Request

PREFIX = "timf2:"
_BATCH_S, _POLL_S, _BUFFER_BYTES = 0.02, 0.1, 1 << 22
# A packet this few behind the last is late or doubled. Any further, the sender has started again.
_MOST_LATE, _COUNTS = 64, 1 << 16
# The count is believed if the computer's clock agrees to within this.
_CLOCK_SLACK_S = 2.0


class Timf2Input(Input):
    """It waits for the first packet, which has the frequency. A timeout of 0 waits for ever."""

    def __init__(self, name: str, request: Request, timeout: float) -> None:
        super().__init__(name, request)
        if request.channels != 2:
            raise InputError("timf2 carries two channels, and needs no --switched")
        address = Address.parse(name.removeprefix(PREFIX))
        self._socket, self._timeout = socket.socket(address.family, socket.SOCK_DGRAM), timeout
        weakref.finalize(self, self._socket.close)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        self._socket.settimeout(_POLL_S)
        try:
            self._socket.bind(address.resolved())
        except OSError as error:
            raise InputError(f"cannot listen on {address}: {error.strerror}") from None
        self._gaps, self._heard_at = 0, time.monotonic()
        while (first := self._receive()) is None:
            self.check()
        self._first = first

        asked, offset = request.settings, request.settings.offset_hz or 0.0
        self._shift_hz = 0.0 if asked.freq_hz is None else asked.freq_hz - offset - first.centre_hz
        carrier = first.centre_hz + self._shift_hz + offset
        rate = asked.samp_rate or first.samp_rate
        self.settings = replace(
            asked, device=name, freq_hz=carrier, samp_rate=rate, offset_hz=offset
        )
        self.ports = self._fed(self._items, self._end)

    @property
    def overflows(self) -> int:
        return self._gaps

    def check(self) -> None:
        if self._timeout and time.monotonic() - self._heard_at > self._timeout:
            raise RunError(f"{self.label} is silent: no timf2 packet came in {self._timeout:g} s")

    def _receive(self) -> Packet | None:
        try:
            packet = Packet.parse(self._socket.recv(PACKET_BYTES + 1))
        except TimeoutError:
            return None
        if packet and len(packet.samples) != 2:
            raise InputError(f"{self.label} carries one channel; the sender must give both")
        if packet:
            self._heard_at = time.monotonic()
        return packet

    def _samples_lost(self, packet: Packet, last: Packet, waited_s: float) -> int | None:
        """None for a packet that is out of turn."""
        if not (packets := packet.lost_since(last.count)):
            return 0
        if packets >= _COUNTS - _MOST_LATE and waited_s < _CLOCK_SLACK_S:
            return None
        lost = packets * packet.samples.shape[1]
        is_likely = abs(lost / self.samp_rate - waited_s) < _CLOCK_SLACK_S
        return lost if is_likely else max(round(waited_s * self.samp_rate), 1)

    def _items(self) -> Iterator[Item]:
        last, batch, last_heard = self._first, [self._first.samples], time.monotonic()
        tick = last.samples.shape[1]
        while not self.is_closed:
            packet = self._receive()
            lost = packet and self._samples_lost(packet, last, self._heard_at - last_heard)
            is_retuned = packet is not None and packet.centre_hz != last.centre_hz
            is_full = len(batch) * last.samples.shape[1] >= _BATCH_S * self.samp_rate
            if batch and (packet is None or lost or is_retuned or is_full):
                yield np.hstack(batch) / np.float32(FULL_SCALE)
                batch = []
            if packet is None or lost is None:
                continue
            if is_retuned:
                self.retunes += 1
                tuning = Retune(packet.centre_hz + self._shift_hz, self.settings.gain_db)
                self.settings = self.settings.after(tuning)
                yield tuning
            if lost or is_retuned:
                self._gaps += bool(lost)
                yield (tick + lost) / self.samp_rate
            batch.append(packet.samples)
            last, last_heard, tick = packet, self._heard_at, tick + lost + packet.samples.shape[1]
