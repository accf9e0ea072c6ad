# SPDX-License-Identifier: GPL-3.0-or-later
"""What the outputs that give a part of the band at another rate have in common."""

from typing import Any

import numpy as np
import pmt

from ...band.levelling import NoiseMeter
from ...blocks.support.base import PythonBlock
from ...blocks.support.messages import TUNING, retune_in
from ...blocks.support.windows import runs_between_tags
from ...errors import InputError

SLOWEST_RATE, FASTEST_RATE = 1e3, 2e8


class band_sink(PythonBlock):
    """Gives take() its channels, and follows their `tuning` tags and their floor."""

    is_terminal = True

    def __init__(self, name: str, channels: int, samp_rate: float, centre: float | None) -> None:
        super().__init__(name, [np.complex64] * channels, None)
        if not SLOWEST_RATE <= samp_rate <= FASTEST_RATE:
            raise InputError(
                f"{name} takes from {SLOWEST_RATE:g} to {FASTEST_RATE:g} samples a second"
            )
        #: The radio frequency of the stream's centre, if that is known.
        self.samp_rate, self.centre = samp_rate, centre
        self._meter = NoiseMeter(samp_rate)

    def take(self, channels: np.ndarray) -> None:
        """[channel, sample], all of them numbers. The array is the callee's own."""
        raise NotImplementedError

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        for run in runs_between_tags(self, 0, count, self._obey):
            channels = np.array([items[run] for items in input_items])
            parts = channels.view(np.float32)
            if not max(parts.max(), -parts.min()) < 1e15:
                parts[~(abs(parts) < 1e15)] = 0
            self._meter.add(channels[0])
            self.take(channels)
        self.consume_each(count)
        return 0

    def _obey(self, tag: Any) -> None:
        if pmt.eqv(tag.key, TUNING):
            self.centre = retune_in(tag.value).centre_hz or self.centre
