# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings. The metadata is read with json, since Debian has no sigmf package."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...settings import RadioSettings, Retune
from ...units import format_si
from ..text import read_json
from .containers import HEAD_BYTES, refuse_packed
from .samples import MOST_CHANNELS, SampleFile, Track, head_of, is_real_type, part_type, size_of
from .timeline import Mark, format_time, parse_time

META, DATA = ".sigmf-meta", ".sigmf-data"


def metadata_path(path: Path) -> Path | None:
    """The metadata of a recording named by either of its files, or by their common stem."""
    if path.suffix.lower() == META:
        return path
    if path.suffix.lower() == DATA:
        return path.with_suffix(META)
    beside = Path(f"{path}{META}")
    return beside if not path.exists() and beside.exists() else None


class Metadata:
    """Checked access to a metadata document."""

    def __init__(self, document: Any, name: object) -> None:
        self.name = name
        self.top = document.get("global") if isinstance(document, dict) else None
        if not isinstance(self.top, dict):
            raise InputError(f"{name} is not SigMF metadata: it has no 'global' object")
        captures = document.get("captures") or [{}]
        if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
            raise InputError(f"{name}: 'captures' must be a list of objects")
        self.captures: list[dict[str, Any]] = captures

    def number(self, record: dict[str, Any], key: str) -> float | None:
        value = record.get(key)
        if value is None:
            return None
        if type(value) not in (int, float) or not abs(value) < 1e19:
            raise InputError(f"{self.name}: '{key}' must be a number, not {str(value)[:40]!r}")
        return value

    def count(self, record: dict[str, Any], key: str, default: int = 0) -> int:
        value = self.number(record, key)
        if value is not None and (value < 0 or value != int(value)):
            raise InputError(f"{self.name}: '{key}' must be a whole number, 0 or more")
        return default if value is None else int(value)

    def text(self, key: str) -> str | None:
        value = (self.top or {}).get(key)
        return value if isinstance(value, str) else None


def _stretches(
    meta: Metadata, top: dict[str, Any], frame: int, size: int
) -> tuple[tuple[int, int], ...]:
    """Where the samples lie between each capture's header bytes."""
    end = size - meta.count(top, "core:trailing_bytes")
    offset = meta.count(top, "core:offset")
    stretches, position, sample = [], 0, 0
    for capture in meta.captures:
        if header := meta.count(capture, "core:header_bytes"):
            start = max(meta.count(capture, "core:sample_start", offset) - offset, 0)
            if start < sample:
                raise InputError(f"{meta.name}: the captures are not in order")
            stretches.append((position, (start - sample) * frame))
            position, sample = position + (start - sample) * frame + header, start
    stretches.append((position, end - position))
    return tuple((at, min(length, end - at)) for at, length in stretches if length and at < end)


def _marks(meta: Metadata, top: dict[str, Any]) -> Iterator[Mark]:
    offset = meta.count(top, "core:offset")
    for capture in meta.captures:
        sample = max(meta.count(capture, "core:sample_start", offset) - offset, 0)
        index = meta.count(capture, "core:global_index", -1)
        time, resolution = parse_time(capture.get("core:datetime"))
        freq, gain = (meta.number(capture, key) for key in ("core:frequency", "polmod:gain_db"))
        yield Mark(sample, None if index < 0 else index, time, resolution, freq, gain)


def track_of(
    meta: Metadata,
    data: Path,
    size: int,
    files: tuple[Path, ...],
    opener: Callable[[], Any] | None = None,
) -> Track:
    """The recording whose dataset, `data`, has `size` bytes."""
    top = meta.top or {}
    datatype = meta.text("core:datatype")
    if datatype is None:
        raise InputError(f"{meta.name} does not give 'core:datatype'")
    part, channels = part_type(datatype, meta.name), meta.count(top, "core:num_channels", 1)
    if not 1 <= channels <= MOST_CHANNELS:
        raise InputError(f"{meta.name} has {channels} channels, and may have 1 to {MOST_CHANNELS}")
    rate = meta.number(top, "core:sample_rate")
    if rate is not None and rate <= 0:
        raise InputError(f"{meta.name}: 'core:sample_rate' must be above 0")

    tunings = [f for c in meta.captures if (f := meta.number(c, "core:frequency")) is not None]
    notes = []
    if tunings and meta.number(meta.captures[0], "core:frequency") is None:
        notes.append(
            f"{meta.name}: its first capture states no frequency, and is given that of a later "
            f"one, {format_si(tunings[0])}; if it had another, leave it out with --start"
        )
    is_real = is_real_type(datatype)
    stretches = _stretches(meta, top, (1 if is_real else 2) * part.itemsize * channels, size)
    return Track(
        SampleFile(data, part, channels, stretches, opener, is_real=is_real),
        files,
        rate,
        tunings[0] if tunings else None,
        meta.number(top, "polmod:gain_db"),
        meta.text("core:hw"),
        tuple(notes),
        meta.number(top, "polmod:offset_hz") or 0.0,
        tuple(_marks(meta, top)),
    )


def open_sigmf(path: Path) -> Track:
    meta = Metadata(read_json(path, "SigMF metadata"), path)
    named = meta.text("core:dataset")
    data = path.parent / Path(named.replace("\0", "")).name if named else path.with_suffix(DATA)
    size = size_of(data)
    refuse_packed(head_of(data, HEAD_BYTES), data)
    return track_of(meta, data, size, (path, data))


@dataclass(frozen=True)
class Stretch:
    """A part of a recording with no gap and one tuning, which SigMF calls a capture."""

    sample: int
    #: The first sample's number by the radio's count.
    index: int
    tuning: Retune


def describe(
    settings: RadioSettings, channels: int, start_utc: float | None, stretches: Sequence[Stretch]
) -> bytes:
    """The metadata of a cf32_le recording."""
    gains = [part.tuning.gain_db[0] if part.tuning.gain_db else None for part in stretches]
    top: dict[str, Any] = {
        "core:datatype": "cf32_le",
        "core:version": "1.2.0",
        "core:num_channels": channels,
        "core:sample_rate": settings.samp_rate,
        "core:recorder": "gr-polmod",
        "core:hw": settings.device,
    }
    if settings.offset_hz or any(gain is not None for gain in gains):
        top["core:extensions"] = [{"name": "polmod", "version": "1.0.0", "optional": True}]
        top["polmod:gain_db"] = gains[0]
        top["polmod:offset_hz"] = settings.offset_hz or None
    has_gain_steps = len(set(gains)) > 1
    captures = [
        {
            "core:sample_start": part.sample,
            "core:global_index": part.index if len(stretches) > 1 else None,
            "core:frequency": part.tuning.centre_hz,
            "core:datetime": format_time(start_utc) if start_utc and not part.sample else None,
            "polmod:gain_db": gain if has_gain_steps else None,
        }
        for part, gain in zip(stretches, gains, strict=True)
    ]
    top, *captures = ({k: v for k, v in d.items() if v is not None} for d in (top, *captures))
    return json.dumps({"global": top, "captures": captures, "annotations": []}, indent=2).encode()
