# SPDX-License-Identifier: GPL-3.0-or-later
"""Receives from two coherent channels.

  polmod_rx.py link.sigmf-meta --output message.out
  polmod_rx.py uhd:type=b200 --freq 2.4G --samp-rate 2M --gain 40 --symbol-rate 62.5k
  polmod_rx.py capture.sigmf-meta --mode measure --window 4096 --cal cal.json
  polmod_rx.py uhd:type=b200 --freq 2.4G --samp-rate 2M --mode measure --calibrate 0,45,-45
  polmod_rx.py band.sigmf-meta --mode signals --window 2s --plot band.png
  polmod_rx.py pass.sigmf-meta --mode measure --offset 20k --bandwidth 8k --follow --plot pass.png
  polmod_rx.py band.sigmf-meta --mode combine --fft 1024 --window 15s --output one.wav
  polmod_rx.py ch1.cf32 ch2.cf32 --samp-rate 1M --mode symbols --levels 8 \\
      --symbol-rate 62.5k --cal cal.json --output symbols.u8
"""

import argparse
import os

from ... import jobs
from ...band.waterfall import HUES
from ...blocks.link.receiver import CARRIERS
from ...calibration import calibration_or_feeds
from ...errors import InputError
from ...files.output import check_outputs, check_seekable
from ...jobs.base import Calibrating
from ...maths.alphabet import MOST_LEVELS
from ...plots.figure import check_plot_name
from ...radios import is_radio
from ...streams.inputs.source import is_live
from ...streams.outputs.destinations import data_descriptor
from ...streams.outputs.recorder import recording_files
from ...streams.outputs.stream_outputs import ZMQ
from ..inputs import INPUT_HELP, add_feeds_option, add_input_options, front_end_of, open_source
from ..program import (
    Parser,
    length,
    number,
    numbers,
    rate,
    run_program,
    seconds,
    warn_unused,
    whole,
    words,
)
from ..rotator import add_rotator_options
from .choosing import MODES, job_of
from .prompts import procedure_of
from .running import run_link, run_measurement

