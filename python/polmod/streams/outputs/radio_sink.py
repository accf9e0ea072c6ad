# SPDX-License-Identifier: GPL-3.0-or-later
"""A two-channel transmitter as a block."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ...blocks.support.wiring import channel_ports, connect_all, outputs_of
from ...errors import CutShortError, RunError
from ...polmod_python import transmit_pacer
from ...radios import time_of
from .. import flowgraph
from ..driver_output import driver_output
from ..tuning import open_tuned
from ..watchdog import Watchdog


class radio_sink(gr.hier_block2):
    """Sends p and q through uhd:ARGS or soapy:ARGS, with both channels set alike.

    It keeps the radio fed with silence between bursts, and ends only when all has aired.
    The radio is tuned `offset` below the carrier `freq`, by default an eighth of the rate.
    Give the transmitter this block's own `samp_rate` and `offset`.
    """

    def __init__(
        self,
        name: str,
        samp_rate: float,
        freq: float | None,
        gain: float | None = None,
        offset: float | None = None,
        antenna: str | Sequence[str] = (),
        stream_args: str = "",
        timeout: float = 5.0,
    ) -> None:
        super().__init__("radio_sink", channel_ports(), gr.io_signature(0, 0, 0))
        radio, settings = open_tuned(
            name, 2, samp_rate, freq, gain, offset, antenna, stream_args, transmit=True
        )
        self.radio, self.samp_rate, self.offset = radio.block, radio.samp_rate, settings.offset_hz
        self._name, self._pacer = name, transmit_pacer(radio.samp_rate)
        connect_all(self, connect_all(self, outputs_of(self), self._pacer), radio.block)
        self._watchdog = Watchdog(name, self, self._pacer, radio.samp_rate, timeout)

    def run(
        self,
        graph: gr.top_block,
        close: Callable[[], None] | None = None,
        drain_s: float = 0,
        watch: Callable[[], object] = lambda: None,
        origin: Any = None,
    ) -> bool:
        """Returns False if SIGINT or SIGTERM cut it short. Raises RunError unless all has aired.

        At such a signal, `close` ends the input, and what is under way has `drain_s` to air.
        `watch` and `origin` are as for flowgraph.run().
        """

        timed_at = time.monotonic()

        def check() -> None:
            nonlocal timed_at
            self._watchdog.check()
            if time.monotonic() > timed_at + 1 and (radio_s := time_of(self._name, self.radio)):
                timed_at = time.monotonic()
                self._pacer.note_radio_time(radio_s)
            watch()

        try:
            with self._watchdog.blaming(self.radio):
                if not flowgraph.run(graph, check, close, origin=origin, longest_drain_s=drain_s):
                    return self._pacer.has_aired()
        except CutShortError as cut:
            if cut.fault:
                raise cut.fault from None
            return False
        if not self._pacer.has_aired():
            raise self._watchdog.fault("ended its stream before all had aired")
        if late := driver_output.late:
            raise RunError(f"{late} packets reached the radio late, and were lost")
        return True
