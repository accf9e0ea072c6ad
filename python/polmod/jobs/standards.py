# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating from a recording of each standard."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from gnuradio import gr

from ..blocks.core.calibrated import LONGEST_WINDOW
from ..blocks.core.polarimeter import polarimeter
from ..blocks.support.base import log
from ..blocks.support.wiring import connect_all, outputs_of
from ..calibration import DEFAULT_STANDARDS, Calibration
from ..calibration.procedure import Procedure
from ..errors import InputError
from ..streams.inputs.source import source
from ..units import Length


def capturing_graph(
    signal: source, old: Calibration | None, capture: Length, settle: Length, **options: Any
) -> tuple[gr.top_block, polarimeter]:
    """A polarimeter that only captures. The options are that block's."""
    meter = polarimeter(
        LONGEST_WINDOW,
        old,
        source=signal,
        standards=DEFAULT_STANDARDS,
        capture=capture,
        settle=settle,
        wait=True,
        outputs=False,
        **options,
    )
    if options.get("bins", 1) > 1 or (old and old.is_ideal):  # either takes a skew in
        signal.expect_skew()
    graph = gr.top_block()
    connect_all(graph, outputs_of(signal), meter)
    return graph, meter


def calibrate_from(
    sources: Sequence[source], procedure: Procedure, settle_s: float, bins: int, **options: Any
) -> tuple[Calibration, np.ndarray | None]:
    """Each source holds one of the procedure's standards. Also gives the bins' frequencies."""
    for k, signal in enumerate(sources):
        if signal.retunes:
            log.warning("%s is retuned part-way; give one part, as FILE@START:END", signal.label)
        skip = round(settle_s * signal.samp_rate) if settle_s else 0
        if signal.samples - skip < bins:
            raise InputError(f"{signal.label} is too short for --settle or --fft")
        settle = f"{settle_s:f}s" if skip else 0
        graph, meter = capturing_graph(
            signal, procedure.renewing, signal.length or 0, settle, bins=bins, **options
        )
        look = meter.look(math.inf, is_late=False)
        if not signal.run(graph):
            raise KeyboardInterrupt
        procedure.captures[k] = look.result()
        for caution in meter.front_end.cautions():
            log.warning("%s: %s", signal.label, caution)
    radio = meter.settings
    if len({signal.settings.recording for signal in sources}) > 1:
        radio = replace(radio, recording=None)
    calibration = procedure.solve(radio, meter.freq_hz)
    for note in procedure.notes:
        log.warning("%s", note)
    return calibration, meter.freq_hz
