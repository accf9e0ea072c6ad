# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeping the input's samples."""

from dataclasses import dataclass

from gnuradio import blocks, gr

from ..files.output import PathName
from ..streams.outputs.recorder import recording_files
from .base import Job, Report


@dataclass(eq=False)
class Record(Job):
    """The samples as they came, as SigMF or raw cf32, with each gap and retune."""

    output: PathName

    needs_channels = False

    def files(self) -> list[PathName | None]:
        return [*recording_files(str(self.output))]

    def attach(self) -> None:
        self.run.source.keep_recording(self.output)
        # Without another job, nothing else would put the source in the flowgraph.
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        for port in (0, 1):
            self.run.graph.connect((self.run.source, port), (sink, port))

    def finish(self) -> Report:
        return Report(f"{self.run.source.samples_given} samples recorded")
