# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends bytes as frames of polarisations.

  polmod_tx.py --input message.bin --levels 8 --samp-rate 1M --symbol-rate 62.5k \\
      --frame-bytes 96 --output link.sigmf-meta
  polmod_tx.py --send report.pdf --levels 16 --sphere --code 3/4 --pulse 0.25 \\
      --samp-rate 1M --symbol-rate 62.5k --output link.sigmf-meta
  polmod_tx.py --input message.bin --host ofdm.cf32 --spare 90 --code 3/4 \\
      --samp-rate 1M --symbol-rate 31.25k --output both.sigmf-meta
  polmod_tx.py --input message.bin --symbol-rate 0.5 --angle-list turns.csv
"""

import argparse
import io
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from ...errors import InputError
from ...files.output import check_outputs
from ...files.text import open_input
from ...link.modes import CODES, USUAL_CODE, Mode
from ...link.sparing import LEAST_DEPTH_DB, MOST_DEPTH_DB, USUAL_DEPTH_DB, Sparing, check_can_spare
from ...link.transfer import MOST_REPAIR, USUAL_REPAIR, FilePieces
from ...maths.alphabet import MOST_LEVELS
from ...polmod_python import LEAST_ROLL_OFF, LONGEST_PAYLOAD, LONGEST_TRANSITION
from ...radios import is_radio
from ...streams.inputs.host import Host
from ...streams.inputs.payloads import PayloadReader
from ...streams.outputs.destinations import open_output
from ...streams.outputs.recorder import recording_files
from ..inputs import add_format_option, add_radio_options, refuse_bare_arguments
from ..program import Parser, number, rate, run_program, warn_unused, whole
from ..rotator import add_rotator_options, open_rotator
from .sending import NOTHING, send_on_live_host, send_on_stored_host, send_on_tone
from .turning import turn, write_angles


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    data = parser.add_mutually_exclusive_group()
    data.add_argument(
        "-i", "--input", default="-", metavar="FILE", help="send these bytes (default: stdin)"
    )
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
    parser.add_argument(
        "--symbol-rate", type=rate, required=True, metavar="HZ", help="symbols a second"
    )
    parser.add_argument(
        "--samp-rate",
        type=rate,
        metavar="HZ",
        help="of the output; a host's recording gives its own",
    )
    add_radio_options(parser)
    add_rotator_options(parser, "send by turning an antenna that a steady carrier feeds")

    group = parser.add_argument_group("frames")
    group.add_argument(
        "--levels",
        type=whole(2, MOST_LEVELS),
        default=8,
        metavar="M",
        help="the states that a symbol chooses from (default: 8)",
    )
    group.add_argument(
        "--frame-bytes",
        type=whole(1, LONGEST_PAYLOAD),
        default=256,
        metavar="N",
        help="the most data in one frame (default: 256)",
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
        help="of the output (default: 1; for a radio 0.7, or 0.45 with --pulse)",
    )

    group = parser.add_argument_group("host")
    group.add_argument(
        "--host",
        metavar="INPUT",
        help="key this one-channel signal, not a tone: a recording, a pipe, - or zmq:ADDRESS",
    )
    group.add_argument(
        "--spare",
        metavar="STATE",
        help="an antenna of this state hears no keying: a tilt such as 90, rhcp or lhcp",
    )
    group.add_argument(
        "--depth",
        type=number(LEAST_DEPTH_DB, MOST_DEPTH_DB),
        default=USUAL_DEPTH_DB,
        metavar="DB",
        help=f"how far the keyed part then lies under the whole (default: {USUAL_DEPTH_DB:g})",
    )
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
    if options.lines and (options.send or turns):
        raise InputError("--lines cannot go with --send, --rotator or --angle-list")
    if options.spare is not None:
        Sparing.of(options.spare, options.depth)
        check_can_spare(mode)
        if turns:
            raise InputError("a rotator can only turn; leave out --spare")
    if options.pulse and options.host:
        raise InputError("a pulse would distort a host; use a transition to narrow its band")
    return mode


def _reader(options: argparse.Namespace, files: ExitStack, cannot_wait: bool) -> PayloadReader:
    # Not sys.stdin, whose lock a waiting thread would hold when Python shuts down.
    file: BinaryIO = open(0, "rb", closefd=False)  # noqa: SIM115
    if options.message is not None:
        file = io.BytesIO(options.message.encode(errors="surrogateescape"))
    elif cannot_wait and Path(options.input).is_fifo():
        # Until a named pipe has a writer, a plain open would hold up the host.
        file = open(os.open(options.input, os.O_RDONLY | os.O_NONBLOCK), "rb", closefd=False)  # noqa: SIM115
    elif options.input != "-":
        file = files.enter_context(open_input(options.input))
    return PayloadReader(file, options.frame_bytes, options.lines)


def _not_empty(reader: PayloadReader) -> Iterator[bytes | None]:
    """Reads the first frame's bytes at once, so that an empty input is refused in time."""
    payloads = iter(reader)
    if (first := next(filter(None, payloads), None)) is None:
        raise InputError(NOTHING)
    return chain([first], payloads)


