# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving end of the framed link."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, runtime_checkable

from gnuradio import blocks, gr

from ...errors import InputError
from ...files.output import PathName
from ...link.diagnosis import carrier_is_at_dc, symbol_rate_in
from ...link.finding.finder import FoundLink, LinkFinder
from ...link.finding.plans import Plan
from ...link.finding.rates import SLOWEST
from ...link.inbox import Inbox
from ...link.losses import describe_ranges
from ...link.status import LinkStatus
from ...polmod_python import SyncSettings, frequency_shifter, receiver_sync, stream_monitor
from ...settings import RadioSettings
from ...units import format_si
from ..front_end.setup import Source
from ..front_end.steps import ChannelSteps
from ..support.base import HierarchyWithMessages
from ..support.excerpts import excerpt_sink, strongest_excerpt
from ..support.kinds import check_kind
from ..support.wiring import channel_ports, connect_all, outputs_of
from .deframer import Frame
from .frame_decoder import attach_decoder
from .transmitter import FEWEST_SAMPLES, samples_per_symbol

CARRIERS = ("any", "tone")
_SYMBOLS_EXAMINED, _MOST_EXAMINED = 2048, 1 << 21
INPUT_KINDS = ("file", "stream", "radio")
#: The samples a symbol that the front end is set for when the rate is unknown.
UNKNOWN_SAMPLES = 64
_SHORTEST_LOOK, _LONGEST_LOOK, _SYMBOLS_IN_A_LOOK = 1 << 18, 1 << 20, 4096
_LOOK_S, _SYMBOLS_BETWEEN_LOOKS = 0.25, 512


@runtime_checkable
class SharedFrontEnd(Protocol):
    """A front end that comes before the receiver, and may feed other jobs too."""

    @property
    def steps(self) -> ChannelSteps: ...

    @property
    def settings(self) -> RadioSettings: ...

    def watch_input(self, sink: excerpt_sink, /) -> bool:
        """Attaches the sink to the raw channels, or says no if the receiver's own are raw."""


