# SPDX-License-Identifier: GPL-3.0-or-later
"""What every job has: it attaches to a run, runs, and finishes."""

import math
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, BinaryIO

from gnuradio import gr

from ..blocks.core.calibrated import CalibratedInput
from ..blocks.front_end.front_end import front_end
from ..blocks.support.wiring import Ports, connect_all
from ..calibration import DEFAULT_STANDARDS
from ..errors import InputError
from ..files.output import PathName
from ..streams.dial import Dial
from ..streams.inputs.source import source
from ..streams.outputs.rotation import open_data


@dataclass(frozen=True)
class Report:
    """How a job went: a line, what casts doubt on it, and why it failed if it did.

    A job that failed with no summary has no results, and leaves any earlier file as it was.
    """

    summary: str = ""
    cautions: list[str] = field(default_factory=list)
    fault: Exception | None = None


@dataclass(frozen=True)
class Calibrating:
    """The jobs wait for a calibration that is made in the run, and then last `duration_s`."""

    capture_s: float
    duration_s: float | None = None


@dataclass(frozen=True)
class Attachment:
    """What a run offers each of its jobs."""

    graph: gr.top_block
    source: source
    front_end: front_end
    channels: Ports
    calibrating: Calibrating | None
    #: What another program tunes, if one may.
    dial: Dial | None = None
    #: Whether the input serves this job alone.
    is_alone: bool = False

    def feed(self, block: Any) -> None:
        connect_all(self.graph, self.channels, block)


class Job:
    """A subclass is a dataclass of settings, named as polmod_rx.py's options are."""

    run: Attachment
    #: They are closed when the job finishes. A file is kept only if it did so without a fault.
    outputs: ExitStack
    #: If not, it takes the raw samples from the source.
    needs_channels = True

    def files(self) -> list[PathName | None]:
        """Those that it writes. "-" is stdout."""
        return []

    def steady_samples(self, signal: source) -> float:
        """For how long it needs the polarisation to hold still."""
        return math.inf

    def attach(self) -> None:
        """Builds its blocks, and opens its outputs."""
        raise NotImplementedError

    def tick(self) -> None:
        """Is called twenty times a second, and may raise to end the run."""

    def figures(self) -> dict[str, Any]:
        """How it is doing, as JSON can hold it."""
        return {}

    def finish(self) -> Report:
        raise NotImplementedError

    @property
    def delivered_s(self) -> float | None:
        """The seconds of the input that have reached its output, if it can tell."""
        return None

    @property
    def is_complete(self) -> bool:
        """Whether it wants no more of the input."""
        return False

    def _open(self, name: PathName | None) -> BinaryIO | None:
        if name is None:
            return None
        return self.outputs.enter_context(
            open_data(name, self.run.source.is_live, self.run.source.rotation)
        )


class CalibratedJob(Job):
    """One whose block reads polarisations, and gives an item for each window or symbol."""

    block: CalibratedInput
    #: The items so far, the most that are wanted, and how long each lasts.
    items, _most_items, _item_s = 0, math.inf, 0.0

    @property
    def delivered_s(self) -> float | None:
        return self.items * self._item_s

    @property
    def is_complete(self) -> bool:
        return self.items >= self._most_items

    def figures(self) -> dict[str, Any]:
        return {"items": self.items, "calibrated": self.block.calibration is not None}

    def _block_options(self) -> dict[str, Any]:
        options: dict[str, Any] = {"front_end": self.run.front_end}
        if calibrating := self.run.calibrating:
            capture = f"{calibrating.capture_s:f}s"
            options |= {"standards": DEFAULT_STANDARDS, "capture": capture, "wait": True}
        return options

    def _begin(self, block: CalibratedInput, item_samples: float) -> None:
        self.block, self.items = block, 0
        self._item_s = item_samples / self.run.source.samp_rate
        calibrating = self.run.calibrating
        if calibrating and calibrating.duration_s:
            self._most_items = max(int(calibrating.duration_s / self._item_s + 1e-9), 1)
        self.run.feed(block)

    def _room_for(self, count: int) -> int:
        return int(min(count, self._most_items - self.items))

    def _check_length(self, window_samples: float, has_bins: bool) -> None:
        signal = self.run.source
        if signal.samples < window_samples:
            needed = round(window_samples * 2 * (signal.settings.switched or 0.5))
            raise InputError(
                f"the recording has {signal.length} samples, fewer than one window of "
                f"{needed}; give a smaller {'--fft or ' if has_bins else ''}--window"
            )

    def _report_windows(self, details: list[str], cautions: list[str] | None = None) -> Report:
        if not self.items:
            label = self.run.source.label
            return Report(fault=InputError(f"{label} ended before its first window did"))
        return self._report("window", details, cautions or [])

    def _report(self, noun: str, details: list[str], cautions: list[str]) -> Report:
        text = counted(self.items, noun)
        if self.block.calibration is None:
            text += " without a calibration"
        parts, signal = [", ".join([text, *details])], self.run.source
        if (delay := self.run.front_end.steps.found_delay) is not None:
            parts.append(f"--delay {delay:.2f} was found")
        if share := self.block.blanked_share:
            parts.append(f"{100 * share:.2g}% of the samples blanked")
        if signal.retunes:
            parts.append(f"{counted(signal.retunes, 'change')} of tuning or gain")
        if signal.overflows:
            parts.append(f"{signal.overflows} overflows")
        return Report("; ".join(parts), [*self.block.cautions(), *cautions])


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
