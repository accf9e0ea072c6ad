# SPDX-License-Identifier: GPL-3.0-or-later
"""The owner of a run."""

import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any

from gnuradio import gr

from ..blocks.front_end.front_end import front_end
from ..blocks.front_end.setup import CalibrationSource
from ..blocks.support.base import PythonBlock, connected_blocks, hand_over, log
from ..blocks.support.wiring import connect_all, outputs_of
from ..calibration import Calibration
from ..errors import CutShortError, InputError, RunError
from ..files.output import check_outputs
from ..streams.dial import Dial
from ..streams.inputs.source import source
from ..streams.servers.rigctl import Rig
from ..streams.servers.tcp import TcpServer
from .base import Attachment, CalibratedJob, Calibrating, Job, Report


class Run:
    """One source and one front end, with its calibration, feeding any number of jobs.

    What cannot work is refused here, before anything is written. A Run and its jobs serve once.

    rigctl: where to listen as a rig, which moves the combined outputs and may retune the radio.
    outlives_jobs: a job whose output fails then ends alone, and the others carry on.
    The other arguments are those of polmod.front_end.
    """

    def __init__(
        self,
        signal: source,
        jobs: Iterable[Job],
        calibration: CalibrationSource | None = None,
        *,
        calibrating: Calibrating | None = None,
        rigctl: str | int | None = None,
        outlives_jobs: bool = False,
        **front_end_options: Any,
    ) -> None:
        self.source, self.jobs, self.graph = signal, list(jobs), gr.top_block()
        if not self.jobs:
            raise InputError("a run needs a job")
        if any(hasattr(job, "run") for job in self.jobs) or len(set(self.jobs)) < len(self.jobs):
            raise InputError("a job serves once; make another")
        files = [name and signal.first_name(name) for job in self.jobs for name in job.files()]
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
        #: The jobs that have failed, while the others carry on.
        self.faults: dict[Job, Exception] = {}
        self.dial, self._outlives_jobs = None if rigctl is None else Dial(signal), outlives_jobs
        self._blocks: list[PythonBlock] = []
        self._outputs = self._attach(calibrating, rigctl)
        self._began = time.monotonic()
        self._has_run = False

    def _attach(self, calibrating: Calibrating | None, rigctl: str | int | None) -> ExitStack:
        channels = outputs_of(self.source)
        # At a file's speed, even a block that only copies is worth leaving out.
        has_front_end = self.front_end.changes_samples or not self.source.is_hurried
        has_front_end &= any(job.needs_channels for job in self.jobs)
        if has_front_end:
            channels = connect_all(self.graph, channels, self.front_end)
        else:
            self.front_end.is_left_out = True
        is_alone = len(self.jobs) == 1 and not self.source.is_recording
        attachment = Attachment(
            self.graph, self.source, self.front_end, channels, calibrating, self.dial, is_alone
        )
        with ExitStack() as outputs:
            outputs.callback(_take_apart, self.graph, self._blocks)
            for job in self.jobs:
                job.run, job.outputs = attachment, outputs.enter_context(ExitStack())
                earlier = set(connected_blocks())
                job.attach()
                for block in set(connected_blocks()) - earlier:
                    self._blocks.append(block)
                    if self._outlives_jobs and block.is_terminal:
                        block.instead_of_ending = partial(
                            _give_up, self.faults, job, self.name_of(job)
                        )
            if self._outlives_jobs:
                self.source.outlive_record_faults()
            if self.dial and rigctl is not None:
                rig = Rig(self.dial.turn_to, self.dial.read)
                outputs.callback(TcpServer("rigctl", rigctl, rig.serve).close)
            return outputs.pop_all()

    def name_of(self, job: Job) -> str:
        return f"job {self.jobs.index(job) + 1} ({type(job).__name__.lower()})"

    def close(self) -> None:
        """For a run that is not going to run: closes what its jobs have opened."""
        self._outputs.close()

    def figures(self) -> dict[str, Any]:
        """How the input and each job are doing, for JSON. A lone job's are also at the top."""
        signal = self.source
        utc = signal.clock.start_utc + signal.time_s if signal.time_s else math.nan
        jobs = [
            {
                "mode": type(job).__name__.lower(),
                "fault": str(self.faults[job]) if job in self.faults else None,
            }
            | job.figures()
            for job in self.jobs
        ]
        figures = {
            "time_s": round(signal.time_s, 6),
            "speed": round((signal.time_s - signal.start_s) / (time.monotonic() - self._began), 6),
            "overflows": signal.overflows,
        }
        return (
            figures
            | (jobs[0] if len(jobs) == 1 else {})
            | {
                "utc": None if math.isnan(utc) else round(utc, 3),
                "connected": signal.is_connected,
                "reconnects": signal.reconnects,
                "freq_hz": self.dial.read() if self.dial else signal.settings.freq_hz,
                "jobs": jobs,
            }
        )

    def _tick(self, job: Job) -> None:
        try:
            job.tick()
        except (InputError, RuntimeError, OSError) as fault:
            if not self._outlives_jobs:
                raise
            _give_up(self.faults, job, self.name_of(job), fault)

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
        self._has_run, self._began = True, time.monotonic()

        def tick() -> None:
            for job in self.jobs:
                if job not in self.faults:
                    self._tick(job)
            watch()
            measuring = [job for job in self.jobs if job.needs_channels]
            is_recording = self.source.is_recording and not self.source.record_fault
            has_ended = [
                job.is_complete or (job in self.faults and not is_recording) for job in measuring
            ]
            if measuring and all(has_ended):
                self.source.close()

        with self._outputs:
            try:
                has_ended = self.source.run(self.graph, tick)
            except CutShortError as cut:
                raise self._in_seconds(cut) from None
            self.reports = [_finished(job, self.faults.get(job)) for job in self.jobs]
        for report in self.reports:
            if report.fault:
                raise report.fault
        if self._outlives_jobs and self.source.record_fault:
            raise self.source.record_fault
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


def _take_apart(graph: gr.top_block, blocks: list[PythonBlock]) -> None:
    if not any(block.is_running for block in blocks):
        graph.disconnect_all()
        hand_over(blocks)


def _give_up(faults: dict[Job, Exception], job: Job, name: str, fault: Exception) -> None:
    if faults.setdefault(job, fault) is fault:
        log.warning("%s has failed, and the others carry on: %s", name, fault)


def _finished(job: Job, earlier_fault: Exception | None) -> Report:
    """One job's fault costs no other its files."""
    report = Report()
    try:
        with job.outputs:
            if earlier_fault:
                raise RunError(str(earlier_fault))
            report = job.finish()
            if report.fault and not report.summary:
                raise report.fault
    except (InputError, RuntimeError, OSError) as fault:
        return Report(fault=fault)
    return report