class receiver(HierarchyWithMessages):
    """Takes two uncalibrated channels, and gives a PDU on `pdus` for each good frame.

    It reads both formats, in any mixture.

    symbol_rate: None or 0 finds the link in the band, with its rate and its kind of carrier;
        `links` then has it, and any others that were seen.
    carrier: "any" assumes nothing of the waveform; "tone" finds it and integrates coherently.
    offset, bandwidth, dc_block, delay, swap_channels, swap_iq, reference: see polarimeter.
    guard: share of each symbol to ignore, half at each edge.
    host: adds an output, the signal that carried the frames, shifted down by `offset`.
    soft: also gives each frame's log-likelihood ratios on `soft`, even if its CRC fails.
    ratios: adds two last outputs for a display: each symbol's ratio, corrected and raw.
    on_frame: called with every Frame, good or bad, on one of the flowgraph's threads.
    cancel: blank clicks, cancel steady tones and filter out a neighbour.
    folder: where to write the files that arrive; `inbox` then knows of them.
    front_end: a shared one, which has done the swaps, DC removal, delay and reference.
    input_kind: how it may search. A "file" is searched in long steps, and the host waits for that.
        A "stream" is searched four times a second, and a "radio" as often as there is time for.
    source: a polmod.source, whose own rate, offset and kind replace those arguments.
    """

    def __init__(
        self,
        samp_rate: float | None = None,
        symbol_rate: float | None = None,
        carrier: str = "any",
        offset: float = 0.0,
        bandwidth: float | None = None,
        dc_block: bool = False,
        delay: float | str = 0.0,
        guard: float = 0.0,
        host: bool = False,
        soft: bool = False,
        on_frame: Callable[[Frame], object] | None = None,
        ratios: bool = False,
        swap_channels: bool = False,
        swap_iq: bool = False,
        reference: float = 0.0,
        cancel: bool = True,
        folder: PathName | None = None,
        front_end: SharedFrontEnd | None = None,
        input_kind: str = "stream",
        source: Source | None = None,
    ) -> None:
        streams = host + 2 * ratios
        outputs = gr.io_signature(streams, streams, gr.sizeof_gr_complex)
        super().__init__("receiver", channel_ports(), outputs)
        if front_end:
            check_kind("front_end", front_end, SharedFrontEnd, "polmod.front_end")
        if source is not None:
            check_kind("source", source, Source, "polmod.source")
            samp_rate, input_kind = source.settings.channel_rate, source.kind
            offset = source.settings.offset_hz or 0.0
        if samp_rate is None:
            raise InputError("the receiver needs the sample rate; give it, or a source that has it")
        if not samp_rate > 0:
            raise InputError(f"the sample rate must be above 0, not {samp_rate:g}")
        samples = samples_per_symbol(samp_rate, symbol_rate) if symbol_rate else UNKNOWN_SAMPLES
        if input_kind not in INPUT_KINDS:
            raise InputError(f"input_kind must be 'file', 'stream' or 'radio', not '{input_kind}'")
        if carrier not in CARRIERS:
            raise InputError(f"carrier must be 'any' or 'tone', not '{carrier}'")
        if carrier == "tone" and host:
            raise InputError("a tone carries no host signal; use the carrier 'any'")
        if front_end and (dc_block or delay or swap_channels or swap_iq or reference):
            raise InputError(
                "with a front_end, give dc_block, delay, the swaps and reference to it instead"
            )

        self._front = ChannelSteps(
            samp_rate, offset, bandwidth, dc_block, delay, swap_channels, swap_iq, reference
        )
        self._first_steps = front_end.steps if front_end else self._front
        decimation = 1 if host or not symbol_rate else self._front.decimation_for_symbols(samples)
        self._sync_rate = samp_rate / decimation
        if symbol_rate:
            guard = self._front.guard_for(symbol_rate, guard)

        self._monitor = stream_monitor(samp_rate)
        self.connect(self, self._monitor)
        channels = self._front.attach(self, outputs_of(self), samples, decimation)
        self._symbol_rate = symbol_rate
        self._strongest = strongest_excerpt(int(min(_SYMBOLS_EXAMINED * samples, _MOST_EXAMINED)))
        if symbol_rate and not (front_end and front_end.watch_input(self._strongest)):
            self._strongest.attach(self, outputs_of(self))
        # A switched receiver leaves its carrier wandering, which would pass for another tone.
        keeps_tones = bool(front_end and front_end.settings.switched)
        self._bare = Plan(decimation / samples, carrier == "tone", keeps_tones, guard)
        settings = SyncSettings()
        settings.host = bool(host)
        self._finder = LinkFinder(
            self._sync_rate, self._bare, bool(symbol_rate), bool(cancel), bool(host)
        )
        if symbol_rate:
            settings.plan = self._bare.for_reader(bool(cancel), bool(host))
        if not symbol_rate or (
            cancel and not keeps_tones and decimation == 1 and samples <= 1 / SLOWEST
        ):
            self._set_search(settings, samples if symbol_rate else None, input_kind)
        settings.shortens_coded = not ratios
        self.sync = receiver_sync(settings)
        connect_all(self, channels, self.sync)

        self._deframer, corrected = attach_decoder(
            self, self.sync, self._sync_rate, samples, soft, keeps_tags=ratios
        )
        self._deframer.on_frame = on_frame
        self.inbox = self._deframer.inbox = Inbox(folder) if folder else None
        self._strongest.is_wanted = self._deframer.has_no_good_frame
        if ratios:
            self.connect(corrected, (self, int(host)))
            self.connect(self.sync, (self, host + 1))
        if host:
            shift = [frequency_shifter(1, -offset / samp_rate)] if offset else []
            self.connect((self.sync, 2), *shift, self)
            if not soft:
                self.connect((self.sync, 1), blocks.null_sink(gr.sizeof_float))
        self.expose(self._deframer, outputs=["pdus", "soft"])

    def _set_search(self, settings: SyncSettings, samples: float | None, input_kind: str) -> None:
        search, window = settings.search, _LONGEST_LOOK
        if samples:
            window = int(min(max(_SYMBOLS_IN_A_LOOK * samples, _SHORTEST_LOOK), 2 * _LONGEST_LOOK))
        soonest = max(
            _LOOK_S * self._sync_rate, _SYMBOLS_BETWEEN_LOOKS * (samples or FEWEST_SAMPLES)
        )
        search.window = window
        search.hop = int(min(math.inf if input_kind == "file" else soonest, 0.75 * window))
        search.may_skip, search.holds_host = input_kind == "radio", input_kind == "file"
        search.set_finder(self._finder)

    @property
    def links(self) -> list[FoundLink]:
        """With no symbol rate given: the link that is being read, and then any others."""
        return self._finder.links

    def status(self) -> LinkStatus:
        """The record as of now. Any thread may ask."""
        frames, monitor, carrier = self._deframer.status(), self._monitor, None
        plan, link = self._finder.plan, next(iter(self.links), None)
        if plan and plan.is_tone and frames.levels:
            near = plan.centre * self._sync_rate if plan.response else self._front.offset
            rate = self._sync_rate / (plan.decimation() if plan.response else 1)
            carrier = near + math.remainder(self.sync.frequency() * self._sync_rate - near, rate)
        seconds = monitor.samples() / self._front.samp_rate
        return replace(
            frames,
            time_s=seconds,
            locked=self.sync.locked(),
            carrier_hz=carrier,
            delay_samples=self._first_steps.found_delay,
            header_errors=self.sync.header_errors() + self.sync.other_versions(),
            clicks_blanked=self.sync.clicks(),
            tones_cancelled=self.sync.tones(),
            symbol_rate=link.symbol_rate if link else self._symbol_rate or None,
            offset_hz=link.offset_hz if link else None,
            width_hz=link.width_hz if link else None,
            spared=self.sync.is_spared(),
            overflows=monitor.overflows(),
            speed=seconds / monitor.elapsed() if monitor.elapsed() else None,
        )

    def latest_text(self) -> str:
        """The latest good frame as one line of text, for a label. Any thread may ask."""
        text = self._deframer.latest_data.decode(errors="replace")
        return "".join(letter if letter.isprintable() else " " for letter in text).strip()

    def cautions(self) -> list[str]:
        """What was lost, and why."""
        status, found = self.status(), self._front.cautions()
        if count := status.frames_bad + status.frames_missed:
            causes = [cause for cause, _ in self._deframer.causes.most_common(1)]
            frames = "1 frame was" if count == 1 else f"{count} frames were"
            lost = f"{frames} lost, by sequence number {describe_ranges(status.frames_lost)}"
            found.append(": ".join([lost, *causes]))
        if (pieces := self._deframer.file_frames) and not self.inbox:
            found.append(f"{pieces} frames held pieces of a file; give --receive FOLDER to keep it")
        return found

    def why_no_frames(self) -> str:
        """The likeliest reason, if no good frame has come."""
        status, front = self.status(), self._front
        if self.sync.other_versions():
            return "the frames are of a later format than this gr-polmod reads"
        if not self._finder.plan:
            return (
                f"no link was found in {status.time_s:.3g} s; give --symbol-rate for a slow one, "
                "or try --mode signals, measure, spectra, combine or symbols for other signals"
            )
        causes = [cause for cause, _ in self._deframer.causes.most_common(1)]
        if status.frames_bad:
            what = f"all {status.frames_bad} frames failed their CRC"
        elif status.header_errors:
            what = (
                f"no frame was read: {status.header_errors} began, but their headers were damaged"
            )
        else:
            what = f"no frame was found in {status.time_s:.3g} s"
            causes = ["check --symbol-rate and the signal"]
        cycles = (self._symbol_rate or 0) / front.samp_rate
        if self._strongest.excerpt.shape[1] * cycles > 256:
            found = symbol_rate_in(self._strongest.excerpt, cycles)
            if found and abs(found / cycles - 1) > 1e-3:
                rate = format_si(float(f"{found * front.samp_rate:.4g}"), "Bd")
                causes = [f"the signal's symbol rate is about {rate}; give that as --symbol-rate"]
            elif self._first_steps.dc_block and carrier_is_at_dc(self._strongest.excerpt, cycles):
                causes = ["--dc-block removes the carrier, which lies at 0 Hz; leave it out"]
        return "; ".join([what, *causes])
