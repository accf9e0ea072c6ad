# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of the framed link."""

import math
from collections.abc import Callable
from dataclasses import replace

from gnuradio import blocks, gr

from ..errors import InputError
from ..link.status import LinkStatus
from ..polmod_python import carrier_tracker, frame_sync, frequency_shifter, stream_monitor
from .base import HierarchyWithMessages
from .deframer import Frame
from .frame_decoder import attach_decoder
from .front_end import FrontEnd
from .tilt_modulator import channel_ports
from .transmitter import samples_per_symbol
from .wiring import connect_all, outputs_of

CARRIERS = ("any", "tone")


class receiver(HierarchyWithMessages):
    """Takes two uncalibrated channels, and gives a PDU on `pdus` for each good frame.

    carrier: "any" assumes nothing of the waveform; "tone" finds it and integrates coherently.
    offset, bandwidth, dc_block, delay, swap_channels, swap_iq, reference: see polarimeter.
    guard: share of each symbol to ignore, half at each edge.
    host: adds an output, the signal that carried the frames, shifted down by `offset`.
    soft: also gives each frame's log-likelihood ratios on `soft`, even if its CRC fails.
    ratios: adds two last outputs for a display: each symbol's ratio, corrected and raw.
    on_frame: called with every Frame, good or bad, on one of the flowgraph's threads.
    """

    def __init__(
        self,
        samp_rate: float,
        symbol_rate: float,
        carrier: str = "any",
        offset: float = 0.0,
        bandwidth: float | None = None,
        dc_block: bool = False,
        delay: float | str = 0.0,
        guard: float = 0.0,
        host: bool = False,
        soft: bool = False,
        on_frame: Callable[[Frame], object] | None = None,
        ratios: bool = False,
        swap_channels: bool = False,
        swap_iq: bool = False,
        reference: float = 0.0,
    ) -> None:
        streams = host + 2 * ratios
        outputs = gr.io_signature(streams, streams, gr.sizeof_gr_complex)
        super().__init__("receiver", channel_ports(), outputs)
        samples = samples_per_symbol(samp_rate, symbol_rate)
        if carrier not in CARRIERS:
            raise InputError(f"carrier must be 'any' or 'tone', not '{carrier}'")
        if carrier == "tone" and host:
            raise InputError("a tone carries no host signal; use the carrier 'any'")

        self._front = FrontEnd(
            samp_rate, offset, bandwidth, dc_block, delay, swap_channels, swap_iq, reference
        )
        decimation = 1 if host else self._front.decimation_for_symbols(samples)
        self._sync_rate = samp_rate / decimation
        guard = self._front.guard_for(symbol_rate, guard)

        self._monitor = stream_monitor()
        self.connect(self, self._monitor)
        channels = self._front.attach(self, outputs_of(self), samples, decimation)
        self._tracker = carrier_tracker(samples / decimation) if carrier == "tone" else None
        if self._tracker:
            channels = connect_all(self, channels, self._tracker)
        self.sync = frame_sync(samples / decimation, carrier == "tone", guard, host)
        connect_all(self, channels, self.sync)

        self._deframer, corrected = attach_decoder(self, self.sync, self._sync_rate, samples, soft)
        self._deframer.on_frame = on_frame
        if ratios:
            self.connect(corrected, (self, int(host)))
            self.connect(self.sync, (self, host + 1))
        if host:
            shift = [frequency_shifter(1, -offset / samp_rate)] if offset else []
            self.connect((self.sync, 2), *shift, self)
            if not soft:
                self.connect((self.sync, 1), blocks.null_sink(gr.sizeof_float))
        self.expose(self._deframer, outputs=["pdus", "soft"])

    def status(self) -> LinkStatus:
        """The record as of now. Any thread may ask."""
        frames, monitor, carrier = self._deframer.status, self._monitor, None
        if self._tracker and frames.levels:
            away = self._tracker.frequency() * self._sync_rate - self._front.offset
            carrier = self._front.offset + math.remainder(away, self._sync_rate)
        seconds = monitor.samples() / self._front.samp_rate
        return replace(
            frames,
            time_s=seconds,
            locked=self.sync.locked(),
            carrier_hz=carrier,
            delay_samples=self._front.found_delay,
            header_errors=self.sync.header_errors() + self.sync.other_versions(),
            overflows=monitor.overflows(),
            speed=seconds / monitor.elapsed() if monitor.elapsed() else None,
        )
