# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py sweep."""

import argparse
import time
from collections.abc import Generator, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ... import antenna
from ...antenna.freshness import FreshReadings
from ...antenna.sweeping import RollSweep
from ...calibration import Calibration
from ...calibration.steps import settle_steps, warn_unless_phase_lasts
from ...errors import InputError, RunError
from ...files.tables.sweep import read_sweep, sweep_of
from ...files.tables.sweep_log import SweepLog
from ...files.tables.touchstone import read_readings
from ...jobs.standards import capturing_graph
from ...maths import coherency
from ...maths.readout import LINEAR_AXIAL_RATIO_DB
from ...radios.analyser import SavingCommand
from ...radios.rotator import Rotator
from ...streams.console import tell
from ...streams.inputs.choice import is_live
from ..guide import Guide, awaited
from ..inputs import add_input_options, front_end_of, open_source
from ..program import Parser, number, numbers, seconds, warn, warn_unused, whole
from ..rotator import add_rotator_options, open_rotator
from ..sweeps import add_sweep_options, open_sweep, take_swaps
from . import probe
from .rows import Columns, rows_of, true_angles

_MOST_ANGLES = 3601
_FOR_RADIOS = (
    "samp_rate format header_bytes start switched switch_guard freq gain antenna stream_args "
    "timeout offset bandwidth dc_block delay reference fft capture "
    "real channels channel_count planar variable mirrored"
)
Reading = Generator[None, None, tuple[np.ndarray, np.ndarray]]


def _angles(text: str) -> list[float]:
    if ":" not in text:
        return numbers(text)
    first, last, step = (number(-1080, 1080)(part) for part in [*text.split(":"), "", ""][:3])
    steps = abs((last - first) / step) if step else np.inf
    if steps >= _MOST_ANGLES or text.count(":") != 2:
        raise argparse.ArgumentTypeError(f"A:B:STEP must give 1 to {_MOST_ANGLES} angles")
    places = np.arange(int(steps + 1e-9) + 1)
    return (first + np.copysign(step, last - first) * places).round(3).tolist()


def _pair(text: str) -> tuple[str, str]:
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names) or names[0] == names[1]:
        raise argparse.ArgumentTypeError(f"must be two names, such as a,b, not '{text}'")
    return names[0], names[1]


def add_options(parser: Parser) -> None:
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="RADIO",
        help="the radio that reads the antenna, unless --acquire does",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the table of readings; the result goes to stdout",
    )
    parser.add_argument(
        "--angles",
        type=_angles,
        default="0:180:15",
        metavar="A:B:STEP",
        help="the rolls in degrees: from A to B, or a list (default: 0:180:15)",
    )
    parser.add_argument(
        "--acquire",
        metavar="COMMAND",
        help="a command that saves the analyser's reading as {stem}.s1p, .s2p or .s3p. It may "
        "use {angle}, and no shell runs it",
    )
    parser.add_argument(
        "--acquire-timeout",
        type=seconds(0.1),
        default=120,
        metavar="SECONDS",
        help="how long that command may take (default: 120)",
    )
    parser.add_argument(
        "--acquire-discard",
        type=whole(0, 100),
        default=0,
        metavar="N",
        help="readings to throw away first, if the analyser hands over old ones (default: 0)",
    )
    parser.add_argument(
        "--capture",
        type=seconds(1e-3, 1e3),
        default=1.0,
        metavar="SECONDS",
        help="how long a radio averages at each angle (default: 1)",
    )
    parser.add_argument(
        "--cal", metavar="FILE", help="a dual-port probe's calibration, for the result"
    )
    parser.add_argument(
        "--pair",
        type=_pair,
        metavar="TX,RX",
        help="add this pair of antennas to a table for the command three",
    )
    parser.add_argument(
        "--modified",
        nargs="?",
        type=number(0.01, 5),
        const=0.25,
        metavar="STEP",
        help="afterwards, step this finely around the null (default: 0.25 degrees)",
    )
    add_sweep_options(parser)
    add_rotator_options(parser, "the address of the rotctld that turns the antenna", required=True)
    add_input_options(parser)


def _by_command(rotator: Rotator, table: SweepLog, options: argparse.Namespace) -> None:
    command = SavingCommand(options.acquire, options.acquire_timeout)

    def read(path: Path) -> tuple[np.ndarray, np.ndarray]:
        suffix = path.suffix.lower()
        named = len(options.parameters) or (1 if suffix == ".s2p" else 2)
        channels = 1 if options.pair else 2 if suffix == ".s1p" else named
        freqs, values = read_readings([str(path)], options.parameters, channels)
        merged = sweep_of(path.name, freqs, np.zeros(len(freqs)), values)
        return merged.freq_hz, merged.readings[0]

    def read_at(angle: float) -> tuple[np.ndarray, np.ndarray]:
        for _ in range(options.acquire_discard):
            command.run(angle, read)
        return command.run(angle, read)

    fresh = FreshReadings(read_at)

    def acquire(angle: float) -> Reading:
        yield
        return fresh(angle)

    for _ in RollSweep(rotator, acquire, table, True, tell).run(options.angles, options.modified):
        time.sleep(0.02)


