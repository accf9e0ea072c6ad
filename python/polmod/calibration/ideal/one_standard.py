# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating ideal feeds from one standard, and recording what it leaves unknown."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import CalibrationError
from ...maths import coherency
from ...maths.error_model import standard_scale
from ...maths.polarisation import normalise, ratio_of_jones
from ...settings import RadioSettings
from ..band import fewest_bins, shares_signal
from ..capture import Capture
from ..checks import Checks
from ..feeds import ASSUMPTIONS, OF_THE_BALANCE, Feeds
from ..model import Calibration
from ..standards import LINEAR, SPLITTER, Standard
from ..terms import now
from .balance import (
    balance_of,
    find_balance,
    matrices_of,
    reaches_one_channel,
    refuse_useless,
    wave_of,
)
from .lone_signal import lone_signal
from .skew import fit_skew

# A running front end keeps its delay. This skew turns the phase by 3.6° at the band's edges.
_HARMFUL_SKEW = 0.02
# Below this, noise that does not follow the channels' gains could hide an error of 1 dB.
_LEAST_COHERENCE = 0.89
# A bin is left out if it strays this many times as far from its neighbours as most bins do.
_STRAY, _NEIGHBOURS, _LEAST_STRAY = 6.0, 4, 0.02
_ONE_CHANNEL = (
    "standard {} reaches one channel only, so it says nothing of the other; "
    "use a wave that both antennas receive"
)
_UNSHARED = (
    "the channels share no signal in standard {}: it is off or too weak, a channel is dead, or the "
    "skew is large; polmod_cal.py --check tells which, and the --delay to give"
)


