# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures an antenna's axial ratio, tilt and sense against frequency.

  polmod_antenna.py three pairs.csv --nominal-tilt a=90 --output absolute.csv
  polmod_antenna.py calibrate horn.csv --standard absolute.csv:a --output cal.json
  polmod_antenna.py measure antenna.csv --cal cal.json --plot antenna.png
  polmod_antenna.py sweep --rotator 127.0.0.1:4533 --acquire "vna-save {stem}.s2p" -o roll.csv
  polmod_antenna.py field helix.out --plot helix.png

Angles run from p towards q: clockwise as seen from behind the antenna that rolls. Counting
the other way, or data in the exp(-jwt) convention, mirrors right and left: use
--reverse-angles or --swap-iq.
"""

import argparse
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...files.output import check_outputs
from ...files.results.rows import csv_header, csv_rows, json_rows
from ...plots.figure import check_plot_name
from ...streams.outputs.destinations import open_output
from ..inputs import add_swap_options
from ..program import Parser, number, numbers, numbers_or_all, run_program, warn_unused
from ..sweeps import add_sweep_options, files_in
from . import field, probe, sweep, three

_SWEEP = "a sweep table, or ANGLE=FILE.s3p or ANGLE=CH1.s2p,CH2.s2p for each angle"


def _nominal_tilt(text: str) -> tuple[str, float]:
    name, equals, tilt = text.rpartition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"must be NAME=DEGREES, such as a=90, not '{text}'")
    return name, number(-360, 360)(tilt)


def _direction(text: str) -> tuple[float, float]:
    if len(angles := numbers(text)) != 2:
        raise argparse.ArgumentTypeError(f"must be THETA,PHI in degrees, not '{text}'")
    return angles[0], angles[1]


def _bare_command(commands: Any, run: Callable[..., Any]) -> Parser:
    parser = commands.add_parser(
        run.__name__, help=(run.__doc__ or "").partition("\n")[0], description=run.__doc__
    )
    parser.set_defaults(run=run, noise=None, polar=None, far_field=None)
    parser.add_argument(
        "--json", action="store_true", help="write JSON in place of CSV, as a .json output does"
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the results, as .png, .pdf or .svg")
    parser.add_argument(
        "--compare",
        metavar="FILE[:NAME]",
        help="add the differences from a far field's beam, or from an earlier result",
    )
    parser.add_argument(
        "--direction",
        type=_direction,
        metavar="THETA,PHI",
        help="the direction of a far field's beam, in degrees (default: its peak)",
    )
    return parser


def _command(
    commands: Any,
    run: Callable[..., Any],
    inputs: str,
    output: str = "where the rows go (default: stdout)",
) -> Parser:
    parser = _bare_command(commands, run)
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=inputs)
    parser.add_argument("-o", "--output", metavar="FILE", help=output)
    if run is not probe.calibrate:
        parser.add_argument(
            "--noise",
            type=number(0),
            metavar="RMS",
            help="the rms noise of a reading, for 95%% intervals (default: from repeated rows)",
        )
    add_sweep_options(parser)
    add_swap_options(parser)
    return parser


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = _command(commands, probe.measure, _SWEEP)
    command.add_argument(
        "--cal",
        metavar="FILE",
        help="the probe's calibration, from calibrate or polmod_cal.py (default: an ideal probe)",
    )

    command = _command(
        commands, probe.calibrate, _SWEEP, "where the calibration goes; the ports go to stdout"
    )
    command.add_argument(
        "--angles",
        type=numbers_or_all,
        metavar="A,B",
        help="the rolls to use, or all (default: 0,90, checked by the others)",
    )
    command.add_argument(
        "--standard",
        default="0",
        metavar="STATE|FILE:NAME",
        help="the standard's polarisation at a roll of 0: a tilt, TILT:AXIAL_RATIO_DB:right|left, "
        "or a table of results (default: 0)",
    )

    command = _command(
        commands, three.three, "a table of pairs or nulls, or TX,RX,ANGLE=FILE.s2p for each"
    )
    command.add_argument(
        "--nominal-tilt",
        type=_nominal_tilt,
        metavar="NAME=DEG",
        help="one antenna's tilt, to within 45 degrees",
    )
    command.add_argument(
        "--angles",
        type=numbers,
        metavar="A,B",
        help="the rolls to use, such as 0,90 (default: all)",
    )
    command.add_argument(
        "--modified", action="store_true", help="use Newell's method, for nearly linear antennas"
    )
    command.add_argument(
        "--triples",
        action="store_true",
        help="give a row for each triple of antennas, not their mean",
    )

    command = _command(commands, probe.components, _SWEEP)
    command.add_argument(
        "--horn", nargs="+", required=True, metavar="INPUT", help="the sweep of a linear horn"
    )
    command.add_argument(
        "--angles",
        type=numbers,
        default=[0, 90],
        metavar="H,V",
        help="the horn's rolls for the two channels (default: 0,90)",
    )
    command.add_argument(
        "--slant", action="store_true", help="take the phase from the horn's roll midway between"
    )

    _command(
        commands,
        probe.pattern,
        "a table of a linear probe's level against its tilt, or ANGLE=FILE.s2p for each",
    )
    sweep.add_options(_bare_command(commands, sweep.sweep))
    field.add_options(_bare_command(commands, field.field))
    return parser


def _run(options: argparse.Namespace) -> None:
    check_plot_name(options.plot)
    given = vars(options)
    others = [given.get("cal"), given.get("standard"), given.get("standard", "").rpartition(":")[0]]
    others += [options.compare, (options.compare or "").rpartition(":")[0]]
    check_outputs(
        [options.output, options.plot],
        [*files_in([*options.inputs, *given.get("horn", [])]), *others],
    )
    output = options.output
    if options.run is probe.calibrate:
        if output == "-":
            raise InputError("--output needs a file name, since the ports go to stdout")
        output = None
    if options.run is sweep.sweep:
        output = None
    if options.run is not field.field and not options.compare:
        warn_unused(options, "direction", "without --compare")
    reference = field.reference_of(options)  # refused now, and not after a long sweep
    if (columns := options.run(options)) is None:
        return
    if reference:
        columns = field.with_differences(columns, reference)
    as_json = options.json or (output or "").lower().endswith(".json")
    with open_output(output) as file:
        file.write(
            (json_rows(columns) if as_json else csv_header(columns) + csv_rows(columns)).encode()
        )
    if options.plot and options.far_field and not reference:
        from ...plots.far_field import plot_far_field

        plot_far_field(options.far_field, options.plot)
    elif options.plot:
        from ...plots.polarisation import plot_polarisation

        plot_polarisation(columns, options.plot, options.polar)


def main() -> int:
    return run_program(_parser(), _run)
