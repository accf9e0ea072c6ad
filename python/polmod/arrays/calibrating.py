# SPDX-License-Identifier: GPL-3.0-or-later
"""Calibrating from an array for each standard."""

from collections.abc import Mapping
from typing import Any

from ..blocks.support.base import log
from ..calibration import Calibration
from ..calibration.procedure import Procedure
from ..calibration.verdict import cautions
from ..errors import InputError
from ..jobs.standards import calibrate_from
from .options import OF_THE_STEPS, chosen, refuse_unknown, source_of


def calibrate(standards: Mapping[Any, Any], samp_rate: float, **options: Any) -> Calibration:
    """As polmod_cal.py --standard, from such as {0: a, 45: b, -45: c}. Options: bins, bandwidth.

    Each key is a tilt in degrees or a name such as "rhcp", and each value that wave's samples.
    With `feeds`, such as "0,90", one standard is enough, and may be "splitter" or "linear".
    """
    refuse_unknown("calibrate", options, ("bins", "bandwidth", "feeds"))
    if not isinstance(standards, Mapping):
        raise InputError("standards must be a dictionary, such as {0: a, 45: b, -45: c}")
    feeds = options.get("feeds")
    ideal = None if feeds is None else Calibration.from_feeds(feeds)
    if ideal and not standards:
        return ideal
    procedure = Procedure(standards, ideal, is_for_file=True)
    sources = [
        source_of(samples, samp_rate, options, f"the samples of standard {standard}")
        for standard, samples in standards.items()
    ]
    steps = chosen(options, (*OF_THE_STEPS, "bandwidth"))
    calibration, _ = calibrate_from(sources, procedure, 0, options.get("bins", 1), **steps)
    for caution in cautions(calibration):
        log.warning("%s", caution)
    return calibration
