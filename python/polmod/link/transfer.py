# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as pieces, of which any large enough share gives it back. See docs/formats.md."""

import hashlib
import math
import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.output import PathName
from ..files.text import open_input
from ..polmod_python import LONGEST_CODED_PAYLOAD
from .erasure import other_pieces

LARGEST_FILE = 256 << 20
MOST_REPAIR, USUAL_REPAIR = 3, 0.3
_LABEL = struct.Struct(">8sIHH")  # the bundle's mark and size; the block, and the place in it
_SHORTEST_PIECE, _MOST_IN_BLOCK, _LONGEST_NAME, _DIGEST = 16, 1 << 14, 255, 32
_LARGEST_BUNDLE = 1 + _LONGEST_NAME + _DIGEST + LARGEST_FILE


class FilePiece(bytes):
    """A payload that belongs to a file, and not to the stream of bytes."""


@dataclass(frozen=True)
class Layout:
    """Piece p of the bundle is number p // blocks of block p % blocks."""

    mark: bytes
    size: int
    piece_bytes: int

    @property
    def pieces(self) -> int:
        return -(-self.size // self.piece_bytes)

    @property
    def blocks(self) -> int:
        return -(-self.pieces // _MOST_IN_BLOCK)

    def needed_in(self, block: int) -> int:
        return len(range(block, self.pieces, self.blocks))


class FilePieces:
    """The payloads that send a file, with `repair` times as many more. Give it to a transmitter."""

    def __init__(
        self, path: PathName, repair: float = USUAL_REPAIR, frame_bytes: int = 256
    ) -> None:
        fewest = _LABEL.size + _SHORTEST_PIECE
        if not fewest <= frame_bytes <= LONGEST_CODED_PAYLOAD:
            raise InputError(f"a file needs frames of {fewest} to {LONGEST_CODED_PAYLOAD} bytes")
        if not 0 <= repair <= MOST_REPAIR:
            raise InputError(f"repair must be from 0 to {MOST_REPAIR}, not {repair:g}")
        with open_input(path) as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise InputError(f"{path} is larger than the limit of {LARGEST_FILE >> 20} MiB")

        name = os.fsencode(Path(path).name)[:_LONGEST_NAME]
        bundle = bytes([len(name)]) + name + hashlib.sha256(data).digest() + data
        mark, piece_bytes = hashlib.sha256(bundle).digest()[:8], (frame_bytes - _LABEL.size) & ~1
        self._layout = layout = Layout(mark, len(bundle), piece_bytes)
        padded = bundle.ljust(layout.pieces * piece_bytes, b"\0")
        rows = np.frombuffer(padded, ">u2").reshape(layout.pieces, -1)
        self._blocks = []
        for own in (rows[block :: layout.blocks] for block in range(layout.blocks)):
            numbers = np.arange(len(own) + math.ceil(len(own) * repair - 1e-9))
            more = other_pieces(own, numbers[: len(own)], numbers[len(own) :])
            self._blocks.append(np.concatenate([own, more]).astype(">u2"))

    def __iter__(self) -> Iterator[FilePiece]:
        """The blocks take turns, so that an outage costs each the same."""
        for place in range(len(self._blocks[0])):
            for block, rows in enumerate(self._blocks):
                if place < len(rows):
                    label = _LABEL.pack(self._layout.mark, self._layout.size, block, place)
                    yield FilePiece(label + rows[place].tobytes())


def read_piece(payload: bytes) -> tuple[Layout, int, int, bytes] | None:
    """The layout, block, place and bytes; or None if no sender within the limits made it."""
    piece = payload[_LABEL.size :]
    if len(piece) < _SHORTEST_PIECE or len(piece) % 2:
        return None
    mark, size, block, place = _LABEL.unpack_from(payload)
    layout = Layout(mark, size, len(piece))
    if not (_DIGEST < size <= _LARGEST_BUNDLE and block < layout.blocks):
        return None
    is_within = place < (1 + MOST_REPAIR) * layout.needed_in(block)
    return (layout, block, place, piece) if is_within else None


class Transfer:
    """The pieces of one file that have arrived."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        #: How many more pieces are needed.
        self.missing = layout.pieces
        self._blocks: list[dict[int, bytes]] = [{} for _ in range(layout.blocks)]

    def add(self, block: int, place: int, piece: bytes) -> None:
        held = self._blocks[block]
        if place not in held and len(held) < self.layout.needed_in(block):
            held[place] = piece
            self.missing -= 1

    @property
    def name(self) -> bytes | None:
        """Known early only if the first piece has come."""
        first = self._blocks[0].get(0, b"\xff")
        return first[1 : 1 + first[0]] if len(first) > first[0] else None

    def assemble(self) -> tuple[bytes, bytes]:
        """The name and the data, once nothing is missing. Raises InputError if they are wrong."""
        layout = self.layout
        rows = np.empty((layout.pieces, layout.piece_bytes // 2), dtype=">u2")
        for block, held in enumerate(self._blocks):
            own, known = rows[block :: layout.blocks], np.array(list(held))
            pieces = np.frombuffer(b"".join(held.values()), ">u2").reshape(len(held), -1)
            own[known[known < len(own)]] = pieces[known < len(own)]
            lost = np.setdiff1d(np.arange(len(own)), known)
            own[lost] = other_pieces(pieces, known, lost)
        bundle = rows.tobytes()[: layout.size]
        start = 1 + bundle[0] + _DIGEST
        digest, data = bundle[start - _DIGEST : start], bundle[start:]
        if hashlib.sha256(bundle).digest()[:8] != layout.mark or (
            hashlib.sha256(data).digest() != digest
        ):
            raise InputError("a file's pieces do not give its SHA-256, so it was not written")
        return bundle[1 : start - _DIGEST], data
