# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes a calibration from standards of known polarisation.

  polmod_cal.py sweep.csv --angles 0,45,-45 --output cal.json
  polmod_cal.py --standard 0=a.sigmf-meta --standard 45=b.sigmf-meta \\
      --standard -45=c.sigmf-meta --output cal.json
  polmod_cal.py --renew cal.json --standard 45=now.sigmf-meta --output cal.json

Count angles from channel 1's antenna towards channel 2's, clockwise as seen from behind the
transmitter. Counting the other way, or a radio that swaps I and Q, mirrors right and left,
and linear standards cannot show it: use --reverse-angles or --swap-iq.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..blocks.arrays import array_sink
from ..blocks.wiring import connect_all, outputs_of
from ..calibration import DEFAULT_STANDARDS, Calibration, Capture, RadioSettings, Standard
from ..calibration.capture import CaptureSum
from ..errors import InputError
from ..files.output import check_outputs
from ..files.sweep import read_sweep
from ..maths.coherency import principal_state
from ..maths.polarisation import ratio_of_jones
from ..polmod_python import ratio_estimator
from . import flowgraph
from .cal_report import Reading, report
from .inputs import Source, add_input_options, open_source
from .plots import check_plot_name
from .program import Parser, number, numbers, run_program, show, warn

_WINDOW = 256


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    parser.add_argument("input", nargs="?", metavar="TABLE", help="a sweep table")
    parser.add_argument(
        "--angles",
        type=lambda text: text if text == "all" else numbers(text),
        metavar="A,B,C",
        help="the table's angles to use as standards, or all (default: 0,45,-45)",
    )
    parser.add_argument(
        "--standard",
        action="append",
        default=[],
        metavar="STATE=FILE",
        help="a recording of a standard, or FILE1,FILE2; STATE is a tilt in degrees, rhcp, "
        "lhcp, or TILT:AXIAL_RATIO_DB:right|left",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: only the report")
    parser.add_argument("--plot", metavar="FILE", help="draw the errors before and after")
    parser.add_argument(
        "--renew", metavar="FILE", help="update this calibration from one standard near 45 degrees"
    )
    parser.add_argument(
        "--reverse-angles", action="store_true", help="the angles were counted the other way"
    )
    parser.add_argument(
        "--settle",
        type=number(0, 1e6),
        default=0,
        metavar="SECONDS",
        help="time to skip at the start of each capture",
    )
    add_input_options(parser)
    return parser


def _oriented(standard: Standard, options: argparse.Namespace) -> Standard:
    return standard.counted_backwards() if options.reverse_angles else standard


def _from_table(
    options: argparse.Namespace, old: Calibration | None
) -> tuple[Calibration, list[Reading]]:
    check_outputs([options.output, options.plot], [options.input])
    sweep = read_sweep(options.input)
    if options.freq is not None:
        sweep = sweep.at(options.freq)
    values = sweep.readings.conj() if options.swap_iq else sweep.readings
    sweep = replace(sweep, readings=values[..., ::-1] if options.swap_channels else values)

    default = [45.0] if old else DEFAULT_STANDARDS
    angles = list(sweep.angle_deg) if options.angles == "all" else options.angles or default
    used = [sweep.index_of(angle) for angle in angles]
    standards = [_oriented(Standard.linear(angle), options) for angle in angles]
    states = [sweep.complete(index) for index in used]
    ratios = [ratio_of_jones(state) for state in states]
    radio = RadioSettings.of(options.freq, options.samp_rate, options.gain)
    radio = replace(radio, swap_iq=True if options.swap_iq else None)
    if old:
        _need_one(standards)
        calibration = old.renew(ratios[0], standards[0], sweep.freq_hz, radio)
    else:
        calibration = Calibration.solve(ratios, standards, sweep.freq_hz, radio)

    readings = [Reading(*pair, sweep.freq_hz) for pair in zip(standards, states, strict=True)]
    for index, angle in enumerate(sweep.angle_deg):
        if index not in used and np.isfinite(sweep.readings[index]).any():
            standard = _oriented(Standard.linear(angle), options)
            readings.append(Reading(standard, sweep.readings[index], sweep.freq_hz, used=False))
    return calibration, readings


def _need_one(standards: Sequence[Standard]) -> None:
    if len(standards) != 1:
        raise InputError(f"--renew takes one standard, not {len(standards)}")


def _split_standard(text: str) -> tuple[Standard, list[str]]:
    state, _, files = text.partition("=")
    if not files:
        raise InputError(f"--standard takes STATE=FILE, such as 45=b.sigmf-meta, not '{text}'")
    names = [files] if Path(files).exists() else files.split(",")
    return Standard.parse(state), [str(Path(name).expanduser()) for name in names]


def _capture(source: Source, options: argparse.Namespace) -> Capture:
    skip = round(options.settle * source.samp_rate) if options.settle else 0
    if skip >= source.length:
        raise InputError(f"{source.files[0]} is no longer than --settle")
    front = source.front_end(options)
    decimation = front.most_decimation
    channels = front.attach(source.graph, source.channels, _WINDOW, decimation)
    skip //= decimation
    window = max(min(_WINDOW, (source.length // decimation - skip) // 8), 1)
    total = CaptureSum()

    def add(*estimates: np.ndarray) -> None:
        settling = max(-(-skip // window) - sink.items, 0)
        total.add(*(items[settling:] for items in estimates))

    estimator, sink = ratio_estimator(window), array_sink(add, [np.complex64, *[np.float32] * 2])
    connect_all(source.graph, channels, estimator)
    connect_all(source.graph, outputs_of(estimator, 3), sink)
    if not flowgraph.run(source.graph):
        raise KeyboardInterrupt
    return total.capture()


def _from_recordings(
    options: argparse.Namespace, old: Calibration | None
) -> tuple[Calibration, list[Reading]]:
    given = [_split_standard(text) for text in options.standard]
    standards = [_oriented(standard, options) for standard, _ in given]
    sources = [open_source(names, options) for _, names in given]
    check_outputs([options.output, options.plot], [f for source in sources for f in source.files])
    radio = sources[0].settings
    for source in sources:
        for ours, theirs in radio.differences(source.settings):
            raise InputError(
                f"{sources[0].files[0]} was recorded with {ours}, but {source.files[0]} with "
                f"{theirs}; all standards need the same settings"
            )

    if options.delay == "auto":
        # Each standard would get its own delay, and with it its own phase.
        raise InputError("a calibration needs a fixed --delay; polmod_cal.py --check measures it")
    captures = [_capture(source, options) for source in sources]
    if old:
        _need_one(standards)
        calibration = old.renew(captures[0], standards[0], radio=radio)
    else:
        calibration = Calibration.from_captures(captures, standards, radio=radio)
    freq = None if radio.freq_hz is None else np.array([radio.freq_hz])
    noise = calibration.noise(freq)
    return calibration, [
        Reading(standard, principal_state(capture.coherency[None], noise), freq, capture=capture)
        for standard, capture in zip(standards, captures, strict=True)
    ]


def _calibrate(options: argparse.Namespace) -> None:
    if bool(options.input) == bool(options.standard):
        raise InputError("give either a sweep table, or a --standard STATE=FILE for each standard")
    if options.standard and options.angles:
        raise InputError("--angles is for a table; each --standard names its own angle")
    if options.output == "-":
        raise InputError("--output needs a file name, since the report goes to stdout")
    check_plot_name(options.plot)
    check_outputs([options.plot], [options.renew])
    old = Calibration.load(options.renew) if options.renew else None
    calibration, readings = (_from_table if options.input else _from_recordings)(options, old)

    if options.output:
        calibration.save(options.output)
    if options.plot:
        from .cal_plot import plot_calibration

        plot_calibration(calibration, readings, options.plot)
    text, cautions = report(calibration, readings, old)
    saved = f"Saved as {options.output}" if options.output else "Not saved: there was no --output."
    show(f"{text}\n{saved}\n")
    for caution in cautions:
        warn(caution)


def main() -> int:
    return run_program(_parser(), _calibrate)
