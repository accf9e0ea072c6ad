# SPDX-License-Identifier: GPL-3.0-or-later
"""The symbol-rate half of the receiver."""

from typing import Any

import pmt
from gnuradio import gr

from ...link.status import LinkStatus
from ...polmod_python import PILOT_TILTS, ratio_to_tilt, size_output_buffers
from ..core.calibration_capture import calibration_capture
from ..core.correction import three_term_correction
from ..support.base import HierarchyWithMessages
from ..support.wiring import connect_all
from .deframer import deframer
from .tilt_slicer import LEVELS, changes_of_levels, tilt_slicer
from .transmitter import samples_per_symbol

# Twice the usual size, so that a batch of frame_sync's takes one call of each block.
_BATCH_BUFFER = 0.5


class _sparing_capture(calibration_capture):
    """Passes on only the changes of `levels`. Tags are most of what a short frame costs."""

    def _pass_tags(self, count: int, is_alone: bool) -> None:
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for place, levels in changes_of_levels(self, count):
            self.add_item_tag(0, self.nitems_read(0) + place, LEVELS, pmt.from_long(levels))


def attach_decoder(
    graph: Any, sync: Any, sync_rate: float, samples: float, soft: bool, keeps_tags: bool = False
) -> tuple[deframer, Any]:
    """Wires the blocks after frame_sync. Returns the last, and the corrected ratios."""
    capture = (calibration_capture if keeps_tags else _sparing_capture)(PILOT_TILTS)
    correction, tilt, slicer = three_term_correction(), ratio_to_tilt(), tilt_slicer(2)
    for block in (capture.gateway, correction, tilt, slicer.gateway):
        size_output_buffers(block, _BATCH_BUFFER)
    graph.connect(sync, capture, correction, tilt, slicer)
    slicer.set_tag_propagation_policy(gr.TPP_DONT)
    last = deframer(sync_rate, samples, soft)
    connect_all(graph, [sync, correction, tilt, slicer, *([(sync, 1)] if soft else [])], last)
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
