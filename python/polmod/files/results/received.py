# SPDX-License-Identifier: GPL-3.0-or-later
"""Saving a file whose name and content a stranger chose."""

import os
import re
import secrets
from itertools import count
from pathlib import Path

from ...errors import InputError
from ..output import PathName

_LONGEST_NAME = 200  # bytes, which leaves room for a number


def safe_name(sent: bytes) -> str:
    """One that is printable, names no folder, and is neither hidden nor like an option."""
    last = re.split(r"[/\\]", sent.decode(errors="replace"))[-1]
    name = "".join(letter if letter.isprintable() else "_" for letter in last).lstrip(".-~ ")
    return name.encode()[-_LONGEST_NAME:].decode(errors="ignore").lstrip(".-~ ") or "unnamed"


def make_folder(path: PathName) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is a file" if Path(path).is_file() else error.strerror
        raise InputError(f"cannot receive into {path}: {reason}") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"cannot receive into {path}: permission denied")
    return Path(path)


def _holds(path: Path, data: bytes) -> bool:
    is_plain = path.is_file() and not path.is_symlink() and os.access(path, os.R_OK)
    return is_plain and path.stat().st_size == len(data) and path.read_bytes() == data


def save_new(folder: Path, name: str, data: bytes) -> Path:
    """Writes it whole, with a number in its name if another file has that name."""
    draft, wanted = folder / f".{secrets.token_hex(8)}.part", folder / name
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        for number in count(1):
            path = wanted.with_stem(f"{wanted.stem}-{number}") if number > 1 else wanted
            try:
                path.open("xb").close()  # takes the name, and follows no link
            except FileExistsError:
                if not _holds(path, data):
                    continue
            else:
                draft.replace(path)
            break
    except OSError as error:
        error.filename = str(wanted)
        raise
    finally:
        draft.unlink(missing_ok=True)
    return path
