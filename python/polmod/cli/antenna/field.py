# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py field, and --compare."""

import argparse
from pathlib import Path

import numpy as np

from ... import antenna
from ...antenna.far_field import CO_POLAR
from ...streams.console import tell
from ...units import format_si
from ..program import Parser, numbers, warn
from .rows import Columns


def add_options(parser: Parser) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="FILE", help="a far field from NEC-2, GRASP, CST, HFSS or FEKO"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="where the rows go (default: stdout)"
    )
    parser.add_argument(
        "--freq",
        type=numbers,
        metavar="HZ,HZ",
        help="the frequency of each pattern whose file does not state one",
    )
    parser.add_argument(
        "--co-polar",
        choices=CO_POLAR,
        help="the wanted polarisation: Ludwig's third x or y, or a hand "
        "(default: the nearest to the beam's own)",
    )
    parser.add_argument(
        "--summary",
        action="store_true",
        help="give a row for each frequency, in the beam, with the 3 dB beamwidths and band",
    )


def _widths(beam: Columns) -> str:
    row = {name: values[len(values) // 2] for name, values in beam.items()}
    where = "" if np.isnan(row["freq_hz"]) else f" at {format_si(row['freq_hz'])}"
    text = f"axial ratio {row['axial_ratio_db']:.2f} dB{where}"
    if row["beamwidth_is"]:
        bound = "at least " if row["beamwidth_is"] == "at least" else ""
        text += f"; under 3 dB over {bound}{row['beamwidth_deg']:.1f}° in the narrowest plane"
        if row["planes"] == "some":
            text += " of the few that the file holds"
        else:
            bound = "at least " if row["widest_is"] == "at least" else ""
            text += f", and {bound}{row['widest_beamwidth_deg']:.1f}° in the widest"
    if row["band_is"]:
        low, high = (format_si(float(f"{row[f'band_{end}_hz']:.5g}")) for end in ("low", "high"))
        text += f"; under 3 dB from {low} to {high}"
        text += ", where the data ends" if row["band_is"] == "at least" else ""
    return text


def field(options: argparse.Namespace) -> Columns:
    """Polarisation and co- and cross-polar levels against direction, from a simulator's file."""
    patterns = antenna.read_far_field(*options.inputs, freq_hz=options.freq)
    options.far_field = far = antenna.FarField.of(patterns, options.direction, options.co_polar)
    beam = far.beam_columns()
    if len(patterns) > 1 and np.isnan(beam["freq_hz"]).any():
        warn(f"the file gives its {len(patterns)} patterns no frequencies; --freq names them")
    tell(
        f"beam at θ {far.beam[0]:g}°, φ {far.beam[1]:g}°, co-polar {far.co_polar}: {_widths(beam)}"
    )
    return beam if options.summary or options.compare else far.columns()


def reference_of(options: argparse.Namespace) -> Columns | None:
    if not options.compare:
        return None
    path, _, name = options.compare.rpartition(":")
    if Path(options.compare).exists() or not path:
        return antenna.read_reference(options.compare, None, options.direction)
    return antenna.read_reference(path, name, options.direction)


def with_differences(columns: Columns, reference: Columns) -> Columns:
    found = antenna.compare(columns, reference)
    worst = [
        f"{np.nanmax(abs(found[name])):.2f}{words}"
        for name, words in (
            ("axial_ratio_difference_db", " dB in axial ratio"),
            ("tilt_difference_deg", "° in tilt"),
        )
        if np.isfinite(found[name]).any()
    ]
    if worst:
        tell(f"the two differ by up to {' and '.join(worst)}")
    hands = np.char.add(columns["sense"], found["reference_sense"])
    if opposed := int(np.isin(hands, ["rightleft", "leftright"]).sum()):
        warn(f"{opposed} rows have the other hand; see --reverse-angles and --swap-iq")
    return columns | found
