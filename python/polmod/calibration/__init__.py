# SPDX-License-Identifier: GPL-3.0-or-later
"""Solving, checking, storing and applying a calibration, with no flowgraph."""

from ..settings import RadioSettings
from .capture import Capture
from .feeds import Feeds
from .model import Calibration, calibration_or_feeds
from .standards import DEFAULT_STANDARDS, Standard

__all__ = [
    "DEFAULT_STANDARDS",
    "Calibration",
    "Capture",
    "Feeds",
    "RadioSettings",
    "Standard",
    "calibration_or_feeds",
]
