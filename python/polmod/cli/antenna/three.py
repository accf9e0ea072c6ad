# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py three."""

import argparse
from dataclasses import replace

import numpy as np

from ...antenna import Measurement, Null, Polarisation, Roll, find_null, three_antenna
from ...antenna.three import Solution
from ...errors import InputError
from ...files.pairs import NullTable, Pair
from ...files.sweep import Sweep
from ...maths.polarisation import wrap_tilt
from ...streams.outputs import tell
from ..program import warn
from ..sweeps import open_pairs
from .rows import Columns, measured_over_rolls, rows_of, true_angles


def _from_nulls(table: NullTable, options: argparse.Namespace) -> Solution:
    if options.noise is not None or options.angles:
        raise InputError("a table of nulls has no readings for --noise or --angles")
    flip = -1 if bool(options.swap_iq) != options.reverse_angles else 1
    nulls = {
        pair: Null(true_angles(angle, options), depth, flip * sign)
        for pair, (angle, depth, sign) in table.nulls.items()
    }
    return three_antenna(nulls, options.nominal_tilt)


def _from_rolls(sweeps: dict[Pair, Sweep], options: argparse.Namespace) -> Solution:
    ends = np.cumsum([len(sweep.angle_deg) for sweep in sweeps.values()])
    solutions: list[Solution] = []

    def method(readings: np.ndarray) -> Measurement:
        rolls = {
            pair: Roll(true_angles(sweep.angle_deg, options), part)
            for (pair, sweep), part in zip(
                sweeps.items(), np.split(readings, ends[:-1]), strict=True
            )
        }
        solution = three_antenna(
            {pair: find_null(roll) if options.modified else roll for pair, roll in rolls.items()},
            options.nominal_tilt,
        )
        solutions[1:] = [solution]  # the first is that of the readings as they are
        return solution.measurement

    result = measured_over_rolls(method, list(sweeps.values()), options)
    return replace(solutions[0], measurement=result)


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
            f"{unsolved} frequencies are left empty: an antenna is circular there, or a pair silent"
        )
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
    pairs = open_pairs(options.inputs, options)
    if isinstance(pairs, NullTable):
        solution, freqs = _from_nulls(pairs, options), pairs.freq_hz
    else:
        used = {
            pair: sweep.only(options.angles) if options.angles else sweep
            for pair, sweep in pairs.items()
        }
        solution, freqs = _from_rolls(used, options), next(iter(used.values())).freq_hz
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
    return rows_of(freqs, {"antenna": np.array(solution.names)}, figures)
