# SPDX-License-Identifier: GPL-3.0-or-later
"""What comes between the radio and an estimator."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import filter

from ...errors import InputError
from ...polmod_python import StepSettings, channel_steps
from ...settings import RadioSettings
from ..support.wiring import Ports, connect_all
from .reference import check_reference, reference_watch, search_hz

_NARROWEST = 2e-5  # of the sample rate


def check_offset(offset: float, samp_rate: float) -> None:
    if not abs(offset) <= samp_rate / 2:
        raise InputError(f"the offset must be within half the sample rate, not {offset:g} Hz")


@dataclass
class ChannelSteps:
    """Swaps, DC removal, alignment, blanking, a reference and a filter, in turn, in one block.

    `offset` and `bandwidth` pick a band, in hertz. `delay` is channel 2's lag, or "auto".
    `reference` is a tone's distance from the dial, or 0 for none.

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
    blanks: bool = False

    @classmethod
    def of(
        cls,
        radio: RadioSettings,
        bandwidth: float | None,
        dc_block: bool,
        finds_delay: bool,
        blanks: bool = False,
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
        if rate is None and (offset or bandwidth or reference or blanks):
            raise InputError("the input does not state its sample rate; give --samp-rate")
        return cls(rate or 1.0, offset, bandwidth, dc_block, delay, *swaps, reference, blanks)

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
        self._block: channel_steps | None = None
        self.reference_watch: reference_watch | None = None
        #: The samples by which the output trails the input, once it is attached.
        self.latency = 0

    @property
    def has_steps(self) -> bool:
        """Whether attach() needs a block. Exchanging the channels takes only wiring."""
        steps = self.swap_iq, self.dc_block, self.delay, self.blanks, self.reference
        return any(steps) or self.share < 1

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
        return self._block.found_delay() if self._block else None

    @property
    def blanked_share(self) -> float:
        return self._block.blanked_share() if self._block else 0.0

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
        self,
        graph: Any,
        channels: Ports,
        steady_samples: float,
        decimation: int = 1,
        always: bool = False,
    ) -> Ports:
        """Wires the steps after `channels`. The polarisation holds for `steady_samples`.

        With `always` there is a block even if it has no step to take, for tag_next().
        """
        channels = self._in_order(channels)
        if not (self.has_steps or always):
            return channels
        settings = self._settings(steady_samples, decimation)
        self._block = channel_steps(settings)
        self.latency = self._block.latency()
        if self.reference:
            self.reference_watch = reference_watch(
                self.samp_rate, self.reference, settings.decimation
            )
            graph.connect(self._block, self.reference_watch)
        return connect_all(graph, channels, self._block)

    def attach_swaps(self, graph: Any, channels: Ports) -> Ports:
        """Wires the swaps alone, for a look at samples that are otherwise raw."""
        channels = self._in_order(channels)
        if not self.swap_iq:
            return channels
        settings = StepSettings()
        settings.swap_iq = True
        return connect_all(graph, channels, channel_steps(settings))

    def set_blanks(self, blanks: bool) -> None:
        if blanks and not self.blanks:
            raise InputError("this front end has no blanker to turn on; make it with cancel=True")
        if self._block:
            self._block.set_blanks(blanks)

    def tag_next(self, key: Any, value: Any) -> None:
        """Tags both outputs at the next sample that leaves. Any thread may call.

        The latest value of each key is tagged again when a run starts, and after an unlock().
        """
        if self._block is None:
            raise RuntimeError("there is no block to leave a tag; attach with always=True")
        self._block.tag_next(key, value)

    def _in_order(self, channels: Ports) -> Ports:
        return channels[::-1] if self.swap_channels else channels

    def _settings(self, steady_samples: float, decimation: int) -> StepSettings:
        settings = StepSettings()
        settings.swap_iq, settings.blanks = bool(self.swap_iq), self.blanks
        settings.samp_rate = self.samp_rate
        if self.dc_block:
            # Far longer than a symbol, so that the notch takes little of the signal.
            settings.dc_length = int(np.clip(4096 * steady_samples, 1 << 16, 1 << 24))
        if isinstance(self.delay, str):
            settings.steady_samples = steady_samples
        else:
            settings.delay = self.delay or 0.0
        if self.reference:
            settings.reference_hz = self.offset + self.reference
            settings.search_hz = search_hz(self.samp_rate)
        if self.share < 1:
            settings.taps, settings.decimation = self._taps(decimation).tolist(), decimation
        return settings
