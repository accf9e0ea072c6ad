# SPDX-License-Identifier: GPL-3.0-or-later
"""A gain control and a squelch for audio."""

import numpy as np

from ...band.levelling import NoiseMeter
from ...maths.polarisation import power
from ..support.base import PythonBlock

# The squelch opens on a mean over so long, and stays open through a word's pauses.
_OPENING_S, _HANG_S = 0.01, 0.2


class leveller(PythonBlock):
    """Holds the rms of the last `memory_s` at `level`. Silence does not count."""

    def __init__(self, rate: float, level: float, memory_s: float) -> None:
        super().__init__("leveller", [np.float32], [np.float32])
        self._level, self._kept = level, 1 - 1 / (memory_s * rate)

    def restart(self) -> None:
        self._state, self._is_outdated = np.zeros((2, 1)), False

    def forget(self) -> None:
        """Starts afresh, as after a retune. Any thread may call."""
        self._is_outdated = True

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        from scipy.signal import lfilter

        if self._is_outdated:
            self.restart()
        count = min(len(input_items[0]), len(output_items[0]))
        audio = np.nan_to_num(input_items[0][:count], posinf=0, neginf=0).astype(float)
        sums, self._state = lfilter([1], [1, -self._kept], [audio**2, audio != 0], zi=self._state)
        levelled = self._level * audio * np.sqrt(sums[1] / (sums[0] + 1e-300))
        output_items[0][:count] = levelled.clip(-1, 1)
        self.consume_each(count)
        return count


class squelch(PythonBlock):
    """Takes a channel and the wider band that it was cut from, whose floor is the measure.

    It gives 1 while the channel stands `threshold_db` over the floor in its `width`, and else 0.
    """

    def __init__(self, rate: float, width: float, threshold_db: float) -> None:
        super().__init__("squelch", [np.complex64] * 2, [np.float32])
        self._rate, self._width, self.threshold_db = rate, width, threshold_db
        # A narrow channel needs longer, for as many looks at its noise.
        self._kept = 1 - 1 / (max(_OPENING_S, 20 / width) * rate)

    def restart(self) -> None:
        self._meter, self._state, self._since_open = NoiseMeter(self._rate), np.zeros(1), np.inf

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        from scipy.signal import lfilter

        count = min(*map(len, input_items), len(output_items[0]))
        channel, band = (np.nan_to_num(items[:count], posinf=0, neginf=0) for items in input_items)
        self._meter.add(band)
        levels, self._state = lfilter(
            [1 - self._kept], [1, -self._kept], power(channel), zi=self._state
        )
        least = self._meter.density * self._width * 10 ** (self.threshold_db / 10) or np.inf
        places = np.arange(count)
        last_open = np.maximum.accumulate(np.where(levels > least, places, -1 - self._since_open))
        output_items[0][:count] = places - last_open < _HANG_S * self._rate
        self._since_open = count - 1 - last_open[-1]
        self.consume_each(count)
        return count
