# SPDX-License-Identifier: GPL-3.0-or-later
"""Looking for a signal that is lost in a measurement of the whole band."""

import numpy as np

from ...band.signals import Signal, spectrum_of, survey
from ...units import format_si
from ..support.excerpts import excerpt_sink

_MOST_SAMPLES, _SPECTRA, _FEWEST_BINS = 1 << 21, 32, 64
_DOPPLER_HZ = 8000


class signal_hint(excerpt_sink):
    """Keeps the strongest signal of the seconds that it looks at."""

    def __init__(self, samp_rate: float) -> None:
        super().__init__(2, int(np.clip(samp_rate, _SPECTRA * _FEWEST_BINS, _MOST_SAMPLES)), 16)
        self._samp_rate = samp_rate

    def restart(self) -> None:
        super().restart()
        self._best: tuple[Signal, int] | None = None
        self._latest: np.ndarray | None = None

    def examine(self, excerpt: np.ndarray) -> None:
        """An excerpt waits for the next, by when the readings have shown if a hint is wanted."""
        self._survey_latest()
        self._latest = excerpt if self.is_wanted() else None

    def _survey_latest(self) -> None:
        excerpt, self._latest = self._latest, None
        if excerpt is None:
            return
        bins = 1 << max(excerpt.shape[1] // _SPECTRA, 1).bit_length() - 1
        if bins < _FEWEST_BINS or not self.is_wanted():
            return
        for signal in survey(*spectrum_of(excerpt, bins), chance=1e-5).signals:
            power = signal.snr * signal.width / bins
            best = self._best[0].snr * self._best[0].width / self._best[1] if self._best else 0
            if not signal.is_dc(bins) and power > best:
                self._best = signal, bins

    def hint(self) -> str | None:
        self._survey_latest()
        if self._best is None:
            return None
        signal, bins = self._best
        offset = round((signal.centre / bins - 0.5) * self._samp_rate)
        width = float(f"{max(3 * signal.width / bins * self._samp_rate, 100):.2g}")
        wider = min(max(width, _DOPPLER_HZ), self._samp_rate / 2)
        return (
            f"the band as a whole is hardly polarised, but it holds a signal {format_si(offset)} "
            f"from its centre; measure that with --offset {offset} --bandwidth {width:.0f}, or if "
            f"it drifts with --offset {offset} --bandwidth {wider:.0f} --follow; "
            "--mode signals lists them all"
        )
