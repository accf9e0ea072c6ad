# SPDX-License-Identifier: GPL-3.0-or-later
"""What the viewer remembers from one run to the next."""

import hashlib
import json
import math
import os
import types
import typing
from dataclasses import MISSING, asdict, dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

from ...band.waterfall import HUES
from ...blocks.band.audio import MODES
from ...blocks.band.live_demodulator import USUAL_PASSBANDS
from ...blocks.band.spectrometer import FEWEST_BINS
from ...blocks.support.base import log
from ...errors import InputError
from ...files.output import move_aside, replacing
from ...files.text import read_json
from ...jobs.session import InputChoice
from ...polmod_python import LONGEST_VECTOR

VERSION, MOST_RECENT = 1, 10
THEMES = ("system", "light", "dark")
CONTRAST_DB = 15
_KIND = "the viewer's settings"


def _within(default: Any, low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


def _one_of(choices: tuple[str, ...]) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


@dataclass
class Tuning:
    """Frequencies are radio frequencies, or from the centre where that is not known."""

    dial_hz: float | None = None
    mode: str = _one_of(MODES)
    passband: tuple[float, float] = USUAL_PASSBANDS["usb"]


@dataclass
class Memory:
    """Weights, as the wave that they pass, and where they were heard."""

    name: str
    tuning: Tuning
    tilt_deg: float = _within(0.0, -90, 90)
    ellipticity_deg: float = _within(0.0, -45, 45)
    is_calibrated: bool = False


@dataclass
class RecentInput:
    choice: InputChoice
    tuning: Tuning = field(default_factory=Tuning)
    #: The two edges of what was in sight, and the calibration's file.
    view: tuple[float, float] | None = None
    calibration: str | None = None


@dataclass
class Settings:
    fft: int = _within(2048, FEWEST_BINS, LONGEST_VECTOR)
    averaging_s: float = _within(0.12, 1e-9, 1e9)
    contrast_db: int = _within(0, -CONTRAST_DB, CONTRAST_DB)
    hue: str = _one_of(HUES)
    theme: str = _one_of(THEMES)
    volume: int = _within(70, 0, 100)
    blanks: bool = False
    rtl_tcp_port: int = _within(1234, 1, 65535)
    #: As Qt saves it, in hexadecimal.
    geometry: str = ""
    #: The latest comes first.
    recent: list[RecentInput] = field(default_factory=list)
    memories: list[Memory] = field(default_factory=list)

    def entry_for(self, names: list[str]) -> RecentInput | None:
        return next((entry for entry in self.recent if entry.choice.names == names), None)

    def note_use(self, entry: RecentInput) -> None:
        others = [other for other in self.recent if other.choice.names != entry.choice.names]
        self.recent = [entry, *others][:MOST_RECENT]


def _record_of(kind: Any, value: Any, place: str) -> Any:
    if not isinstance(value, dict):
        raise InputError(f"{place} is no table")
    if unknown := value.keys() - {own.name for own in fields(kind)}:
        raise InputError(f"there is no setting '{min(unknown)}'")
    found = {}
    for own in fields(kind):
        if own.name in value:
            found[own.name] = given = _checked(own.type, value[own.name], f"'{own.name}'")
            low, high = own.metadata.get("range", (None, None))
            is_beyond = low is not None and not low <= given <= high
            if is_beyond or given not in own.metadata.get("choices", [given]):
                raise InputError(f"'{own.name}' cannot be {given!r}")
        elif own.default is MISSING and own.default_factory is MISSING:
            raise InputError(f"{place} lacks '{own.name}'")
    return kind(**found)


def _checked(kind: Any, value: Any, place: str) -> Any:
    """JSON's value as the annotation's type."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if is_dataclass(kind):
        return _record_of(kind, value, place)
    if origin is types.UnionType:
        for part in parts[:-1]:
            try:
                return _checked(part, value, place)
            except InputError:
                continue
        return _checked(parts[-1], value, place)
    if origin is list and isinstance(value, list):
        return [_checked(parts[0], item, place) for item in value]
    if origin is tuple and isinstance(value, list) and len(value) == len(parts):
        return tuple(_checked(part, item, place) for part, item in zip(parts, value, strict=True))
    if kind is float and type(value) in (int, float) and abs(value) < 1e15 and math.isfinite(value):
        return float(value)
    if kind is not float and type(value) is kind:
        return value
    raise InputError(f"{place} cannot be {json.dumps(value)[:40]}")


def read_settings(path: Path) -> Settings:
    record = read_json(path, _KIND)
    try:
        if not isinstance(record, dict) or record.pop("version", None) != VERSION:
            raise InputError(f"it is not of version {VERSION}")
        settings: Settings = _record_of(Settings, record, "it")
        if not all(entry.choice.names for entry in settings.recent):
            raise InputError("a recent input has no name")
    except InputError as error:
        raise InputError(f"{path} is not {_KIND}: {error}") from None
    return settings


def usual_folder() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "gr-polmod"


class SettingsFile:
    """Nothing is read or kept if there is no folder."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._written = folder, ""
        self.settings = self._load(folder / "viewer.json") if folder else Settings()
        self._names = {memory.name for memory in self.settings.memories}

    def _load(self, path: Path) -> Settings:
        try:
            return read_settings(path) if path.exists() else Settings()
        except (InputError, OSError) as error:
            try:
                move_aside(path)
            except OSError:
                self._folder = None  # so that it is not overwritten
            log.warning("%s; it is set aside, and the viewer starts afresh", error)
            return Settings()

    def calibration_path(self, names: list[str]) -> Path | None:
        """Where an input's own calibration is kept."""
        if self._folder is None:
            return None
        folder = self._folder / "calibrations"
        folder.mkdir(parents=True, exist_ok=True)
        return folder / f"{hashlib.sha256(json.dumps(names).encode()).hexdigest()[:16]}.json"

    def _text(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self.settings)}, indent=1) + "\n"

    def save(self) -> None:
        if self._folder is None or self._text() == self._written:
            return
        path = self._folder / "viewer.json"
        # Another window may have added memories meanwhile.
        self._names |= {memory.name for memory in self.settings.memories}
        added = [memory for memory in self._load(path).memories if memory.name not in self._names]
        self._names |= {memory.name for memory in added}
        self.settings.memories += added
        self._written = self._text()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if self._folder:
                with replacing(path) as file:
                    file.write(self._written.encode())
        except (InputError, OSError) as error:
            log.warning("the settings are not saved: %s", error)
