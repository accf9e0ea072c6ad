# SPDX-License-Identifier: GPL-3.0-or-later
"""One opening of an input, with its live jobs, on threads that never hold up a window."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ..band.spectrum import Spectrum
from ..blocks.band.diversity_receiver import FASTEST_RATE, SLOWEST_RATE
from ..blocks.support.base import log
from ..calibration import Calibration
from ..calibration.trust import Standing, standing_of
from ..files.output import PathName
from ..maths.readout import Columns
from ..radios import is_radio
from ..settings import RadioSettings
from ..streams.inputs.source import source
from .base import Job
from .live import Listen, Zoom
from .run import Run

# A window that has stalled loses the spectra before these.
_MOST_WAITING = 32
_STARTING_S = 5.0
_OF_THE_FRONT_END = ("delay", "reference", "swap_channels", "swap_iq")


@dataclass(frozen=True)
class InputChoice:
    """An input, and the arguments of polmod.source and polmod.front_end that go with it."""

    names: list[str]
    samp_rate: float | None = None
    freq: float | None = None
    gain: float | tuple[float, float] | None = None
    offset: float | None = None
    format: str | None = None
    header_bytes: int = 0
    antenna: list[str] = field(default_factory=list)
    stream_args: str = ""
    timeout: float = 5.0
    real: bool = False
    dc_block: bool = False
    delay: float | str | None = None
    reference: float | None = None
    swap_channels: bool | None = None
    swap_iq: bool | None = None
    channels: list[int] = field(default_factory=list)
    channel_count: int | None = None
    planar: bool = False
    variable: list[str] = field(default_factory=list)
    mirrored: int | None = None

    @property
    def is_radio(self) -> bool:
        return is_radio(self.names[0])


@dataclass(frozen=True)
class Playing:
    """What lasts from one input to the next. With a `duration_s`, a session ends by itself."""

    audio: PathName
    start_s: float = 0.0
    duration_s: float | None = None


class Session:
    """It starts at once, but a radio waits until `earlier` has let go of its own.

    `run`, `zoom` and `listen` exist once it `is_open`; a stream that is too slow has no `listen`.
    """

    def __init__(
        self,
        choice: InputChoice,
        calibration: Calibration | None,
        playing: Playing,
        earlier: "Session | None" = None,
    ) -> None:
        self._choice, self._playing = choice, playing
        self.spectra: deque[Spectrum] = deque(maxlen=_MOST_WAITING)
        self.surveys: deque[tuple[Spectrum, Columns]] = deque(maxlen=1)
        self.listen: Listen | None = None
        self.is_open = self._is_closing = False
        self.fault: Exception | None = None
        self._wishes: dict[str, Any] = {}
        self._wishing = threading.Lock()
        self._retunes_when_calibrated: int | None = None
        # Only its thread, or each session of a radio that keeps failing would hold all before it.
        awaited = earlier._thread if earlier and (earlier.is_open or choice.is_radio) else None
        self._thread: threading.Thread = threading.Thread(
            target=self._live, args=[calibration, awaited], daemon=True
        )
        self._thread.start()

    @property
    def has_ended(self) -> bool:
        return not self._thread.is_alive()

    @property
    def source(self) -> source:
        return self.run.source

    @property
    def settings(self) -> RadioSettings:
        """As of the latest spectrum."""
        return self.zoom.block.settings

    @property
    def choice(self) -> InputChoice:
        """What would open the input as it is now."""
        if not (self.is_open and self.source.can_tune):
            return self._choice
        now = self.source.settings
        gains = now.gain_db and (now.gain_db[0] if len(set(now.gain_db)) == 1 else now.gain_db)
        return replace(self._choice, freq=now.freq_hz, gain=gains)

    @property
    def calibration(self) -> Calibration | None:
        return self.run.front_end.calibration

    def close(self) -> None:
        self._is_closing = True

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def set_centre(self, centre_hz: float) -> None:
        """This and the gain follow shortly, and only the latest wish counts."""
        with self._wishing:
            self._wishes["freq"] = centre_hz + self.source.offset

    def set_gain(self, gain: float | tuple[float, float]) -> None:
        with self._wishing:
            self._wishes["gain"] = gain

    @property
    def wanted_centre_hz(self) -> float | None:
        freq = self._wishes.get("freq")
        return self.source.settings.tuning.centre_hz if freq is None else freq - self.source.offset

    @property
    def wanted_gains(self) -> tuple[float, float] | None:
        return (
            RadioSettings.of(gain=self._wishes.get("gain")).gain_db or self.source.settings.gain_db
        )

    def adopt(self, calibration: Calibration) -> None:
        """For one that has just been made on this input."""
        self.run.front_end.adopt(calibration)
        self._retunes_when_calibrated = self.source.retunes

    def load(self, calibration: Calibration | None) -> None:
        self.run.front_end.set_calibration(calibration)
        self._retunes_when_calibrated = None

    def standing(self, freq_hz: float) -> Standing:
        watch = self.run.front_end.steps.reference_watch
        is_undisturbed = self._retunes_when_calibrated == self.source.retunes
        has_reference = watch is None or watch.is_locked
        return standing_of(self.calibration, self.settings, freq_hz, is_undisturbed, has_reference)

    def _live(self, calibration: Calibration | None, awaited: threading.Thread | None) -> None:
        try:
            if awaited:
                awaited.join()
            if not self._is_closing:
                self._open(calibration)
                self.is_open, self._opened_at = True, time.monotonic()
                self.run.run(self._watch)
                for report in self.run.reports:
                    for caution in report.cautions:
                        log.warning("%s", caution)
        except Exception as fault:
            self.fault = fault

    def _open(self, calibration: Calibration | None) -> None:
        options, playing = asdict(self._choice), self._playing
        front_end = {name: options.pop(name) for name in _OF_THE_FRONT_END}
        if self._choice.is_radio:
            options["offset"] = options["offset"] or 0.0
        signal = source(
            *options.pop("names"),
            **options,
            start=playing.start_s,
            duration=playing.duration_s,
            pace=True,
            may_seek=not playing.duration_s,
            may_record=True,
            isolate=True,
        )
        surveys = self.surveys
        self.zoom = Zoom(on_spectrum=self.spectra.append, on_survey=lambda *s: surveys.append(s))
        jobs: list[Job] = [self.zoom]
        if SLOWEST_RATE <= signal.samp_rate <= FASTEST_RATE:
            self.listen = Listen(playing.audio)
            jobs.append(self.listen)
        self.run = Run(
            signal,
            jobs,
            calibration,
            outlives_jobs=True,
            cancel=True,
            dc_block=self._choice.dc_block,
            **front_end,
        )

    def _watch(self) -> None:
        if self._is_closing:
            # A flowgraph that is still starting would open its input again.
            if self._has_begun() or time.monotonic() > self._opened_at + _STARTING_S:
                self.source.close()
            return
        self._grant("freq", self.source.set_freq, "cannot be tuned there")
        self._grant("gain", self.source.set_gain, "cannot take that gain")

    def _has_begun(self) -> bool:
        try:
            return self.source.samples_given > 0
        except RuntimeError:
            return False

    def _grant(self, name: str, setter: Callable[[Any], None], refusal: str) -> None:
        if (wish := self._wishes.get(name)) is None:
            return
        try:
            setter(wish)
        except (ValueError, RuntimeError) as error:
            log.warning("the radio %s: %s", refusal, error)
        with self._wishing:
            if self._wishes[name] is wish:
                del self._wishes[name]
