# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's --calibrate and --renew."""

import argparse
from collections.abc import Iterator

import numpy as np

from ...blocks.front_end.setup import as_calibration
from ...calibration import Standard, calibration_or_feeds
from ...calibration.procedure import Procedure
from ...errors import InputError
from ...files.output import move_aside
from ...jobs import Run
from ...jobs.base import CalibratedJob
from ...radios.rotator import Rotator
from ...streams.inputs.choice import is_live
from ..guide import Guide, check_can_prompt


def procedure_of(options: argparse.Namespace) -> Procedure | None:
    """The steps, if there are any. They are refused now if they cannot work."""
    stored = calibration_or_feeds(options.cal, options.feeds)
    if options.calibrate and (stored or options.renew):
        raise InputError(
            "--calibrate makes a new calibration; leave out --cal, --feeds and --renew"
        )
    if options.renew and not stored:
        raise InputError("--renew needs the --cal to renew, or --feeds")
    if options.renew and stored:
        procedure = Procedure([options.renew], as_calibration(stored))
    elif options.calibrate:
        procedure = Procedure(map(Standard.parse, options.calibrate))
    elif options.rotator:
        raise InputError("--rotator needs --calibrate or --renew")
    elif options.save_cal:
        raise InputError("--save-cal needs --calibrate or --renew")
    else:
        return None
    if not is_live(options.inputs):
        raise InputError(
            "the prompts need a radio; for a recording use polmod_cal.py --standard "
            "STATE=FILE@START:END"
        )
    if not options.rotator:
        check_can_prompt(options.inputs[0])
    if options.save_cal == "-":
        raise InputError("--save-cal needs a file name")
    return procedure


class Prompts:
    """Leads the user through a procedure, a step at each call of advance()."""

    def __init__(
        self, run: Run, procedure: Procedure, rotator: Rotator | None, save_as: str | None
    ) -> None:
        self.is_done = False
        self._steps = self._calibrate(run, procedure, rotator, save_as)

    def advance(self) -> None:
        next(self._steps, None)

    def _calibrate(
        self, run: Run, procedure: Procedure, rotator: Rotator | None, save_as: str | None
    ) -> Iterator[None]:
        block = next(job.block for job in run.jobs if isinstance(job, CalibratedJob))
        guide = Guide(block, rotator)
        calibration = yield from guide.calibrate(procedure, block.freq_hz)
        words = "Renewed" if procedure.renewing else "Calibrated"
        words += f"; condition number {np.median(calibration.condition):.2f}"
        if save_as:
            move_aside(save_as)
            calibration.save(save_as)
            words += f"; saved as {save_as}"
        guide.say(f"{words}. Receiving.")
        run.adopt(calibration)
        self.is_done = True
