# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's one stream from two channels."""

import argparse
import os

from ...blocks.band.signal_combiner import signal_combiner, usual_window
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import InputError
from ...streams.inputs.source import source
from ...streams.outputs.destinations import data_descriptor
from ...streams.outputs.stream_outputs import stream_output
from .session import Session


def check_combine(options: argparse.Namespace) -> None:
    if options.output is None and os.isatty(data_descriptor()):
        raise InputError("--mode combine writes samples; give --output, or a pipe")


def combine(signal: source, options: argparse.Namespace) -> int:
    session, bins = Session(signal, options), options.fft or 1
    combiner = signal_combiner(
        options.window or usual_window(signal.samp_rate, bins),
        options.cal,
        bins=bins,
        state=options.state,
        null=options.null,
        **session.block_options(),
    )
    session.check_length(combiner.fewest_samples)
    connect_all(session.graph, outputs_of(signal), combiner)
    with stream_output(
        options.output or "-", signal.settings, signal.is_live, signal.start_utc
    ) as chain:
        session.graph.connect(combiner, *chain)
        session.run(combiner)
    session.summarise(combiner, combiner.windows, "window", [])
    return 0
