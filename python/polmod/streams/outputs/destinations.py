# SPDX-License-Identifier: GPL-3.0-or-later
"""Where data and words go."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from ...files.output import in_place, replacing

CLEAR_LINE = "\r\x1b[K"


def tell(text: str) -> None:
    """Writes one line on stderr, under the program's name."""
    with suppress(OSError):
        start = CLEAR_LINE if sys.stderr.isatty() else ""
        print(f"{start}{Path(sys.argv[0]).name}: {' '.join(text.splitlines())}", file=sys.stderr)


@cache
def data_descriptor() -> int:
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
        with open(data_descriptor(), "wb", closefd=False) as stream:
            yield stream
    else:
        with (in_place if at_once else replacing)(str(name)) as file:
            yield file
