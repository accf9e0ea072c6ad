# SPDX-License-Identifier: GPL-3.0-or-later
"""Testing the readings of a roll against their model, where they outnumber its unknowns.

Arrays are [angle, frequency, channel]. Every test allows for the number of frequencies, so that
sound readings raise an alarm in fewer than one sweep of ten thousand.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import FitWarning, InputError
from ..maths.polarisation import power
from ..units import format_si
from .models import RANGE_ERROR, LevelModel, RollModel, chance_of_gain, find_outliers

_CHANCE = 2e-5
# As shares of the readings' power: the most noise that is assumed unless more is stated, and
# the least misfit that is worth a warning.
_ASSUMED_NOISE, _LEAST_SHAPE, _LEAST_EXCESS = 0.01, 0.006, 0.0025
_MOST_DIAGNOSED = 32
_DRIFTS_DEG = np.arange(-360, 361, 3)
_DRIFT = "the phase drifts by about {:.0f}° over the roll"
_WRONG_CUT = (
    "the levels are no polarisation pattern, which repeats every 180° and has one peak in that: "
    "this may be an azimuth or elevation cut, the angles may be wrong, or the signal lost in noise"
)


@dataclass(frozen=True, eq=False)
class Fit:
    #: With the model's value in place of each bad one, and NaN at a frequency that does not fit.
    readings: np.ndarray
    #: At each frequency, the rms residual against the rms reading. None if none is left over.
    residual_db: np.ndarray | None


def _drift_deg(model: RollModel, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The turn of phase over the roll that fits best, and the squares that it leaves."""
    progress = (model.angles - model.angles.min()) / np.ptp(model.angles)
    turns = np.exp(-1j * np.radians(np.outer(_DRIFTS_DEG, progress)))
    turned = turns.T[:, :, None, None] * values[:, None]
    squares = model.squares(turned.reshape(len(values), -1, values.shape[2]))
    left = squares.sum(axis=0).reshape(len(turns), -1)
    return _DRIFTS_DEG[left.argmin(axis=0)], left.min(axis=0)


def _cause(model: RollModel | LevelModel, values: np.ndarray) -> str:
    if isinstance(model, LevelModel):
        return _WRONG_CUT
    total = power(values).sum(axis=(0, 2))
    if (
        np.median(1 - power(values.sum(axis=0)).sum(1) / power(abs(values).sum(axis=0)).sum(1))
        < 1e-4
    ):
        return "the readings are levels without phases; the pattern command takes those"
    drift, left = _drift_deg(model, values)
    if np.median(left / model.squares(values).sum(axis=0)) < 0.2 and len(values) > 3:
        return _DRIFT.format(abs(np.median(drift)))
    levels = LevelModel(np.degrees(model.angles))
    if levels.freedom(values[..., :1]) > 0:
        squares = sum(levels.squares(abs(values[..., [k]])).sum(0) for k in range(values.shape[2]))
        if np.median(squares / total) > 2 * _ASSUMED_NOISE:
            return _WRONG_CUT
    return "the readings share no phase reference, or several have their sign reversed"


