# SPDX-License-Identifier: GPL-3.0-or-later
"""What makes a program well behaved: its errors, its exit status and its stdout."""

import argparse
import logging
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from ..errors import CalibrationWarning, InputError, RunError
from ..files.output import notices
from ..polmod_python import VERSION, set_logs_faults
from ..streams.console import tell
from ..streams.flowgraph import stuck
from ..streams.outputs.destinations import data_descriptor, open_output
from ..units import parse_number, parse_seconds


def warn(text: str) -> None:
    tell(f"warning: {text}")


class Parser(argparse.ArgumentParser):
    """Takes negative values after any option, and reports an error in one line."""

    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see --help)")

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        joined: list[str] = []
        for argument in arguments:
            if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-\.?\d", argument):
                joined[-1] += f"={argument}"
            elif re.match(r"-\.?\d[^=]*=", argument):  # -45=b.s2p is no option
                joined.append(f" {argument}")
            else:
                joined.append(argument)
        # Subcommands cannot be intermixed.
        options = (self.parse_args if self._subparsers else self.parse_intermixed_args)(joined)
        options.given = _given(joined, list(vars(options)))
        return options


def _given(arguments: Sequence[str], names: Sequence[str]) -> set[str]:
    """The options that were typed, in full or cut short, and so are not merely defaults."""
    typed = [a[2:].partition("=")[0].replace("-", "_") for a in arguments if re.match(r"--\w", a)]
    return {
        name
        for word in typed
        for name in ([word] if word in names else names)
        if name.startswith(word)
    }


def warn_unused(options: argparse.Namespace, names: str, where: str) -> None:
    if flags := [f"--{name.replace('_', '-')}" for name in names.split() if name in options.given]:
        warn(f"{', '.join(flags)} {'does' if len(flags) == 1 else 'do'} nothing {where}")
        options.given -= set(names.split())


def number(low: float = -1e15, high: float = 1e15) -> Callable[[str], float]:
    """An option type for numbers such as 2.4G, within a range."""

    def parse(text: str) -> float:
        try:
            value = parse_number(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if not low <= value <= high:
            raise argparse.ArgumentTypeError(f"must be from {low:.10g} to {high:.10g}, not {text}")
        return value

    return parse


def seconds(low: float, high: float = 1e9) -> Callable[[str], float]:
    """An option type for 12, 12s or 250ms."""

    def parse(text: str) -> float:
        with_unit = parse_seconds(text)
        return number(low, high)(text if with_unit is None else f"{with_unit:.12g}")

    return parse


def length(text: str) -> int | str:
    """An option type for a count, or for a time such as 250ms, which stays text."""
    if parse_seconds(text) is None:
        return whole(1, 1 << 30)(text)
    seconds(1e-9)(text)
    return text


def whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        value = number(low, high)(text)
        if value != int(value):
            raise argparse.ArgumentTypeError(f"must be a whole number, not {text}")
        return int(value)

    return parse


def numbers(text: str) -> list[float]:
    return [number()(part) for part in text.split(",")]


def numbers_or_all(text: str) -> list[float] | str:
    return text if text == "all" else numbers(text)


def words(text: str) -> list[str]:
    return text.split(",")


rate = number(1e-6, 1e12)


def show(text: str) -> None:
    """Writes a report on stdout."""
    with open_output(None) as stream:
        stream.write(text.encode())


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not hasattr(record, "is_block_fault"):  # that ends the run, with a line of its own
            warn(record.getMessage())


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def run_program(parser: Parser, body: Callable[[argparse.Namespace], int | None]) -> int:
    """Returns 0, 2 for wrong usage or input, or 1 for a fault while running."""
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")  # its notes are not for our users
    set_logs_faults(False)
    status = _status_of(parser, body)
    for stop in (signal.SIGINT, signal.SIGTERM):  # Python has yet to shut down
        signal.signal(stop, signal.SIG_DFL)
    if stuck.is_set():
        os._exit(status)
    return status


def _status_of(parser: Parser, body: Callable[[argparse.Namespace], int | None]) -> int:
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    warnings.simplefilter("default", CalibrationWarning)
    logging.getLogger("gnuradio.polmod").addHandler(_Warnings(logging.WARNING))
    notices.setLevel(logging.INFO)
    notices.addHandler(_Notices())
    try:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.default_int_handler)
        parser.add_argument("--version", action="version", version=f"gr-polmod {VERSION}")
        options = parser.parse(sys.argv[1:])
        data_descriptor()
        return body(options) or 0
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except BrokenPipeError:
        return 0  # the reader has what it wanted, as with `| head`
    except KeyboardInterrupt:
        tell("interrupted")
        return 128 + signal.SIGINT
    except MemoryError:
        tell("error: out of memory")
    except OSError as error:
        tell(f"error: {error.filename or 'output'}: {error.strerror or error}")
    except RunError as error:
        tell(f"error: {error}")
    except Exception as error:
        if os.environ.get("POLMOD_DEBUG"):
            raise
        tell(f"error: {type(error).__name__}: {error} (POLMOD_DEBUG=1 shows where)")
    return 1
