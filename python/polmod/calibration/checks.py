# SPDX-License-Identifier: GPL-3.0-or-later
"""Refusals of readings from which no true calibration can come.

Three standards always fit exactly, so the fit itself would notice none of these faults.
Arrays are [frequency, standard, ...].
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import CalibrationError
from ..maths import coherency as maths
from ..maths.error_model import spread_deg
from ..maths.polarisation import power, separation_deg, wedge
from ..units import format_si
from .capture import Capture
from .health.motion import Motion
from .standards import Standard

_DEAD_SHARE = 1e-5  # of the power, in the standard that suits the channel best
_LEAST_SPREAD_DEG = 1.0


@dataclass
class Checks:
    """Knows the names and frequencies with which to word a refusal."""

    standards: Sequence[Standard]
    freq_hz: np.ndarray | None = None

    def refuse_where(self, faulty: np.ndarray, cause: str) -> None:
        """`cause` may hold a {} for each standard that the later axes of `faulty` index."""
        if not faulty.any():
            return
        point, *which = np.argwhere(faulty)[0]
        text = cause.format(*(self.standards[k].name for k in which))
        if self.freq_hz is not None and len(self.freq_hz) > 1:
            text = f"at {format_si(self.freq_hz[point])}, {text}"
        refusal = CalibrationError(text)
        refusal.points = faulty.reshape(len(faulty), -1).any(axis=1)
        refusal.standard = int(which[-1]) if which else None
        raise refusal

    def ideals(self, ideal: np.ndarray) -> None:
        self.refuse_where(
            spread_deg(ideal) < _LEAST_SPREAD_DEG,
            "the standards coincide: three must differ in polarisation, "
            "and tilts 180 degrees apart are the same",
        )

    def signal(self, coherency: np.ndarray, samples: np.ndarray) -> None:
        """The tests that need no knowledge of the noise."""
        self.refuse_where(
            ~(maths.total_power(coherency) > 0),
            "standard {} holds no signal: both channels are zero or not numbers",
        )
        levels = np.diagonal(coherency, axis1=-2, axis2=-1).real.sum(axis=1)
        limits = maths.least_credible_dop(samples)
        unrelated = (maths.channel_coherence(coherency) - limits).max(axis=1) <= 0
        self._dead(unrelated[:, None] & (levels < levels[:, ::-1] / 20))
        self.refuse_where(
            unrelated,
            "the input is unpolarised: the channels share no signal in any standard; "
            "check that the transmitter is on and that neither channel is dead",
        )

    def polarised(self, dop: np.ndarray, samples: np.ndarray) -> None:
        self.refuse_where(
            dop < maths.least_credible_dop(samples),
            "standard {} is unpolarised: the transmitter was off or weak, or the antenna moved",
        )

    def steady(self, captures: Sequence[Capture], matrices: np.ndarray | None = None) -> None:
        for k, capture in enumerate(captures):
            motion = Motion.of(capture, matrices)
            self.refuse_where(
                np.pad(motion.is_moving[:, None], ((0, 0), (k, 0))),
                f"standard {{}} is not steady: {motion.cause(int(motion.is_moving.argmax()))}",
            )

    def states(self, measured: np.ndarray) -> None:
        self.refuse_where(
            ~np.isfinite(measured).all(axis=-1),
            "the reading of standard {} is zero or not a number",
        )
        self._dead(power(measured).max(axis=1) < _DEAD_SHARE)

    def two_streams(self, measured: np.ndarray) -> None:
        self.refuse_where(
            (abs(measured[..., 0] - measured[..., 1]) < 1e-5).all(axis=1),
            "both inputs carry the same stream; connect one channel of the radio to each",
        )

    def _dead(self, dead: np.ndarray) -> None:
        for channel in (0, 1):
            self.refuse_where(
                dead[:, channel],
                f"channel {channel + 1} is dead: it shows no signal in any standard; "
                "check its cable and gain, and that the antenna was turned",
            )

    def distinct(self, ideal: np.ndarray, measured: np.ndarray) -> None:
        """Refuses two standards that read far closer together than they are."""
        for k in range(measured.shape[1] - 1):
            known = abs(wedge(ideal[:, k, None], ideal[:, k + 1 :]))
            one, others = measured[:, k, None], measured[:, k + 1 :]
            read = abs(wedge(one, others))
            # A weak channel also crowds the readings. read/even is their separation under
            # the balance of gains that parts them best.
            even = abs(one * others[..., ::-1]).sum(axis=-1)
            crowded = (read < known / 100) | (read < even * known / 20)
            # A fade takes a few frequencies of a sweep; an antenna left unturned takes all.
            crowded &= (crowded.mean(axis=0) > 0.5) | (read < known / 1e4)
            self._coincide(k, crowded & (known > np.radians(_LEAST_SPREAD_DEG)))

    def resolved(self, ideal: np.ndarray, whitened: np.ndarray, error_deg: np.ndarray) -> None:
        """Refuses two standards whose readings differ by no more than their noise."""
        for k in range(whitened.shape[1] - 1):
            known, read = (
                separation_deg(states[:, k, None], states[:, k + 1 :])
                for states in (ideal, whitened)
            )
            noise = np.hypot(error_deg[:, k, None], error_deg[:, k + 1 :])
            self._coincide(k, (known > 20) & (read < 4 * noise))

    def _coincide(self, k: int, with_later: np.ndarray) -> None:
        self.refuse_where(
            np.pad(with_later, ((0, 0), (k + 1, 0))),
            f"standards {self.standards[k].name} and {{}} coincide: they read almost the same, "
            "so the antenna was not turned between them, or the signal is too weak",
        )
