# SPDX-License-Identifier: GPL-3.0-or-later
"""What is done to the channels before they are read, and must match the calibration."""

import warnings
from dataclasses import replace
from typing import Any

from ..errors import CalibrationError, CalibrationWarning
from ..radios import may_lose_phase
from ..settings import RadioSettings, describe

#: Each step, and its value where it is left out.
_LEFT_OUT = {"swap_channels": False, "swap_iq": False, "delay": 0.0, "reference_hz": 0.0}
# Two references this close are one tone, as far as the search for it goes.
_TOLERANCE = {"reference_hz": 1000.0, "delay": 0.005}
# These multiply ch2/ch1 by a constant, which a renewal takes up.
_RENEWABLE = ("delay", "reference_hz")


def steps_of(made: RadioSettings) -> list[str]:
    """Words for each step that was taken when a calibration was made."""
    return [describe(name, getattr(made, name)) for name in _LEFT_OUT if getattr(made, name)]


def settle_steps(
    asked: RadioSettings, made: RadioSettings, renewing: bool = False, of_table: bool = False
) -> RadioSettings:
    """Fills in the steps that `asked` leaves open, from those that a calibration was made with.

    One that contradicts it is refused. A table's steps say nothing of a radio's, nor a radio's
    of a table's, and a file of version 1 does not record them.
    """
    is_binding = made.swap_channels is not None and (made.delay is None) == of_table
    steps: dict[str, Any] = {}
    for name, left_out in _LEFT_OUT.items():
        wanted, was = getattr(asked, name), getattr(made, name) if is_binding else None
        steps[name] = (was or left_out) if wanted is None else wanted
        if was is None or (renewing and name in _RENEWABLE):
            continue
        if abs(steps[name] - was) > _TOLERANCE.get(name, 0):
            raise CalibrationError(
                f"the calibration was made with {describe(name, was)}, and does not hold with "
                f"{describe(name, wanted)}; leave that setting out, or "
                f"{'renew it' if name in _RENEWABLE else 'calibrate again'}"
            )
    if of_table:
        return replace(asked, swap_channels=steps["swap_channels"], swap_iq=steps["swap_iq"])
    return replace(asked, **steps)


def warn_unless_phase_lasts(used: RadioSettings, made: RadioSettings) -> None:
    is_same_run = used.recording is not None and used.recording == made.recording
    if may_lose_phase(used.device or "") and not used.reference_hz and not is_same_run:
        warnings.warn(
            f"{used.device} may take a new phase at each start, which spoils a stored calibration; "
            "use --renew 45 or --calibrate in this run, or calibrate with --reference",
            CalibrationWarning,
            stacklevel=3,
        )