def _warn_of_unused(options: argparse.Namespace, host: Host | None) -> None:
    if not options.send:
        warn_unused(options, "repair", "without --send")
    if not is_radio(options.output or ""):
        warn_unused(options, "gain antenna stream_args timeout", "without a radio")
    if not host:
        warn_unused(options, "repeat_host format", "without --host")
    elif not host.recording:
        warn_unused(options, "repeat_host", "with a live host")
    if options.spare is None:
        warn_unused(options, "depth", "without --spare")
    if not options.output:
        warn_unused(options, "samp_rate freq offset amplitude", "without --output")


def _send(options: argparse.Namespace) -> None:
    refuse_bare_arguments(options.output)
    if not (options.output or options.angle_list or options.rotator):
        raise InputError("give --output, or --rotator or --angle-list for a rotator")
    mode = _mode(options)
    reads_stdin = options.input == "-" and options.message is None and not options.send
    if options.host in ("-", "/dev/stdin") and reads_stdin:
        raise InputError("the host is on stdin, so give the data by --input, --message or --send")
    host = Host(options.host, options.format, options.samp_rate) if options.host else None
    options.samp_rate = options.samp_rate or (host and host.samp_rate)
    if options.output and not options.samp_rate:
        raise InputError("--output needs --samp-rate")
    _warn_of_unused(options, host)
    recorded = None if is_radio(options.output or "") else options.output
    check_outputs(
        [*recording_files(recorded), options.angle_list],
        [options.input, options.send, *(host.files if host else ())],
    )

    with ExitStack() as files:
        rotator = files.enter_context(open_rotator(options))
        payloads: Iterable[bytes | None]
        close, on_live_host = None, bool(host and not host.recording)
        if options.send:
            payloads = FilePieces(options.send, options.repair, options.frame_bytes)
        else:
            reader = _reader(options, files, on_live_host)
            may_wait = reader.is_live and (options.lines or on_live_host)
            payloads = reader if may_wait else _not_empty(reader)
            close = reader.close if reader.is_live else None

        if options.angle_list or rotator or (host and host.recording):
            payloads = known = [data for data in payloads if data]
            if not known:
                raise InputError(NOTHING)
        if options.angle_list:
            write_angles(files.enter_context(open_output(options.angle_list)), known, mode, options)
        if rotator:
            turn(rotator, known, mode, options)
        if not options.output:
            return
        if not host:
            send_on_tone(payloads, close, mode, options)
        elif host.recording:
            send_on_stored_host(host, known, mode, options)
        else:
            send_on_live_host(host, payloads, close is not None, mode, options)


def main() -> int:
    return run_program(_parser(), _send)
