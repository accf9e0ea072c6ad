# SPDX-License-Identifier: GPL-3.0-or-later
"""Checking an argument that is another block."""

from ...errors import InputError


def check_kind(argument: str, given: object, kind: type, wanted: str) -> None:
    """`wanted` is the kind as the user knows it."""
    if not isinstance(given, kind):
        found = f"the text '{given}'" if isinstance(given, str) else type(given).__name__
        raise InputError(f"{argument} must be a {wanted}, not {found}")
