# SPDX-License-Identifier: GPL-3.0-or-later
"""Far fields from NEC-2, GRASP, CST, HFSS and FEKO, which all take time as exp(+jwt).

A file is known by what it holds.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ..output import PathName
from ..text import read_text
from . import cst, feko, grasp, grasp_grid, hfss, hfss_table, nec
from .blocks import MOST_LINES, Block, Line

__all__ = ["Block", "is_far_field", "read_far_field"]

MOST_PATTERNS = 10_000
_THREE_NUMBERS = r"\s*[-+.\deE]+(?:[ \t,;]+[-+.\deE]+){2}[ \t,;]*\n"
_SIGNS = (
    (r"(?i)##\s*File Type:\s*Far ?field", feko.read_feko),
    (r"(?i)//\s*CST Farfield Source", cst.read_cst_source),
    (cst.TEXT_HEADING.pattern, cst.read_cst_text),
    (hfss_table.HEADING.pattern, hfss_table.read_hfss_table),
    (r"(?m)^Field data in grid|^\+{4}.*\s+1\s*\n\s*\d", grasp_grid.read_grasp_grid),
    (r"NUMERICAL ELECTROMAGNETICS CODE|- RADIATION PATTERNS -", nec.read_nec),
    (rf"\A{_THREE_NUMBERS}{_THREE_NUMBERS}", hfss.read_hfss),
    (rf"(?m)\A\s*(?:.*\n)?{grasp.GRASP_HEADER.pattern}$", grasp.read_grasp),
)


def _reader_for(text: str) -> Callable[[list[Line]], Iterator[Block]] | None:
    head = re.sub(r"\r\n?", "\n", text[:4000])
    return next((reader for sign, reader in _SIGNS if re.search(sign, head)), None)


def is_far_field(path: PathName) -> bool:
    return _reader_for(read_text(path, "a far field or a result")) is not None


def _merged(blocks: Sequence[Block]) -> Block:
    gains = [block.gain_dbi for block in blocks if block.gain_dbi is not None]
    return Block(
        blocks[0].freq_hz,
        np.concatenate([block.theta_deg for block in blocks]),
        np.concatenate([block.phi_deg for block in blocks]),
        np.concatenate([block.fields for block in blocks]),
        np.concatenate(gains) if len(gains) == len(blocks) else None,
        max(blocks, key=lambda block: len(block.fields)).chart,
    )


def _patterns_in(path: PathName) -> list[Block]:
    text = read_text(path, "a far field")
    if (reader := _reader_for(text)) is None:
        raise InputError(
            f"{path} is none of NEC-2's output, a GRASP .cut or .grd, a CST .ffs or ASCII export, "
            "an HFSS .ffd or table of rE, or a FEKO .ffe; export one of those"
        )
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(
            f"{path} has over {MOST_LINES:,} lines, the limit for a far field; export a coarser "
            "grid, or fewer frequencies"
        )
    lines = [line for line in enumerate(text.splitlines(), 1) if line[1].strip(" \t,;")]
    try:
        blocks = list(reader(lines))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not any(block.fields.any() for block in blocks):
        raise InputError(f"{path} holds no far field")
    patterns = blocks if reader is grasp_grid.read_grasp_grid else _joined(blocks)
    if len(patterns) > MOST_PATTERNS:
        raise InputError(
            f"{path} has {len(patterns):,} patterns, and the limit is {MOST_PATTERNS:,}; "
            "export fewer frequencies"
        )
    return patterns


def _joined(blocks: Sequence[Block]) -> list[Block]:
    """Cuts at one frequency make one pattern, and a cut that comes again begins the next."""
    seen: Counter[tuple[str, bytes, bytes]] = Counter()
    patterns: dict[tuple[str, int], list[Block]] = {}
    for block in blocks:
        key = repr(block.freq_hz), block.theta_deg.tobytes(), block.phi_deg.tobytes()
        seen[key] += 1
        patterns.setdefault((key[0], seen[key]), []).append(block)
    return [_merged(parts) for parts in patterns.values()]


def read_far_field(*paths: PathName, freq_hz: Sequence[float] | None = None) -> list[Block]:
    """A pattern for each frequency. `freq_hz` gives those that the files do not state, in order."""
    patterns = [pattern for path in paths for pattern in _patterns_in(path)]
    unknown = [k for k, pattern in enumerate(patterns) if np.isnan(pattern.freq_hz)]
    if freq_hz and len(freq_hz) != len(unknown):
        raise InputError(f"{len(unknown)} patterns lack a frequency, but {len(freq_hz)} were given")
    for k, freq in zip(unknown, freq_hz or (), strict=False):
        patterns[k] = replace(patterns[k], freq_hz=freq)
    return patterns
