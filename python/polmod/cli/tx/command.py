# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends bytes as frames of polarisations.

  polmod_tx.py --input message.bin --levels 8 --samp-rate 1M --symbol-rate 62.5k \\
      --frame-bytes 96 --output link.sigmf-meta
  polmod_tx.py --send report.pdf --levels 16 --sphere --code 3/4 --pulse 0.25 \\
      --samp-rate 1M --symbol-rate 62.5k --output link.sigmf-meta
  polmod_tx.py --input message.bin --symbol-rate 0.5 --angle-list turns.csv
"""

import argparse
import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import BinaryIO

import numpy as np
from gnuradio import gr

from ...blocks.link.transmitter import transmitter
from ...blocks.support.array_ports import array_source
from ...blocks.support.wiring import connect_all, outputs_of
from ...calibration import RadioSettings
from ...errors import InputError
from ...files.output import check_outputs
from ...files.recordings.recording import Recording, open_recording
from ...files.results.rows import csv_rows
from ...files.text import open_input
from ...link.keying import guard_for, key, turning_share
from ...link.modes import CODES, USUAL_CODE, Mode, frame_states
from ...link.transfer import MOST_REPAIR, USUAL_REPAIR, FilePiece, FilePieces
from ...maths.alphabet import MOST_LEVELS
from ...polmod_python import LEAST_ROLL_OFF, LONGEST_PAYLOAD, LONGEST_TRANSITION
from ...radios import is_radio
from ...radios.rotator import Rotator
from ...streams import flowgraph
from ...streams.console import tell
from ...streams.driver_output import driver_output
from ...streams.inputs.payloads import PayloadReader
from ...streams.outputs.destinations import open_output
from ...streams.outputs.radio_sink import radio_sink
from ...streams.outputs.recorder import recorder, recording_files
from ..inputs import add_format_option, add_radio_options, opening_radio
from ..program import Parser, number, rate, run_program, warn, warn_unused, whole
from ..rotator import add_rotator_options, open_rotator

_NOTHING = "there is nothing to send: the input is empty"
# After an interrupt, what was typed has this long to go out, beyond its own air time.
_DRAIN_S = 3


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    data = parser.add_mutually_exclusive_group()
    data.add_argument("-i", "--input", default="-", metavar="FILE", help="default: stdin")
    data.add_argument("--message", metavar="TEXT", help="send this text")
    data.add_argument("--send", metavar="FILE", help="send it with its name, for --receive")
    parser.add_argument(
        "--repair",
        type=number(0, MOST_REPAIR),
        default=USUAL_REPAIR,
        metavar="SHARE",
        help=f"with --send, this much more to make up for lost frames (default: {USUAL_REPAIR})",
    )
    parser.add_argument("--lines", action="store_true", help="send each line at once")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="p and q as SigMF; interleaved, for .cf32 and -; or to uhd:ARGS or soapy:ARGS",
    )
    parser.add_argument(
        "--angle-list", metavar="FILE", help="each symbol's time and tilt as CSV, for a rotator"
    )
    parser.add_argument("--symbol-rate", type=rate, required=True, metavar="HZ")
    parser.add_argument("--samp-rate", type=rate, metavar="HZ")
    add_radio_options(parser)
    add_rotator_options(parser, "send by turning an antenna that a steady carrier feeds")

    group = parser.add_argument_group("frames")
    group.add_argument(
        "--levels", type=whole(2, MOST_LEVELS), default=8, metavar="M", help="default: 8"
    )
    group.add_argument(
        "--frame-bytes",
        type=whole(1, LONGEST_PAYLOAD),
        default=256,
        metavar="N",
        help="default: 256",
    )
    group.add_argument(
        "--gap", type=whole(0, 1 << 24), default=0, metavar="SYMBOLS", help="pause after each frame"
    )
    group.add_argument(
        "--transition",
        type=number(0, LONGEST_TRANSITION),
        default=0,
        metavar="SHARE",
        help="share of each symbol spent turning, in steps of 0.05",
    )

    group = parser.add_argument_group("the second format, which any of these and --send choose")
    group.add_argument("--code", choices=CODES, help=f"error correction (default: {USUAL_CODE})")
    group.add_argument(
        "--sphere", action="store_true", help="use every polarisation, not only tilts"
    )
    group.add_argument(
        "--pulse",
        type=number(LEAST_ROLL_OFF, LONGEST_TRANSITION),
        default=0,
        metavar="ROLL_OFF",
        help="root-raised-cosine pulses, which fill 1 + ROLL_OFF symbol rates; in steps of 0.05",
    )

    group = parser.add_argument_group("carrier")
    group.add_argument("--offset", type=number(), metavar="HZ", help="its distance from the centre")
    group.add_argument(
        "--amplitude",
        type=number(1e-9, 1e9),
        metavar="A",
        help="default: 1; for a radio 0.7, or 0.45 with --pulse",
    )
    group.add_argument("--host", metavar="FILE", help="turn this one-channel recording, not a tone")
    group.add_argument("--repeat-host", action="store_true", help="loop a host that is too short")
    add_format_option(group)
    return parser


def _mode(options: argparse.Namespace) -> Mode:
    code = options.code or (USUAL_CODE if options.send else None)
    mode = Mode(options.levels, options.transition, code, options.sphere, options.pulse)
    if options.frame_bytes > mode.longest_payload:
        raise InputError(f"a coded frame holds at most {mode.longest_payload} bytes")
    if options.rotator and (options.output or options.host or options.transition):
        raise InputError(
            "--rotator is the transmitter; leave out --output, --host and --transition"
        )
    turns = options.angle_list or options.rotator
    if turns and (options.sphere or options.pulse):
        raise InputError("a rotator can only turn; leave out --sphere and --pulse")
    if options.lines and (options.send or options.host or turns):
        raise InputError("--lines cannot go with --send, --host, --rotator or --angle-list")
    return mode


def _reader(options: argparse.Namespace, files: ExitStack) -> PayloadReader:
    # Not sys.stdin, whose lock a waiting thread would hold when Python shuts down.
    file: BinaryIO = open(0, "rb", closefd=False)  # noqa: SIM115
    if options.message is not None:
        file = io.BytesIO(options.message.encode(errors="surrogateescape"))
    elif options.input != "-":
        file = files.enter_context(open_input(options.input))
    return PayloadReader(file, options.frame_bytes, options.lines)


def _not_empty(reader: PayloadReader) -> Iterator[bytes | None]:
    """Reads the first frame's bytes at once, so that an empty input is refused in time."""
    payloads = iter(reader)
    if (first := next(filter(None, payloads), None)) is None:
        raise InputError(_NOTHING)
    return chain([first], payloads)


