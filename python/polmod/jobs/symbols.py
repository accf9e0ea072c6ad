# SPDX-License-Identifier: GPL-3.0-or-later
"""Symbols that have no frames around them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..blocks.link.symbol_receiver import symbol_receiver
from ..blocks.link.transmitter import samples_per_symbol
from ..blocks.support.array_ports import array_sink
from ..blocks.support.wiring import connect_all, outputs_of
from ..errors import InputError
from ..files.output import PathName
from ..streams.inputs.source import source
from .base import CalibratedJob, Report


@dataclass(eq=False)
class Symbols(CalibratedJob):
    """As polmod.symbol_receiver: a byte for each symbol."""

    symbol_rate: float
    output: PathName | None = None
    levels: int | None = None
    span: float = 180.0
    angles: Sequence[float] | None = None
    no_gray: bool = False
    guard: float = 0.0
    bandwidth: float | None = None

    def files(self) -> list[PathName | None]:
        return [self.output]

    def steady_samples(self, signal: source) -> float:
        return samples_per_symbol(signal.samp_rate, self.symbol_rate, 2, 1e7)

    def attach(self) -> None:
        signal = self.run.source
        if self.levels is None and self.angles is None:
            raise InputError("--mode symbols needs --levels or --angles")
        if signal.samples < signal.samp_rate / self.symbol_rate:
            raise InputError(f"the recording has {signal.length} samples, fewer than one symbol")
        self._slicer = symbol_receiver(
            self.symbol_rate,
            self.levels,
            span=self.span,
            angles=self.angles,
            gray=not self.no_gray,
            guard=self.guard,
            bandwidth=self.bandwidth,
            **self._block_options(),
        )
        self._begin(self._slicer, self._slicer.samples_per_symbol)
        sink = array_sink(self._take, [np.uint8, np.float32, np.float32])
        connect_all(self.run.graph, outputs_of(self._slicer, 3), sink)
        self._file, self._dop_sum = self._open(self.output), 0.0

    def _take(self, symbols: np.ndarray, _power: np.ndarray, dop: np.ndarray) -> None:
        count = self._room_for(len(symbols))
        if self._file:
            self._file.write(symbols[:count].data)
        self._dop_sum += float(np.nansum(dop[:count], dtype=float))
        self.items += count

    def finish(self) -> Report:
        mean_dop = self._dop_sum / max(self.items, 1)
        doubt = self._slicer.doubt_about(mean_dop)
        details = [f"degree of polarisation {mean_dop:.2f}"]
        return self._report("symbol", details, [doubt] if doubt else [])
