# SPDX-License-Identifier: GPL-3.0-or-later
"""Text and JSON, in whatever encoding an editor or a spreadsheet saved them."""

import codecs
import json
import re
from pathlib import Path
from typing import Any, BinaryIO

from ..errors import InputError
from .output import PathName

LARGEST_TEXT_BYTES = 256 << 20
DEEPEST_JSON = 64

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_input(path: PathName) -> BinaryIO:
    try:
        return Path(path).open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {(error.strerror or '').lower()}") from None


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def decode(data: bytes, path: PathName, kind: str) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Every Windows code page agrees on digits and the degree sign, which is what counts.
        text = data.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path} is not text, so it is not {kind}")
    if not text.strip():
        raise InputError(f"{path} is empty")
    return text


def too_large(path: PathName, kind: str) -> InputError:
    return InputError(f"{path} is over {LARGEST_TEXT_BYTES >> 20} MiB, the limit for {kind}")


def read_text(path: PathName, kind: str) -> str:
    """`kind` is what the file should be, such as "a table", for the messages."""
    with open_input(path) as file:
        is_large = Path(path).stat().st_size > LARGEST_TEXT_BYTES
        data = b"" if is_large else file.read(LARGEST_TEXT_BYTES + 1)
    if is_large or len(data) > LARGEST_TEXT_BYTES:
        raise too_large(path, kind)
    return decode(data, path, kind)


def _depth(text: str) -> int:
    """How deep the brackets go, counted no further than just past the limit."""
    brackets = re.sub(r'"(?:[^"\\]|\\.)*+"?|[^][{}"]+', "", text)
    depth = deepest = 0
    for bracket in brackets:
        depth += 1 if bracket in "[{" else -1
        deepest = max(deepest, depth)
        if deepest > DEEPEST_JSON:
            break
    return deepest


def parse_json(text: str, path: PathName, kind: str) -> Any:
    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record: dict[str, Any] = {}
        for key, value in pairs:
            if record.setdefault(key, value) is not value and record[key] != value:
                raise InputError(f"{path} gives two values for '{key}'")
        return record

    if _depth(text) > DEEPEST_JSON:
        raise InputError(f"{path} is nested deeper than {DEEPEST_JSON} levels, the limit for JSON")
    try:
        return json.loads(text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not {kind}: its JSON breaks at line {error.lineno}, "
            f"column {error.colno} ({error.msg})"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path} is not {kind}: it holds a number that is too long") from None


def read_json(path: PathName, kind: str) -> Any:
    return parse_json(read_text(path, kind), path, kind)
