# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating one standard at a time, so that a bad step is the only one repeated."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..maths import coherency
from ..settings import RadioSettings
from .band import fewest_bins, renew_band, shares_signal, solve_band
from .capture import Capture
from .checks import Checks
from .model import Calibration
from .standards import Standard, as_standards, ideal_states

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
    """The captures so far of a calibration or, with `renewing`, of that one's renewal."""

    def __init__(self, standards: Iterable[Any], renewing: Calibration | None = None) -> None:
        self.renewing = renewing
        self.captures: dict[int, Capture] = {}
        if renewing:
            self.standards = tuple(map(Standard.of, standards))
            if len(self.standards) != 1:
                raise CalibrationError(f"a renewal takes one standard, not {len(self.standards)}")
        else:
            self.standards = as_standards(standards)
            Checks(self.standards).ideals(ideal_states(self.standards, 1))

    @property
    def missing(self) -> list[int]:
        return [k for k in range(len(self.standards)) if k not in self.captures]

    def accept(self, index: int, capture: Capture) -> None:
        """Keeps the capture, or raises CalibrationError and changes nothing."""
        judge_alone(self.standards[index], capture)
        for k, earlier in self.captures.items():
            if k != index:
                _judge_pair([self.standards[k], self.standards[index]], [earlier, capture])
        self.captures[index] = capture

    def solve(self, radio: RadioSettings, freq_hz: np.ndarray | None = None) -> Calibration:
        """`freq_hz` are the bins' frequencies. A refusal drops the captures that it blames."""
        captures = [self.captures[k] for k in range(len(self.standards))]
        try:
            if self.renewing and freq_hz is not None:
                return renew_band(self.renewing, captures[0], self.standards[0], freq_hz, radio)
            if self.renewing:
                return self.renewing.renew(captures[0], self.standards[0], radio=radio)
            if freq_hz is not None:
                return solve_band(captures, self.standards, freq_hz, radio)
            return Calibration.from_captures(captures, self.standards, radio=radio)
        except CalibrationError as refusal:
            if refusal.standard is None:
                self.captures.clear()
            else:
                del self.captures[refusal.standard]
            raise
