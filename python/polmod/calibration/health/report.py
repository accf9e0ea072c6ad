# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether two channels are fit to measure with, in figures and in plain words."""

from dataclasses import dataclass

import numpy as np

from ...maths import coherency
from ...maths.polarisation import power
from ..capture import Capture
from .motion import Motion
from .samples import clipped_share

_FULL_SCALE = 0.98
_PIECE = 256


def _db(value: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(value, 1e-30))


def _clipped_share(channel: np.ndarray) -> float:
    """A radio's filters smooth a rail away, so what comes near full scale counts too."""
    parts = np.maximum(abs(channel.real), abs(channel.imag))
    near_full = np.mean(parts >= _FULL_SCALE) if parts.max() <= 1.02 else 0
    return max(float(near_full), clipped_share(channel))


@dataclass
class Health:
    level_db: np.ndarray
    dc_db: np.ndarray
    clipped: np.ndarray
    not_numbers: int
    is_one_stream: bool
    #: Over short pieces, so that neither data nor a drift lowers it.
    coherence: float
    #: Over the whole capture.
    lasting_coherence: float
    phase_deg: float
    #: None under a signal too narrow to show it.
    skew: float | None
    #: How far the phase between the channels moved, if it clearly did and nothing else.
    drift_deg: float | None = None
    is_moving: bool = False
    #: Faults of the file itself, in words.
    others: tuple[str, ...] = ()

    @classmethod
    def of(cls, raw: np.ndarray, aligned: np.ndarray, skew: float | None) -> "Health":
        """Takes [channel, sample] as it came, and without DC offsets and skew."""
        sound, aligned = (np.where(np.isfinite(x), x, 0).astype(complex) for x in (raw, aligned))
        size = min(_PIECE, aligned.shape[1])
        pieces = aligned[:, : aligned.shape[1] // size * size].reshape(2, -1, size).swapaxes(0, 1)
        short = coherency.channel_coherence(pieces @ pieces.conj().swapaxes(1, 2))
        capture = Capture.of_channels(*aligned)
        whole, motion = capture.coherency, Motion.of(capture)
        is_drift = motion.is_moving[0] and np.isfinite(motion.phase_deg[0])
        return cls(
            _db(np.diagonal(whole).real),
            _db(power(sound.mean(axis=1))),
            np.array([_clipped_share(channel) for channel in sound]),
            int((~np.isfinite(raw)).sum()),
            bool(sound.any() and (sound[0] == sound[1]).all()),
            float(np.mean(short)),
            float(coherency.channel_coherence(whole)),
            float(np.degrees(np.angle(whole[1, 0]))),
            skew,
            float(motion.phase_deg[0]) if is_drift else None,
            bool(motion.is_moving[0]),
        )

    def findings(self) -> list[str]:
        if self.level_db.max() < -200:
            if self.dc_db.max() < -200:
                return ["Both channels are dead: they hold only zeros."]
            return ["There is only DC. If that is your signal, tune the radio a little away."]
        found = list(self.others)
        balance, weak = self.level_db[1] - self.level_db[0], 1 + int(self.level_db.argmin())
        if self.is_one_stream:
            found.append("Both inputs carry the same stream. Connect one channel to each.")
        if self.not_numbers:
            found.append(f"{self.not_numbers} samples are not numbers. Check --format.")
        if self.clipped.max() > 1e-3:
            found.append(f"Channel {1 + self.clipped.argmax()} is clipping. Lower the gain.")
        if abs(balance) > 20:
            found.append(
                f"Channel {weak} is {abs(balance):.0f} dB down, or dead. Turn the antenna to "
                "45°; if that does not help, check its cable."
            )
        elif self.coherence < 0.5:
            found.append(
                "The channels share little signal: the wave is weak or unpolarised, or they "
                "are not coherent."
            )
        elif self.drift_deg is not None:
            found.append(
                f"The phase between the channels is not steady: it moved by {self.drift_deg:.0f}° "
                "in the capture. Share the radio's oscillator, or use --reference."
            )
        elif self.is_moving or self.lasting_coherence < 0.8 * self.coherence:
            found.append(
                "The polarisation is not steady: it carries data, the antenna moves, or the "
                "channels have separate oscillators."
            )
        if (self.dc_db > self.level_db.max() - 25).any():
            found.append("A DC offset will bend the readings. Use --dc-block, or --bandwidth.")
        if self.skew is not None and abs(self.skew) >= 0.1:
            found.append(f"The channels have a skew. Use --delay {self.skew:.2f}.")
        return found

    def __str__(self) -> str:
        def pair(label: str, values: np.ndarray, pattern: str) -> str:
            return f"{label:16}" + "".join(f"{pattern.format(value):>14}" for value in values)

        skew = "not measurable: that needs a wideband signal"
        if self.skew is not None:
            skew = f"{self.skew:+.2f} samples (channel 2 lags)"
        verdict = self.findings() or ["Good: the channels are fit to calibrate."]
        lines = [
            f"{'':16}{'channel 1':>14}{'channel 2':>14}",
            pair("level", self.level_db, "{:.1f} dBFS"),
            pair("DC offset", self.dc_db, "{:.1f} dBFS"),
            pair("clipping", self.clipped, "{:.2%}"),
            "",
            f"gain balance    {self.level_db[1] - self.level_db[0]:+.2f} dB (channel 2 over "
            "channel 1)",
            f"phase balance   {self.phase_deg:+.1f}°",
            f"coherence       {self.coherence:.3f}; {self.lasting_coherence:.3f} over the capture",
            f"skew            {skew}",
            "",
            "Verdict",
            *(f"  {line}" for line in verdict),
        ]
        return "\n".join(lines) + "\n"
