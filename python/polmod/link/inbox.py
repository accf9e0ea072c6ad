# SPDX-License-Identifier: GPL-3.0-or-later
"""Gathering files from their pieces."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from ..errors import InputError
from ..files.output import PathName
from ..files.results.received import make_folder, safe_name, save_new
from .transfer import Layout, Transfer, read_piece

_MOST_OPEN, _MOST_REMEMBERED = 8, 10_000


class Inbox:
    """Writes each file into a folder as soon as it is whole, on a thread of its own."""

    def __init__(self, folder: PathName) -> None:
        self._folder = make_folder(folder)
        self._writer = ThreadPoolExecutor(1)
        self._open: dict[Layout, Transfer] = {}
        self._whole: dict[bytes, None] = {}
        self._last_job: Future[None] | None = None
        #: The files that have been written, and why others could not be.
        self.files: list[Path] = []
        self._faults: dict[bytes, str] = {}
        #: Why the folder did not take the latest file, until it takes one.
        self.write_error: OSError | None = None

    def take(self, payload: bytes) -> None:
        if (found := read_piece(payload)) is None:
            self._fault(b"", "some pieces of a file were beyond the format's limits")
            return
        layout, block, place, piece = found
        if layout.mark in self._whole:
            return
        transfer = self._open.pop(layout, None) or Transfer(layout)
        transfer.add(block, place, piece)
        if transfer.missing:
            self._open[layout] = transfer
            if len(self._open) > _MOST_OPEN:
                oldest = self._open.pop(next(iter(self._open)))
                self._fault(oldest.layout.mark, _shortfall(oldest))
            return
        self._open = {key: other for key, other in self._open.items() if key.mark != layout.mark}
        self._faults.pop(layout.mark, None)
        self._whole[layout.mark] = None
        if len(self._whole) > _MOST_REMEMBERED:
            del self._whole[next(iter(self._whole))]
        self._last_job = self._writer.submit(self._write, transfer)

    def _fault(self, mark: bytes, words: str) -> None:
        if len(self._faults) < _MOST_REMEMBERED:
            self._faults[mark] = words

    def _write(self, transfer: Transfer) -> None:
        try:
            name, data = transfer.assemble()
            self.files.append(save_new(self._folder, safe_name(name), data))
            self.write_error = None
        except (InputError, OSError, MemoryError) as error:
            self._whole.pop(transfer.layout.mark, None)  # a repeat may do better
            self.write_error = error if isinstance(error, OSError) else self.write_error
            words = f"a file could not be written: {error}"
            self._fault(
                transfer.layout.mark, str(error) if isinstance(error, InputError) else words
            )

    def finish(self) -> list[str]:
        """Waits for the writing, and says what has not arrived whole."""
        if self._last_job:
            self._last_job.result()
        return [*self._faults.values(), *map(_shortfall, list(self._open.values()))]


def _shortfall(transfer: Transfer) -> str:
    layout = transfer.layout
    name = "a file" if transfer.name is None else safe_name(transfer.name)
    missing = min(transfer.missing * layout.piece_bytes, layout.size)
    return (
        f"{name} is not whole, and was not written: {transfer.missing} of its {layout.pieces} "
        f"pieces ({missing} bytes, {transfer.missing / layout.pieces:.1%}) are missing"
    )
