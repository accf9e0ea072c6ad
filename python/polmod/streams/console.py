# SPDX-License-Identifier: GPL-3.0-or-later
"""Words for the user."""

import sys
from contextlib import suppress
from pathlib import Path

CLEAR_LINE = "\r\x1b[K"


def tell(text: str) -> None:
    """Writes one line on stderr, under the program's name."""
    with suppress(OSError):
        start = CLEAR_LINE if sys.stderr.isatty() else ""
        print(f"{start}{Path(sys.argv[0]).name}: {' '.join(text.splitlines())}", file=sys.stderr)
