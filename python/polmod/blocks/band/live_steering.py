# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that choose a diversity_receiver's weights."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...band.combining.phases import in_phase
from ...band.listening import DriftLoop, Heard, Null, UnwantedSignal, WantedSignal, noise_power
from ...band.statistics import eigenvalues, independent_bins
from ...band.zooming import WORTH_IF_OVERLAPPED, Zoom, usable_bins
from ...calibration import Capture
from ...calibration.capture import CaptureSum
from ...maths.coherency import coherency_of_parts, noise_matrix
from ...maths.polarisation import orthogonal
from ...polmod_python import channel_tuner, coherency_meter, live_combiner
from ..support.base import PythonBlock
from ..support.windows import coherency_type, runs_between_tags
from .tuned_input import TunedReader

CHOICES = ("ch1", "ch2", "best", "orthogonal", "null", "noise", "held")
_FASTEST_RATE, _BIN_HZ, _SPECTRA = 50e3, 24.0, 2
_STEP_LOOKS = _SPECTRA * WORTH_IF_OVERLAPPED
# The floor is measured this far to either side, or over three passbands.
_AROUND_HZ = 6000.0
# A dial that moves by fewer bins in a step is on the same signal. None is looked for in fewer.
_SAME_BINS, _FEWEST_BINS = 4, 5
# After so many steps, what was heard before a change has left the filters.
_SETTLING_STEPS = 3


@dataclass(frozen=True)
class ChannelPlan:
    """The narrow channel around a dial, and its spectra. A step is two of those, overlapped."""

    samp_rate: float

    @property
    def decimation(self) -> int:
        return int(np.ceil(self.samp_rate / _FASTEST_RATE))

    @property
    def rate(self) -> float:
        return self.samp_rate / self.decimation

    @property
    def bins(self) -> int:
        return 1 << round(np.log2(self.rate / _BIN_HZ))

    @property
    def step(self) -> int:
        return self.bins * _SPECTRA // 2

    @property
    def bin_hz(self) -> float:
        return self.rate / self.bins

    def meter(self) -> coherency_meter:
        return coherency_meter(_SPECTRA, self.bins, overlaps=True)

    def around(self, offset_hz: float, reach_hz: float = 0) -> slice:
        zoom = Zoom(offset_hz, self.decimation, self.bins)
        return usable_bins(self.samp_rate, zoom, max(_AROUND_HZ, 3 * reach_hz))


def _spectrum_in(item: np.ndarray, bins: slice) -> np.ndarray | None:
    spectrum = coherency_of_parts(item.reshape(-1, 4)[bins])
    return np.nan_to_num(spectrum) if np.isfinite(spectrum).any() else None


def _steps_in(
    block: PythonBlock, items: np.ndarray, obey: Callable[[Any], None]
) -> Iterator[np.ndarray]:
    """Each comes after its tags have been obeyed, and all are then consumed."""
    for run in runs_between_tags(block, 0, len(items), obey):
        yield from items[run]
    block.consume_each(len(items))