# An option that would do nothing in a mode is a sign that another mode was meant.
_ONLY_IN = {
    "cal feeds": "measure symbols signals spectra combine",
    "calibrate renew": "measure symbols signals spectra",
    "host_output soft_output soft_index status_json zmq_output receive": "link",
    "fft": "measure signals spectra combine",
    "plot": "measure signals spectra",
    "follow": "measure combine",
    "state null second_output separate": "combine",
}
_OF_SYMBOLS = "symbol_rate guard carrier levels span angles no_gray quiet"
_UNUSED_IN = {
    "link": "window min_dop noise_ratio levels span angles no_gray capture stokes hue",
    "measure": f"{_OF_SYMBOLS} hue",
    "symbols": "window min_dop carrier quiet stokes hue",
    "signals": f"{_OF_SYMBOLS} min_dop",
    "spectra": f"{_OF_SYMBOLS} min_dop stokes",
    "combine": f"{_OF_SYMBOLS} min_dop stokes hue",
}


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    parser.add_argument("inputs", nargs="+", metavar="INPUT", help=INPUT_HELP)
    parser.add_argument(
        "--mode",
        choices=MODES,
        default="link",
        help="link (default): the bytes of good frames; measure: CSV, a row per window; "
        "symbols: a byte per unframed symbol; signals: CSV, a row per signal and window; "
        "spectra: Stokes parameters as HDF5; combine: one stream of the best SINR",
    )
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="default: stdout. For combine also FILE.wav or audio:[DEVICE], as upper sideband, "
        "and zmq:PORT",
    )
    parser.add_argument("--record", metavar="FILE", help="also keep the input's samples, as SigMF")
    parser.add_argument(
        "--duration", type=seconds(1e-9), metavar="SECONDS", help="stop after this much signal"
    )
    add_input_options(parser)
    either = parser.add_argument_group("interference").add_mutually_exclusive_group()
    either.add_argument(
        "--no-cancel",
        action="store_true",
        default=None,
        help="leave crashes in, and for the link steady tones and neighbours",
    )
    either.add_argument(
        "--cancel",
        "--blank",
        action="store_true",
        default=None,
        help="blank crashes, as signals, --follow and combine do by default, in any mode",
    )

    group = parser.add_argument_group("link and symbols")
    group.add_argument(
        "--symbol-rate", type=rate, metavar="HZ", help="without it, the link is searched for"
    )
    group.add_argument(
        "--guard",
        type=number(0, 0.9),
        default=0,
        metavar="SHARE",
        help="share of each symbol to ignore while the antenna turns",
    )

    group = parser.add_argument_group("link")
    group.add_argument(
        "--carrier",
        choices=CARRIERS,
        default="any",
        help="any (default): no assumption; tone: find it and integrate coherently",
    )
    group.add_argument("--receive", metavar="FOLDER", help="write the files that arrive whole here")
    group.add_argument("--host-output", metavar="FILE", help="the signal that carried the frames")
    group.add_argument(
        "--zmq-output",
        metavar="PORT|ADDRESS",
        help="also publish frames as PDUs; a bare port is on loopback",
    )
    group.add_argument("--soft-output", metavar="FILE", help="a float32 ln(P1/P0) for each bit")
    group.add_argument("--soft-index", metavar="FILE", help="where each frame lies in that, as CSV")
    group.add_argument(
        "--status-json", metavar="FILE", help="the status each second, as JSON Lines"
    )
    group.add_argument(
        "-q", "--quiet", action="store_true", help="no status line, only the summary"
    )

    group = parser.add_argument_group("calibration")
    group.add_argument("--cal", metavar="FILE", help="a calibration from polmod_cal.py")
    add_feeds_option(group)
    group.add_argument(
        "--calibrate",
        type=words,
        metavar="A,B,C",
        help="first prompt for these standards, such as 0,45,-45, and calibrate on them",
    )
    group.add_argument(
        "--renew",
        metavar="TILT",
        help="first prompt for this standard, near 45, and renew --cal or --feeds",
    )
    group.add_argument("--save-cal", metavar="FILE", help="keep what either of those gives")
    group.add_argument(
        "--capture",
        type=seconds(1e-3, 1e3),
        default=1.0,
        metavar="SECONDS",
        help="how long each standard is averaged (default: 1)",
    )
    group.add_argument(
        "--noise-ratio",
        type=number(1e-12, 1e12),
        metavar="R",
        help="noise power of channel 2 over channel 1 (default: from the calibration)",
    )

    add_rotator_options(parser, "turn to the standards of --calibrate or --renew, with no prompts")

    group = parser.add_argument_group("measure, signals, spectra and combine")
    group.add_argument(
        "--window",
        type=length,
        metavar="N|TIME",
        help="a time such as 250ms, or samples, or with --fft spectra (default: 1s; 500ms of "
        "delay to combine; to measure, 4096 samples, or with --fft a whole recording)",
    )
    group.add_argument(
        "--plot", metavar="FILE", help="the waterfall, the pass, or with --fft the last window"
    )
    group.add_argument(
        "--hue", choices=HUES, default="tilt", help="the waterfall's (default: tilt)"
    )
    group.add_argument("--stokes", action="store_true", help="add I, Q, U and V to the rows")
    group.add_argument(
        "--follow",
        action="store_true",
        default=None,
        help="measure or combine one drifting signal within --offset and --bandwidth",
    )
    group.add_argument(
        "--max-drift",
        type=number(0, 5000),
        default=600,
        metavar="HZ",
        help="the most that it drifts in a second (default: 600)",
    )
    group.add_argument(
        "--second-output",
        metavar="FILE",
        help="for combine: what the first leaves out; as --output",
    )
    group.add_argument(
        "--separate",
        action="store_true",
        default=None,
        help="part two signals on one frequency, one to each output",
    )
    group.add_argument("--state", help="combine for this polarisation, such as 45 or rhcp")
    group.add_argument(
        "--null",
        type=number(),
        metavar="HZ",
        help="cancel the signal at this distance from the carrier, or radio frequency",
    )
    group.add_argument(
        "--min-dop",
        type=number(0, 1),
        metavar="D",
        help="a window less polarised than this has no tilt (default: 0.2, more if it is short)",
    )

    group = parser.add_argument_group("symbols")
    group.add_argument("--levels", type=whole(2, MOST_LEVELS), metavar="M")
    group.add_argument(
        "--span", type=number(0, 180), default=180, metavar="DEG", help="default: 180"
    )
    group.add_argument("--angles", type=numbers, metavar="A,B,...", help="the tilt of each symbol")
    group.add_argument("--no-gray", action="store_true", help="number the levels in order")
    return parser


