# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating one standard at a time, so that a bad step is the only one repeated."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..maths import coherency
from ..settings import RadioSettings
from ..units import format_si
from .band import fewest_bins, renew_band, shares_signal, solve_band
from .capture import Capture
from .checks import Checks
from .health.motion import Motion
from .ideal.balance import refuse_useless
from .ideal.lone_signal import refuse_crowd
from .ideal.one_standard import OneStandard
from .model import Calibration
from .occupancy import HARMFUL_DEG
from .standards import LINEAR, Standard, as_standards, ideal_states
from .turned import TurnedSignal, is_crowded, turned_signal

# Before the noise is known, unequal gains may hide most of a weak wave's polarisation.
_LEAST_RAW_DOP = 0.05


@contextmanager
def _in_most_bins() -> Iterator[None]:
    try:
        yield
    except CalibrationError as refusal:
        if refusal.points.mean() > 0.5:
            raise


def judge_alone(standard: Standard, capture: Capture) -> None:
    """Refuses a capture that holds no polarised signal, or no steady one."""
    checks, sums = Checks([standard]), capture.coherency.reshape(-1, 2, 2)
    checks.refuse_where(
        np.array([[not capture.samples]]),
        "standard {} holds no signal: both channels are zero or not numbers",
    )
    limit = coherency.least_credible_dop(capture.samples, _LEAST_RAW_DOP)
    polarised = coherency.degree_of_polarisation(sums) > limit
    judged = shares_signal(capture) if len(sums) > 1 else np.ones(1, dtype=bool)
    with _in_most_bins():
        checks.steady([capture.of_bins(judged) if len(sums) > 1 else capture])
    checks.refuse_where(
        np.array([[polarised.sum() < fewest_bins(len(sums))]]),
        "standard {} has no polarised signal: the transmitter is off or too weak",
    )


