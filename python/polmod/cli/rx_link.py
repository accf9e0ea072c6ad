# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's framed link."""

import argparse
from contextlib import ExitStack

from ..blocks.deframer import Frame
from ..blocks.receiver import receiver
from ..blocks.wiring import connect_all
from ..errors import RunError
from ..link.status import LinkStatus
from . import flowgraph
from .inputs import Source
from .program import open_output, tell
from .recorder import recorder
from .status_line import StatusLine


def _why_nothing(status: LinkStatus, other_versions: int) -> str:
    if other_versions:
        return "the frames are of a later format than this gr-polmod reads"
    if status.frames_bad:
        return (
            f"all {status.frames_bad} frames failed their CRC: the signal is too weak, or cut off"
        )
    if status.header_errors:
        return f"no frame was read: {status.header_errors} began, but their headers were damaged"
    return f"no frame was found in {status.time_s:.3g} s; check --symbol-rate and the signal"


def receive(source: Source, options: argparse.Namespace) -> int:
    def write(frame: Frame) -> None:
        if frame.is_good:
            output.write(frame.data)
            output.flush()
        if soft and frame.soft_bits is not None:
            soft.write(frame.soft_bits.astype("<f4").data)
            soft.flush()

    front = source.front_end(options)
    link = receiver(
        source.samp_rate,
        options.symbol_rate,
        options.carrier,
        front.offset,
        front.bandwidth,
        front.dc_block,
        front.delay,
        options.guard,
        host=bool(options.host_output),
        soft=bool(options.soft_output),
        on_frame=write,
    )
    connect_all(source.graph, source.channels, link)

    # Without a good frame the earlier output stays, but the other files are worth having.
    with open_output(options.output) as output:
        with ExitStack() as files:
            soft = options.soft_output and files.enter_context(open_output(options.soft_output))
            log = options.status_json and files.enter_context(
                open_output(options.status_json, True)
            )
            if options.host_output:
                host = recorder(options.host_output, 1, source.settings)
                source.graph.connect(link, files.enter_context(host))
            line = StatusLine(link.status, source.length / source.samp_rate, options.quiet, log)
            flowgraph.run(source.graph, line.tick)
            status = line.log()
        if not status.frames_good:
            raise RunError(_why_nothing(status, link.sync.other_versions()))
    tell(f"{status.bytes} bytes | {status}")
    return 0
