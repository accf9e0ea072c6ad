# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py three."""

import argparse
from dataclasses import replace

import numpy as np

from ...antenna import (
    Measurement,
    Null,
    Polarisation,
    Roll,
    check_pattern,
    check_roll,
    find_null,
    three_antenna,
)
from ...antenna.three import Solution
from ...errors import InputError
from ...files.tables.pairs import NullTable, Pair
from ...files.tables.sweep import Sweep
from ...maths.polarisation import wrap_tilt
from ...streams.console import tell
from ..program import warn, warn_unused
from ..sweeps import open_pairs
from .rows import Columns, Noise, all_readings, measured, residual_column, rows_of, true_angles

_POOR_SPREAD_DEG = 10.0


def _from_nulls(table: NullTable, options: argparse.Namespace) -> Solution:
    if options.noise is not None or options.angles:
        raise InputError("a table of nulls has no readings for --noise or --angles")
    warn_unused(options, "modified", "to a table of nulls, which is always read that way")
    flip = -1 if bool(options.swap_iq) != options.reverse_angles else 1
    nulls = {
        pair: Null(true_angles(angle, options), depth, flip * sign)
        for pair, (angle, depth, sign) in table.nulls.items()
    }
    return three_antenna(nulls, options.nominal_tilt)


def _checked(
    pair: Pair, sweep: Sweep, noise: np.ndarray | None, options: argparse.Namespace
) -> tuple[Roll, np.ndarray | None]:
    angles, readings = true_angles(sweep.angle_deg, options), all_readings(sweep)[..., 0]
    known = noise, sweep.freq_hz, f"pair {pair[0]} and {pair[1]}"
    if not options.modified:
        fit = check_roll(angles, readings, *known)
        return Roll(angles, fit.readings), fit.residual_db
    # The phases give only a sign, so they need only be roughly right.
    fit = check_pattern(angles, readings, *known)
    readings = fit.readings * np.exp(1j * np.angle(readings))
    phases = check_roll(angles, np.nan_to_num(readings), *known, is_strict=False)
    return Roll(angles, readings + 0 * phases.readings), fit.residual_db


def _from_rolls(sweeps: dict[Pair, Sweep], options: argparse.Namespace) -> tuple[Solution, Columns]:
    ends = np.cumsum([len(sweep.angle_deg) for sweep in sweeps.values()])[:-1]
    noise = Noise.pooled(list(sweeps.values()), options)
    errors = dict(zip(sweeps, np.split(noise.rms, ends), strict=True)) if noise else {}
    fits = {
        pair: _checked(pair, sweep, errors.get(pair), options) for pair, sweep in sweeps.items()
    }
    rolls = {pair: roll for pair, (roll, _) in fits.items()}

    def solve(readings: np.ndarray) -> Solution:
        parts = zip(rolls.items(), np.split(readings, ends), strict=True)
        pairs = {pair: replace(roll, readings=part) for (pair, roll), part in parts}
        return three_antenna(pairs, options.nominal_tilt)

    if options.modified:
        freedom = noise.freedom if noise else np.inf
        nulls = {pair: find_null(roll, errors.get(pair), freedom) for pair, roll in rolls.items()}
        solution = three_antenna(nulls, options.nominal_tilt)
    else:
        readings = np.concatenate([np.asarray(roll.readings) for roll in rolls.values()])
        result = measured(lambda values: solve(values).measurement, readings, noise)
        solution = replace(solve(readings), measurement=result)
    residuals = {pair: db for pair, (_, db) in fits.items() if db is not None}
    if not residuals:
        return solution, {}
    unknown = np.full(solution.spread_deg.shape[1:], np.nan)
    worst = [
        np.fmax.reduce([unknown, *(db for pair, db in residuals.items() if name in pair)])
        for name in solution.names
    ]
    return solution, residual_column(np.array(worst))


def _comment_on(solution: Solution, nominal_tilt: tuple[str, float] | None) -> None:
    if nominal_tilt is None:
        warn("all tilts may be 90° out together, so they are left empty; give --nominal-tilt")
    elif (abs(wrap_tilt(solution[nominal_tilt[0]].tilt_deg - nominal_tilt[1])) > 40).any():
        warn(
            f"{nominal_tilt[0]} lies nearly 45° from its nominal tilt, so tilts may be 90° "
            "out; name another antenna"
        )
    if unsolved := int(np.isnan(solution.spread_deg).any(axis=0).sum()):
        warn(
            f"{unsolved} frequencies are left empty: an antenna is circular there, or a pair is "
            "silent or does not fit"
        )
    if np.nanmax(solution.spread_deg) > _POOR_SPREAD_DEG:
        warn("the triples disagree: a pair's angles are wrong, or an antenna was mounted anew")
    if len(solution.triples) > 1:
        tell(
            f"{len(solution.triples)} triples agree to {np.nanmax(solution.spread_deg):.3f}° "
            "at worst"
        )


def three(options: argparse.Namespace) -> Columns:
    """Absolute polarisation from three antennas or more, measured in pairs.

    The receiver faces the transmitter, with their y axes parallel at 0, and rolls from its own
    x towards its own y.
    """
    warn_unused(options, "swap_channels", "to single readings")
    pairs = open_pairs(options.inputs, options)
    if isinstance(pairs, NullTable):
        solution, residuals, freqs = _from_nulls(pairs, options), Columns(), pairs.freq_hz
    else:
        used = {
            pair: sweep.only(options.angles) if options.angles else sweep
            for pair, sweep in pairs.items()
        }
        (solution, residuals), freqs = _from_rolls(used, options), next(iter(used.values())).freq_hz
    _comment_on(solution, options.nominal_tilt)

    if options.triples:
        labels = [(name, " ".join(triple)) for triple in solution.triples for name in triple]
        states = Polarisation(
            np.concatenate([states.jones for states in solution.triples.values()])
        )
        figures = Measurement(states, knows_tilt=solution.measurement.knows_tilt).columns()
        return rows_of(
            freqs, dict(zip(("antenna", "triple"), np.array(labels).T, strict=True)), figures
        )
    figures = solution.measurement.columns()
    if len(solution.triples) > 1:
        figures["spread_deg"] = solution.spread_deg
    return rows_of(freqs, {"antenna": np.array(solution.names)}, figures | residuals)
