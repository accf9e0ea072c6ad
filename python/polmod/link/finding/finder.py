# SPDX-License-Identifier: GPL-3.0-or-later
"""What a receiver does when frames fail, or none come."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...polmod_python import FoundFrame, LinkPlan
from ...units import format_si
from .patience import Patience
from .places import Place, Survey, is_flat, wrapped
from .plans import Lobe, Plan, plans_for
from .rates import FASTEST, Excerpt, lines_at
from .trials import Judge, Trial

_FEWEST_SAMPLES = 768  # about the shortest frame
_MOST_RATES, _MOST_PLACES_AT_A_KNOWN_RATE = 4, 4
# Plans are compared on so many symbols or two frames, from a little before the first.
_TRIAL_SYMBOLS, _LEAD_SYMBOLS, _OPENING_SYMBOLS = 6000, 400, 400
_WHOLE_BAND = Place(0.0, 1.0)


@dataclass(frozen=True)
class FoundLink:
    """Its distance from the band's centre, and the width of its main lobe or its host."""

    offset_hz: float
    width_hz: float
    symbol_rate: float

    def __str__(self) -> str:
        offset = format_si(float(f"{round(self.offset_hz):.5g}"))
        width = format_si(float(f"{self.width_hz:.3g}"))
        rate = format_si(float(f"{self.symbol_rate:.5g}"), "Bd")
        return f"{rate} at {offset} from the centre, {width} wide"


@dataclass(frozen=True)
class _Sighting:
    place: Place
    lobe: Lobe
    trial: Trial

    def is_like(self, other: "_Sighting") -> bool:
        apart = abs(wrapped(self.lobe.centre - other.lobe.centre))
        has_rate = abs(self.lobe.rate / other.lobe.rate - 1) < 0.01
        return has_rate and bool(apart < max(self.lobe.reach, other.lobe.reach))

    def explains(self, place: Place) -> bool:
        """Whether the place may be no more than this link's own band or sidelobes."""
        if abs(wrapped(place.centre - self.lobe.centre)) < self.lobe.reach:
            return True
        nearest = place.centre - np.sign(wrapped(place.centre - self.lobe.centre)) * place.width / 2
        return bool(place.level < self.place.level * self.lobe.skirt(nearest))


