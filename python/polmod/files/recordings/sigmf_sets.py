# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF collections and archives. An archive is read in place, and never unpacked."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...errors import InputError
from ..text import LARGEST_TEXT_BYTES, decode, parse_json, read_json, too_large
from .samples import MOST_CHANNELS, Track, size_of
from .sigmf import DATA, META, Metadata, open_sigmf, track_of

COLLECTION = ".sigmf-collection"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
MOST_MEMBERS = 10_000
# Enough to show that there are too many.
_STREAMS = slice(MOST_CHANNELS + 1)

_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
)


def _stream_names(document: Any, name: object) -> list[str]:
    top = document.get("collection") if isinstance(document, dict) else None
    streams = top.get("core:streams") if isinstance(top, dict) else None
    if not isinstance(streams, list) or not streams:
        raise InputError(f"{name} is not a SigMF collection: it lists no 'core:streams'")
    names = [
        stream.get("name")
        if isinstance(stream, dict)
        else stream[0]
        if isinstance(stream, list) and stream
        else None
        for stream in streams
    ]
    if not all(isinstance(stem, str) and stem and "\0" not in stem for stem in names):
        raise InputError(f"{name}: each of 'core:streams' needs a name")
    return [PurePosixPath(f"{str(stem).removesuffix(META)}{META}").name for stem in names]


def _listed(path: Path) -> list[str]:
    return _stream_names(read_json(path, "a SigMF collection"), path)


def open_collection(path: Path) -> list[Track]:
    tracks = [open_sigmf(path.with_name(name)) for name in _listed(path)[_STREAMS]]
    return [track.also_from(path) for track in tracks]


def collection_of(meta: Path) -> Path | None:
    """The one collection in the same folder that pairs this recording with another."""
    found = []
    for path in meta.parent.glob(f"*{COLLECTION}"):
        try:
            found += [path] * (meta.name in (names := _listed(path)) and len(names) == 2)
        except InputError:
            continue
    return found[0] if len(found) == 1 else None


@contextmanager
def _members(path: Path) -> Iterator[dict[str, tuple[int, Callable[[], Any]]]]:
    """Each regular file's size, and a way to open it."""
    try:
        if path.name.lower().endswith(".zip"):
            with zipfile.ZipFile(path) as zipped:
                yield {
                    m.filename: (m.file_size, partial(zipped.open, m)) for m in zipped.infolist()
                }
            return
        with tarfile.open(path) as tar:
            entries = list(islice(tar, MOST_MEMBERS + 1))
            if len(entries) > MOST_MEMBERS:
                raise InputError(
                    f"{path} holds over {MOST_MEMBERS} files, the limit for an archive"
                )
            yield {m.name: (m.size, partial(tar.extractfile, m)) for m in entries if m.isfile()}
    except _DAMAGE as error:
        raise InputError(f"{path} is not a SigMF archive, or is cut off: {error}") from None


@contextmanager
def _open_member(path: Path, name: str) -> Iterator[IO[bytes]]:
    with _members(path) as members, members[name][1]() as file:
        yield file


def open_archive(path: Path) -> list[Track]:
    size_of(path)
    with _members(path) as members:

        def document(name: str, kind: str) -> Any:
            size, opener = members[name]
            where = f"{path}: {name}"
            if size > LARGEST_TEXT_BYTES:
                raise too_large(where, kind)
            return parse_json(decode(opener().read(), where, kind), where, kind)

        # macOS adds a "._" twin to each file.
        names = {
            PurePosixPath(n): n
            for n in sorted(members)
            if not PurePosixPath(n).name.startswith("._")
        }
        metas = [member for member in names if member.suffix == META]
        for member in [member for member in names if member.suffix == COLLECTION][:1]:
            order = _stream_names(document(names[member], "a SigMF collection"), path)
            metas = [meta for wanted in order[_STREAMS] for meta in metas if meta.name == wanted]
        if not metas:
            raise InputError(f"{path} holds no SigMF recording")

        tracks = []
        for member in metas[_STREAMS]:
            meta = Metadata(document(names[member], "SigMF metadata"), f"{path}: {member}")
            data = names.get(member.with_suffix(DATA))
            if data is None:
                raise InputError(f"{path} holds {member}, but no {DATA} file for it")
            tracks.append(
                track_of(
                    meta,
                    path / data.lstrip("/"),
                    members[data][0],
                    (path,),
                    partial(_open_member, path, data),
                )
            )
        return tracks
