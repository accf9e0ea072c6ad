# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbol-rate half of the receiver."""

from typing import Any

from gnuradio import gr

from ..link.status import LinkStatus
from ..polmod_python import PILOT_TILTS, ratio_to_tilt, size_output_buffers
from .base import HierarchyWithMessages
from .calibration_capture import calibration_capture
from .correction import three_term_correction
from .deframer import deframer
from .tilt_slicer import tilt_slicer
from .transmitter import samples_per_symbol
from .wiring import connect_all

# Twice the usual size, so that a batch of frame_sync's takes one call of each block.
_BATCH_BUFFER = 0.5


def attach_decoder(
    graph: Any, sync: Any, sync_rate: float, samples: float, soft: bool
) -> tuple[deframer, Any]:
    """Wires the blocks after frame_sync. Returns the last, and the corrected ratios."""
    correction, tilt, slicer = three_term_correction(), ratio_to_tilt(), tilt_slicer(2)
    chain = calibration_capture(PILOT_TILTS), correction, tilt, slicer
    for block in chain:
        size_output_buffers(getattr(block, "gateway", block), _BATCH_BUFFER)
    graph.connect(sync, *chain)
    slicer.set_tag_propagation_policy(gr.TPP_DONT)  # the ratios carry them
    last = deframer(sync_rate, samples, soft)
    connect_all(graph, [slicer, tilt, correction, *([(sync, 1)] if soft else [])], last)
    return last, correction


class frame_decoder(HierarchyWithMessages):
    """Turns frame_sync's ratios and tags, perhaps from another host, into PDUs on `pdus`.

    The two rates are those at frame_sync's input.
    """

    def __init__(self, samp_rate: float, symbol_rate: float) -> None:
        super().__init__(
            "frame_decoder", gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        )
        samples = samples_per_symbol(samp_rate, symbol_rate)
        self._deframer, _ = attach_decoder(self, self, samp_rate, samples, soft=False)
        self.expose(self._deframer, outputs=["pdus"])

    def status(self) -> LinkStatus:
        """The frames' part of the record; what only the samples show stays at its default."""
        return self._deframer.status()
