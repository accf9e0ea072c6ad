# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the framed link."""

import math
from collections.abc import Iterable
from dataclasses import replace

from gnuradio import gr

from ...errors import InputError
from ...link.modes import Mode
from ...link.sparing import USUAL_DEPTH_DB, Sparing, check_can_spare
from ...polmod_python import frequency_shifter, tilt_rotator
from ..front_end.steps import check_offset
from ..support.base import HierarchyWithMessages
from ..support.wiring import channel_ports, connect_all, outputs_of
from .framer import framer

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


class transmitter(HierarchyWithMessages):
    """Sends each PDU on the port `pdus` as a frame, and gives the wave's p and q.

    levels: 2 to 64.
    transition: share of each symbol spent turning, 0 to 0.75 in steps of 0.05.
    host: adds an input, the signal whose polarisation is turned in place of a tone. It must be
        steady; host_transmitter takes one that comes in bursts.
    idle: keep the carrier on between frames, as a host always is. Otherwise the frames
        that are waiting go out as a burst, with tx_sob and tx_eob tags.
    gap: symbols between frames.
    offset, amplitude: the carrier's frequency in hertz, and a factor on its level.
    payloads: bytes to send without PDUs; the stream ends with them unless it idles. A None
        among them is a pause. FilePieces gives those of a file.
    code: "1/2", "2/3", "3/4" or "5/6", for the second format and a power of two of levels.
    sphere: the levels lie over the whole sphere, and not only at tilts.
    pulse: the roll-off of root-raised-cosine pulses on a tone, 0.1 to 0.75, or 0 for none.
        Their peaks reach twice the amplitude. Like `sphere`, it makes the code 3/4 by default.
    spare: the state of an antenna that is to hear no keying, such as 90 or "rhcp".
    depth: how many dB the keyed part then lies under the whole.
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
        code: str | None = None,
        sphere: bool = False,
        pulse: float = 0.0,
        spare: float | str | None = None,
        depth: float = USUAL_DEPTH_DB,
    ) -> None:
        inputs = gr.io_signature(int(host), int(host), gr.sizeof_gr_complex)
        super().__init__("transmitter", inputs, channel_ports())
        self.samples_per_symbol = samples_per_symbol(samp_rate, symbol_rate)
        check_offset(offset, samp_rate)
        if pulse and host:
            raise InputError("a pulse would distort a host; use a transition to narrow its band")
        mode = Mode(levels, transition, code, sphere, pulse)
        #: None unless an antenna is spared.
        self.sparing = None if spare in (None, "") else Sparing.of(spare, depth)
        if self.sparing:
            check_can_spare(mode)
        self.framer = framer(mode, gap, idle or host, payloads, marks=bool(self.sparing))
        shape = mode.header(0)
        if pulse:
            rotator = tilt_rotator.pulsed(self.samples_per_symbol, shape.pulse)
        elif spared := self.sparing:
            rotator = tilt_rotator.sparing(
                self.samples_per_symbol, shape.transition, spared.state, spared.depth_db
            )
        else:
            rotator = tilt_rotator.elliptical(self.samples_per_symbol, shape.transition)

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
        self.framer.mode = replace(self.framer.mode, levels=levels)

    def set_mode(self, levels: int, code: str | None = None, sphere: bool = False) -> None:
        """Takes effect with the next frame."""
        mode = replace(self.framer.mode, levels=levels, code=code, sphere=sphere)
        if self.sparing:
            check_can_spare(mode)
        self.framer.mode = mode
