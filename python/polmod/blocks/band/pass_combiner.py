# SPDX-License-Identifier: GPL-3.0-or-later
"""One stream of a drifting signal, with its drift taken out."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pmt

from ...band.combining.passing import PassWeights
from ...band.following.follower import Follower, Search, Stretch
from ...errors import InputError
from ...polmod_python import bin_combiner
from ...units import format_si
from ..front_end.setup import CalibrationSource
from ..front_end.steps import ChannelSteps
from ..support import messages
from ..support.windows import runs_between_tags
from ..support.wiring import connect_all, outputs_of
from .follower import changes_of_track, search_for
from .signal_combiner import LONGEST_WINDOW, CombinedOutput
from .weight_estimator import combiner_driver

# The shift changes so often. At 600 Hz a second the phase is then out by under 7 degrees.
_STEPS_A_SECOND = 64
# The follower's delay, with room for a segment that is longer than usual.
_HELD_S = 5.0


class _track_estimator(combiner_driver):
    """Takes the channels at one sample in `decimation`."""

    def __init__(
        self,
        combiners: Sequence[bin_combiner],
        rate: float,
        decimation: int,
        search: Search,
        carrier: float,
    ) -> None:
        super().__init__("track_estimator", [np.complex64] * 2, combiners)
        self._rate, self._decimation, self._search, self._carrier = (
            rate,
            decimation,
            search,
            carrier,
        )
        self.restart()

    def set_noise_message(self, message: Any) -> None:
        """The floor is measured here."""

    def restart(self) -> None:
        super().restart()
        #: The stretches so far and those with a signal, the tracks, and its last frequency.
        self.stretches = self.found = self.tracks = 0
        self.freq_hz = self._carrier
        self._begin()

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(*map(len, input_items), round(self._rate / self._decimation))
        for run in runs_between_tags(self, 0, count, self._obey):
            self.seen += (run.stop - run.start) * self._decimation
            self._steer(self._follower.push(np.array([items[run] for items in input_items])))
        self.consume_each(count)
        return 0

    def finish(self) -> None:
        self._steer(self._follower.finish())
        super().finish()

    def _begin(self) -> None:
        self._follower, self._weights = (
            Follower(self._rate / self._decimation, self._search),
            PassWeights(),
        )
        self._origin, self._sent, self._track = self.seen, 0, 0

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, messages.TUNING) and self.seen > self._origin:
            self._steer(self._follower.finish())
            self._begin()

    def _steer(self, stretches: Iterable[Stretch]) -> None:
        for stretch in stretches:
            self.stretches, self.found = self.stretches + 1, self.found + stretch.is_found
            if stretch.is_found and stretch.track != self._track:
                self._track, self.tracks = stretch.track, self.tracks + 1
            weights = self._weights.of(stretch)[:, None]
            steps = max(
                round((stretch.end - self._sent) * self._decimation / self._rate * _STEPS_A_SECOND),
                1,
            )
            edges = np.linspace(self._sent, stretch.end, steps + 1)
            line = np.polyfit(
                stretch.places - self._sent, stretch.freq_hz, int(len(stretch.places) > 1)
            )
            for start, end in pairwise(edges):
                if self._track and stretch.track == self._track:
                    self.freq_hz = float(np.polyval(line, (start + end) / 2 - self._sent))
                for combiner in self._combiners:
                    combiner.set_shift(
                        math.remainder((self._carrier - self.freq_hz) / self._rate, 1)
                    )
                self._send(self._origin + round(end * self._decimation), weights)
            self._sent = stretch.end


class pass_combiner(CombinedOutput):
    """Follows one drifting signal as follower does, and gives it as one stream of the best SINR.

    The whole band is shifted so that the signal stays on the carrier, with no jump of phase. The
    output is sample for sample, and about 3.5 s late.

    bandwidth: the band around the dial in which to search.
    max_drift: in hertz a second.
    second_output: add an output from which the signal is nulled.
    Its other arguments are polarimeter's, but for those that calibrate in the run."""

    def __init__(
        self,
        calibration: CalibrationSource | None = None,
        *,
        bandwidth: float | None = None,
        max_drift: float = 600.0,
        second_output: bool = False,
        **options: Any,
    ) -> None:
        super().__init__("pass_combiner", 1 + bool(second_output), calibration, **options)
        rate, offset = self._rate, self.front_end.offset
        if _HELD_S * rate > LONGEST_WINDOW:
            raise InputError(
                f"combining a pass holds {_HELD_S:g} s, so the sample rate may be at most "
                f"{LONGEST_WINDOW / _HELD_S:.3g}"
            )
        narrow = ChannelSteps(rate, offset, bandwidth)
        search = search_for(narrow, max_drift, may_widen=True)
        channels = self.front_end.attach(self, outputs_of(self), self._steady_for(rate))
        most_held = int(_HELD_S * rate) + (1 << 16)
        combiners = self._combiners(channels, 1, int(rate / _STEPS_A_SECOND), most_held)
        self._tracker = _track_estimator(combiners, rate, narrow.most_decimation, search, offset)
        connect_all(
            self, narrow.attach(self, channels, rate, narrow.most_decimation), self._tracker
        )
        self.fewest_samples = 1
        self._finish(self._tracker)

    @property
    def windows(self) -> int:
        """The half seconds that have passed so far."""
        return self._tracker.stretches

    def choices(self) -> list[str]:
        tracker, words = self._tracker, super().choices()
        if not tracker.found:
            return words
        away = format_si(round(tracker.freq_hz - self.front_end.offset))
        return [f"a signal in {tracker.found}, last {away} from the dial", *words]

    def cautions(self) -> list[str]:
        found, tracks = super().cautions(), self._tracker.tracks
        if not tracks:
            found.append(
                "no signal was found within --offset and --bandwidth, so the output is channel 1"
            )
        if tracks > 1:
            found.append(changes_of_track(tracks))
        return found
