# SPDX-License-Identifier: GPL-3.0-or-later
"""Capturing polmod_cal.py's standards from samples."""

import argparse
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from gnuradio import gr

from ...blocks.calibrated import LONGEST_WINDOW
from ...blocks.polarimeter import polarimeter
from ...blocks.wiring import connect_all, outputs_of
from ...calibration import DEFAULT_STANDARDS, Calibration, Capture, Standard
from ...calibration.procedure import Procedure, judge_alone
from ...calibration.reading import Reading
from ...calibration.verdict import refuse_failed_check
from ...errors import InputError
from ...streams.source import source
from ...units import Length
from ..guide import Guide
from ..inputs import front_end_of
from ..program import warn

Outcome = tuple[Calibration, list[Reading]]
_LEAST_SETTLE_S = 0.2


def _wired(
    signal: source,
    options: argparse.Namespace,
    old: Calibration | None,
    capture: Length,
    settle: Length,
) -> tuple[gr.top_block, polarimeter]:
    """A polarimeter that only captures."""
    meter = polarimeter(
        LONGEST_WINDOW,
        old,
        bins=options.fft or 1,
        source=signal,
        standards=DEFAULT_STANDARDS,
        capture=capture,
        settle=settle,
        wait=True,
        **front_end_of(options),
    )
    graph = gr.top_block()
    connect_all(graph, outputs_of(signal), meter)
    return graph, meter


def _readings(
    calibration: Calibration, procedure: Procedure, bins: np.ndarray | None
) -> list[Reading]:
    readings = [
        Reading.of_capture(calibration, standard, procedure.captures[k], bins)
        for k, standard in enumerate(procedure.standards)
    ]
    if bins is not None and (lost := len(bins) - len(readings[0].states)):
        warn(f"{lost} of {len(bins)} bins show no clear signal, or DC, and are left out")
    return readings


def from_recordings(
    sources: Sequence[source], procedure: Procedure, options: argparse.Namespace
) -> Outcome:
    for k, signal in enumerate(sources):
        skip = round(options.settle * signal.samp_rate) if options.settle else 0
        if signal.samples - skip < (options.fft or 1):
            raise InputError(f"{signal.label} is too short for --settle or --fft")
        settle = f"{options.settle:f}s" if skip else 0
        graph, meter = _wired(signal, options, procedure.renewing, signal.length or 0, settle)
        look = meter.look(math.inf, is_late=False)
        if not signal.run(graph):
            raise KeyboardInterrupt
        procedure.captures[k] = look.result()
        for caution in meter.front_end.cautions():
            warn(f"{signal.label}: {caution}")
    radio = meter.settings
    if len({signal.settings.recording for signal in sources}) > 1:
        radio = replace(radio, recording=None)
    calibration = procedure.solve(radio, meter.freq_hz)
    return calibration, _readings(calibration, procedure, meter.freq_hz)


def from_radio(
    signal: source,
    procedure: Procedure,
    options: argparse.Namespace,
    parse_check: Callable[[str], Standard],
) -> Outcome:
    times = (f"{time:f}s" for time in (options.duration or 1, max(options.settle, _LEAST_SETTLE_S)))
    graph, meter = _wired(signal, options, procedure.renewing, *times)
    guide, outcomes = Guide(meter), []

    def steps() -> Iterator[None]:
        calibration = yield from guide.calibrate(procedure, meter.freq_hz)
        readings = _readings(calibration, procedure, meter.freq_hz)
        if len(procedure.standards) == 3:
            yield from _offer_check(guide, calibration, readings, meter.freq_hz, parse_check)
        outcomes.append((calibration, readings))
        signal.close()

    if not signal.run(graph, partial(next, steps(), None)):
        raise KeyboardInterrupt
    return outcomes[0]


def _offer_check(
    guide: Guide,
    calibration: Calibration,
    readings: list[Reading],
    bins: np.ndarray | None,
    parse: Callable[[str], Standard],
) -> Iterator[None]:
    def accept(capture: Capture) -> None:
        judge_alone(standard, capture)
        reading = replace(Reading.of_capture(calibration, standard, capture, bins), used=False)
        refuse_failed_check(standard, reading.corrected(calibration))
        readings.append(reading)

    while True:
        guide.say(
            "A fourth angle checks the result. Type one, such as 90, or press Enter to finish."
        )
        if not (text := (yield from guide.answer())):
            return
        try:
            standard = parse(text.removesuffix("°"))
            break
        except InputError as error:
            guide.say(str(error))
    yield from guide.take(standard, accept)