class null_estimator(PythonBlock, TunedReader):
    """Takes the spectra of an interferer's own channel, and keeps that on the interferer."""

    is_terminal = True

    def __init__(self, plan: ChannelPlan, tuner: channel_tuner) -> None:
        super().__init__("null_estimator", [coherency_type(plan.bins)], None)
        self._plan, self._tuner = plan, tuner
        self.on_change = lambda *_: None
        #: Where the interferer is, if there is one, and its latest null.
        self.wanted_hz: float | None = None
        self.null: Null | None = None

    def tune(self, offset_hz: float | None) -> None:
        self.wanted_hz, self.null = offset_hz, None
        self._tuner.tune(offset_hz or 0, 0 if offset_hz is None else self._plan.decimation)

    def restart(self) -> None:
        self._signal: UnwantedSignal | None = None

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        for item in _steps_in(self, input_items[0], self._obey):
            self._add(item)
        return 0

    def _obey(self, tag: Any) -> None:
        self.follow(tag)
        if str(tag.key) in ("channel", "tuning"):
            self._signal = None

    def _add(self, item: np.ndarray) -> None:
        plan = self._plan
        if self._signal is None:  # this step may hold some of the frequency before
            self._bins = plan.around(self.offset_hz)
            self._signal = UnwantedSignal(plan.bins // 2 - self._bins.start, _STEP_LOOKS)
        elif self.offset_hz == self.wanted_hz:
            if (spectrum := _spectrum_in(item, self._bins)) is not None:
                self._signal.add(spectrum)
            self.null = self._signal.null or self.null
            moved_hz = self.offset_hz + self._signal.drift * plan.bin_hz
            if abs(self._signal.drift) > 1 and abs(moved_hz) < plan.samp_rate / 2:
                self.wanted_hz = moved_hz
                self._tuner.tune(moved_hz, plan.decimation)


class _SignalCapture:
    def __init__(self, steps: int) -> None:
        self.result: Future[Capture] = Future()
        self._left, self._sum = steps, CaptureSum()
        self._bins: slice | None = None

    def add(self, spectrum: np.ndarray | None, heard: Heard | None) -> None:
        if spectrum is not None and heard:
            bins = self._bins = self._bins or heard.bins
            self._sum.window = _STEP_LOOKS * independent_bins(bins.stop - bins.start)
            self._sum.add(spectrum[bins].sum(axis=0, keepdims=True), noise_matrix(), True)
        self._left -= 1
        if not self._left:
            self.result.set_result(self._sum.capture())


class live_steering(PythonBlock, TunedReader):
    """Takes the spectra around the dial, and steers the samples that follow."""

    is_terminal = True

    def __init__(
        self,
        plan: ChannelPlan,
        combiners: Sequence[live_combiner],
        tuner: channel_tuner,
        nulling: null_estimator,
        on_settled: Callable[[], object],
    ) -> None:
        super().__init__("live_steering", [coherency_type(plan.bins)], None)
        self._combiners = combiners
        self._plan, self._tuner, self._nulling, self._on_settled = plan, tuner, nulling, on_settled
        #: Any thread may set these. `focus` is where the signal lies, in hertz from the dial.
        self.choice, self.held, self.focus = "best", np.array([1, 0j]), (0.0, 0.0)
        self.dial_hz, self.follows = 0.0, False
        #: The floor in one hertz, as the channels have it, if it is known from a wider view.
        self.floor_density: np.ndarray | None = None
        #: And read these.
        self.heard: Heard | None = None
        self.heard_hz = 0.0
        self.weights = np.array([1, 0j])
        self._capture: _SignalCapture | None = None
        self._loop: DriftLoop | None = None

    def tune(self, dial_hz: float) -> None:
        self.dial_hz, self._loop = dial_hz, None
        self._tuner.tune(dial_hz, self._plan.decimation)

    def look(self, seconds: float) -> "Future[Capture]":
        capture = self._capture = _SignalCapture(round(seconds * self._plan.bin_hz) or 1)
        return capture.result

    @property
    def null(self) -> Null | None:
        if self.choice == "noise":
            return Null.of_floor(heard.floor) if (heard := self.heard) else None
        return self._nulling.null if self.choice == "null" else None

    def restart(self) -> None:
        self._signal: WantedSignal | None = None
        self._loop = None
        self._floor: np.ndarray | None = None
        self._known: np.ndarray | None = None
        self._aim, self._situation, self._unsettled = self.focus, (self.choice, True), 0

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        for item in _steps_in(self, input_items[0], self._obey):
            self._add(item)
        return 0

    def _obey(self, tag: Any) -> None:
        before_hz = self.offset_hz
        self.follow(tag)
        if str(tag.key) == "tuning":
            self.floor_density = None
        if self._is_far_from(before_hz) or str(tag.key) == "tuning":
            self._signal = None

    def _is_far_from(self, offset_hz: float) -> bool:
        return abs(self.offset_hz - offset_hz) > _SAME_BINS * self._plan.bin_hz

    def _add(self, item: np.ndarray) -> None:
        spectrum = None
        if self._is_of_an_earlier_dial():
            self.heard = None
        elif (
            self._signal is None or self._aim != self.focus or self._known is not self.floor_density
        ):
            self._take_aim()  # and this step, which may hold some of the frequency before, is lost
        elif (spectrum := _spectrum_in(item, self._bins)) is not None:
            self._listen(self._signal, spectrum)
        if (capture := self._capture) and not capture.result.done():
            capture.add(spectrum, self.heard)
        self._steer()
        self._settle()

    def _is_of_an_earlier_dial(self) -> bool:
        """A busy machine leaves steps waiting, whose weights would not suit what is heard now."""
        return self._is_far_from(self.dial_hz) and self._loop is None

    def _take_aim(self) -> None:
        plan, self._aim = self._plan, self.focus
        self._bins = plan.around(self.offset_hz, max(map(abs, self._aim)))
        self._dial_bin, count = (
            plan.bins // 2 - self._bins.start,
            self._bins.stop - self._bins.start,
        )
        low, high = (self._dial_bin + round(hertz / plan.bin_hz) for hertz in self._aim)
        first = int(np.clip(min(low, (low + high) // 2 - 2), 0, count - _FEWEST_BINS))
        bins = slice(first, int(np.clip(high + 1, first + _FEWEST_BINS, count)))
        self._known = known = self.floor_density
        floor = self._floor if known is None else known * plan.bin_hz
        self._signal = WantedSignal(bins, _STEP_LOOKS, 1 / plan.bin_hz, floor, known is not None)
        self.heard, self._unsettled = None, _SETTLING_STEPS

    def _listen(self, signal: WantedSignal, spectrum: np.ndarray) -> None:
        heard, self._floor, bin_hz = signal.add(spectrum), signal.floor, self._plan.bin_hz
        if heard:
            middle = (heard.bins.start + heard.bins.stop - 1) / 2
            self.heard, self.heard_hz = heard, self.offset_hz + (middle - self._dial_bin) * bin_hz
        if self.follows:
            self._follow_drift(signal.centre and (signal.centre - self._dial_bin) * bin_hz)

    def _follow_drift(self, from_dial_hz: float | None) -> None:
        """A signal keeps the place in the passband where it was first heard, or the middle."""
        measured_hz = None if from_dial_hz is None else self.offset_hz + from_dial_hz
        if (loop := self._loop) is None:
            is_on_the_dial = abs(self.offset_hz - self.dial_hz) < self._plan.bin_hz
            if measured_hz is not None and is_on_the_dial:
                is_centred = self._aim[0] < 0 < self._aim[1]
                self._anchor_hz = 0.0 if is_centred else measured_hz - self.offset_hz
                self._loop = DriftLoop(self.offset_hz + self._anchor_hz)
            return
        edge_hz = self._plan.samp_rate / 2
        dial_hz = float(np.clip(loop.advance(measured_hz) - self._anchor_hz, -edge_hz, edge_hz))
        if loop is self._loop:  # unless the user has tuned meanwhile
            self.dial_hz = dial_hz
            self._tuner.tune(dial_hz, self._plan.decimation)

    def _wanted_weights(self) -> np.ndarray | None:
        choice, heard = self.choice, self.heard
        if choice in ("null", "noise"):
            return null.weights if (null := self.null) else None
        if choice in ("best", "orthogonal"):
            if heard is None:
                return None
            return heard.best_weights if choice == "best" else orthogonal(heard.state)
        return {"ch1": np.array([1, 0j]), "ch2": np.array([0j, 1]), "held": self.held}[choice]

    def _steer(self) -> None:
        """All weights leave the same noise, and leave the signal's phase alone."""
        weights, floor = self._wanted_weights(), self._floor
        if weights is not None and floor is not None:
            weights = weights * np.sqrt(eigenvalues(floor)[1] / noise_power(weights, floor))
            heard = self.heard.coherency if self.heard and self.choice == "best" else floor
            weights = in_phase(weights[None], self.weights[None], heard)[0]
        if weights is not None and np.isfinite(weights).all():
            self.weights = weights
        for combiner in self._combiners:
            combiner.steer(*self.weights.conj())

    def _settle(self) -> None:
        situation = self.choice, self._nulling.null is None
        if situation != self._situation:
            self._situation, self._unsettled = situation, _SETTLING_STEPS
        self._unsettled -= 1
        if self._unsettled == 0:
            self._on_settled()
