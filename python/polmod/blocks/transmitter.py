# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the framed link."""

import math
from collections.abc import Iterable

from gnuradio import gr

from ..errors import InputError
from ..polmod_python import FrameHeader, frequency_shifter, tilt_rotator
from .base import HierarchyWithMessages
from .framer import framer
from .tilt_modulator import channel_ports
from .wiring import connect_all, outputs_of

FEWEST_SAMPLES, MOST_SAMPLES = 4, 200_000


def samples_per_symbol(
    samp_rate: float, symbol_rate: float, fewest: float = FEWEST_SAMPLES, most: float = MOST_SAMPLES
) -> float:
    samples = samp_rate / symbol_rate if symbol_rate > 0 else math.inf
    if not fewest <= samples <= most:
        raise InputError(
            f"the symbol rate gives {samples:.4g} samples a symbol; "
            f"it must give {fewest:g} to {most:g}"
        )
    return samples


def check_offset(offset: float, samp_rate: float) -> None:
    if not abs(offset) <= samp_rate / 2:
        raise InputError(f"the offset must be within half the sample rate, not {offset:g} Hz")


class transmitter(HierarchyWithMessages):
    """Sends each PDU on the port `pdus` as a frame, and gives the wave's p and q.

    levels: 2 to 64.
    transition: share of each symbol spent turning, 0 to 0.75 in steps of 0.05.
    host: adds an input, the signal whose polarisation is turned in place of a tone.
    idle: keep the carrier on between frames, as a host always is. Otherwise the frames
        that are waiting go out as a burst, with tx_sob and tx_eob tags.
    gap: symbols between frames.
    offset, amplitude: the carrier's frequency in hertz, and a factor on its level.
    payloads: bytes to send without PDUs; the stream ends with them unless it idles. A None
        among them is a pause.
    """

    def __init__(
        self,
        samp_rate: float,
        symbol_rate: float,
        levels: int = 8,
        transition: float = 0.0,
        host: bool = False,
        idle: bool = False,
        gap: int = 0,
        offset: float = 0.0,
        amplitude: float = 1.0,
        payloads: Iterable[bytes | None] | None = None,
    ) -> None:
        inputs = gr.io_signature(int(host), int(host), gr.sizeof_gr_complex)
        super().__init__("transmitter", inputs, channel_ports())
        self.samples_per_symbol = samples_per_symbol(samp_rate, symbol_rate)
        check_offset(offset, samp_rate)
        self.framer = framer(levels, transition, gap, idle or host, payloads)
        rotator = tilt_rotator(
            self.samples_per_symbol, FrameHeader(levels, 0, 0, transition).transition
        )

        self.connect(self.framer, rotator)
        if host:
            self.connect(self, (rotator, 1))
        wave = outputs_of(rotator)
        if offset or amplitude != 1:
            wave = connect_all(self, wave, frequency_shifter(2, offset / samp_rate, amplitude))
        connect_all(self, wave, self)
        self.expose(self.framer, inputs=["pdus"])

    def set_levels(self, levels: int) -> None:
        """Takes effect with the next frame."""
        self.framer.set_levels(levels)
