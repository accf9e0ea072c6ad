# SPDX-License-Identifier: GPL-3.0-or-later
"""Sending by turning an antenna, or listing the angles for one."""

import argparse
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ...files.results.rows import csv_rows
from ...link.keying import guard_for, key, turning_share
from ...link.modes import Mode, frame_states
from ...link.transfer import FilePiece
from ...radios.rotator import Rotator
from ...streams.console import tell
from ..program import warn


def _tilts(payloads: list[bytes], mode: Mode, gap: int) -> Iterator[np.ndarray]:
    for count, data in enumerate(payloads):
        header = mode.header(len(data), count % 65536, isinstance(data, FilePiece))
        yield np.pad(frame_states(header, data).real, (0, gap))


def write_angles(
    file: BinaryIO, payloads: list[bytes], mode: Mode, options: argparse.Namespace
) -> None:
    file.write(b"time_s,tilt_deg\n")
    symbols = 0
    for tilts in _tilts(payloads, mode, options.gap):
        times = (symbols + np.arange(len(tilts))) / options.symbol_rate
        file.write(csv_rows({"time_s": times, "tilt_deg": tilts}).encode())
        symbols += len(tilts)
    tell(f"{len(payloads)} frames, {symbols} angles, {symbols / options.symbol_rate:.4g} s")


def turn(rotator: Rotator, payloads: list[bytes], mode: Mode, options: argparse.Namespace) -> None:
    tilts, symbol_rate = (
        np.concatenate(list(_tilts(payloads, mode, options.gap))),
        options.symbol_rate,
    )

    def show(count: int) -> None:
        if count % max(round(10 * symbol_rate), 10) == 0 or count == len(tilts):
            tell(f"symbol {count} of {len(tilts)}")

    guard = guard_for(turning_share(rotator, tilts, symbol_rate))
    tell(
        f"{len(tilts)} symbols take {len(tilts) / symbol_rate:.4g} s; receive with --guard {guard}"
    )
    if late := key(rotator, tilts, symbol_rate, show):
        warn(f"{late} symbols were late, as the computer or rotctld stalled; they may be misread")
