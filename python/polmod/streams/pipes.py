# SPDX-License-Identifier: GPL-3.0-or-later
"""Pipes that hold more than the system gives them at first."""

from contextlib import suppress


def widen_pipe(descriptor: int) -> None:
    """Asks for room for 1 MiB. Only Linux has the call, and it may refuse."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, 1 << 20)
