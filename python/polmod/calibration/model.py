# SPDX-License-Identifier: GPL-3.0-or-later
"""The one calibration type: solving, renewing, loading and saving it."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError, CalibrationWarning
from ..maths import coherency, error_model
from ..maths.matrices import condition_number
from ..maths.noise import fit_noise_ratio
from ..maths.polarisation import jones_of_ratio, normalise, ratio_of_jones
from ..settings import RadioSettings
from .capture import Capture
from .checks import Checks
from .feeds import OF_THE_BALANCE, Feeds
from .renewal import channel_change
from .standards import DEFAULT_STANDARDS, LINEAR, Standard, as_standards, ideal_states
from .storage import read_calibration, write_calibration
from .terms import ErrorTerms, now
from .verdict import refuse_misfit


@dataclass(frozen=True, eq=False)
class Calibration(ErrorTerms):
    """The error model of a receiver, at one frequency or many.

    Results are scalars for a calibration at one frequency. For one at many, a method that
    is given no frequency returns a value for each of the calibration's own.
    """

    @classmethod
    def solve(
        cls,
        measured: ArrayLike,
        standards: Iterable[Any] = DEFAULT_STANDARDS,
        freq_hz: ArrayLike | None = None,
        radio: RadioSettings | None = None,
        strict: bool = False,
    ) -> "Calibration":
        """Solves from ratios ch2/ch1, given as [standard] or [standard, frequency].

        A standard is a tilt in degrees, a complex ratio, or anything Standard.of() takes.
        Four or more that fit no one receiver give a warning or, if `strict`, an error.
        """
        solved = cls._fit(measured, standards, freq_hz, radio)
        try:
            refuse_misfit(solved)
        except CalibrationError as refusal:
            if strict:
                raise
            warnings.warn(str(refusal), CalibrationWarning, stacklevel=2)
        return solved

    @classmethod
    def _fit(
        cls,
        measured: ArrayLike,
        standards: Iterable[Any],
        freq_hz: ArrayLike | None,
        radio: RadioSettings | None,
    ) -> "Calibration":
        known, radio = as_standards(standards), radio or RadioSettings()
        ratios = np.asarray(measured, dtype=complex)
        if ratios.ndim not in (1, 2) or len(ratios) != len(known) or not ratios.size:
            raise CalibrationError(
                f"{len(known)} standards need a reading or a row of readings each, "
                f"not an array of shape {ratios.shape}"
            )
        states = jones_of_ratio(ratios.reshape(len(known), -1).T)
        freqs = _frequencies(radio.freq_hz if freq_hz is None else freq_hz, len(states))
        ideal = ideal_states(known, len(states))
        if freqs is not None and (np.diff(freqs) < 0).any():
            order = freqs.argsort()
            known = tuple(
                s if s.jones.ndim == 1 else replace(s, jones=s.jones[order]) for s in known
            )
            return cls._fit(ratios[:, order], known, freqs[order], radio)

        checks = Checks(known, freqs)
        checks.ideals(ideal)
        checks.states(states)
        checks.two_streams(states)
        checks.distinct(ideal, states)
        errors = error_model.leave_one_out_deg(ideal, states) if len(known) > 3 else None
        return cls(error_model.fit_matrix(ideal, states), freqs, known, errors, radio=radio)

    @classmethod
    def from_captures(
        cls,
        captures: Sequence[Capture],
        standards: Iterable[Any] = DEFAULT_STANDARDS,
        freq_hz: ArrayLike | None = None,
        radio: RadioSettings | None = None,
    ) -> "Calibration":
        """Solves from a Capture of each standard, and measures the noise on the way."""
        known = as_standards(standards)
        if len(captures) != len(known):
            raise CalibrationError(f"{len(known)} standards, but {len(captures)} captures")
        sums = np.stack([c.coherency.reshape(-1, 2, 2) for c in captures], axis=1)
        samples = np.array([capture.samples for capture in captures], dtype=float)
        ideal = ideal_states(known, len(sums))
        checks = Checks(known, None if freq_hz is None else _frequencies(freq_hz, len(sums)))
        checks.ideals(ideal)
        checks.steady(captures)  # first, since a phase that spins looks like no signal
        checks.signal(sums, samples)

        ratio = fit_noise_ratio(sums, samples)
        has_noise = all(c.has_levels for c in captures) and np.isfinite(ratio).all()
        assumed = ratio[:, None] if has_noise else np.ones((1, 1))
        noise = coherency.noise_matrix(assumed)
        dop = coherency.degree_of_polarisation(sums, noise)
        checks.polarised(dop, samples)

        states = coherency.principal_state(sums, noise)
        solved = cls._fit(ratio_of_jones(states).T, known, freq_hz, radio)
        whitened = np.stack([states[..., 0], states[..., 1] / np.sqrt(assumed)], axis=-1)
        errors = coherency.state_error_deg(dop, samples)
        checks.resolved(ideal, whitened, errors)
        checks.steady(captures, solved.matrix(checks.freq_hz))
        order = slice(None) if checks.freq_hz is None else checks.freq_hz.argsort()
        refuse_misfit(solved, errors.max(axis=1)[order])
        return replace(solved, noise_ratio=ratio[order]) if has_noise else solved

    @classmethod
    def from_feeds(cls, feeds: Any) -> "Calibration":
        """Of ideal antennas and matched channels, from such as "rhcp,lhcp" or (45, -45)."""
        named = Feeds.of(feeds)
        assumed = ("ideal_feeds", "equal_gain", "equal_phase", "no_skew")
        return cls(named.matrix[None], feeds=named, assumed=assumed)

    @classmethod
    def from_terms(
        cls,
        e00: ArrayLike = 0,
        e11: ArrayLike = 0,
        delta_e: ArrayLike = -1,
        freq_hz: ArrayLike | None = None,
    ) -> "Calibration":
        return cls.from_matrices(error_model.matrix_of_terms(e00, e11, delta_e), freq_hz)

    @classmethod
    def from_matrices(cls, matrices: ArrayLike, freq_hz: ArrayLike | None = None) -> "Calibration":
        m = np.asarray(matrices, dtype=complex).reshape(-1, 2, 2)
        if not (condition_number(m) < 1e12).all():
            raise CalibrationError("the terms are singular or not finite")
        freqs = _frequencies(freq_hz, len(m))
        return cls(m) if freqs is None else cls(m[freqs.argsort()], np.sort(freqs))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Calibration":
        return cls(**vars(read_calibration(path)))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the file whole or not at all."""
        write_calibration(self, path)

    def for_radio(self, radio: RadioSettings) -> "Calibration":
        """The calibration at the radio's one frequency. Warns if other settings differ."""
        self.warn_unless_made_for(radio)
        if not self.is_swept:
            return self
        if radio.freq_hz is None:
            raise CalibrationError(
                f"the calibration covers {self.band}, but the signal's frequency is not given"
            )
        matrices = self.matrix([radio.freq_hz])
        ratio = None if self.noise_ratio is None else self.noise([radio.freq_hz])[:, 1, 1].real
        here = Calibration(matrices, np.array([radio.freq_hz]), noise_ratio=ratio, radio=radio)
        return replace(here, feeds=self.feeds, assumed=self.assumed)

    def standard(self, value: Any) -> Standard:
        """As Standard.of(). If the feeds are known, `splitter` and `linear` are standards too."""
        return self.feeds.standard(value) if self.feeds else Standard.of(value)

    def renew(
        self,
        measured: ArrayLike | Capture,
        standard: Any = 45.0,
        freq_hz: ArrayLike | None = None,
        radio: RadioSettings | None = None,
    ) -> "Calibration":
        """Takes up a change of gain or phase between the channels, from one standard.

        One reading renews every frequency alike; a reading for each renews each.
        """
        if freq_hz is None and radio is not None:
            freq_hz = radio.freq_hz
        known = self.standard(standard)
        if known.name == LINEAR:
            raise CalibrationError(
                "a linear wave of unknown tilt renews only from samples, and without --fft; "
                "give its tilt, or calibrate again with --feeds"
            )
        change = channel_change(self, measured, known, freq_hz)
        return self.changed_by(change, freq_hz, radio)

    def changed_by(
        self, change: np.ndarray, freq_hz: ArrayLike | None, radio: RadioSettings | None
    ) -> "Calibration":
        """After ch2/ch1 has been multiplied by one factor, or by one for each frequency."""
        gains = normalise(np.stack([np.ones_like(change), change], axis=-1))
        moved = not self.is_swept and freq_hz is not None
        return replace(
            self,
            matrices=error_model.standard_scale(self.matrices * gains[..., None]),
            freq_hz=_frequencies(freq_hz, 1) if moved else self.freq_hz,
            noise_ratio=None if self.noise_ratio is None else self.noise_ratio * abs(change) ** 2,
            radio=radio or self.radio,
            renewed=now(),
            assumed=tuple(k for k in self.assumed if k not in OF_THE_BALANCE),
        )


def calibration_or_feeds(
    calibration: Calibration | str | PathLike[str] | None, feeds: Any
) -> Calibration | str | PathLike[str] | None:
    """Whichever was given, for whoever takes both. Feeds of None or "" are left out."""
    if feeds is None or (isinstance(feeds, str) and not feeds):
        return calibration
    if calibration:
        raise CalibrationError("the feeds stand in for a calibration; give one or the other")
    return Calibration.from_feeds(feeds)


def _frequencies(freq_hz: ArrayLike | None, count: int) -> np.ndarray | None:
    if freq_hz is None and count == 1:
        return None
    freqs = np.ravel([] if freq_hz is None else freq_hz).astype(float)
    if len(freqs) != count or not np.isfinite(freqs).all() or len(np.unique(freqs)) != count:
        raise CalibrationError(f"freq_hz must hold {count} different frequencies, one a reading")
    return freqs