class LinkFinder:
    """Looks at excerpts for a receiver, and gives it a better plan when there is one.

    Given the plan of a known rate, it only deals with neighbours and a spared carrier.
    """

    def __init__(
        self, samp_rate: float, bare: Plan, knows_rate: bool, cancels: bool, with_host: bool
    ) -> None:
        self._samp_rate, self._bare, self._knows_rate = samp_rate, bare, knows_rate
        self._cancels, self._with_host = cancels, with_host
        self._restart()

    def _restart(self) -> None:
        self.plan = self._bare if self._knows_rate else None
        self._taken: _Sighting | None = None
        self._patience = Patience()
        self._passed_over: list[_Sighting] = []
        #: The link that is being read, and then any that were seen beside it.
        self.links: list[FoundLink] = []

    def __call__(self, samples: np.ndarray, is_first: bool) -> LinkPlan | None:
        if is_first:
            self._restart()
        if samples.shape[1] < _FEWEST_SAMPLES or (self._knows_rate and is_flat(samples)):
            return None
        if not _normalise(samples):
            return None
        survey = Survey(samples)
        seen = self._sightings(Excerpt(samples, survey.balance), survey)
        # When the chosen link pauses, its bytes must not be followed by another's.
        seen = [new for new in seen if not any(map(new.is_like, self._passed_over))]
        if not seen:
            return None
        seen.sort(key=lambda new: (self._is_taken(new), new.lobe.power_in(survey)), reverse=True)
        plan = self._better_plan(samples, survey, seen[0])
        if plan is None:
            return None
        self.plan, self._taken = plan, seen[0]
        self._passed_over = [*self._passed_over, *seen[1:]][-32:]
        if not self._knows_rate:
            self.links = [self._described(new) for new in [seen[0], *self._passed_over]]
        return plan.for_reader(self._cancels, self._with_host)

    def _is_taken(self, sighting: _Sighting) -> bool:
        return self._taken is not None and sighting.is_like(self._taken)

    def _bare_plans(self, rate: float) -> list[Plan]:
        bare = replace(self._bare, rate=rate)
        return [bare] if bare.is_tone or self._with_host else [bare, replace(bare, is_tone=True)]

    def _sightings(self, excerpt: Excerpt, survey: Survey) -> list[_Sighting]:
        judge, found = Judge(excerpt.samples, self._cancels, self._with_host), list[_Sighting]()
        places = survey.places[:_MOST_PLACES_AT_A_KNOWN_RATE] if self._knows_rate else survey.places
        self._patience.begin_look()
        for place in places:
            is_explained = any(earlier.explains(place) for earlier in found)
            if not is_explained and self._patience.allows(place, 0, excerpt.samples.shape[1]):
                new = self._sighting_at(excerpt, judge, place)
                if new and not any(_has_same_frames(new, earlier) for earlier in found):
                    found.append(new)
        if found or self._knows_rate:
            return found
        # A host that fills the band is its own floor.
        return [new] if (new := self._sighting_at(excerpt, judge, _WHOLE_BAND)) else []

    def _rates_at(self, excerpt: Excerpt, place: Place) -> Iterator[float]:
        if self._knows_rate:
            yield self._bare.rate
            return
        for line in lines_at(excerpt, place)[:_MOST_RATES]:
            if place is _WHOLE_BAND and not self._patience.allows(
                place, line.rate, excerpt.samples.shape[1]
            ):
                continue
            is_known = self.plan is not None and abs(line.rate / self.plan.rate - 1) < 5e-5
            yield self.plan.rate if self.plan and is_known else min(line.rate, FASTEST)

    def _sighting_at(self, excerpt: Excerpt, judge: Judge, place: Place) -> _Sighting | None:
        for rate in self._rates_at(excerpt, place):
            carrier = excerpt.carrier_near(place, rate) if place.width < 2 * rate else None
            lobe = Lobe.of(rate, place.centre, place.width, carrier)
            plans = self._bare_plans(rate)
            if place is not _WHOLE_BAND:
                plans = [lobe.flat(plan, lobe.reach) for plan in plans]
            # A line in the band speaks for a tone.
            for plan in plans if carrier is None else plans[::-1]:
                trial = max(judge.trials(plan), key=lambda trial: trial.merit)
                if trial.frames:
                    self._patience.forgive(place)
                    return _Sighting(place, lobe, trial)
        return None

    def _better_plan(self, samples: np.ndarray, survey: Survey, seen: _Sighting) -> Plan | None:
        lobe, neighbours = seen.lobe, seen.lobe.neighbours(survey)
        judge = Judge(
            samples[:, _trial_part(seen.trial.frames, lobe.rate)], self._cancels, self._with_host
        )
        if self.plan and self._knows_rate and not neighbours.any() and not self.plan.response:
            best = max(judge.trials(self._bare), key=lambda trial: trial.counts)
        else:
            plans = plans_for(lobe, self._bare_plans(lobe.rate), neighbours)
            best = judge.best(plans, judge.trial(seen.trial.plan))
        if self.plan and not best.beats(judge.trial(self.plan)):
            return None
        return replace(best.plan, centre=lobe.centre)

    def _described(self, seen: _Sighting) -> FoundLink:
        lobe, pulse = seen.lobe, seen.trial.frames[0].header.pulse
        width = (1 + pulse) * lobe.rate if pulse else max(2 * lobe.rate, seen.place.width)
        return FoundLink(*(self._samp_rate * cycles for cycles in (lobe.centre, width, lobe.rate)))


def _normalise(samples: np.ndarray) -> bool:
    """Brings the level near 1, so that no power overflows. Returns False for silence."""
    parts = samples.view(np.float32)
    if not np.isfinite(peak := max(parts.max(), -parts.min())) or peak > 1e15:
        parts[~(abs(parts) <= 1e15)] = 0
        peak = abs(parts).max()
    if peak > 1e-30:
        parts *= np.float32(2.0 ** -np.ceil(np.log2(peak)))
    return bool(peak > 1e-30)


def _has_same_frames(one: _Sighting, other: _Sighting) -> bool:
    return any(
        first.header.fields() == second.header.fields()
        and abs(first.start - second.start) * one.lobe.rate < 1
        and abs(one.lobe.rate / other.lobe.rate - 1) < 0.01
        for first in one.trial.frames[:4]
        for second in other.trial.frames[:16]
    )


def _trial_part(frames: list[FoundFrame], rate: float) -> slice:
    first = frames[0]
    symbols = max(_TRIAL_SYMBOLS, 2.1 * (first.header.payload_symbols() + _OPENING_SYMBOLS))
    return slice(max(int(first.start - _LEAD_SYMBOLS / rate), 0), int(first.start + symbols / rate))
