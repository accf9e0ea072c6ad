# SPDX-License-Identifier: GPL-3.0-or-later
"""From polmod_rx.py's options to its job."""

import argparse
from dataclasses import fields

from ... import jobs
from ...band.waterfall import Waterfall

MODES: dict[str, type[jobs.Job]] = {
    "link": jobs.Link,
    "measure": jobs.Measure,
    "symbols": jobs.Symbols,
    "signals": jobs.Signals,
    "spectra": jobs.Spectra,
    "combine": jobs.Combine,
}


def job_of(options: argparse.Namespace) -> jobs.Job:
    """A job's settings have the names of the options."""
    kind = jobs.Follow if options.follow and options.mode == "measure" else MODES[options.mode]
    given = vars(options) | {"waterfall": Waterfall() if options.plot else None}
    if options.mode != "spectra":
        given["output"] = options.output or "-"
    names = [setting.name for setting in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: given[name] for name in names if given.get(name) is not None})
