# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing files so that a failure never damages what was there."""

import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError

PathName = str | os.PathLike[str]


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def check_writable(path: PathName) -> None:
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(target):
        return
    folder = target.resolve().parent
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")


def check_outputs(outputs: Iterable[PathName | None], inputs: Iterable[PathName | None]) -> None:
    """Refuses, before any work is done, outputs that cannot or must not be written."""
    read = [Path(path) for path in inputs if path and Path(path).is_file()]
    written: set[Path] = set()
    for output in (Path(path) for path in outputs if path and path != "-"):
        check_writable(output)
        if output.is_file() and any(output.samefile(path) for path in read):
            raise InputError(f"the output {output} is also an input; choose another name")
        if output.resolve() in written and not _is_stream(output):
            raise InputError(f"two outputs are both named {output}")
        written.add(output.resolve())


@contextmanager
def replacing(path: PathName) -> Iterator[BinaryIO]:
    """Opens a file that takes the place of `path` only if the block ends without error."""
    check_writable(path)
    if _is_stream(Path(path)):
        with Path(path).open("wb") as stream:
            yield stream
        return

    target = Path(path).resolve()  # a symbolic link stays one
    draft = target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("x+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        error.filename = str(path) if error.filename in (None, str(draft)) else error.filename
        raise
    finally:
        draft.unlink(missing_ok=True)


class _InPlace(io.RawIOBase):
    """A file that keeps what it held until there is something to write."""

    def __init__(self, path: Path) -> None:
        check_writable(path)
        self._path = path
        self._file: io.FileIO | None = None

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        try:
            self._file = self._file or self._path.open("wb", buffering=0)
            return self._file.write(data)
        except OSError as error:
            error.filename = str(self._path)
            raise

    def close(self) -> None:
        if self._file:
            self._file.close()
        super().close()


def in_place(path: PathName) -> BinaryIO:
    """Opens a file for what cannot be had a second time, so that a kill loses none of it."""
    return io.BufferedWriter(_InPlace(Path(path)))


def check_seekable(path: PathName) -> None:
    if path == "-" or _is_stream(Path(path)):
        raise InputError(f"cannot write {path}: this format needs a file, not a stream")


def seekable(path: PathName, at_once: bool) -> AbstractContextManager[BinaryIO]:
    """For a format that returns to its header. With `at_once` it is written in place."""
    check_seekable(path)
    return Path(path).open("w+b") if at_once else replacing(path)
