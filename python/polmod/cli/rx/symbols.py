# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's unframed symbols, and its use of a stored calibration."""

import argparse

import numpy as np

from ...blocks.arrays import array_sink
from ...blocks.correction import three_term_correction
from ...blocks.front_end import FrontEnd
from ...blocks.tilt_slicer import tilt_slicer
from ...blocks.transmitter import samples_per_symbol
from ...blocks.wiring import connect_all
from ...calibration import Calibration
from ...errors import InputError
from ...maths.coherency import least_credible_dop, noise_arguments, noise_matrix
from ...polmod_python import ratio_to_tilt, symbol_integrator
from ...streams.outputs import open_output, tell
from ..program import warn
from ..source import Source


def load_calibration(options: argparse.Namespace) -> Calibration:
    return Calibration.load(options.cal) if options.cal else Calibration.from_terms()


def calibration_for(source: Source, options: argparse.Namespace) -> tuple[Calibration, np.ndarray]:
    """The calibration for this source, and the noise to whiten by."""
    calibration = load_calibration(options)
    if calibration.is_swept and source.settings.freq_hz is None:
        raise InputError(
            f"{options.cal} covers {calibration.band}, and the input does not state its "
            "frequency; give --freq"
        )
    calibration = calibration.for_radio(source.settings)
    given = options.noise_ratio
    return calibration, calibration.noise() if given is None else noise_matrix(given)


def notes_on(source: Source, front: FrontEnd) -> str:
    delay = "" if front.found_delay is None else f"; --delay {front.found_delay:.2f} was found"
    return delay + f"; {source.overflows} overflows" * bool(source.overflows)


def count_of(count: int, noun: str, options: argparse.Namespace) -> str:
    return f"{count} {noun}{'s' * (count != 1)}{'' if options.cal else ' without a calibration'}"


def symbols(source: Source, options: argparse.Namespace) -> int:
    samples = samples_per_symbol(source.samp_rate, options.symbol_rate, 2, 1e7)
    if options.levels is None and options.angles is None:
        raise InputError("--mode symbols needs --levels or --angles")
    if source.samples < samples:
        raise InputError(f"the recording has {source.length} samples, fewer than one symbol")
    slicer = tilt_slicer(options.levels, options.span, options.angles, not options.no_gray)
    calibration, noise = calibration_for(source, options)
    ratio, correlation = noise_arguments(noise)
    front = source.front_end(options)
    decimation = front.decimation_for_symbols(samples)
    guard = front.guard_for(options.symbol_rate, options.guard)
    channels = front.attach(source.graph, source.channels, samples, decimation)
    integrator = symbol_integrator(
        samples / decimation, guard, noise_ratio=ratio, noise_correlation=correlation
    )
    dop_sum = 0.0

    with open_output(options.output, source.is_live) as output:

        def write(decided: np.ndarray, _power: np.ndarray, dop: np.ndarray) -> None:
            nonlocal dop_sum
            dop_sum += float(np.nansum(dop, dtype=float))
            output.write(decided.data)
            output.flush()

        sink = array_sink(write, [np.uint8, np.float32, np.float32])
        connect_all(source.graph, channels, integrator)
        correction = three_term_correction(calibration=calibration)
        source.graph.connect(integrator, correction, ratio_to_tilt(), slicer)
        connect_all(source.graph, [slicer, (integrator, 1), (integrator, 2)], sink)
        source.run()

    mean_dop = dop_sum / max(sink.items, 1)
    count = count_of(sink.items, "symbol", options)
    tell(f"{count}, degree of polarisation {mean_dop:.2f}{notes_on(source, front)}")
    # The mean of noise alone lies near half the level that it rarely exceeds.
    if mean_dop < 0.65 * least_credible_dop(samples * front.share * (1 - guard)):
        warn("the symbols are unpolarised: there is no signal, or --symbol-rate is wrong")
    elif integrator.timed_share() < 0.5:
        warn("no symbol timing was found: the tilt hardly changes, or --symbol-rate is wrong")
    return 0
