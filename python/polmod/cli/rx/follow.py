# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's polarimeter for one signal that drifts."""

import argparse

import numpy as np

from ...band.rows import PassHistory
from ...blocks.band.follower import follower
from ...blocks.support.wiring import connect_all, outputs_of
from ...maths.readout import Columns
from ...streams.inputs.source import source
from ...streams.outputs.destinations import open_output
from ..program import warn
from .measure import Rows
from .session import Session


def follow(signal: source, options: argparse.Namespace) -> int:
    session, history, held = Session(signal, options), PassHistory(), 0

    def write(row: Columns) -> None:
        nonlocal held
        if rows.windows < rows.most_windows:
            rows.write(row)
            history.add(row)
            held += int(np.isfinite(row["snr_db"][0]))

    with open_output(options.output, signal.is_live) as output:
        rows = Rows(output, signal, 1)
        meter = follower(
            options.window or "1s",
            options.cal,
            max_drift=options.max_drift,
            stokes=options.stokes,
            on_rows=write,
            **session.block_options(),
        )
        session.check_length(meter.window_samples)
        rows.most_windows = session.most_items(meter.window_samples / signal.samp_rate)
        connect_all(session.graph, outputs_of(signal), meter)
        session.run(meter)
        session.check_count(rows.windows)
    if options.plot:
        from ...plots.band import plot_pass

        plot_pass(history.columns, options.plot)
    details = [f"a signal in {held}"]
    if (rate := meter.rotation_deg_s) is not None:
        details.append(f"its tilt turning at {rate:+.2f}° a second")
    session.summarise(meter, rows.windows, "window", details)
    if not held:
        warn("no signal was found within --offset and --bandwidth; --mode signals lists the band's")
    return 0
