# SPDX-License-Identifier: GPL-3.0-or-later
"""What polmod_rx.py's calibrated modes share: the prompts, the run and the summary."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from ...blocks.core.calibrated import CalibratedInput
from ...calibration import DEFAULT_STANDARDS, Calibration, Standard
from ...calibration.procedure import Procedure
from ...errors import InputError
from ...streams.console import tell
from ...streams.inputs.source import source
from ..guide import Guide
from ..inputs import front_end_of
from ..program import warn
from ..rotator import open_rotator


def procedure_of(options: argparse.Namespace) -> Procedure | None:
    """The steps of --calibrate or --renew, refused now if they cannot work."""
    if options.renew:
        return Procedure([Standard.parse(options.renew)], Calibration.load(options.cal))
    return Procedure(map(Standard.parse, options.calibrate)) if options.calibrate else None


class Session:
    def __init__(self, signal: source, options: argparse.Namespace) -> None:
        self.graph, self._source, self._options = gr.top_block(), signal, options
        self._procedure = procedure_of(options)

    def block_options(self) -> dict[str, Any]:
        options = self._options
        chosen = {"source": self._source, "noise_ratio": options.noise_ratio}
        if self._procedure:
            chosen |= {
                "standards": DEFAULT_STANDARDS,
                "capture": f"{options.capture:f}s",
                "wait": True,
            }
        return chosen | front_end_of(options)

    def most_items(self, item_s: float) -> float:
        """The source cannot count --duration if it begins after the prompts."""
        duration = self._options.duration
        if not (self._procedure and duration):
            return math.inf
        return max(int(duration / item_s + 1e-9), 1)

    def check_length(self, window_samples: float) -> None:
        options = self._options
        if self._source.samples < window_samples:
            needed = round(window_samples * (2 * (options.switched or 0.5)))
            raise InputError(
                f"the recording has {self._source.length} samples, fewer than one window of "
                f"{needed}; give a smaller {'--fft or ' if options.fft else ''}--window"
            )

    def check_count(self, windows: int) -> None:
        if not windows:
            raise InputError(f"{self._source.label} ended before its first window did")

    def run(self, block: CalibratedInput, freq_hz: np.ndarray | None = None) -> None:
        self._is_ready = self._procedure is None
        with open_rotator(self._options) as rotator:
            guide = Guide(block, rotator)
            steps = (
                self._calibrate(guide, block, self._procedure, freq_hz)
                if self._procedure
                else iter(())
            )
            if not self._source.run(self.graph, lambda: next(steps, None)) and not self._is_ready:
                raise KeyboardInterrupt

    def _calibrate(
        self, guide: Guide, block: CalibratedInput, procedure: Procedure, freq_hz: np.ndarray | None
    ) -> Iterator[None]:
        calibration = yield from guide.calibrate(procedure, freq_hz)
        words = "Renewed" if procedure.renewing else "Calibrated"
        words += f"; condition number {np.median(calibration.condition):.2f}"
        if path := self._options.save_cal:
            calibration.save(path)
            words += f"; saved as {path}"
        guide.say(f"{words}. Receiving.")
        block.adopt(calibration)
        self._is_ready = True

    def summarise(self, block: CalibratedInput, count: int, noun: str, details: list[str]) -> None:
        text = f"{count} {noun}{'' if count == 1 else 's'}"
        if block.calibration is None:
            text += " without a calibration"
        parts = [", ".join([text, *details])]
        if (delay := block.front_end.found_delay) is not None:
            parts.append(f"--delay {delay:.2f} was found")
        if self._source.overflows:
            parts.append(f"{self._source.overflows} overflows")
        tell("; ".join(parts))
        for caution in block.cautions():
            warn(caution)
