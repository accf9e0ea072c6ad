# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending end of the link, on a signal that is already there."""

from collections.abc import Iterable
from dataclasses import replace

from gnuradio import gr

from ...errors import InputError
from ...link.bursts import are_too_short, words_for_short_bursts
from ...link.modes import Mode
from ...link.sparing import USUAL_DEPTH_DB, Sparing, check_can_spare
from ...link.supply import PayloadSupply
from ...polmod_python import KeyerSettings, KeyingRecord, frequency_shifter, host_keyer
from ..front_end.steps import check_offset
from ..support.base import HierarchyWithMessages
from ..support.wiring import channel_ports, connect_all, outputs_of
from .transmitter import FEWEST_SAMPLES, samples_per_symbol

HOST_KINDS = ("file", "stream", "radio")


class host_transmitter(HierarchyWithMessages):
    """Puts frames inside the bursts of a host, and gives the wave's p and q.

    The host passes sample for sample, whether or not there is data. A frame that a burst's end cuts
    off is sent again. Each PDU on `pdus` is one frame, or several if it has over `frame_bytes`.

    levels, transition, code, sphere, gap, offset, amplitude, spare, depth: as for transmitter.
    payloads: bytes to send without PDUs. They are cut smaller if the bursts are short.
    host_kind: a "file" is read a whole frame ahead, and no frame is cut off. A "stream" is held
        for `delay_s` at most. So is one for a "radio", and there each pause in it ends a burst.
    live_payloads: whether `payloads` may wait for input.
    level: the power of the host's bursts, if it is known.
    round_samples: the length of a file that repeats. The stream ends with the round that sends the
        last payload.
    """

    def __init__(
        self,
        samp_rate: float,
        symbol_rate: float,
        levels: int = 8,
        transition: float = 0.0,
        *,
        code: str | None = None,
        sphere: bool = False,
        spare: float | str | None = None,
        depth: float = USUAL_DEPTH_DB,
        frame_bytes: int = 256,
        gap: int = 0,
        offset: float = 0.0,
        amplitude: float = 1.0,
        payloads: Iterable[bytes | None] | None = None,
        host_kind: str = "stream",
        live_payloads: bool = False,
        level: float = 0.0,
        round_samples: int = 0,
    ) -> None:
        host = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("host_transmitter", host, channel_ports())
        self._samp_rate, self._symbol_rate = samp_rate, symbol_rate
        check_offset(offset, samp_rate)
        if host_kind not in HOST_KINDS:
            raise InputError(f"host_kind must be 'file', 'stream' or 'radio', not '{host_kind}'")
        self._mode = Mode(levels, transition, code, sphere)
        #: None unless an antenna is spared.
        self.sparing = None if spare in (None, "") else Sparing.of(spare, depth)

        settings = KeyerSettings()
        settings.samples_per_symbol = samples_per_symbol(samp_rate, symbol_rate)
        settings.shape, settings.frame_bytes, settings.gap = self._mode.header(0), frame_bytes, gap
        settings.is_stored, settings.airs_pauses = host_kind == "file", host_kind == "radio"
        settings.level, settings.round = level, round_samples
        if self.sparing:
            check_can_spare(self._mode)
            settings.spared, settings.depth = self.sparing.state, self.sparing.depth_db
        self._supply = None if payloads is None else PayloadSupply(payloads, live_payloads)
        if self._supply:
            settings.supply = self._supply
        try:
            self._keyer = host_keyer(settings)
        except ValueError as error:
            raise InputError(str(error)) from None

        self.connect(self, self._keyer)
        wave = outputs_of(self._keyer)
        if offset or amplitude != 1:
            wave = connect_all(self, wave, frequency_shifter(2, offset / samp_rate, amplitude))
        connect_all(self, wave, self)
        self.expose(self._keyer, inputs=["pdus"])

    @property
    def delay_s(self) -> float:
        """The most by which the host is held, in seconds of its samples."""
        return self._keyer.delay() / self._samp_rate

    def record(self) -> KeyingRecord:
        """The `frames` sent, the `frames_cut` and sent again, and the `bytes_waiting`."""
        return self._keyer.record()

    def why_waiting(self) -> str | None:
        """Words for it, if data waits because the bursts are too short."""
        if not are_too_short(record := self.record()):
            return None
        return words_for_short_bursts(record, self._symbol_rate, self._samp_rate / FEWEST_SAMPLES)

    def has_unsent_data(self) -> bool:
        """After a run. Raises what reading the payloads raised."""
        has_more = self._supply is not None and self._supply.has_more()
        if self._supply and self._supply.error:
            raise self._supply.error
        return has_more or self.record().bytes_waiting > 0

    def set_mode(self, levels: int, code: str | None = None, sphere: bool = False) -> None:
        """Takes effect with the next frame."""
        mode = replace(self._mode, levels=levels, code=code, sphere=sphere)
        if self.sparing:
            check_can_spare(mode)
        self._keyer.set_shape(mode.header(0))
        self._mode = mode