def _open_host(options: argparse.Namespace) -> Recording:
    host = open_recording(
        options.host, datatype=options.format, samp_rate=options.samp_rate, channels=1
    )
    for note in host.notes:
        warn(note)
    return host


def _tilts(payloads: list[bytes], options: argparse.Namespace) -> Iterator[np.ndarray]:
    mode = _mode(options)
    for count, data in enumerate(payloads):
        header = mode.header(len(data), count % 65536, isinstance(data, FilePiece))
        yield np.pad(frame_states(header, data).real, (0, options.gap))


def _write_angles(file: BinaryIO, payloads: list[bytes], options: argparse.Namespace) -> int:
    file.write(b"time_s,tilt_deg\n")
    symbols = 0
    for tilts in _tilts(payloads, options):
        times = (symbols + np.arange(len(tilts))) / options.symbol_rate
        file.write(csv_rows({"time_s": times, "tilt_deg": tilts}).encode())
        symbols += len(tilts)
    return symbols


def _key(rotator: Rotator, tilts: np.ndarray, symbol_rate: float) -> None:
    def show(count: int) -> None:
        if count % max(round(10 * symbol_rate), 10) == 0 or count == len(tilts):
            tell(f"symbol {count} of {len(tilts)}")

    guard = guard_for(turning_share(rotator, tilts, symbol_rate))
    tell(
        f"{len(tilts)} symbols take {len(tilts) / symbol_rate:.4g} s; receive with --guard {guard}"
    )
    if late := key(rotator, tilts, symbol_rate, show):
        warn(f"{late} symbols were late, as the computer or rotctld stalled; they may be misread")


