# SPDX-License-Identifier: GPL-3.0-or-later
"""Connecting several ports at once."""

from collections.abc import Sequence
from typing import Any

Ports = Sequence[Any]


def outputs_of(block: Any, count: int = 2) -> Ports:
    return [(block, port) for port in range(count)]


def connect_all(graph: Any, sources: Ports, block: Any) -> Ports:
    """Connects each source to the block's next input, and returns two of its outputs."""
    for port, source in enumerate(sources):
        graph.connect(source, (block, port))
    return outputs_of(block)
