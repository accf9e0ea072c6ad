# SPDX-License-Identifier: GPL-3.0-or-later
"""Capturing polmod_cal.py's standards from samples."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...calibration import Calibration, Capture, Standard
from ...calibration.procedure import Procedure, judge_alone
from ...calibration.reading import Reading
from ...calibration.verdict import refuse_failed_check
from ...errors import InputError
from ...jobs.standards import calibrate_from, capturing_graph
from ...radios.rotator import Rotator
from ...streams.inputs.source import source
from ..guide import Guide, tilt_of
from ..inputs import front_end_of
from ..program import warn

Outcome = tuple[Calibration, list[Reading]]
_LEAST_SETTLE_S = 0.2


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
    calibration, bins = calibrate_from(
        sources, procedure, options.settle, options.fft or 1, **front_end_of(options)
    )
    return calibration, _readings(calibration, procedure, bins)


def from_radio(
    signal: source,
    procedure: Procedure,
    options: argparse.Namespace,
    parse_check: Callable[[str], Standard],
    rotator: Rotator | None,
) -> Outcome:
    times = (f"{time:f}s" for time in (options.duration or 1, max(options.settle, _LEAST_SETTLE_S)))
    graph, meter = capturing_graph(
        signal, procedure.renewing, *times, bins=options.fft or 1, **front_end_of(options)
    )
    guide, outcomes = Guide(meter, rotator), []

    def steps() -> Iterator[None]:
        calibration = yield from guide.calibrate(procedure, meter.freq_hz)
        readings = _readings(calibration, procedure, meter.freq_hz)
        if len(procedure.standards) == 3:
            yield from _offer_check(
                guide, procedure, calibration, readings, meter.freq_hz, parse_check
            )
        outcomes.append((calibration, readings))
        signal.close()

    if not signal.run(graph, partial(next, steps(), None)):
        raise KeyboardInterrupt
    return outcomes[0]


def _offer_check(
    guide: Guide,
    procedure: Procedure,
    calibration: Calibration,
    readings: list[Reading],
    bins: np.ndarray | None,
    parse: Callable[[str], Standard],
) -> Iterator[None]:
    def accept(standard: Standard, capture: Capture) -> None:
        capture = procedure.narrowed(capture)
        judge_alone(standard, capture)
        reading = replace(Reading.of_capture(calibration, standard, capture, bins), used=False)
        refuse_failed_check(standard, reading.corrected(calibration))
        readings.append(reading)

    if guide.rotator:
        # Midway between the first two, where the rotator has already been.
        first, second = (tilt_of(reading.standard) for reading in readings[:2])
        yield from guide.take(Standard.linear(round((first + second) / 2, 1)), accept)
        return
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
