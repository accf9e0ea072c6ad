# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py."""

from .command import main

__all__ = ["main"]