class _Test:
    def __init__(
        self,
        model: RollModel | LevelModel,
        values: np.ndarray,
        noise: ArrayLike | None,
        freq_hz: ArrayLike | None,
        name: str,
    ) -> None:
        self.model, self.values, self.name = model, values, f"{name}: " if name else ""
        self.freq_hz = None if freq_hz is None else np.ravel(freq_hz)
        self.level = power(values).mean(axis=(0, 2))
        self.chance = _CHANCE / values.shape[1]
        stated = np.broadcast_to(np.nan if noise is None else noise, values.shape[:2])
        self.noise = np.mean(np.square(stated), axis=0)

    def where(self, frequencies: np.ndarray) -> str:
        if len(frequencies) == 1 or frequencies.all():
            return ""
        first = "" if self.freq_hz is None else f", from {format_si(self.freq_hz[frequencies][0])}"
        return f" at {frequencies.sum()} of {len(frequencies)} frequencies{first}"

    def warn(self, text: str) -> None:
        warnings.warn(self.name + text, FitWarning, stacklevel=5)

    def mend(self) -> np.ndarray:
        """Returns the share of the readings that is kept at each frequency."""
        bad = find_outliers(self.model, self.values, self.chance)
        if bad.any():
            angles = [f"{a:g}°" for a in np.degrees(self.model.angles[bad.any(axis=1)]).round(4)]
            listed = ", ".join(angles[:16]) + (", …" if len(angles) > 16 else "")
            where = self.where(bad.max(axis=0))
            self.warn(f"the readings at {listed} do not fit the others{where}, and are left out")
            fitted = self.model.fitted(self.values, ~bad)
            self.values = np.where(bad[..., None], fitted, self.values)
        return 1 - bad.mean(axis=0)

    def run(self, is_strict: bool) -> Fit:
        from scipy.special import chdtri

        kept = self.mend() if is_strict else 1.0
        model, values, freedom = self.model, self.values, self.model.freedom(self.values)
        parts = model.parts(values) / values.shape[2]
        variance = model.squares(values).sum(axis=0) / freedom * parts / kept
        spread = chdtri(freedom, self.chance) / freedom
        is_bad = variance > spread * np.fmax(_ASSUMED_NOISE * self.level, 1.5 * self.noise)
        if is_bad.any():
            cause = _cause(model, values[:, np.flatnonzero(is_bad)[:_MOST_DIAGNOSED]])
            if is_bad.mean() > 0.5:
                raise InputError(self.name + cause)
            self.warn(f"nothing is given{self.where(is_bad)}: {cause}")
        with np.errstate(divide="ignore", invalid="ignore"):
            share = variance / self.level
            residual_db = np.maximum(10 * np.log10(share), -200)
        if is_strict:
            self.warn_of_shape(~is_bad & (share > RANGE_ERROR**2), share, variance / spread)
        return Fit(np.where(is_bad[:, None], np.nan, values), residual_db)

    def warn_of_shape(self, suspect: np.ndarray, share: np.ndarray, least: np.ndarray) -> None:
        """A misfit that could be noise by its size may still be too smooth for that.

        `least` is the least noise that could have left it.
        """
        some = np.flatnonzero(suspect)[np.argsort(-share[suspect])][:_MOST_DIAGNOSED]
        if not len(some):
            return
        model, values = self.model, self.values[:, some]
        before, freedom = model.squares(values).sum(axis=0), model.freedom(values)
        floor = RANGE_ERROR**2 * self.level[some] * values.shape[2] / model.parts(values)
        enough = min(len(share), _MOST_DIAGNOSED) / 4
        if isinstance(model, RollModel):
            drift, left = _drift_deg(model, values)
            drifts = chance_of_gain(before, left, 1, freedom - 1, floor) < self.chance / 4
            if drifts.sum() > enough:
                self.warn(_DRIFT.format(abs(np.median(drift[drifts]))))
                return
        left, extra = model.squares_with_harmonics(values)
        is_shaped = chance_of_gain(before, left, extra, freedom - extra, floor) < self.chance
        is_large = (least[some] > 2 * self.noise[some]) & (share[some] > _LEAST_EXCESS)
        found = (is_shaped & (share[some] > _LEAST_SHAPE)) | is_large
        if found.sum() > enough:
            residual_db = 10 * np.log10(share[some][found].max())
            self.warn(
                f"the residual reaches {residual_db:.0f} dB, and is not noise: this may be no roll "
                "about the line of sight, the angles may be wrong, or the level may drift"
            )


def _check(
    model: RollModel | LevelModel,
    readings: np.ndarray,
    noise: ArrayLike | None,
    freq_hz: ArrayLike | None,
    name: str,
    is_strict: bool = True,
) -> Fit:
    values = readings.reshape((*readings.shape, 1, 1)[:3])
    if model.freedom(values) <= 0 or not np.isfinite(values).all():
        return Fit(readings, None)
    if noise is not None and np.ndim(noise) == 1:
        noise = np.reshape(noise, (-1, 1))
    fit = _Test(model, values, noise, freq_hz, name).run(is_strict)
    return Fit(fit.readings.reshape(readings.shape), fit.residual_db)


def check_roll(
    angle_deg: ArrayLike,
    readings: ArrayLike,
    noise: ArrayLike | None = None,
    freq_hz: ArrayLike | None = None,
    name: str = "",
    is_strict: bool = True,
) -> Fit:
    """Tests complex readings, as [angle], [angle, frequency] or [angle, frequency, channel].

    A few bad ones are named in a FitWarning, and mended. If most frequencies do not fit, an
    InputError gives the likely cause. Unless `is_strict`, it looks only for that.
    """
    values = np.asarray(readings, dtype=complex)
    return _check(RollModel(angle_deg), values, noise, freq_hz, name, is_strict)


def check_pattern(
    angle_deg: ArrayLike,
    magnitudes: ArrayLike,
    noise: ArrayLike | None = None,
    freq_hz: ArrayLike | None = None,
    name: str = "",
) -> Fit:
    """As check_roll(), for the levels in a turning linear probe."""
    return _check(LevelModel(angle_deg), np.abs(magnitudes).astype(float), noise, freq_hz, name)
