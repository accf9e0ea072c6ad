# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a transmitter into a file or a radio."""

import argparse
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any

from gnuradio import gr

from ...blocks.link.host_transmitter import host_transmitter
from ...blocks.link.transmitter import transmitter
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import InputError, RunError
from ...jobs.base import counted
from ...link.bursts import level_of
from ...link.modes import Mode
from ...link.sparing import Sparing
from ...radios import is_radio
from ...settings import RadioSettings
from ...streams import flowgraph
from ...streams.console import tell
from ...streams.driver_output import driver_output
from ...streams.inputs.host import Host
from ...streams.outputs.radio_sink import radio_sink
from ...streams.outputs.recorder import recorder
from ..inputs import opening_radio
from ..program import warn

NOTHING = "there is nothing to send: the input is empty"
# After an interrupt, what was typed has this long to go out, beyond its own air time.
_DRAIN_S = 3
# A live host's bursts are called too short once so many have passed with no frame.
_PATIENT_BURSTS = 8


class _Output:
    """The radio or the recording, and the settings of a transmitter that suit it."""

    def __init__(
        self, options: argparse.Namespace, mode: Mode, files: ExitStack, is_live: bool = False
    ) -> None:
        self.graph, self._options = gr.top_block(), options
        #: The block from which the run drains, if not from all.
        self.origin: Any = None
        self.samp_rate, offset = options.samp_rate, options.offset or 0
        self.radio = _open_radio(options) if is_radio(options.output) else None
        if self.radio:
            self.samp_rate, offset = self.radio.samp_rate, self.radio.offset or 0
        else:
            carrier = None if options.freq is None else options.freq + offset
            settings = RadioSettings(None, carrier, self.samp_rate, offset_hz=offset)
            self._file = files.enter_context(recorder(options.output, 2, settings, is_live))
        usual = (0.45 if mode.pulse else 0.7) if self.radio else 1
        self.settings: dict[str, Any] = {
            "samp_rate": self.samp_rate,
            "offset": offset,
            "amplitude": options.amplitude or usual,
            "code": mode.code,
        }
        for name in ("symbol_rate", "levels", "transition", "sphere", "gap", "spare", "depth"):
            self.settings[name] = getattr(options, name)
        frame_s = mode.header(options.frame_bytes).payload_symbols() / options.symbol_rate
        self._drain_s = _DRAIN_S + 3 * frame_s

    def run(
        self, link: Any, close: Callable[[], None] | None, watch: Callable[[], None] = lambda: None
    ) -> bool:
        """Returns False if a signal ended it, and it was not a radio's that all aired."""
        if not self.radio:
            connect_all(self.graph, outputs_of(link), self._file)
            return flowgraph.run(self.graph, watch, close, origin=self.origin)
        connect_all(self.graph, outputs_of(link), self.radio)
        if not self.radio.run(self.graph, close, self._drain_s, watch, self.origin):
            raise KeyboardInterrupt
        if underflows := driver_output.underflows:
            warn(f"the radio ran out of samples {underflows} times; lower --samp-rate")
        return True

    def summary(self, frames: int) -> str:
        if self.radio:
            return f"{frames} frames"
        samples = self._file.items
        return f"{counted(frames, 'frame')}, {samples} samples, {samples / self.samp_rate:.4g} s"


def _open_radio(options: argparse.Namespace) -> radio_sink:
    offset = 0 if options.host and options.offset is None else options.offset
    tuning = options.samp_rate, options.freq, options.gain, offset
    with opening_radio():
        return radio_sink(
            options.output, *tuning, options.antenna, options.stream_args, options.timeout
        )


def _tell_loss(sparing: Sparing | None, options: argparse.Namespace) -> None:
    if sparing:
        loss = f"a steady loss of {sparing.loss_db:.2f} dB"
        tell(f"an antenna at {options.spare} hears no keying, and {loss}")


def send_on_tone(
    payloads: Iterable[bytes | None],
    close: Callable[[], None] | None,
    mode: Mode,
    options: argparse.Namespace,
) -> None:
    """`close` ends live payloads."""
    with ExitStack() as files:
        output = _Output(options, mode, files)
        link = transmitter(payloads=payloads, pulse=mode.pulse, **output.settings)
        _tell_loss(link.sparing, options)
        if not output.run(link, close) and not (close and link.framer.has_ended):
            raise KeyboardInterrupt
        if not (link.framer.frames or output.radio):
            raise InputError(NOTHING)
    tell(output.summary(link.framer.frames))


def send_on_stored_host(
    host: Host, payloads: list[bytes], mode: Mode, options: argparse.Namespace
) -> None:
    assert host.recording
    length, samples = host.recording.length, options.samp_rate / options.symbol_rate
    symbols = sum(mode.frame_symbols(len(data)) + options.gap for data in payloads) - options.gap
    remedy = "give a longer host, a higher --symbol-rate, or --repeat-host"
    with ExitStack() as files:
        output = _Output(options, mode, files)
        link = host_transmitter(
            payloads=payloads,
            frame_bytes=options.frame_bytes,
            host_kind="file",
            level=level_of((block for (block,) in host.recording.blocks()), samples),
            round_samples=length * options.repeat_host,
            **output.settings,
        )
        _tell_loss(link.sparing, options)
        if (needed := round(symbols * samples)) > length and not options.repeat_host:
            raise InputError(
                f"the host has {length} samples, but the data needs {needed}; {remedy}"
            )
        host.attach(output.graph, link, options.repeat_host)
        if not output.run(link, None):
            raise KeyboardInterrupt
        if link.has_unsent_data():
            record = link.record()
            if not (record.frames or record.bursts_without_room):
                raise InputError("the host is silent, so no frame could go on it")
            ended = f"the host's bursts held only {record.frames} frames of the data; {remedy}"
            raise InputError((not record.frames and link.why_waiting()) or ended)
    tell(output.summary(link.record().frames))


def send_on_live_host(
    host: Host,
    payloads: Iterable[bytes | None],
    are_live: bool,
    mode: Mode,
    options: argparse.Namespace,
) -> None:
    has_warned = False

    def watch() -> None:
        nonlocal has_warned
        if (
            not has_warned
            and link.record().bursts_without_room >= _PATIENT_BURSTS
            and (why := link.why_waiting())
        ):
            has_warned = True
            warn(why)

    with ExitStack() as files:
        output = _Output(options, mode, files, is_live=True)
        link = host_transmitter(
            payloads=payloads,
            live_payloads=are_live,
            frame_bytes=options.frame_bytes,
            host_kind="radio" if output.radio else "stream",
            **output.settings,
        )
        _tell_loss(link.sparing, options)
        tell(f"the host passes with a delay of {1e3 * link.delay_s:.3g} ms")
        output.origin = host.attach(output.graph, link, False)
        output.run(link, host.close, watch)
    record = link.record()
    again = f"; {record.frames_cut} were cut off, and sent again" if record.frames_cut else ""
    tell(output.summary(record.frames) + again)
    if link.has_unsent_data():
        raise RunError(link.why_waiting() or "the host ended before all of the data was sent")