def _judge_pair(standards: list[Standard], captures: list[Capture]) -> None:
    sums = np.stack([capture.coherency.reshape(-1, 2, 2) for capture in captures], axis=1)
    if len(sums) > 1:
        sums = sums[shares_signal(captures[0]) | shares_signal(captures[1])]
    if len(sums) < fewest_bins(captures[0].coherency.size // 4):
        return
    checks, ideal = Checks(standards), ideal_states(standards, 1)
    # The noise is not known yet. Unbalanced, it would pull both states to the louder channel.
    levels = np.diagonal(sums, axis1=-2, axis2=-1).real.sum(axis=1, keepdims=True)
    gains = 1 / np.sqrt(np.maximum(levels, 1e-12 * levels.max(axis=-1, keepdims=True)))
    sums = sums * gains[..., :, None] * gains[..., None, :]
    states, dop = coherency.principal_state(sums), coherency.degree_of_polarisation(sums)
    with _in_most_bins():
        checks.distinct(ideal, states)
    with _in_most_bins():
        errors = coherency.state_error_deg(dop, [capture.samples for capture in captures])
        checks.resolved(ideal, states, errors)


class Procedure:
    """The captures so far of a calibration or, with `renewing`, of that one's renewal.

    One standard makes a calibration too, if `renewing` is that of ideal feeds.

    `is_for_file` says that the run ends with the calibration, which may then be made from a part
    of the band. A run that goes on to measure needs that part itself, and is told what to give.
    """

    def __init__(
        self,
        standards: Iterable[Any],
        renewing: Calibration | None = None,
        is_for_file: bool = False,
    ) -> None:
        self.renewing, self._is_for_file = renewing, is_for_file
        #: What the user should know of how the latest solution was reached.
        self.notes: list[str] = []
        self._signal: TurnedSignal | None = None
        self.captures: dict[int, Capture] = {}
        if renewing:
            self.standards = tuple(map(renewing.standard, standards))
            if len(self.standards) != 1 and renewing.is_ideal:
                raise CalibrationError(
                    f"--feeds takes one standard, not {len(self.standards)}; three or more "
                    "measure the antennas too, and need no --feeds"
                )
            if len(self.standards) != 1:
                raise CalibrationError(f"a renewal takes one standard, not {len(self.standards)}")
            if renewing.feeds:
                refuse_useless(renewing.feeds, self.standards[0])
        else:
            self.standards = as_standards(standards)
            Checks(self.standards).ideals(ideal_states(self.standards, 1))

    @property
    def missing(self) -> list[int]:
        return [k for k in range(len(self.standards)) if k not in self.captures]

    def accept(self, index: int, capture: Capture, radio: RadioSettings | None = None) -> None:
        """Keeps the capture, or raises CalibrationError and changes nothing."""
        if self._has_lone_signal(capture):  # which a skew may hide until solve() has found it
            self.captures[index] = capture
            return
        captures = self.captures | {index: capture}
        try:
            self._judge(index, captures)
        except CalibrationError:
            # Other signals may hide the standard's, and only a turn tells which that is.
            # A drift of the radio's phase moves them all.
            motion = Motion.of(capture)
            if not is_crowded(capture) or (motion.is_moving & np.isfinite(motion.phase_deg)).all():
                raise
            if len(captures) > 1:
                standards = [self.standards[k] for k in captures]
                signal = turned_signal(standards, [*captures.values()], radio or RadioSettings())
                if signal is None:
                    raise
                self._judge(index, dict(zip(captures, signal.captures, strict=True)))
        self.captures[index] = capture

    def _has_lone_signal(self, capture: Capture) -> bool:
        old, is_of_bins = self.renewing, capture.coherency.ndim > 2
        return bool(old and old.feeds and not old.is_swept and not is_of_bins and capture.samples)

    def _judge(self, index: int, captures: dict[int, Capture]) -> None:
        judge_alone(self.standards[index], captures[index])
        for k, earlier in captures.items():
            if k != index:
                _judge_pair([self.standards[k], self.standards[index]], [earlier, captures[index]])

    def solve(self, radio: RadioSettings, freq_hz: np.ndarray | None = None) -> Calibration:
        """`freq_hz` are the bins' frequencies. A refusal drops the captures that it blames."""
        captures = [self.captures[k] for k in range(len(self.standards))]
        self.notes = []
        try:
            if self.renewing:
                return self._solve_one(self.renewing, captures[0], radio, freq_hz)
            if freq_hz is not None:
                return solve_band(captures, self.standards, freq_hz, radio)
            return self._solve_whole_band(captures, radio)
        except CalibrationError as refusal:
            if refusal.standard is None:
                self.captures.clear()
            else:
                del self.captures[refusal.standard]
            raise

    def _solve_one(
        self, old: Calibration, capture: Capture, radio: RadioSettings, freq_hz: np.ndarray | None
    ) -> Calibration:
        standard = self.standards[0]
        if old.feeds and not capture.samples:
            judge_alone(standard, capture)
        if old.feeds and self._has_lone_signal(capture):
            one = OneStandard(old, old.feeds, standard, self.notes)
            solved, self.captures[0] = one.from_band(capture, radio, self._is_for_file)
        elif old.feeds and old.is_ideal and freq_hz is not None:
            judge_alone(standard, capture)
            one = OneStandard(old, old.feeds, standard, self.notes)
            solved = one.from_bins(capture, freq_hz, radio)
        elif freq_hz is not None and standard.name != LINEAR:
            return renew_band(old, capture, standard, freq_hz, radio)
        else:
            refuse_crowd(standard, capture, radio)
            return old.renew(capture, standard, radio=radio)
        self.standards = solved.standards  # a linear wave now has its tilt
        return solved

    def narrowed(self, capture: Capture) -> Capture:
        """A later capture, of the signal that the solution was made from."""
        return capture if self._signal is None else self._signal.within(capture)

    def _solve_whole_band(self, captures: list[Capture], radio: RadioSettings) -> Calibration:
        signal = turned_signal(self.standards, captures, radio)
        if signal is None or (signal.harm_deg < HARMFUL_DEG and not self._is_for_file):
            return Calibration.from_captures(captures, self.standards, radio=radio)
        harm = f"other signals in the band, or DC, bend the readings by {signal.harm_deg:.1f}°"
        if not self._is_for_file:
            raise CalibrationError(
                f"{harm}; to keep only the one that turned, give {signal.options}"
            ).final()
        # It holds at that signal's frequency, wherever in the band a later run puts it.
        centre = radio.tuning.centre_hz
        radio = replace(radio, freq_hz=centre and centre + signal.offset_hz, offset_hz=None)
        solved = Calibration.from_captures(signal.captures, self.standards, radio=radio)
        self.captures, self._signal = dict(enumerate(signal.captures)), signal
        place = f", {format_si(signal.offset_hz)} from the centre" if radio.samp_rate else ""
        self.notes.append(
            f"{harm}, so only the one that turned was taken{place}; "
            f"measure it with {signal.options}"
        )
        if signal.noise_ratio is None or solved.noise_ratio is None:
            return solved
        return replace(solved, noise_ratio=np.array([signal.noise_ratio]))
