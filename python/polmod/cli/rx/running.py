# SPDX-License-Identifier: GPL-3.0-or-later
"""Running polmod_rx.py's jobs, and showing how they went."""

import argparse
from collections.abc import Callable
from contextlib import ExitStack

from ... import jobs
from ...calibration.procedure import Procedure
from ...errors import InputError
from ...files.output import move_aside
from ...streams.console import tell
from ...streams.outputs.rotation import open_data
from ..program import warn
from ..rotator import open_rotator
from .prompts import Prompts
from .status_line import StatusLine, StatusLog


def run_jobs(run: jobs.Run, procedure: Procedure | None, each: list[argparse.Namespace]) -> None:
    """`each` has the options of each job."""
    options, signal = each[0], run.source
    with ExitStack() as files:
        log = None
        if options.status_json:
            log = files.enter_context(
                open_data(options.status_json, signal.is_live, signal.rotation, True)
            )
        status = StatusLog(run.figures, log)
        watchers = [status.tick]
        if len(run.jobs) == 1 and isinstance(link := run.jobs[0], jobs.Link):
            duration_s = None if signal.is_live else signal.samples / signal.samp_rate
            # A status line would wipe out data that goes to the same terminal.
            if not (options.quiet or link.writes_to_terminal):
                watchers.append(StatusLine(link.status, duration_s).tick)

        def watch() -> None:
            for watcher in watchers:
                watcher()

        try:
            if procedure:
                _run_after_prompts(run, procedure, options, watch)
            else:
                run.run(watch)
        finally:
            status.write()
            _report(run, each)


def _report(run: jobs.Run, each: list[argparse.Namespace]) -> None:
    for job, report, options in zip(run.jobs, run.reports, each, strict=False):
        name = f"{run.name_of(job)}: " if len(run.jobs) > 1 else ""
        if options.plot and not report.fault:
            if run.source.is_live:
                move_aside(options.plot)
            _plot(job, options)
        lines = [name + report.summary] if report.summary else []
        warnings = [f"warning: {name}{caution}" for caution in report.cautions]
        # A link's summary takes the place of its status line, and so comes last.
        for line in [*warnings, *lines] if isinstance(job, jobs.Link) else [*lines, *warnings]:
            tell(line)
        if report.fault and name and job not in run.faults:
            warn(f"{name}{report.fault}")


def _run_after_prompts(
    run: jobs.Run, procedure: Procedure, options: argparse.Namespace, watch: Callable[[], None]
) -> None:
    with open_rotator(options) as rotator:
        prompts = Prompts(run, procedure, rotator, options.save_cal)

        def advance() -> None:
            prompts.advance()
            watch()

        try:
            run.run(advance)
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
