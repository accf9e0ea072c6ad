# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's framed link."""

import argparse
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from gnuradio import gr

from ...blocks.front_end.reference import from_carrier
from ...blocks.front_end.steps import ChannelSteps
from ...blocks.link.deframer import Frame
from ...blocks.link.receiver import receiver
from ...blocks.link.transmitter import FEWEST_SAMPLES
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import InputError, RunError
from ...files.results.soft_bits import SoftBitWriter
from ...link.status import LinkStatus
from ...streams.console import tell
from ...streams.inputs.source import source
from ...streams.outputs.destinations import open_output
from ...streams.outputs.recorder import recorder
from ..program import warn
from .status_line import StatusLine


def receive(signal: source, options: argparse.Namespace) -> int:
    last_byte = b"\n"
    received: list[Path] = []

    def write(frame: Frame) -> None:
        nonlocal last_byte
        if frame.is_good and not frame.header.is_file:
            last_byte = frame.data[-1:] or last_byte
            output.write(frame.data)
            output.flush()
        if soft and frame.soft_bits is not None:
            soft.add(frame.soft_bits, frame.header.sequence, frame.is_good)

    def announce() -> None:
        while link.inbox and link.inbox.files:
            received.append(link.inbox.files.pop(0))
            tell(f"received {received[-1]}")
        if link.inbox and link.inbox.write_error:
            raise link.inbox.write_error

    def status_now() -> LinkStatus:
        return replace(link.status(), overflows=signal.overflows)

    if options.switched and signal.samp_rate < FEWEST_SAMPLES * options.symbol_rate:
        raise InputError(f"with --switched, a symbol must last {2 * FEWEST_SAMPLES} dwells or more")
    live = signal.is_live
    steps = replace(
        signal.settings,
        delay=None if options.delay == "auto" else options.delay,
        reference_hz=from_carrier(options.reference, signal.settings),
    )
    graph = gr.top_block()
    front = ChannelSteps.of(steps, options.bandwidth, options.dc_block, options.delay == "auto")
    link = receiver(
        signal.samp_rate,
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
        swap_channels=bool(options.swap_channels),
        swap_iq=bool(options.swap_iq),
        reference=front.reference,
        cancel=not options.no_cancel,
        folder=options.receive,
    )
    connect_all(graph, outputs_of(signal), link)
    if options.zmq_output:
        from ...radios.zmq import open_publisher

        graph.msg_connect(link, "pdus", open_publisher(options.zmq_output), "in")

    # Without a good frame the earlier output stays, but the other files are worth having.
    with open_output(options.output, live) as output:
        with ExitStack() as files:
            bits, index = (
                files.enter_context(open_output(name, live)) if name else None
                for name in (options.soft_output, options.soft_index)
            )
            soft = SoftBitWriter(bits, index) if bits else None
            log = options.status_json and files.enter_context(
                open_output(options.status_json, live, in_place=True)
            )
            if options.host_output:
                host = recorder(options.host_output, 1, replace(signal.settings, offset_hz=0), live)
                graph.connect(link, files.enter_context(host))
            # A status line would wipe out data that goes to the same terminal.
            line = StatusLine(
                status_now,
                None if live else signal.samples / signal.samp_rate,
                options.quiet or output.isatty(),
                log,
            )

            def tick() -> None:
                line.tick()
                announce()

            try:
                signal.run(graph, tick)
            finally:
                status = line.log()
                faults = link.inbox.finish() if link.inbox else []
                announce()
                if output.isatty() and last_byte != b"\n":
                    output.write(b"\n")
        if not status.frames_good:
            raise RunError(link.why_no_frames())
    for caution in link.cautions():
        warn(caution)
    tell(f"{status.bytes} bytes | {status}")
    if link.inbox and not (received or faults):
        faults = ["frames arrived, but none held a file; send it with --send"]
    if faults:
        raise RunError("; ".join(faults[:10]))
    return 0
