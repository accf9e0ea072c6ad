# SPDX-License-Identifier: GPL-3.0-or-later
"""Any number of jobs on one input: each one's settings, blocks, outputs and summary."""

from .band import Signals, Spectra
from .base import Job, Report
from .combine import Combine
from .link import Link
from .live import Listen, Zoom
from .measure import Follow, Measure
from .record import Record
from .run import Run
from .symbols import Symbols

__all__ = [
    "Combine",
    "Follow",
    "Job",
    "Link",
    "Listen",
    "Measure",
    "Record",
    "Report",
    "Run",
    "Signals",
    "Spectra",
    "Symbols",
    "Zoom",
]