def _by_radio(
    rotator: Rotator, table: SweepLog, options: argparse.Namespace, stored: Calibration | None
) -> None:
    signal = open_source(options.inputs, options)
    graph, meter = capturing_graph(
        signal,
        stored,
        f"{options.capture:f}s",
        "0.2s",
        bins=options.fft or 1,
        **front_end_of(options),
    )
    freq_hz = np.atleast_1d(
        meter.settings.freq_hz or 0.0 if meter.freq_hz is None else meter.freq_hz
    )
    noise, usable = coherency.noise_matrix(), freq_hz >= 0
    if not usable.all():
        raise InputError("a table needs the bins' radio frequencies; give --freq")
    if stored:
        settle_steps(meter.settings, stored.radio)
        stored.warn_unless_made_for(meter.settings)
        warn_unless_phase_lasts(meter.settings, stored.radio)
        if options.fft:
            usable = stored.covers(freq_hz) if stored.is_swept else usable
        noise = stored.noise(freq_hz[usable])

    def acquire(angle: float) -> Reading:
        capture = yield from awaited(meter.look())
        sums = np.broadcast_to(capture.coherency, (len(freq_hz), 2, 2))[usable]
        least = max(coherency.least_credible_dop(max(capture.samples, 1)), coherency.LEAST_DOP)
        is_clear = coherency.degree_of_polarisation(sums) > least
        keep = is_clear
        if table.steps and options.fft:  # the first angle has settled which bins count
            keep = np.isin(freq_hz[usable].round(), table.steps[0].freq_hz.round())
        if not (keep.any() and is_clear[keep].mean() > 0.5):
            raise RunError(f"at {angle:g}° the radio shows no polarised signal")
        state = coherency.principal_state(sums, noise)
        level = np.sqrt(coherency.total_power(sums) * coherency.degree_of_polarisation(sums))
        return freq_hz[usable][keep], (state * level[:, None])[keep]

    def steps() -> Iterator[None]:
        yield from Guide(meter).await_stream()
        yield from RollSweep(rotator, acquire, table, False, tell).run(options.angles)
        ended.append(True)
        signal.close()

    ended: list[bool] = []
    if not signal.run(graph, partial(next, steps(), None)):
        raise KeyboardInterrupt
    if not ended:
        raise RunError(f"{signal.label} ended before the sweep did")
    for caution in meter.front_end.cautions():
        warn(caution)


def _result(options: argparse.Namespace, stored: Calibration | None) -> Columns:
    """The antenna at a roll of 0, from all its rolls."""
    if stored is None:
        warn("there is no --cal, so the probe is taken for ideal")
    if options.acquire:
        take_swaps(options, stored)
        options.parameters, options.given = [], options.given - {"parameters"}
        table = open_sweep([options.output], options)
    else:  # the front end has made any swaps
        table = read_sweep(options.output)
    calibration, angles = stored or Calibration.from_terms(), true_angles(table.angle_deg, options)
    ch1, ch2 = np.moveaxis(table.readings, -1, 0)
    each = antenna.measure(calibration, ch1, ch2, table.freq_hz)
    stokes = np.nanmean(each.state.rotated(-angles[:, None]).stokes, axis=0)
    mean = antenna.Polarisation.from_stokes(stokes)
    figures = antenna.Measurement(mean, linear_db=LINEAR_AXIAL_RATIO_DB).columns()
    if len(angles) > 1:
        strays = antenna.check_turning(angles, each, probe.CALIBRATED_DEG if stored else None)
        figures["residual_deg"] = np.sqrt(np.nanmean(strays**2, axis=0))
    return rows_of(table.freq_hz, {}, figures)


def sweep(options: argparse.Namespace) -> Columns | None:
    """Turns an antenna, reads it at each angle into a table, and gives its polarisation.

    Run it again to resume. One channel, such as S21, is read as pattern reads it.
    """
    if bool(options.inputs) == bool(options.acquire):
        raise InputError("give either a radio or --acquire")
    if options.inputs and not is_live(options.inputs):
        raise InputError(f"{options.inputs[0]} is not a radio, and a recording cannot be turned")
    if options.inputs and (options.pair or options.modified):
        raise InputError("--pair and --modified need a network analyser; give --acquire")
    if options.pair and (options.cal or options.plot or options.compare):
        raise InputError("a pair has no result of its own; three gives that, once all are in")
    if options.output == "-":
        raise InputError("--output needs a file name, since the result goes to stdout")
    if options.acquire:
        warn_unused(options, _FOR_RADIOS, "with --acquire")
    else:
        warn_unused(options, "parameters acquire_timeout acquire_discard", "with a radio")
    stored = Calibration.load(options.cal) if options.cal else None
    table = SweepLog(options.output, options.pair)
    with open_rotator(options) as rotator:
        assert rotator
        if options.acquire:
            _by_command(rotator, table, options)
        else:
            _by_radio(rotator, table, options, stored)

    if options.pair:
        return None
    if table.steps[0].readings.shape[1] == 2:
        return _result(options, stored)
    warn_unused(options, "cal", "to one channel")
    options.inputs, options.given = [options.output], options.given - {"parameters"}
    return probe.pattern(options)
