# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes a calibration from standards of known polarisation.

  polmod_cal.py sweep.csv --angles 0,45,-45 --output cal.json
  polmod_cal.py --standard 0=a.sigmf-meta --standard 45=b.sigmf-meta \\
      --standard -45=c.sigmf-meta --output cal.json
  polmod_cal.py soapy:driver=lime --freq 2.4G --samp-rate 2M --output cal.json
  polmod_cal.py --feeds 0,90 --standard splitter=noise.sigmf-meta --output cal.json
  polmod_cal.py --check capture.sigmf-meta
  polmod_cal.py --renew cal.json --standard 45=now.sigmf-meta --output cal.json

Count angles from channel 1's antenna towards channel 2's, clockwise as seen from behind the
transmitter. Counting the other way, or a radio that swaps I and Q, mirrors right and left,
and linear standards cannot show it: use --reverse-angles or --swap-iq.
"""

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...calibration import DEFAULT_STANDARDS, Calibration, RadioSettings, Standard
from ...calibration.ideal.one_standard import OneStandard
from ...calibration.procedure import Procedure
from ...calibration.reading import Reading
from ...calibration.standards import LINEAR, SPLITTER
from ...errors import InputError
from ...files.output import check_outputs, move_aside
from ...files.tables.sweep import NEAR_ANGLE_DEG
from ...files.tables.touchstone import is_touchstone
from ...maths.polarisation import ratio_of_jones, wrap_tilt
from ...plots.figure import check_plot_name
from ...streams.inputs.choice import is_live
from ..guide import check_can_prompt
from ..inputs import add_input_options, open_source
from ..program import Parser, numbers_or_all, run_program, seconds, show, warn, warn_unused
from ..rotator import add_rotator_options, open_rotator
from ..sweeps import add_sweep_options, files_in, open_sweep, split_label, take_swaps, true_standard
from .capture import Outcome, from_radio, from_recordings
from .check import check
from .report import report

_FOR_SAMPLES = (
    "format header_bytes start switched switch_guard antenna stream_args timeout offset "
    "bandwidth dc_block delay fft duration settle real channels channel_count planar variable "
    "mirrored"
)
#: A start and a duration, in seconds.
Span = tuple[float, float | None]


def _angles_or_name(text: str) -> list[float] | str:
    return text.lower() if text.lower() in (SPLITTER, LINEAR) else numbers_or_all(text)


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help="a sweep table, ANGLE=TOUCHSTONE for each angle, or a radio",
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="only judge the channels of a recording or radio; use a wave near 45 degrees",
    )
    parser.add_argument(
        "--angles",
        type=_angles_or_name,
        metavar="A,B,C",
        help="the angles to use as standards, or all of a table's (default: 0,45,-45); with "
        "--feeds, one angle, or on a radio splitter or linear",
    )
    parser.add_argument(
        "--feeds",
        metavar="A,B",
        help="take the two antennas as ideal, such as 0,90 or rhcp,lhcp; one standard is then "
        "enough, and with none the channels are taken as matched",
    )
    parser.add_argument(
        "--standard",
        action="append",
        default=[],
        metavar="STATE=FILE[@START:END]",
        help="a recording of a standard, or FILE1,FILE2, or a part in seconds; STATE is a tilt "
        "in degrees, rhcp, lhcp, or TILT:AXIAL_RATIO_DB:right|left; with --feeds also splitter, "
        "for one signal into both inputs, or linear, for a wave of unknown tilt",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="save the calibration here, as JSON")
    parser.add_argument("--plot", metavar="FILE", help="draw the errors before and after")
    parser.add_argument(
        "--renew", metavar="FILE", help="update this calibration from one standard near 45 degrees"
    )
    add_sweep_options(parser)
    parser.add_argument(
        "--duration",
        type=seconds(1e-3, 1e3),
        metavar="SECONDS",
        help="length of each capture (default: 1 on a radio, else all)",
    )
    parser.add_argument(
        "--settle",
        type=seconds(0, 1e6),
        default=0,
        metavar="SECONDS",
        help="time to skip at the start of each capture",
    )
    add_rotator_options(parser, "turn the antenna to each angle, in place of the prompts")
    add_input_options(parser)
    return parser


def _angles(options: argparse.Namespace, old: Calibration | None) -> list[float]:
    if old and not options.angles:
        return [old.feeds.even_tilt * (-1 if options.reverse_angles else 1) if old.feeds else 45.0]
    return options.angles or list(DEFAULT_STANDARDS)


def _standard(text: str, options: argparse.Namespace, old: Calibration | None) -> Standard:
    standard = old.standard(text) if old else Standard.parse(text)
    return standard if standard.name in (SPLITTER, LINEAR) else true_standard(standard, options)


def _from_table(options: argparse.Namespace, old: Calibration | None) -> Outcome:
    check_outputs([options.output, options.plot], files_in(options.inputs))
    if options.reference:
        raise InputError("--reference is a tone in samples, and a table has none")
    if options.angles in (SPLITTER, LINEAR):
        raise InputError(f"a table states its angles; give one of them, not {options.angles}")
    warn_unused(options, _FOR_SAMPLES, "for a table")
    swaps = take_swaps(options, old)
    sweep = open_sweep(options.inputs, options)
    if options.freq is not None:
        sweep = sweep.at(options.freq)
    angles = list(sweep.angle_deg) if options.angles == "all" else _angles(options, old)
    used = [sweep.index_of(angle, NEAR_ANGLE_DEG) for angle in angles]
    angles = [
        a + round(float(wrap_tilt(sweep.angle_deg[k] - a)), 3)
        for a, k in zip(angles, used, strict=True)
    ]
    standards = [true_standard(Standard.linear(angle), options) for angle in angles]
    states = [sweep.complete(index) for index in used]
    ratios = [ratio_of_jones(state) for state in states]
    radio = RadioSettings.of(options.freq, options.samp_rate, options.gain)
    radio = replace(radio, swap_channels=swaps.swap_channels, swap_iq=swaps.swap_iq)
    if old and old.feeds and old.is_ideal:
        one = OneStandard(old, old.feeds, _procedure(standards, old).standards[0])
        calibration = one.from_states(states[0], sweep.freq_hz, radio)
    elif old:
        _need_one(standards)
        calibration = old.renew(ratios[0], standards[0], sweep.freq_hz, radio)
    else:
        calibration = Calibration.solve(ratios, standards, sweep.freq_hz, radio, strict=True)

    readings = [Reading(*pair, sweep.freq_hz) for pair in zip(standards, states, strict=True)]
    for index, angle in enumerate(sweep.angle_deg):
        if index not in used and np.isfinite(sweep.readings[index]).any():
            standard = true_standard(Standard.linear(angle), options)
            readings.append(Reading(standard, sweep.readings[index], sweep.freq_hz, used=False))
    return calibration, readings


def _need_one(standards: Sequence[Standard]) -> None:
    if len(standards) != 1:
        raise InputError(f"--renew takes one standard, not {len(standards)}")


def _split_standard(
    text: str, options: argparse.Namespace, old: Calibration | None
) -> tuple[Standard, list[str], Span]:
    span = options.start, options.duration
    times = re.fullmatch(r"(.*)@([^@:/]*):([^@:/]*)", text)
    if times and not Path(text.partition("=")[2]).exists():
        text, span = times[1], _span(times[2], times[3])
    state, files = split_label(text)
    if not state or not all(files):
        raise InputError(f"--standard takes STATE=FILE, such as 45=b.sigmf-meta, not '{text}'")
    return _standard(state, options, old), files, span


def _span(first: str, last: str) -> Span:
    try:
        start, end = (seconds(0)(text) if text else None for text in (first or "0", last))
    except argparse.ArgumentTypeError as error:
        raise InputError(f"@{first}:{last} is not START:END in seconds: {error}") from None
    if end is not None and end <= (start or 0):
        raise InputError(f"@{first}:{last} must end after it starts")
    return start or 0, end and end - (start or 0)


def _procedure(standards: Sequence[Standard], old: Calibration | None) -> Procedure:
    if old and not old.is_ideal:
        _need_one(standards)
    return Procedure(standards, old, is_for_file=True)


def _from_radio(options: argparse.Namespace, old: Calibration | None) -> Outcome:
    if not options.rotator:
        check_can_prompt(options.inputs[0])
    elif options.reverse_angles:
        raise InputError("with --rotator, give --rotator-reverse and not --reverse-angles")
    if options.angles == "all":
        raise InputError("--angles all is for a table; list the angles")
    check_outputs([options.output, options.plot], [])
    names = [options.angles] if isinstance(options.angles, str) else _angles(options, old)
    standards = [_standard(str(name), options, old) for name in names]
    procedure = _procedure(standards, old)  # refused now, not after the user has turned to them
    with open_rotator(options) as rotator:
        return from_radio(
            open_source(options.inputs, options),
            procedure,
            options,
            lambda text: true_standard(Standard.parse(text), options),
            rotator,
        )


def _from_recordings(options: argparse.Namespace, old: Calibration | None) -> Outcome:
    given = [_split_standard(text, options, old) for text in options.standard]
    if any(is_live(names) for _, names, _ in given):
        raise InputError("--standard takes a recording; give a radio as the input instead")
    sources = [
        open_source(names, options, start=start, duration=duration)
        for _, names, (start, duration) in given
    ]
    check_outputs([options.output, options.plot], [f for source in sources for f in source.files])
    for source in sources:
        for ours, theirs in sources[0].settings.differences(source.settings):
            raise InputError(
                f"{sources[0].label} was recorded with {ours}, but {source.label} with "
                f"{theirs}; all standards need the same settings"
            )
    return from_recordings(sources, _procedure([s for s, _, _ in given], old), options)


def _from_feeds_alone(options: argparse.Namespace, ideal: Calibration) -> Outcome:
    if options.angles or options.plot:
        raise InputError("--angles and --plot need a table, a radio or a --standard")
    check_outputs([options.output], [])
    others = "freq samp_rate gain reference swap_channels swap_iq reverse_angles parameters"
    warn_unused(options, f"{_FOR_SAMPLES} {others}", "without a standard")
    return ideal, []


def _calibrate(options: argparse.Namespace) -> None:
    if options.standard and not options.inputs and all(map(is_touchstone, options.standard)):
        options.inputs, options.standard, options.angles = (
            options.standard,
            [],
            options.angles or "all",
        )
    if options.rotator and (options.check or not is_live(options.inputs)):
        raise InputError("--rotator is for calibrating on a radio")
    if options.check:
        if not options.inputs or options.standard or options.output or options.renew:
            raise InputError("--check takes one recording or radio, and makes no calibration")
        warn_unused(
            options, "angles feeds plot reverse_angles parameters settle delay", "with --check"
        )
        check(options)
        return
    if options.feeds is not None and options.renew:
        raise InputError("--renew keeps the calibration's own feeds; leave out --feeds")
    is_ideal = options.feeds is not None and not (options.inputs or options.standard)
    if bool(options.inputs) == bool(options.standard) and not is_ideal:
        raise InputError(
            "give either a sweep table or radio, or a --standard STATE=FILE for each standard"
        )
    if options.standard and options.angles:
        raise InputError("--angles is for a table; each --standard names its own angle")
    if options.output == "-":
        raise InputError("--output needs a file name, since the report goes to stdout")
    check_plot_name(options.plot)
    check_outputs([options.plot], [options.renew])
    old = Calibration.load(options.renew) if options.renew else None
    if options.feeds is not None:
        old = Calibration.from_feeds(options.feeds)
    if options.standard or is_live(options.inputs):
        warn_unused(options, "parameters", "without Touchstone files")
    if old and is_ideal:
        calibration, readings = _from_feeds_alone(options, old)
    elif options.standard:
        calibration, readings = _from_recordings(options, old)
    elif is_live(options.inputs):
        calibration, readings = _from_radio(options, old)
    else:
        calibration, readings = _from_table(options, old)

    if options.output:
        if is_live(options.inputs):
            move_aside(options.output)
        calibration.save(options.output)
    if options.plot:
        from ...plots.calibration import plot_calibration

        plot_calibration(calibration, readings, options.plot)
    text, cautions = report(calibration, readings, None if old and old.is_ideal else old)
    saved = f"Saved as {options.output}" if options.output else "Not saved: there was no --output."
    show(f"{text}\n{saved}\n")
    for caution in cautions:
        warn(caution)


def main() -> int:
    return run_program(_parser(), _calibrate)
