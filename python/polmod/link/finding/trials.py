# SPDX-License-Identifier: GPL-3.0-or-later
"""Judging plans by the frames that they really read."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...polmod_python import FoundFrame, try_plan
from ..modes import threshold_db
from .plans import Plan

# With so much to spare, a slower plan is not worth its cost. A header needs 9 dB on any carrier.
_AMPLE_DB, _HEADER_DB = 6.0, 9.0
# Plans that differ by less are as good as each other, and by more are clearly not.
_ALIKE_DB, _CLEARLY_DB = 0.5, 1.5


@dataclass(frozen=True)
class Trial:
    plan: Plan
    frames: list[FoundFrame]
    has_cancelled: bool
    #: A filter may cut into a host, so for one only more frames are a reason.
    with_host: bool

    @property
    def counts(self) -> tuple[int, int]:
        return sum(frame.is_intact for frame in self.frames), len(self.frames)

    @property
    def is_spared(self) -> bool:
        return any(frame.is_spared for frame in self.frames)

    @property
    def usable_db(self) -> float:
        if not self.frames:
            return -math.inf
        return -10 * math.log10(
            np.mean([1 / (frame.usable_es_over_n0 + 0.1) for frame in self.frames])
        )

    @property
    def is_ample(self) -> bool:
        if self.with_host:
            return True
        needed = max([_HEADER_DB, *(threshold_db(frame.header) for frame in self.frames)])
        return self.usable_db >= needed + _AMPLE_DB

    @property
    def merit(self) -> tuple[int, int, float]:
        return *self.counts, self.usable_db

    def beats(self, other: "Trial") -> bool:
        """Whether it is worth a change from the other's plan."""
        if self.counts != other.counts:
            return self.counts > other.counts
        if self.is_spared and self.plan.keeps_tones and not other.plan.keeps_tones:
            return True
        return not other.is_ample and self.usable_db > other.usable_db + _CLEARLY_DB


@dataclass(frozen=True)
class Judge:
    samples: np.ndarray
    cancels: bool
    with_host: bool

    def trial(self, plan: Plan) -> Trial:
        return Trial(
            plan, *try_plan(plan.for_reader(self.cancels, False), *self.samples), self.with_host
        )

    def trials(self, plan: Plan) -> Iterator[Trial]:
        """A spared carrier passes for interference, so cancelling is also tried without."""
        cancelling = self.trial(plan)
        if not cancelling.has_cancelled:
            keeps_tones = plan.keeps_tones or cancelling.is_spared
            yield replace(cancelling, plan=replace(plan, keeps_tones=keeps_tones))
            return
        keeping = self.trial(replace(plan, keeps_tones=True))
        yield from (keeping, cancelling) if keeping.is_spared else (cancelling, keeping)

    def best(self, plans: Iterable[Plan], known: Trial) -> Trial:
        """The first plan that does about as well as any. `known` is one that reads frames."""
        tried = []
        for plan in plans:
            for trial in self.trials(plan):
                if trial.counts >= known.counts and trial.is_ample:
                    return trial
                tried.append(trial)
        best = max([*tried, known], key=lambda trial: trial.merit)
        alike = (
            t for t in tried if t.counts == best.counts and t.usable_db > best.usable_db - _ALIKE_DB
        )
        return next(alike, best)
