# SPDX-License-Identifier: GPL-3.0-or-later
"""Running polmod_rx.py's job, and showing how it went."""

import argparse
from contextlib import ExitStack

from ... import jobs
from ...calibration.procedure import Procedure
from ...errors import InputError
from ...files.output import move_aside
from ...streams.console import tell
from ...streams.outputs.destinations import open_output
from ..program import warn
from ..rotator import open_rotator
from .prompts import Prompts
from .status_line import StatusLine


def run_link(run: jobs.Run, link: jobs.Link, options: argparse.Namespace) -> None:
    signal = run.source
    with ExitStack() as files:
        log = None
        if options.status_json:
            log = files.enter_context(open_output(options.status_json, signal.is_live, True))
        duration_s = None if signal.is_live else signal.samples / signal.samp_rate
        # A status line would wipe out data that goes to the same terminal.
        line = StatusLine(link.status, duration_s, options.quiet or link.writes_to_terminal, log)
        try:
            run.run(line.tick)
        finally:
            line.log()
            for report in run.reports:
                for caution in report.cautions:
                    warn(caution)
                if report.summary:
                    tell(report.summary)


def run_measurement(
    run: jobs.Run, procedure: Procedure | None, options: argparse.Namespace
) -> None:
    if procedure:
        _run_after_prompts(run, procedure, options)
    else:
        run.run()
    if options.plot:
        if run.source.is_live:
            move_aside(options.plot)
        _plot(run.jobs[0], options)
    for report in run.reports:
        tell(report.summary)
        for caution in report.cautions:
            warn(caution)


def _run_after_prompts(run: jobs.Run, procedure: Procedure, options: argparse.Namespace) -> None:
    with open_rotator(options) as rotator:
        prompts = Prompts(run, procedure, rotator, options.save_cal)
        try:
            run.run(prompts.advance)
        except InputError as error:
            # Stopped at a prompt, a job has no results and says so; that is not the news.
            if prompts.is_done or not any(error is report.fault for report in run.reports):
                raise
    if not prompts.is_done:
        raise KeyboardInterrupt


def _plot(job: jobs.Job, options: argparse.Namespace) -> None:
    from ...plots.band import plot_pass, plot_waterfall
    from ...plots.polarisation import plot_polarisation

    if isinstance(job, jobs.Follow):
        plot_pass(job.history.columns, options.plot)
    elif isinstance(job, jobs.Measure):
        plot_polarisation(job.last, options.plot)
    elif isinstance(job, jobs.Signals | jobs.Spectra) and job.waterfall:
        plot_waterfall(job.waterfall, options.plot, options.hue)
