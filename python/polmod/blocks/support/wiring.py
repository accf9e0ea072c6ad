# SPDX-License-Identifier: GPL-3.0-or-later
"""Connecting several ports at once."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ...polmod_python import open_ports

Ports = Sequence[Any]


def outputs_of(block: Any, count: int = 2) -> Ports:
    return [(block, port) for port in range(count)]


def connect_all(graph: Any, sources: Ports, block: Any) -> Ports:
    """Connects each source to the block's next input, and returns two of its outputs."""
    for port, source in enumerate(sources):
        graph.connect(source, (block, port))
    return outputs_of(block)


def connect_optional(hierarchy: Any, sources: Ports) -> None:
    """Makes the sources a hierarchical block's outputs, any of which its user may leave open."""
    signature = hierarchy.output_signature()
    connect_all(hierarchy, sources, hierarchy)
    sizes = [signature.sizeof_stream_item(port) for port in range(len(sources))]
    connect_all(hierarchy, sources, open_ports(sizes))


def channel_ports() -> gr.io_signature:
    return gr.io_signature(2, 2, gr.sizeof_gr_complex)


def signature_of(sizes: Sequence[int]) -> gr.io_signature:
    return gr.io_signature.makev(len(sizes), len(sizes), list(sizes) or [0])