@dataclass(frozen=True, eq=False)
class OneStandard:
    """`base` names the feeds. It is ideal, or an earlier result that is to be renewed."""

    base: Calibration
    feeds: Feeds
    standard: Standard
    #: What the user should know of how the solution was reached.
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        refuse_useless(self.feeds, self.standard)

    def from_states(
        self, states: np.ndarray, freq_hz: np.ndarray | None, radio: RadioSettings
    ) -> Calibration:
        """From a table's readings, as [frequency, channel]."""
        states = normalise(states)
        Checks([self.standard], freq_hz).states(states[:, None])
        sums = coherency.outer(states)
        balance = find_balance(self.feeds, self.standard, sums, 1)
        return self._result(sums, balance, freq_hz, radio, len(sums) > 1)

    def from_band(
        self, capture: Capture, radio: RadioSettings, may_delay: bool
    ) -> tuple[Calibration, Capture]:
        """Also gives the signal that was used. A skew becomes the delay, if it `may_delay`."""
        signal = lone_signal(self.standard, capture, radio)
        if signal.skew:
            radio = self._with_skew(signal.skew, radio, may_delay)
        prior = complex(balance_of(self.feeds, self.base.matrices[0]))
        sums, checks = signal.capture.coherency[None], Checks([self.standard])
        clean = sums if signal.noise is None else sums - signal.noise
        if self.standard.name == LINEAR:
            checks.refuse_where(reaches_one_channel(clean, prior)[:, None], _ONE_CHANNEL)
        checks.steady([signal.capture])  # first, since a phase that spins looks like no signal
        checks.refuse_where(~shares_signal(signal.capture)[:, None], _UNSHARED)
        self._judge(clean)
        balance = find_balance(self.feeds, self.standard, clean, prior)
        freq_hz = None if radio.freq_hz is None else np.array([radio.freq_hz])
        return self._result(sums, balance, freq_hz, radio, signal.skew is not None), signal.capture

    def from_bins(self, capture: Capture, freq_hz: np.ndarray, radio: RadioSettings) -> Calibration:
        """Leaves out the bins with no signal, and those that DC or another signal spoils."""
        checks, fewest = Checks([self.standard]), fewest_bins(len(freq_hz))
        sums, is_linear = capture.coherency, self.standard.name == LINEAR
        kept = shares_signal(capture)
        if is_linear:
            is_lopsided = reaches_one_channel(sums, 1)
            kept &= ~is_lopsided
            is_all = is_lopsided.sum() >= fewest > kept.sum()
            checks.refuse_where(np.array([[is_all]]), _ONE_CHANNEL)
        checks.refuse_where(np.array([[kept.sum() < fewest]]), _UNSHARED)
        self._judge(sums[kept])

        # Squaring makes the phase of linear waves the same on either side of an antenna.
        order = 2 if is_linear and self.feeds.is_linear else 1
        cycles = (np.arange(len(kept)) - len(kept) // 2) / len(kept)
        has_phase = self.feeds.is_linear or not is_linear
        skew = fit_skew(sums[:, 1, 0] ** order * kept, cycles)[0] / order if has_phase else 0
        slope = np.exp(-2j * np.pi * cycles[kept] * skew)
        balance = find_balance(self.feeds, self.standard, sums[kept], slope)
        if order == 2:
            line = slope * np.exp(0.5j * np.angle(np.square(balance / slope).sum()))
            balance = find_balance(self.feeds, self.standard, sums[kept], line)
        is_sound = ~_strays(balance / slope)
        used = np.flatnonzero(kept)[is_sound]
        return self._result(sums[used], balance[is_sound], freq_hz[used], radio, has_phase)

    def _with_skew(self, skew: float, radio: RadioSettings, may_delay: bool) -> RadioSettings:
        delay = round((radio.delay or 0) + skew, 3)
        # A reference is held after the delay, so a new delay would change the phase as well.
        if may_delay and not radio.reference_hz and not radio.switched:
            self.notes.append(
                f"channel 2 lags by {delay:g} samples; the calibration records that as its delay"
            )
            return replace(radio, delay=delay)
        if abs(skew) > _HARMFUL_SKEW:
            raise CalibrationError(
                f"the channels have a skew, which turns the phase across the band; "
                f"give --delay {delay:g}"
            ).final()
        return radio

    def _judge(self, sums: np.ndarray) -> None:
        checks = Checks([self.standard])
        shared = float(np.median(coherency.channel_coherence(sums)))
        if shared > 1 - 1e-7:  # two real channels have noise of their own
            checks.two_streams(coherency.principal_state(sums.sum(axis=0))[None, None])
        if self.standard.name == LINEAR and self.feeds.is_circular:
            self.notes.append(
                "with circular feeds a linear wave gives the gain and not the phase, so every tilt "
                "has one unknown offset; give the wave's tilt to find both"
            )
        gives_gain = self.standard.name != LINEAR or self.feeds.is_circular
        if gives_gain and shared < _LEAST_COHERENCE:
            self.notes.append(
                f"the channels' coherence is only {shared:.2f}, so unequal noise may put the gain "
                f"out by up to {-20 * np.log10(shared):.1f} dB; use a stronger standard"
            )

    def _assumed(self, has_skew: bool) -> tuple[str, ...]:
        assumed = set(self.base.assumed) - ({"no_skew"} if has_skew else set())
        if self.standard.name != LINEAR:
            assumed -= {*OF_THE_BALANCE, "equal_cables"}
            assumed |= {"equal_cables"} if self.standard.name == SPLITTER else set()
        elif self.feeds.is_linear:
            assumed = assumed - {"equal_phase"} | {"linear_wave", "half_turn"}
        else:
            assumed = assumed - {"equal_gain"} | {"linear_wave"}
        return tuple(
            key for key in dict.fromkeys([*ASSUMPTIONS, *self.base.assumed]) if key in assumed
        )

    def _result(
        self,
        sums: np.ndarray,
        balance: np.ndarray,
        freq_hz: np.ndarray | None,
        radio: RadioSettings,
        has_skew: bool,
    ) -> Calibration:
        standard = self.standard
        if standard.name == LINEAR:
            ratio = ratio_of_jones(wave_of(self.feeds, sums, balance))
            standard = Standard.of_ratio(ratio, LINEAR)
        is_new = self.base.is_ideal
        return replace(
            self.base,
            matrices=standard_scale(matrices_of(self.feeds, balance)),
            freq_hz=freq_hz,
            standards=(standard,),
            radio=radio,
            created=now() if is_new else self.base.created,
            renewed=None if is_new else now(),
            assumed=self._assumed(has_skew),
        )


def _strays(values: np.ndarray) -> np.ndarray:
    """Those far from the median of their neighbours. A median follows any steady slope."""
    if len(values) <= 2 * _NEIGHBOURS:
        return np.zeros(len(values), dtype=bool)
    padded = np.pad(values, _NEIGHBOURS, mode="reflect")
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * _NEIGHBOURS + 1)
    around = np.delete(around, _NEIGHBOURS, axis=1)
    usual = np.median(around.real, axis=1) + 1j * np.median(around.imag, axis=1)
    errors = abs(values / usual - 1)
    return errors > max(_STRAY * np.median(errors), _LEAST_STRAY)
