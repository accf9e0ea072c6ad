# SPDX-License-Identifier: GPL-3.0-or-later
"""Turning an antenna through its angles, and reading it at each."""

import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..files.tables.sweep_log import Step, SweepLog
from ..maths.polarisation import inner, power, separation_deg, wrap_tilt
from ..radios.rotator import Rotator
from .classical import polarisation_pattern

log = logging.getLogger("gnuradio.polmod")

#: Takes the angle, yields while it waits, and returns frequencies and [frequency, channel].
Acquire = Callable[[float], Generator[None, None, tuple[np.ndarray, np.ndarray]]]

# Changes in a reading, over the strongest of the sweep. 0.02 moves a tilt by about a degree.
_NOTABLE_CHANGE, _OTHER_SETUP = 0.02, 0.07
_STEPS_BESIDE_NULL, _MOST_FINE_STEPS = 10, 101


@dataclass(frozen=True)
class Drift:
    """How a reading changed. What the instrument cannot know is None."""

    share: float
    level_db: float
    phase_deg: float | None
    state_deg: float | None

    def __str__(self) -> str:
        parts = [f"{self.level_db:+.2f} dB in level"]
        if self.phase_deg is not None:
            parts.append(f"{self.phase_deg:+.1f}° in phase")
        if self.state_deg is not None:
            parts.append(f"{self.state_deg:.2f}° in polarisation")
        return ", ".join(parts)


@dataclass
class RollSweep:
    """Its methods yield while they wait, so that their caller can watch a radio meanwhile.

    `has_phase` says that readings at different times share a phase reference.
    """

    rotator: Rotator
    acquire: Acquire
    table: SweepLog
    has_phase: bool
    say: Callable[[str], object] = log.info

    def run(self, angles: Sequence[float], fine_step: float | None = None) -> Iterator[None]:
        """Takes the angles that the table lacks, and with `fine_step` more around the null."""
        self.rotator.plan(angles)
        if self.table.steps:
            yield from self._check_setup()
        yield from self._take(angles, "angle")
        if fine_step:
            yield from self._take(self._around_null(angles, fine_step), "around the null,")
        first = self.table.steps[0]
        drift = yield from self._repeat(first)
        self.say(f"back at {first.asked_deg:g}°, the drift is {drift}")
        if drift.share > _NOTABLE_CHANGE:
            log.warning(
                "the first angle reads %.0f%% differently at the end: the range drifted, a cable "
                "moved, or the rotator has backlash",
                100 * drift.share,
            )

    def _read(self, angle: float) -> Generator[None, None, Step]:
        before = yield from self.rotator.turning(angle)
        freq_hz, readings = yield from self.acquire(before)
        after = self.rotator.angle()
        if abs(after - before) > self.rotator.tolerance:
            raise self.rotator.fault(f"moved from {before:g}° to {after:g}° during a reading")
        step = Step(angle, (before + after) / 2, freq_hz, readings)
        self.table.check(step)
        return step

    def _take(self, angles: Sequence[float], noun: str) -> Iterator[None]:
        for count, angle in enumerate(angles, 1):
            if all(abs(step.asked_deg - angle) > 1e-3 for step in self.table.steps):
                step = yield from self._read(angle)
                self.table.add(step)
                level = 10 * np.log10(power(step.readings).sum(axis=1).mean() + 1e-30)
                self.say(f"{noun} {count} of {len(angles)}: {step.angle_deg:g}°, {level:.1f} dB")

    def _repeat(self, earlier: Step) -> Generator[None, None, Drift]:
        old, new = earlier.readings, (yield from self._read(earlier.asked_deg)).readings
        strongest = max(np.linalg.norm(step.readings) for step in self.table.steps) + 1e-30
        overlaps = (old.conj() * new).sum(axis=1)
        aligned = old if self.has_phase else old * np.exp(1j * np.angle(overlaps))[:, None]
        state_deg = None
        if old.shape[1] == 2 and (weights := abs(inner(old, new))).any():
            state_deg = float(np.average(np.nan_to_num(separation_deg(old, new)), weights=weights))
        return Drift(
            float(np.linalg.norm(new - aligned) / strongest),
            20 * np.log10((np.linalg.norm(new) + 1e-30) / (np.linalg.norm(old) + 1e-30)),
            float(np.degrees(np.angle(overlaps.sum()))) if self.has_phase else None,
            state_deg,
        )

    def _check_setup(self) -> Iterator[None]:
        """A change between the channels shows only where both have signal."""
        best = max(self.table.steps, key=lambda step: abs(step.readings).min(axis=1).sum())
        self.say(
            f"{self.table.path} has {len(self.table.steps)} angles; checking {best.asked_deg:g}°"
        )
        drift = yield from self._repeat(best)
        if drift.share > _OTHER_SETUP:
            raise InputError(
                f"{best.asked_deg:g}° differs from {self.table.path} by {drift}: the antenna or "
                "the instrument has changed, or the radio's phase did not last (see --reference); "
                "choose another --output"
            )
        if drift.share > _NOTABLE_CHANGE / 2:
            log.warning("since the table was begun, the readings have changed by %s", drift)

    def _around_null(self, angles: Sequence[float], step_deg: float) -> list[float]:
        """On one grid, so that a sweep that is resumed finds the same angles."""
        coarse = [s for s in self.table.steps if np.isclose(s.asked_deg, angles, atol=1e-3).any()]
        levels = abs(np.array([step.readings[:, 0] for step in coarse]))
        nulls = (
            polarisation_pattern([step.angle_deg for step in coarse], levels).state.tilt_deg + 90
        )
        middle = np.degrees(np.angle(np.nansum(np.exp(2j * np.radians(nulls))))) / 2
        middle = np.mean(angles) + wrap_tilt(middle - np.mean(angles))
        spread = np.nanmax(abs(wrap_tilt(nulls - middle))) / step_deg
        reach = min(round(spread) + _STEPS_BESIDE_NULL, _MOST_FINE_STEPS // 2)
        places = round(middle / step_deg) + np.arange(-reach, reach + 1)
        return (places * step_deg).round(3).tolist()
