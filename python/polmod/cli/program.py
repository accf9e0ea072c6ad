# SPDX-License-Identifier: GPL-3.0-or-later
"""What makes a program well behaved: its errors, its exit status and its stdout."""

import argparse
import logging
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

from ..errors import CalibrationWarning, InputError, RunError
from ..files.output import in_place, replacing
from ..units import parse_number

CLEAR_LINE = "\r\x1b[K"


def tell(text: str) -> None:
    """Writes one line on stderr, under the program's name."""
    with suppress(OSError):
        start = CLEAR_LINE if sys.stderr.isatty() else ""
        print(f"{start}{Path(sys.argv[0]).name}: {' '.join(text.splitlines())}", file=sys.stderr)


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
        return self.parse_args(joined) if self._subparsers else self.parse_intermixed_args(joined)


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


@cache
def _data_descriptor() -> int:
    """Moves stdout out of reach of GNU Radio and the drivers, which print on it."""
    sys.stdout.flush()
    descriptor = os.dup(1)
    os.dup2(2, 1)
    return descriptor


@contextmanager
def open_output(name: str | Path | None, at_once: bool = False) -> Iterator[BinaryIO]:
    """A file that is replaced only on success, or stdout for None and `-`.

    With `at_once` the file is written in place, for what cannot be had a second time.
    """
    if name in (None, "-", "/dev/stdout"):
        with open(_data_descriptor(), "wb", closefd=False) as stream:
            yield stream
    else:
        with (in_place if at_once else replacing)(str(name)) as file:
            yield file


def show(text: str) -> None:
    """Writes a report on stdout."""
    with open_output(None) as stream:
        stream.write(text.encode())


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


_stuck = threading.Event()


def skip_teardown() -> None:
    """Says that a thread is stuck in a driver, so that a normal exit would wait for ever."""
    _stuck.set()


def run_program(parser: Parser, body: Callable[[argparse.Namespace], int | None]) -> int:
    """Returns 0, 2 for wrong usage or input, or 1 for a fault while running."""
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")  # its notes are not for our users
    status = _status_of(parser, body)
    if _stuck.is_set():
        os._exit(status)
    return status


def _status_of(parser: Parser, body: Callable[[argparse.Namespace], int | None]) -> int:
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    warnings.simplefilter("default", CalibrationWarning)
    logging.getLogger("gnuradio.polmod").addHandler(_Warnings(logging.WARNING))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options = parser.parse(sys.argv[1:])
        _data_descriptor()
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
