# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways to read a link whose place and rate are known."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ...polmod_python import LinkPlan
from .places import Survey, smoothed, wrapped

# In symbol rates: a filter falls by 60 dB over _EDGE, and so has done that at the lobe's end.
_EDGE, _MAIN_LOBE = 0.2, 0.88
_KAISER_BETA, _KAISER_LENGTH = 5.65, 3.6
_ROLL_OFF, _HARMLESS = 0.7, 0.03
_WIDENINGS = (4.5, 2.3, 1.4, 1.0)
_FEWEST_SAMPLES = 16  # a symbol, after decimation

Response = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Plan:
    """A filter's `response` takes distances from `centre`, and is 0 beyond `reach` of it."""

    rate: float
    is_tone: bool = False
    keeps_tones: bool = False
    guard: float = 0.0
    centre: float = 0.0
    reach: float = 0.5
    response: Response | None = field(default=None, compare=False)

    def decimation(self) -> int:
        most = min(1 / (self.rate * _FEWEST_SAMPLES), 1 / (2 * self.reach + _EDGE * self.rate))
        return 1 << max(int(most).bit_length() - 1, 0)

    def for_reader(self, cancels: bool, with_host: bool) -> LinkPlan:
        taps = self._taps(self.response) if self.response else []
        decimation = 1 if with_host or not taps else self.decimation()
        tone = self.is_tone
        return LinkPlan(
            1 / self.rate, tone, self.guard, cancels, self.keeps_tones, tone, taps, decimation
        )

    def _taps(self, response: Response) -> list[complex]:
        half = math.ceil(_KAISER_LENGTH / (_EDGE * self.rate) / 2)
        places = np.arange(-half, half + 1)
        grid = np.fft.fftfreq(16 << half.bit_length())
        taps = np.fft.ifft(response(grid))[places] * np.kaiser(len(places), _KAISER_BETA)
        return list((taps * np.exp(2j * np.pi * self.centre * places)).tolist())


@dataclass(frozen=True)
class Lobe:
    """The band that a link cannot do without."""

    rate: float
    centre: float
    reach: float

    @classmethod
    def of(cls, rate: float, centre: float, width: float, carrier: float | None) -> "Lobe":
        """From the band in which the keying showed, and a tone's frequency if it is one."""
        if carrier is not None:
            return cls(rate, carrier, _MAIN_LOBE * rate)
        return cls(rate, centre, max(width / 2, _MAIN_LOBE * rate))

    def power_in(self, survey: Survey) -> float:
        inside = survey.bins_within(self.centre, 2 * self.reach)
        return float((survey.power[inside] - survey.floor).sum() / len(inside))

    def skirt(self, frequencies: np.ndarray | float) -> np.ndarray:
        """The most that its sidelobes reach there, as a share of its own level."""
        beyond = np.maximum(abs(wrapped(frequencies - self.centre)) - self.reach, 0)
        return 4 / (np.pi * (beyond / self.rate + _MAIN_LOBE)) ** 2

    def neighbours(self, survey: Survey) -> np.ndarray:
        """The bins that hold another signal, and those that a filter's edge needs beside them."""
        from scipy.ndimage import maximum_filter1d

        level = max(self.power_in(survey), 0) / (2 * self.reach)
        most = 2 * survey.floor + level * self.skirt(survey.frequencies)
        outside = ~survey.bins_within(self.centre, 2 * self.reach)
        is_other = outside & (smoothed(survey.power, 3) > most)
        if self.reach > self.rate:  # a host's own skirts are keyed as deeply as the rest of it
            depth = survey.keyed[~outside].mean() / max(level, 1e-30)
            is_other &= smoothed(survey.keyed, 5) < depth / 3 * smoothed(
                survey.power - survey.floor, 5
            )
        # A header's own lines may pass the skirt, but hold far less than the main lobe.
        if (survey.power - survey.floor)[is_other].sum() < _HARMLESS * level * (~outside).sum():
            return np.zeros_like(outside)
        margin = math.ceil(_EDGE * self.rate * len(outside)) + 1
        return outside & maximum_filter1d(is_other, 2 * margin + 1, mode="wrap")

    def flat(self, plan: Plan, reach: float, neighbours: np.ndarray | None = None) -> Plan:
        def response(away: np.ndarray) -> np.ndarray:
            passes = abs(away) <= reach
            if neighbours is not None:
                bins = np.round((away + self.centre) * len(neighbours)).astype(int)
                passes &= ~neighbours.take(bins, mode="wrap") | (abs(away) <= self.reach)
            return passes

        return replace(plan, centre=self.centre, reach=min(reach, 0.5), response=response)

    def free_of_ringing(self, plan: Plan) -> Plan:
        """For a tone: with the square symbol and the receiver's sum, it makes a raised cosine."""
        reach = (1 + _ROLL_OFF) / 2 * self.rate
        summed = 1 - max(self.rate, 1 / 24)  # the sum leaves out the cell on the edge

        def response(away: np.ndarray) -> np.ndarray:
            rates = np.minimum(abs(away), reach) / self.rate
            flank = np.maximum(rates - (1 - _ROLL_OFF) / 2, 0) / _ROLL_OFF
            return np.cos(np.pi / 2 * flank) ** 2 / (np.sinc(rates) * np.sinc(summed * rates))

        return replace(plan, centre=self.centre, reach=reach, response=response)


def plans_for(lobe: Lobe, bare: list[Plan], neighbours: np.ndarray) -> Iterator[Plan]:
    """From the fastest and widest, which are the `bare` ones, to the narrowest."""
    yield from bare
    reaches = [factor * lobe.reach for factor in _WIDENINGS if factor * lobe.reach < 0.45]
    for reach in [0.5, *reaches] if neighbours.any() else reaches:
        for plan in bare:
            yield lobe.flat(plan, reach, neighbours)
    for plan in bare:
        if plan.is_tone:
            yield lobe.free_of_ringing(plan)
        elif neighbours.any() and lobe.reach < 4 * lobe.rate:  # the filter smears each edge
            yield lobe.flat(replace(plan, guard=max(plan.guard, 0.35)), 0.5, neighbours)
