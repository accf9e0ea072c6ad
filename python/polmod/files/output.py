# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing files so that a failure never damages what was there."""

import errno
import io
import logging
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError

PathName = str | os.PathLike[str]
#: For what a user should hear of, though nothing is wrong.
notices = logging.getLogger("gnuradio.polmod.notices")


def is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def check_writable(path: PathName) -> None:
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if is_stream(target):
        return
    folder = target.resolve().parent
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")


class NearlyFullError(OSError):
    """Raised while there is still room for smaller results."""


def check_room(folder: Path, size: int) -> None:
    """A large file leaves a twentieth of its disk free, or a gigabyte if that is less."""
    usage = shutil.disk_usage(folder)
    if usage.free - size < min(usage.total / 20, 1e9):
        words = f"the disk of {folder} is nearly full, with {usage.free / 1e6:.0f} MB left"
        raise NearlyFullError(errno.ENOSPC, words)


def check_outputs(outputs: Iterable[PathName | None], inputs: Iterable[PathName | None]) -> None:
    """Refuses, before any work is done, outputs that cannot or must not be written."""
    read = [Path(path) for path in inputs if path and Path(path).is_file()]
    written: set[Path] = set()
    for output in (Path(path) for path in outputs if path and path != "-"):
        check_writable(output)
        if output.is_file() and any(output.samefile(path) for path in read):
            raise InputError(f"the output {output} is also an input; choose another name")
        if output.resolve() in written and not is_stream(output):
            raise InputError(f"two outputs are both named {output}")
        written.add(output.resolve())


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:64]}.{secrets.token_hex(4)}.part")


@contextmanager
def replacing(path: PathName) -> Iterator[BinaryIO]:
    """Opens a file that takes the place of `path` only if the block ends without error."""
    check_writable(path)
    if is_stream(Path(path)):
        with Path(path).open("wb") as stream:
            yield stream
        return

    target = Path(path).resolve()  # a symbolic link stays one
    draft = _draft_of(target)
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


def move_aside(*paths: PathName) -> None:
    """Renames files that belong together, and hold anything, by when they were last written."""
    earlier = [Path(path).resolve() for path in paths if Path(path).is_file()]
    if not any(path.stat().st_size for path in earlier):
        return
    written = max(path.stat().st_mtime for path in earlier)
    stamp = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(written))
    for number in count(1):
        suffix = stamp if number == 1 else f"{stamp}-{number}"
        names = [path.with_stem(f"{path.stem}-{suffix}") for path in earlier]
        if not any(map(os.path.lexists, names)):
            break
    for path, name in zip(earlier, names, strict=True):
        path.rename(name)
    notices.info("the earlier %s is kept as %s", earlier[-1].name, names[-1].name)


def _write_whole(file: io.FileIO, data: memoryview) -> None:
    start = file.tell()
    try:
        while data:
            data = data[file.write(data) :]
    except OSError:
        with suppress(OSError):
            file.truncate(file.seek(start))
        raise


class InPlace(io.RawIOBase):
    """A file for what cannot be had a second time, so that a kill loses none of it.

    What was there stays until there is something to write, and with `keeps_earlier` is then moved
    aside. A write that fails is taken back, so the file ends with a whole row or sample.
    """

    def __init__(self, path: PathName, keeps_earlier: bool) -> None:
        check_writable(path)
        self._path, self._keeps_earlier = Path(path), keeps_earlier
        self._file: io.FileIO | None = None

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if not (view := memoryview(data)).nbytes:
            return 0
        try:
            if self._file:
                _write_whole(self._file, view.cast("B"))
            else:
                self._begin(view.cast("B"))
        except OSError as error:
            error.filename = str(self._path)
            raise
        return view.nbytes

    def _begin(self, data: memoryview) -> None:
        """A new file takes its name once it holds its first rows, so a kill leaves none empty."""
        if self._keeps_earlier:
            move_aside(self._path)
        draft = None if os.path.lexists(self._path) else _draft_of(self._path)
        self._file = (draft or self._path).open("wb", buffering=0)
        try:
            _write_whole(self._file, data)
        finally:
            if draft:
                draft.replace(self._path)

    def close(self) -> None:
        if self._file:
            self._file.close()
        super().close()


def check_seekable(path: PathName) -> None:
    if path == "-" or is_stream(Path(path)):
        raise InputError(f"cannot write {path}: this format needs a file, not a stream")


@contextmanager
def seekable(path: PathName, is_live: bool) -> Iterator[tuple[BinaryIO, Callable[[], None]]]:
    """For a format that returns to its header: a file, and what to call once it would open.

    A live run's takes its name at that call, and is then written in place.
    """
    check_seekable(path)
    if not is_live:
        with replacing(path) as file:
            yield file, lambda: None
        return
    target = Path(path).resolve()
    draft = _draft_of(target)

    def reveal() -> None:
        move_aside(path)
        draft.replace(target)

    try:
        with draft.open("x+b") as file:
            yield file, reveal
    except OSError as error:
        error.filename = str(path) if error.filename in (None, str(draft)) else error.filename
        raise
    finally:
        draft.unlink(missing_ok=True)
