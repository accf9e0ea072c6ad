# SPDX-License-Identifier: GPL-3.0-or-later
"""What a front end is to do, from its arguments, its source and its calibration."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import Protocol, runtime_checkable

from ...calibration import Calibration
from ...calibration.steps import settle_steps
from ...errors import InputError
from ...settings import RadioSettings
from ..support.kinds import check_kind
from .reference import from_carrier
from .steps import ChannelSteps

CalibrationSource = Calibration | str | PathLike[str]

OPTIONS_HELP = """
feeds: ideal antennas that stand in for a calibration, such as "rhcp,lhcp" or "45,-45".
source: a polmod.source, which tells the next four.
samp_rate, freq, gain, offset: the radio's; `offset` is the dial's distance from the centre.
dc_block: remove each channel's DC offset.
delay, swap_channels, swap_iq, reference: by default, as the calibration was made. `delay` is
    channel 2's lag in samples, or "auto". `reference` is a steady tone's distance from the
    dial, or its radio frequency, or 0 for none.
cancel: blank lightning and other crashes. By default only signal_finder, follower and
    signal_combiner do.
noise_ratio: channel 2's noise power over channel 1's, in place of the calibration's.
"""
_SAME_DELAY = 0.1


def as_calibration(source: CalibrationSource) -> Calibration:
    return source if isinstance(source, Calibration) else Calibration.load(source)


@runtime_checkable
class Source(Protocol):
    @property
    def settings(self) -> RadioSettings: ...

    @property
    def kind(self) -> str: ...

    def expect_skew(self) -> None: ...


@dataclass(frozen=True)
class FrontEndOptions:
    """See OPTIONS_HELP."""

    source: Source | None = None
    samp_rate: float | None = None
    freq: float | None = None
    gain: float | tuple[float, float] | None = None
    offset: float | None = None
    dc_block: bool = False
    delay: float | str | None = None
    reference: float | None = None
    swap_channels: bool | None = None
    swap_iq: bool | None = None
    noise_ratio: float | None = None
    cancel: bool | None = None

    def __post_init__(self) -> None:
        if self.source is not None:
            check_kind("source", self.source, Source, "polmod.source")
        if isinstance(self.delay, str) and self.delay != "auto":
            raise InputError(f"the delay must be a number of samples or 'auto', not '{self.delay}'")

    def settings_for(self, stored: Calibration | None, renewing: bool) -> RadioSettings:
        """What is left open is as the calibration was made. What contradicts it is refused."""
        made = stored.radio if stored else RadioSettings()
        if self.source is None:
            radio = replace(
                RadioSettings.of(self.freq, self.samp_rate or made.samp_rate, self.gain),
                offset_hz=made.offset_hz if self.offset is None else self.offset,
                switched=None if self.samp_rate else made.switched,
            )
        else:
            radio = self.source.settings
        asked = replace(
            radio,
            swap_channels=self.swap_channels,
            swap_iq=self.swap_iq,
            delay=None if isinstance(self.delay, str) else self.delay,
            reference_hz=None if self.reference is None else from_carrier(self.reference, radio),
        )
        settled = settle_steps(asked, made, renewing)
        # A calibration of many frequencies holds the skew in its phases.
        if self.source and (self.delay or settled.delay or (stored and stored.is_swept)):
            self.source.expect_skew()
        return settled

    def steps_for(
        self, settings: RadioSettings, bandwidth: float | None = None, cancels: bool = False
    ) -> ChannelSteps:
        """`cancels` is the block's default."""
        blanks = cancels if self.cancel is None else self.cancel
        return ChannelSteps.of(settings, bandwidth, self.dc_block, self.delay == "auto", blanks)


def steady_samples(window_samples: float, samp_rate: float | None) -> float:
    """How long a polarisation is taken to hold. Any longer would hold back the first results."""
    return min(window_samples, max(samp_rate / 1024, 16) if samp_rate else 256)


def cautions_of(steps: ChannelSteps, calibration: Calibration | None) -> list[str]:
    """What the run has shown that casts doubt on the channels, or on their calibration."""
    found, delay = steps.cautions(), steps.found_delay
    made = calibration.radio.delay if calibration else None
    if delay is not None and made is not None and abs(delay - made) > _SAME_DELAY:
        found.append(
            f"the delay is {delay:.2f} samples, but the calibration was made with {made:g}, "
            "so its phase may not hold; calibrate with that --delay"
        )
    return found