def _host_samples(
    host: Recording, needed: int, may_repeat: bool
) -> Iterator[tuple[np.ndarray, ...]]:
    rounds = -(-needed // host.length)
    if rounds > 1 and not may_repeat:
        raise InputError(
            f"the host has {host.length} samples, but the data needs {needed}; "
            "give a longer host, a higher --symbol-rate, or --repeat-host"
        )
    return chain.from_iterable(host.blocks() for _ in range(rounds))


def _open_radio(options: argparse.Namespace) -> radio_sink:
    offset = 0 if options.host and options.offset is None else options.offset
    tuning = options.samp_rate, options.freq, options.gain, offset
    with opening_radio():
        return radio_sink(
            options.output, *tuning, options.antenna, options.stream_args, options.timeout
        )


def _to_radio(
    graph: gr.top_block,
    link: transmitter,
    radio: radio_sink,
    close: Callable[[], None] | None,
    drain_s: float,
) -> None:
    connect_all(graph, outputs_of(link), radio)
    if not radio.run(graph, close, drain_s):
        raise KeyboardInterrupt
    if underflows := driver_output.underflows:
        warn(f"the radio ran out of samples {underflows} times; lower --samp-rate")


def _send(options: argparse.Namespace) -> None:
    if not (options.output or options.angle_list or options.rotator):
        raise InputError("give --output, or --rotator or --angle-list for a rotator")
    mode = _mode(options)
    if not options.send:
        warn_unused(options, "repair", "without --send")
    host = _open_host(options) if options.host else None
    samp_rate = options.samp_rate = options.samp_rate or (host and host.settings.samp_rate)
    if options.output and not samp_rate:
        raise InputError("--output needs --samp-rate")
    to_radio = is_radio(options.output or "")
    if not to_radio:
        warn_unused(options, "gain antenna stream_args timeout", "without a radio")
    if not host:
        warn_unused(options, "repeat_host format", "without --host")
    if not options.output:
        warn_unused(options, "samp_rate freq offset amplitude", "without --output")
    outputs = [*recording_files(None if to_radio else options.output), options.angle_list]
    check_outputs(outputs, [options.input, options.send, *(host.files if host else ())])

    with ExitStack() as files:
        rotator = files.enter_context(open_rotator(options))
        payloads: Iterable[bytes | None]
        close = None
        if options.send:
            payloads = FilePieces(options.send, options.repair, options.frame_bytes)
        else:
            reader = _reader(options, files)
            payloads = reader if options.lines and reader.is_live else _not_empty(reader)
            close = reader.close if reader.is_live and not host else None
        known = [data for data in payloads if data] if host or options.angle_list or rotator else []

        if options.angle_list:
            symbols = _write_angles(
                files.enter_context(open_output(options.angle_list)), known, options
            )
            tell(f"{len(known)} frames, {symbols} angles, {symbols / options.symbol_rate:.4g} s")
        if rotator:
            _key(rotator, np.concatenate(list(_tilts(known, options))), options.symbol_rate)
        if not options.output or not samp_rate:
            return

        graph, offset = gr.top_block(), options.offset or 0
        if to_radio:
            radio = _open_radio(options)
            samp_rate, offset = radio.samp_rate, radio.offset or 0
        link = transmitter(
            samp_rate,
            options.symbol_rate,
            options.levels,
            options.transition,
            host=bool(host),
            gap=options.gap,
            offset=offset,
            amplitude=options.amplitude or ((0.45 if mode.pulse else 0.7) if to_radio else 1),
            payloads=known or payloads,
            code=mode.code,
            sphere=mode.sphere,
            pulse=mode.pulse,
        )
        drain_s = (
            _DRAIN_S + 3 * mode.header(options.frame_bytes).payload_symbols() / options.symbol_rate
        )
        if host:
            symbols = sum(map(len, _tilts(known, options))) - options.gap
            needed = round(symbols * link.samples_per_symbol)
            samples = _host_samples(host, needed, options.repeat_host)
            graph.connect(array_source(samples, [np.complex64]), link)
        if to_radio:
            _to_radio(graph, link, radio, close, drain_s)
            tell(f"{link.framer.frames} frames")
            return
        carrier = None if options.freq is None else options.freq + offset
        settings = RadioSettings(None, carrier, samp_rate, offset_hz=offset)
        sink = files.enter_context(recorder(options.output, 2, settings))
        connect_all(graph, outputs_of(link), sink)
        if not flowgraph.run(graph, close=close) and not (close and link.framer.has_ended):
            raise KeyboardInterrupt
        if not link.framer.frames:
            raise InputError(_NOTHING)
    tell(f"{link.framer.frames} frames, {sink.items} samples, {sink.items / samp_rate:.4g} s")


def main() -> int:
    return run_program(_parser(), _send)
