# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_tx.py."""

from .command import main

__all__ = ["main"]
