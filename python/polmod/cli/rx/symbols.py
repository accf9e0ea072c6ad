# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's unframed symbols."""

import argparse

import numpy as np

from ...blocks.link.symbol_receiver import symbol_receiver
from ...blocks.support.array_ports import array_sink
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import InputError
from ...streams.inputs.source import source
from ...streams.outputs.destinations import open_output
from ..program import warn
from .session import Session


def symbols(signal: source, options: argparse.Namespace) -> int:
    if options.levels is None and options.angles is None:
        raise InputError("--mode symbols needs --levels or --angles")
    if signal.samples < signal.samp_rate / options.symbol_rate:
        raise InputError(f"the recording has {signal.length} samples, fewer than one symbol")
    session = Session(signal, options)
    slicer = symbol_receiver(
        options.symbol_rate,
        options.levels,
        options.cal,
        span=options.span,
        angles=options.angles,
        gray=not options.no_gray,
        guard=options.guard,
        **session.block_options(),
    )
    most, count, dop_sum = session.most_items(1 / options.symbol_rate), 0, 0.0

    def write(decided: np.ndarray, _power: np.ndarray, dop: np.ndarray) -> None:
        nonlocal count, dop_sum
        wanted = int(min(len(decided), most - count))
        output.write(decided[:wanted].data)
        output.flush()
        count, dop_sum = count + wanted, dop_sum + float(np.nansum(dop[:wanted], dtype=float))
        if count >= most:
            signal.close()

    connect_all(session.graph, outputs_of(signal), slicer)
    sink = array_sink(write, [np.uint8, np.float32, np.float32])
    connect_all(session.graph, outputs_of(slicer, 3), sink)
    with open_output(options.output, signal.is_live) as output:
        session.run(slicer)
    mean_dop = dop_sum / max(count, 1)
    session.summarise(slicer, count, "symbol", [f"degree of polarisation {mean_dop:.2f}"])
    if doubt := slicer.doubt_about(mean_dop):
        warn(doubt)
    return 0
