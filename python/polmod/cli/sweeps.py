# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps named on a command line: one table, or Touchstone files with their angles."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..calibration import Calibration, RadioSettings, Standard
from ..calibration.steps import settle_steps
from ..errors import InputError
from ..files.tables.pairs import NullTable, Pair, read_pairs, read_pattern
from ..files.tables.sweep import Sweep, read_sweep, sweep_of
from ..files.tables.touchstone import is_touchstone, read_readings, same_frequencies
from ..units import parse_number
from .program import Parser, warn_unused, words


def add_sweep_options(parser: Parser) -> None:
    parser.add_argument(
        "--reverse-angles", action="store_true", help="the angles were counted the other way"
    )
    parser.add_argument(
        "--parameters",
        type=words,
        default=[],
        metavar="S21,S31",
        help="which parameters of a Touchstone file are the readings",
    )


def true_standard(standard: Standard, options: argparse.Namespace) -> Standard:
    return standard.counted_backwards() if options.reverse_angles else standard


def take_swaps(options: argparse.Namespace, calibration: Calibration | None) -> RadioSettings:
    """Takes the swaps that were left out from a calibration. Returns them as a table's."""
    asked = RadioSettings(swap_channels=options.swap_channels, swap_iq=options.swap_iq)
    swaps = settle_steps(
        asked, calibration.radio if calibration else RadioSettings(), of_table=True
    )
    options.swap_channels, options.swap_iq = swaps.swap_channels, swaps.swap_iq
    # A network analyser's I and Q say nothing of those of a radio that uses the result.
    return replace(swaps, swap_iq=swaps.swap_iq or None)


def split_label(name: str) -> tuple[str, list[str]]:
    """LABEL=FILE1,FILE2 as the label and the files. The name of an existing file is kept whole."""
    if Path(name).exists():
        return "", [name]
    label, _, files = name.partition("=") if "=" in name else ("", "", name)
    if not label and not all(map(is_touchstone, files.split(","))):
        return "", [name]
    parts = [files] if Path(files).exists() else files.split(",")
    return label, [str(Path(part).expanduser()) for part in parts]


def files_in(names: Sequence[str]) -> list[str]:
    return [file for name in names for file in split_label(name)[1]]


def _from_touchstone(
    labelled: Sequence[tuple[str, list[str]]],
    options: argparse.Namespace,
    channels: int,
    has_phase: bool = True,
) -> Sweep:
    read = [read_readings(files, options.parameters, channels) for _, files in labelled]
    names = [files[0] for _, files in labelled]
    same_frequencies([np.unique(freqs) for freqs, _ in read], names)
    angles = [parse_number(angle or "0") for angle, _ in labelled]
    return sweep_of(
        names[0] if len(names) == 1 else f"{names[0]} and the rest",
        np.concatenate([freqs for freqs, _ in read]),
        np.repeat(angles, [len(freqs) for freqs, _ in read]),
        np.concatenate([values if has_phase else abs(values) for _, values in read]),
    )


def _is_table(names: Sequence[str], options: argparse.Namespace) -> bool:
    files = files_in(names)
    if len(files) > 1 and not all(map(is_touchstone, files)):
        raise InputError("give one table, or several Touchstone files")
    if not is_touchstone(files[0]):
        warn_unused(options, "parameters", "without Touchstone files")
    return not is_touchstone(files[0])


def _oriented(sweep: Sweep, options: argparse.Namespace) -> Sweep:
    values = sweep.readings.conj() if options.swap_iq else sweep.readings
    return replace(sweep, readings=values[..., ::-1] if options.swap_channels else values)


def open_sweep(names: Sequence[str], options: argparse.Namespace) -> Sweep:
    if _is_table(names, options):
        return _oriented(read_sweep(names[0]), options)
    labelled = [split_label(name) for name in names]
    if len(names) > 1 and not all(label for label, _ in labelled):
        raise InputError("give each Touchstone file its angle, as in 45=b.s3p or 45=h.s2p,v.s2p")
    return _oriented(_from_touchstone(labelled, options, 2), options)


def open_pattern(names: Sequence[str], options: argparse.Namespace) -> Sweep:
    if _is_table(names, options):
        return read_pattern(names[0])
    labelled = [split_label(name) for name in names]
    if not all(label for label, _ in labelled):
        raise InputError("give each Touchstone file its angle, as in 45=b.s2p")
    return _from_touchstone(labelled, options, 1, has_phase=False)


def open_pairs(names: Sequence[str], options: argparse.Namespace) -> dict[Pair, Sweep] | NullTable:
    if _is_table(names, options):
        pairs = read_pairs(names[0])
    else:
        groups: dict[Pair, list[tuple[str, list[str]]]] = {}
        for label, files in map(split_label, names):
            if label.count(",") != 2:
                raise InputError(
                    "give each Touchstone file its pair and angle, as in a,b,90=ab90.s2p"
                )
            tx, rx, angle = label.split(",")
            groups.setdefault((tx, rx), []).append((angle, files))
        pairs = {pair: _from_touchstone(group, options, 1) for pair, group in groups.items()}
    if isinstance(pairs, NullTable):
        return pairs
    same_frequencies(
        [sweep.freq_hz for sweep in pairs.values()], [str(sweep.path) for sweep in pairs.values()]
    )
    return {pair: _oriented(sweep, options) for pair, sweep in pairs.items()}
