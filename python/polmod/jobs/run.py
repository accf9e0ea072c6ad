# SPDX-License-Identifier: GPL-3.0-or-later
"""The owner of a run."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from gnuradio import gr

from ..blocks.front_end.front_end import front_end
from ..blocks.front_end.setup import CalibrationSource
from ..blocks.support.wiring import connect_all, outputs_of
from ..calibration import Calibration
from ..errors import CutShortError, InputError
from ..files.output import check_outputs
from ..streams.inputs.source import source
from .base import Attachment, CalibratedJob, Calibrating, Job, Report


class Run:
    """One source and one front end, with its calibration, feeding any number of jobs.

    What cannot work is refused here, before anything is written. The other arguments are those of
    polmod.front_end. A Run and its jobs serve once.
    """

    def __init__(
        self,
        signal: source,
        jobs: Iterable[Job],
        calibration: CalibrationSource | None = None,
        *,
        calibrating: Calibrating | None = None,
        **front_end_options: Any,
    ) -> None:
        self.source, self.jobs, self.graph = signal, list(jobs), gr.top_block()
        if not self.jobs:
            raise InputError("a run needs a job")
        if any(hasattr(job, "run") for job in self.jobs) or len(set(self.jobs)) < len(self.jobs):
            raise InputError("a job serves once; make another")
        files = [name for job in self.jobs for name in job.files()]
        if files.count("-") > 1:
            raise InputError("only one output can go to stdout; name a file with --output")
        stored = None if isinstance(calibration, Calibration) else calibration
        check_outputs(files, [*signal.files, stored])

        self.front_end = front_end(
            calibration,
            source=signal,
            steady=min(job.steady_samples(signal) for job in self.jobs),
            renewing=calibrating is not None,
            **front_end_options,
        )
        #: One for each job, once the run has finished.
        self.reports: list[Report] = []
        self._outputs = self._attach(calibrating)
        self._has_run = False

    def _attach(self, calibrating: Calibrating | None) -> ExitStack:
        channels = outputs_of(self.source)
        # At a file's speed, even a block that only copies is worth leaving out.
        has_front_end = self.front_end.changes_samples or not self.source.is_hurried
        has_front_end &= any(job.needs_channels for job in self.jobs)
        if has_front_end:
            channels = connect_all(self.graph, channels, self.front_end)
        else:
            self.front_end.is_left_out = True
        attachment = Attachment(self.graph, self.source, self.front_end, channels, calibrating)
        with ExitStack() as outputs:
            for job in self.jobs:
                job.run, job.outputs = attachment, outputs.enter_context(ExitStack())
                job.attach()
            return outputs.pop_all()

    def adopt(self, calibration: Calibration) -> None:
        """Ends the wait of a run that is `calibrating`."""
        for job in self.jobs:
            if isinstance(job, CalibratedJob):
                job.block.adopt(calibration)

    def run(self, watch: Callable[[], object] = lambda: None) -> bool:
        """Runs to the end of the input, or until source.close(), and finishes every job.

        `watch` is called twenty times a second. Returns False if SIGINT or SIGTERM ended the run.
        Raises what went wrong in it, or else the first job's fault.
        """
        if self._has_run:
            raise InputError("a run serves once; make another")
        self._has_run = True

        def tick() -> None:
            for job in self.jobs:
                job.tick()
            watch()
            measuring = [job for job in self.jobs if job.needs_channels]
            if measuring and all(job.is_complete for job in measuring):
                self.source.close()

        with self._outputs:
            try:
                has_ended = self.source.run(self.graph, tick)
            except CutShortError as cut:
                raise self._in_seconds(cut) from None
            self.reports = [_finished(job) for job in self.jobs]
        for report in self.reports:
            if report.fault:
                raise report.fault
        return has_ended

    def _in_seconds(self, cut: CutShortError) -> CutShortError:
        delivered = [s for job in self.jobs if (s := job.delivered_s) is not None]
        if not (delivered and (rate := self.source.settings.samp_rate)):
            return cut
        given = self.source.samples_given / rate
        lost = max(given - min(delivered), 0)
        return CutShortError(
            cut.cause, f"up to {lost:.3g} s of {given:.4g} s did not reach the output"
        )


def _finished(job: Job) -> Report:
    """One job's fault costs no other its files."""
    report = Report()
    try:
        with job.outputs:
            report = job.finish()
            if report.fault and not report.summary:
                raise report.fault
    except (InputError, RuntimeError, OSError) as fault:
        return Report(fault=fault)
    return report
