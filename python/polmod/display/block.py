# SPDX-License-Identifier: GPL-3.0-or-later
"""The display as a block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import gr
from PyQt5 import QtCore

from ..blocks.support.wiring import connect_all, outputs_of
from ..maths.alphabet import Alphabet
from ..maths.polarisation import jones_of_ellipse
from ..polmod_python import frame_alphabet, recent_items
from .panels import Panels

_ITEMS_PER_REFRESH, _REFRESH_MS = 512, 100


class polarisation_display(gr.hier_block2):
    """Shows a stream of ratios and, with `dop`, a second one of degrees of polarisation.

    It reads only the latest items, on Qt's thread, so it never holds the stream. `levels`,
    `span` and `angles` are tilt_slicer's, for the decision boundaries; 0 levels shows none.
    With `sphere`, it marks that many states on the sphere instead.
    """

    def __init__(
        self,
        levels: int = 0,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        history_s: float = 10.0,
        dop: bool = False,
        parent: Any = None,
        sphere: bool = False,
    ) -> None:
        sizes = [gr.sizeof_gr_complex, gr.sizeof_float][: 1 + dop]
        super().__init__(
            "polarisation_display",
            gr.io_signature.makev(len(sizes), len(sizes), sizes),
            gr.io_signature(0, 0, 0),
        )
        self._recent = recent_items(_ITEMS_PER_REFRESH)
        connect_all(self, outputs_of(self, len(sizes)), self._recent)
        self.widget = Panels(history_s, parent)
        self._status = ""
        self.set_alphabet(levels, span, angles, sphere)
        self._timer = QtCore.QTimer(self.widget)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MS)

    def set_alphabet(
        self,
        levels: int,
        span: float = 180.0,
        angles: Sequence[float] | None = None,
        sphere: bool = False,
    ) -> None:
        states = frame_alphabet(levels, True) if sphere and levels else np.empty(0)
        self.widget.set_marks(jones_of_ellipse(states.real, states.imag))
        has_angles = angles is not None and len(angles) > 0
        shown = (has_angles or levels) and not sphere
        self.widget.set_boundaries(
            Alphabet(None if has_angles else levels, span, angles).boundaries
            if shown
            else np.empty(0)
        )

    def set_status(self, status: object) -> None:
        """Shows a line under the plots. Any thread may call it."""
        self._status = str(status or "")

    def refresh(self) -> None:
        self.widget.show_status(self._status)
        ratios, dops = self._recent.take()
        self.widget.show_items(np.array(ratios, dtype=complex), np.array(dops))