def _check_mode(options: argparse.Namespace) -> None:
    for names, modes in _ONLY_IN.items():
        for name in names.split():
            if getattr(options, name) is not None and options.mode not in modes.split():
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} is for --mode {modes.replace(' ', ' or ')}")
    if options.mode == "symbols" and options.symbol_rate is None:
        raise InputError("--mode symbols needs --symbol-rate")
    if options.mode == "measure" and options.plot and not (options.fft or options.follow):
        raise InputError("--plot draws against frequency or a pass, so it needs --fft or --follow")
    if options.soft_index and not options.soft_output:
        raise InputError("--soft-index lists the frames of --soft-output; give that too")
    if options.follow and options.fft:
        raise InputError("--follow takes one signal; leave out --fft")
    if options.bandwidth and options.mode in ("signals", "spectra"):
        raise InputError("--fft measures the whole band; leave out --bandwidth")
    if options.mode == "spectra" and not (options.output or options.plot):
        raise InputError("--mode spectra needs --output FILE.h5, or --plot")
    if options.mode == "spectra" and options.output:
        check_seekable(options.output)
    if options.mode == "combine" and options.output is None and os.isatty(data_descriptor()):
        raise InputError("--mode combine writes samples; give --output, or a pipe")
    check_plot_name(options.plot)


def _warn_of_unused(options: argparse.Namespace) -> None:
    warn_unused(options, _UNUSED_IN[options.mode], f"in --mode {options.mode}")
    if not (options.calibrate or options.renew):
        warn_unused(options, "capture", "without --calibrate or --renew")
    if options.angles:
        warn_unused(options, "span no_gray", "with --angles")
    if options.follow:
        warn_unused(
            options,
            "window" if options.mode == "combine" else "min_dop noise_ratio",
            "with --follow",
        )
    else:
        warn_unused(options, "max_drift", "without --follow")


def _receive(options: argparse.Namespace) -> int:
    _check_mode(options)
    calibration_or_feeds(options.cal, options.feeds)  # refused before a radio is opened
    job = job_of(options)
    outputs = [*job.files(), options.status_json, options.plot, *recording_files(options.record)]
    if outputs.count("-") > 1:
        raise InputError("only one output can go to stdout; name a file with --output")
    procedure = procedure_of(options)
    _warn_of_unused(options)
    # Before a radio is opened, which takes seconds. A renewal may replace its own file.
    check_outputs(outputs, [options.cal, "/dev/stdin" if is_live(options.inputs) else None])
    check_outputs([*outputs, options.save_cal], [])

    if options.mode in ("signals", "spectra") and is_radio(options.inputs[0]):
        options.offset = options.offset or 0.0
    signal = open_source(
        options.inputs,
        options,
        duration=None if procedure else options.duration,
        record=options.record,
        # A subscriber cannot hold a publisher back.
        pace=options.mode == "combine"
        and any((name or "").startswith(ZMQ) for name in (options.output, options.second_output)),
    )
    check_outputs(outputs, signal.files)

    steps = front_end_of(options)
    del steps["bandwidth"]  # which is the job's
    calibrating = Calibrating(options.capture, options.duration) if procedure else None
    run = jobs.Run(
        signal,
        [job],
        options.cal,
        calibrating=calibrating,
        feeds=options.feeds,
        noise_ratio=options.noise_ratio,
        cancel=False if options.no_cancel else options.cancel,
        **steps,
    )
    if isinstance(job, jobs.Link):
        run_link(run, job, options)
    else:
        run_measurement(run, procedure, options)
    return 0


def main() -> int:
    return run_program(_parser(), _receive)
