# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's modes that rest on a stored calibration."""

import argparse
from typing import Any

import numpy as np

from ..blocks.arrays import array_sink
from ..blocks.correction import three_term_correction
from ..blocks.front_end import FrontEnd
from ..blocks.tilt_slicer import tilt_slicer
from ..blocks.transmitter import samples_per_symbol
from ..blocks.wiring import Ports, connect_all, outputs_of
from ..calibration import Calibration
from ..errors import InputError
from ..files.results import csv_rows
from ..maths.coherency import least_credible_dop, noise_arguments, noise_matrix
from ..polarimeter import COLUMNS, Polarimeter
from ..polmod_python import ratio_estimator, ratio_to_tilt, symbol_integrator
from . import flowgraph
from .inputs import Source
from .program import open_output, tell, warn


def _calibration(source: Source, options: argparse.Namespace) -> tuple[Calibration, np.ndarray]:
    """The calibration for this source, and the noise to whiten by."""
    calibration = Calibration.from_terms()
    if options.cal:
        calibration = Calibration.load(options.cal)
        if calibration.is_swept and source.settings.freq_hz is None:
            raise InputError(
                f"{options.cal} covers {calibration.band}, and the input does not state its "
                "frequency; give --freq"
            )
        calibration = calibration.for_radio(source.settings)
    given = options.noise_ratio
    return calibration, calibration.noise() if given is None else noise_matrix(given)


def _corrected(source: Source, channels: Ports, estimator: Any, calibration: Calibration) -> Any:
    correction = three_term_correction(calibration=calibration)
    connect_all(source.graph, channels, estimator)
    source.graph.connect(estimator, correction)
    return correction


def _delay_note(front: FrontEnd) -> str:
    return "" if front.found_delay is None else f"; --delay {front.found_delay:.2f} was found"


def _count(count: int, noun: str, options: argparse.Namespace) -> str:
    return f"{count} {noun}{'s' * (count != 1)}{'' if options.cal else ' without a calibration'}"


def measure(source: Source, options: argparse.Namespace) -> int:
    window, seconds = options.window, options.window / source.samp_rate
    if source.length < window:
        raise InputError(
            f"the recording has {source.length} samples, fewer than one window of {window}; "
            "give a smaller --window"
        )
    calibration, noise = _calibration(source, options)
    front = source.front_end(options)
    decimation = front.decimation_dividing(window)
    channels = front.attach(source.graph, source.channels, window, decimation)
    estimator = ratio_estimator(window // decimation, *noise_arguments(noise))
    independent = front.share * decimation
    polarimeter = Polarimeter(
        window // decimation, calibration, noise, options.min_dop, independent
    )
    unpolarised = silent = 0

    with open_output(options.output) as output:

        def write(ratio: np.ndarray, *others: np.ndarray) -> None:
            nonlocal unpolarised, silent
            columns = polarimeter.read(ratio, *others)
            silent += int(np.isnan(ratio).sum())
            unpolarised += int(((columns["sense"] == "") & ~np.isnan(ratio)).sum())
            times = (sink.items + np.arange(len(ratio))) * seconds
            output.write(csv_rows({"time_s": times, **columns}).encode())
            output.flush()

        output.write(f"time_s,{','.join(COLUMNS)}\n".encode())
        sink = array_sink(write, [np.complex64, *[np.float32] * 3])
        ports = [
            _corrected(source, channels, estimator, calibration),
            *outputs_of(estimator, 4)[1:],
        ]
        connect_all(source.graph, ports, sink)
        flowgraph.run(source.graph)

    summary = [_count(sink.items, "window", options)]
    if unpolarised:
        summary.append(f"{unpolarised} unpolarised")
    if silent:
        summary.append(f"{silent} silent or not numbers")
    tell(", ".join(summary) + _delay_note(front))
    return 0


def symbols(source: Source, options: argparse.Namespace) -> int:
    samples = samples_per_symbol(source.samp_rate, options.symbol_rate, 2, 1e7)
    if options.levels is None and options.angles is None:
        raise InputError("--mode symbols needs --levels or --angles")
    if source.length < samples:
        raise InputError(f"the recording has {source.length} samples, fewer than one symbol")
    slicer = tilt_slicer(options.levels, options.span, options.angles, not options.no_gray)
    calibration, noise = _calibration(source, options)
    ratio, correlation = noise_arguments(noise)
    front = source.front_end(options)
    decimation = front.decimation_for_symbols(samples)
    guard = front.guard_for(options.symbol_rate, options.guard)
    channels = front.attach(source.graph, source.channels, samples, decimation)
    integrator = symbol_integrator(
        samples / decimation, guard, noise_ratio=ratio, noise_correlation=correlation
    )
    dop_sum = 0.0

    with open_output(options.output) as output:

        def write(decided: np.ndarray, _power: np.ndarray, dop: np.ndarray) -> None:
            nonlocal dop_sum
            dop_sum += float(np.nansum(dop, dtype=float))
            output.write(decided.data)
            output.flush()

        sink = array_sink(write, [np.uint8, np.float32, np.float32])
        source.graph.connect(
            _corrected(source, channels, integrator, calibration), ratio_to_tilt(), slicer
        )
        connect_all(source.graph, [slicer, (integrator, 1), (integrator, 2)], sink)
        flowgraph.run(source.graph)

    mean_dop = dop_sum / max(sink.items, 1)
    count = _count(sink.items, "symbol", options)
    tell(f"{count}, degree of polarisation {mean_dop:.2f}{_delay_note(front)}")
    # The mean of noise alone lies near half the level that it rarely exceeds.
    if mean_dop < 0.65 * least_credible_dop(samples * front.share * (1 - guard)):
        warn("the symbols are unpolarised: there is no signal, or --symbol-rate is wrong")
    elif integrator.timed_share() < 0.5:
        warn("no symbol timing was found: the tilt hardly changes, or --symbol-rate is wrong")
    return 0
