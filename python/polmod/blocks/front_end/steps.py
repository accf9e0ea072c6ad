# SPDX-License-Identifier: GPL-3.0-or-later
"""What comes between the radio and an estimator."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, fft, filter

from ...band.statistics import hann_taper
from ...errors import InputError
from ...polmod_python import (
    channel_aligner,
    dc_remover,
    reference_lock,
    size_output_buffers,
    stream_gate,
    whole_frames,
)
from ...settings import RadioSettings
from ..link.transmitter import check_offset
from ..support.wiring import Ports, connect_all
from .reference import check_reference, reference_watch, search_hz

_NARROWEST = 2e-5  # of the sample rate


@dataclass
class ChannelSteps:
    """Swaps, DC removal, alignment, a reference and a filter, in that order.

    `offset` and `bandwidth` pick a band, in hertz. `delay` is channel 2's lag, or "auto".
    `reference` is a tone's distance from the carrier, or 0 for none.

    The band is filtered where it lies: a shift that both channels share changes no ratio.
    """

    samp_rate: float
    offset: float = 0.0
    bandwidth: float | None = None
    dc_block: bool = False
    delay: float | str = 0.0
    swap_channels: bool = False
    swap_iq: bool = False
    reference: float = 0.0

    @classmethod
    def of(
        cls, radio: RadioSettings, bandwidth: float | None, dc_block: bool, finds_delay: bool
    ) -> "ChannelSteps":
        """With the steps that the settings name."""
        swaps = bool(radio.swap_channels), bool(radio.swap_iq)
        delay, reference = "auto" if finds_delay else radio.delay or 0.0, radio.reference_hz or 0.0
        rate, offset = radio.channel_rate, radio.offset_hz or 0.0
        if radio.switched:
            if bandwidth or delay or reference:
                raise InputError(
                    "a switched receiver filters and aligns by itself; "
                    "leave out --bandwidth, --delay and --reference"
                )
            return cls(rate or 1.0, 0.0, None, False, 0.0, *swaps)
        if rate is None and (offset or bandwidth or reference):
            raise InputError("the input does not state its sample rate; give --samp-rate")
        return cls(rate or 1.0, offset, bandwidth, dc_block, delay, *swaps, reference)

    def __post_init__(self) -> None:
        check_offset(self.offset, self.samp_rate)
        if self.bandwidth and not _NARROWEST <= self.bandwidth / self.samp_rate <= 1:
            raise InputError(
                f"the bandwidth must be from {_NARROWEST * self.samp_rate:g} Hz to the sample rate"
            )
        if isinstance(self.delay, str) and self.delay != "auto":
            raise InputError(f"the delay must be a number of samples or 'auto', not '{self.delay}'")
        if self.reference:
            check_reference(self.reference, self.offset, self.samp_rate)
        self._aligner: channel_aligner | None = None
        self.reference_watch: reference_watch | None = None
        #: The samples by which the output trails the input, once it is attached.
        self.latency = 0

    @property
    def share(self) -> float:
        """The share of the band that passes. A filter wider than 0.75 is left out."""
        share = (self.bandwidth or self.samp_rate) / self.samp_rate
        return share if share <= 0.75 else 1.0

    @property
    def most_decimation(self) -> int:
        return max(int(1 / (1.5 * self.share)), 1)

    def decimation_dividing(self, window: int) -> int:
        return next(d for d in range(min(self.most_decimation, window), 0, -1) if window % d == 0)

    def decimation_for_symbols(self, samples_per_symbol: float) -> int:
        return min(self.most_decimation, max(int(samples_per_symbol / 16), 1))

    def guard_for(self, symbol_rate: float, guard: float) -> float:
        """Widens the guard by as much as the filter smears each edge."""
        if self.bandwidth and self.bandwidth < 1.5 * symbol_rate:
            raise InputError("the bandwidth must be at least 1.5 times the symbol rate")
        return max(guard, min(symbol_rate / self.bandwidth, 0.5)) if self.bandwidth else guard

    @property
    def found_delay(self) -> float | None:
        return self._aligner.delay() if self._aligner and self._aligner.is_found() else None

    def cautions(self) -> list[str]:
        """What the run has shown that casts doubt on the channels."""
        found = []
        if self.delay == "auto" and self.found_delay is None:
            found.append(
                "no delay was found, so none was taken out: that needs a wideband signal in both "
                "channels, within 4,096 samples"
            )
        if self.reference_watch and (missing := self.reference_watch.missing_s):
            found.append(f"the reference tone was missing for {missing:.3g} s")
        return found

    def _taps(self, decimation: int) -> np.ndarray:
        """The filter, with a delay of a whole number of output samples."""
        taps = filter.firdes.low_pass(1, 1, 0.625 * self.share, 0.25 * self.share)
        taps = np.pad(taps, -(len(taps) // 2) % decimation)
        places = np.arange(len(taps)) - len(taps) // 2
        return taps * np.exp(2j * math.pi * self.offset / self.samp_rate * places)

    def attach(
        self, graph: Any, channels: Ports, steady_samples: float, decimation: int = 1
    ) -> Ports:
        """Wires the steps after `channels`. The polarisation holds for `steady_samples`."""
        channels = self.attach_swaps(graph, channels)
        if self.dc_block:
            # Far longer than a symbol, so that the notch takes little of the signal.
            length = int(np.clip(4096 * steady_samples, 1 << 16, 1 << 24))
            channels = connect_all(graph, channels, dc_remover(length))

        taps = self._taps(decimation) if self.share < 1 else np.ones(1)
        lag = len(taps) // 2
        tail = 0 if self.reference else lag
        if isinstance(self.delay, str):
            self._aligner = channel_aligner.automatic(steady_samples, tail)
        elif self.delay or tail:
            self._aligner = channel_aligner(self.delay, 0, tail)
        if self._aligner:
            channels = connect_all(graph, channels, self._aligner)
        self.latency = lag
        if self.reference:
            channels = self._locked(graph, channels, lag)
        return [self._filtered(graph, ch, taps, decimation) for ch in channels] if lag else channels

    def attach_swaps(self, graph: Any, channels: Ports) -> Ports:
        if self.swap_iq:
            # Exchanging I and Q is a conjugate and a quarter turn, which both channels share.
            mirrors = [blocks.conjugate_cc() for _ in channels]
            for channel, mirror in zip(channels, mirrors, strict=True):
                size_output_buffers(mirror)
                graph.connect(channel, mirror)
            channels = mirrors
        return channels[::-1] if self.swap_channels else channels

    def _locked(self, graph: Any, channels: Ports, tail: int) -> Ports:
        rate = self.samp_rate
        lock = reference_lock(rate, self.offset + self.reference, search_hz(rate))
        self.latency += lock.latency()
        self.reference_watch = reference_watch(rate, self.reference)
        channels = connect_all(graph, channels, lock)
        graph.connect(lock, self.reference_watch)
        # The zeros that flush the filter come after the lock, which would miss its tone in them.
        return connect_all(graph, channels, channel_aligner(0, 0, tail)) if tail else channels

    def _filtered(self, graph: Any, channel: Any, taps: np.ndarray, decimation: int) -> Any:
        band = filter.fir_filter_ccc(decimation, taps.tolist())
        band.declare_sample_delay(len(taps) // 2)
        in_time = stream_gate(1, skip=len(taps) // 2 // decimation)
        for block in (band, in_time):
            size_output_buffers(block, decimation)
        graph.connect(channel, band, in_time)
        return in_time


def attach_spectra(graph: Any, channels: Ports, bins: int, heeds_gaps: bool = True) -> Ports:
    """Gives each channel as vectors, lowest bin first. The bins' powers add up to its own."""
    frames = connect_all(graph, channels, whole_frames(bins, heeds_gaps))
    spectra = [fft.fft_vcc(bins, True, hann_taper(bins).tolist(), True) for _ in frames]
    for channel, spectrum in zip(frames, spectra, strict=True):
        size_output_buffers(spectrum)
        graph.connect(channel, spectrum)
    return spectra
