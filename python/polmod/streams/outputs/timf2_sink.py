# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeding QMAP or MAP65 as Linrad does."""

import socket
import threading
import time
from contextlib import suppress

import numpy as np

from ...band.levelling import Leveller
from ...errors import InputError
from ...polmod_python import BandResampler
from ...radios.address import Address
from ...radios.timf2 import FULL_SCALE, RATE, Packet, samples_in_packet
from .band_sink import band_sink
from .elastic import ElasticQueue

_NOISE_COUNTS = 18.0
# Nothing is resampled to the computer's clock, which would move every station's frequency. A
# radio that is 20 ppm out then slips by the margin about once in two hours.
_MARGIN_S, _SLACK_S = 0.12, 0.15
_TICK_S, _LONGEST_CATCH_UP_S, _PLAYING_OUT_S = 0.004, 1.0, 3.0


class timf2_sink(band_sink):
    """Sends 96 kHz of the band as Linrad's timf2 packets, at the pace of the computer's clock.

    A gap is sent as zeros. It never waits, so a recording must be played in real time.

    address: a port on loopback, or HOST:PORT.
    centre: the radio frequency of the stream's centre. `tuning` tags change it.
    offset: the distance from there to the middle of the 96 kHz.
    channels: 1 for QMAP, or 2 for MAP65.
    """

    def __init__(
        self,
        address: str | int,
        samp_rate: float,
        centre: float | None = None,
        offset: float = 0.0,
        channels: int = 1,
    ) -> None:
        if channels not in (1, 2):
            raise InputError(f"timf2 carries 1 or 2 channels, not {channels}")
        super().__init__("timf2_sink", channels, samp_rate, centre)
        self._address, self._channels = Address.parse(address), channels
        if not self._address.port:
            raise InputError("timf2 needs the port on which its client listens, such as 50004")
        self._target = self._address.resolved()
        self.set_offset(offset)
        self._sender: threading.Thread | None = None
        self._stopped = threading.Event()
        self.restart()

    def set_offset(self, offset: float) -> None:
        """The phase stays continuous."""
        if not abs(offset) <= self.samp_rate / 2:
            raise InputError(f"the offset must be within half the sample rate, not {offset:g} Hz")
        self._offset = offset

    def restart(self) -> None:
        self._resamplers = [BandResampler(RATE / self.samp_rate) for _ in range(self._channels)]
        self._leveller = Leveller(_NOISE_COUNTS, FULL_SCALE - 1)
        self.queue = ElasticQueue(RATE, (self._channels,), np.complex64, _MARGIN_S, _SLACK_S)
        self.packets = 0

    def take(self, channels: np.ndarray) -> None:
        place = self._offset / self.samp_rate
        for resampler in self._resamplers:
            resampler.tune(place)
        samples = np.array(
            [r.process(own) for r, own in zip(self._resamplers, channels, strict=True)]
        )
        noise = self._meter.density * min(RATE, self.samp_rate)
        gain = self._leveller.gain_for(samples, noise, channels.shape[1] / self.samp_rate)
        self.queue.write(gain * samples.T)
        if self._sender is None:
            self._stopped.clear()
            self._sender = threading.Thread(target=self._send, daemon=True)
            self._sender.start()

    def _send(self) -> None:
        size, due = samples_in_packet(self._channels), time.monotonic()
        with socket.socket(self._address.family, socket.SOCK_DGRAM) as outlet:
            while not self._stopped.wait(_TICK_S):
                due = max(due, time.monotonic() - _LONGEST_CATCH_UP_S)
                while due <= time.monotonic():
                    centre = (self.centre or 0.0) + self._offset
                    packet = Packet(max(centre, 0.0), RATE, self.packets, self.queue.read(size).T)
                    with suppress(OSError):  # the client, or the network, may come later
                        outlet.sendto(packet.to_bytes(time.time()), self._target)
                    due, self.packets = due + size / RATE, self.packets + 1

    def finish(self) -> None:
        deadline = time.monotonic() + _PLAYING_OUT_S
        while self.queue.held and time.monotonic() < deadline:
            time.sleep(_TICK_S)

    def stop(self) -> bool:
        super().stop()
        self._stopped.set()
        if self._sender:
            self._sender.join()
        self._sender = None
        return True
