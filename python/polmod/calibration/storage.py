# SPDX-License-Identifier: GPL-3.0-or-later
"""The calibration file. docs/formats.md describes it."""

import json
from dataclasses import asdict, fields
from os import PathLike
from typing import Any

import numpy as np

from ..errors import CalibrationError
from ..files.output import replacing
from ..files.text import read_json
from ..maths.error_model import terms_of_matrix
from ..maths.matrices import condition_number
from ..maths.polarisation import ellipse_of_jones, jones_of_ellipse
from ..settings import RadioSettings
from .feeds import Feeds
from .standards import Standard
from .terms import ErrorTerms

FORMAT = "gr-polmod calibration"
VERSION = 2
_TERMS = ("e00", "e11", "delta_e")
_CONVENTIONS = {
    "time": "exp(+jwt)",
    "hand": "IEEE; a ratio of -j is right-hand",
    "ratio": "Eq/Ep; tilt runs from p towards q",
    "matrix": "from (Ep, Eq) to (ch1, ch2), row by row, each entry [re, im]",
    "correction": "ratio = (measured - e00) / (measured * e11 - delta_e)",
}


def _plain(values: np.ndarray) -> Any:
    """Nested lists, with null for what is not finite and [re, im] for a complex number."""
    if np.iscomplexobj(values):
        values = np.stack([values.real, values.imag], axis=-1)
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def _describe(standard: Standard) -> dict[str, Any]:
    tilt, ellipticity = (
        _plain(angle.round(12) + 0.0) for angle in ellipse_of_jones(standard.jones)
    )
    return {"name": standard.name, "tilt_deg": tilt, "ellipticity_deg": ellipticity}


def _describe_feeds(calibration: ErrorTerms) -> dict[str, Any]:
    """A feed's whole Jones vector is kept, since its sign says which way it is wired."""
    if calibration.feeds is None:
        return {}
    feeds = [{"name": feed.name, "jones": _plain(feed.jones)} for feed in calibration.feeds.pair]
    return {"feeds": feeds, "assumed": list(calibration.assumed)}


def write_calibration(calibration: ErrorTerms, path: str | PathLike[str]) -> None:
    m = calibration.matrices
    columns = {
        "freq_hz": calibration.freq_hz,
        **dict(zip(_TERMS, terms_of_matrix(m), strict=True)),
        "matrix": m.reshape(-1, 4),
        "condition": condition_number(m).round(4),
        "noise_ratio": calibration.noise_ratio,
        "check_errors_deg": calibration.check_errors_deg,
    }
    cells = [[None] * len(m) if values is None else _plain(values) for values in columns.values()]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "created": calibration.created,
        "renewed": calibration.renewed,
        "conventions": _CONVENTIONS,
        "radio": asdict(calibration.radio),
        "standards": [_describe(standard) for standard in calibration.standards],
        **_describe_feeds(calibration),
        "points": [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)],
    }
    with replacing(path) as file:
        file.write(f"{_layout(document, depth=3 if len(m) == 1 else 2)}\n".encode())


def _layout(value: Any, depth: int, indent: str = "") -> str:
    """Indented JSON down to `depth` and one line below that, so a sweep is a line a point."""
    if not depth or not value or not isinstance(value, dict | list):
        return json.dumps(value, allow_nan=False, default=float)
    inner = indent + "  "
    if isinstance(value, list):
        lines, brackets = [_layout(item, depth - 1, inner) for item in value], "[]"
    else:
        lines = [f'"{key}": {_layout(item, depth - 1, inner)}' for key, item in value.items()]
        brackets = "{}"
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def read_calibration(path: str | PathLike[str]) -> ErrorTerms:
    document = read_json(path, "a calibration")
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CalibrationError(f"{path} is not a calibration; polmod_cal.py makes one")
    version = document.get("version")
    if version not in range(1, VERSION + 1) or isinstance(version, bool):
        raise CalibrationError(
            f"{path} has format version {version!r}, and this gr-polmod reads up to {VERSION}"
        )
    try:
        return _parse(document)
    except _Damage as damage:
        raise CalibrationError(f"{path} is damaged: {damage}") from None


class _Damage(Exception):
    pass


def _records(document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    records = document.get(key)
    if not isinstance(records, list) or not all(isinstance(item, dict) for item in records):
        raise _Damage(f"'{key}' must be a list of objects")
    return records


def _numbers(values: Any, key: str, *shapes: tuple[int, ...], gaps: bool = False) -> np.ndarray:
    try:
        cells = np.array(values, dtype=object)
        if cells.shape in shapes and {type(cell) for cell in cells.flat} <= {
            int,
            float,
            type(None),
        }:
            numbers = cells.astype(float)
            if gaps or (abs(numbers) < 1e100).all():
                return numbers
    except (ValueError, OverflowError):
        pass
    raise _Damage(f"'{key}' is missing, or does not hold the right count of finite numbers")


def _column(
    points: list[dict[str, Any]], key: str, *shape: int, gaps: bool = False
) -> np.ndarray | None:
    values = [point.get(key) for point in points]
    if all(value is None for value in values):
        return None
    return _numbers(values, key, (len(points), *shape), gaps=gaps)


def _text(record: dict[str, Any], key: str) -> str | None:
    if not isinstance(value := record.get(key), str | None):
        raise _Damage(f"'{key}' must be text")
    return value


def _parse_radio(radio: Any, version: int) -> RadioSettings:
    """Version 1 has only the first five settings, and the rest are then not known."""
    if not isinstance(radio, dict):
        raise _Damage("'radio' must be an object")
    settings: dict[str, Any] = {}
    for key in (field.name for field in fields(RadioSettings)):
        if version > 1 and key not in radio:
            raise _Damage(f"'radio' lacks '{key}', which version {version} has")
        value = radio.get(key)
        if key in ("device", "antenna", "recording"):
            value = _text(radio, key)
        elif key.startswith("swap_"):
            if not isinstance(value, bool | None):
                raise _Damage(f"'{key}' must be true, false or null")
        elif value is not None:
            value = _numbers(value, key, (2,) if key == "gain_db" else ()).tolist()
        settings[key] = tuple(value) if isinstance(value, list) else value
    return RadioSettings(**settings)


def _parse_standard(record: dict[str, Any], points: int) -> Standard:
    angles = (
        _numbers(record.get(key), key, (), (points,)) for key in ("tilt_deg", "ellipticity_deg")
    )
    return Standard(_text(record, "name") or "", jones_of_ellipse(*angles))


def _parse_feeds(document: dict[str, Any]) -> Feeds | None:
    if document.get("feeds") is None:
        return None
    pair = [
        Standard(_text(item, "name") or "", _numbers(item.get("jones"), "jones", (2, 2)) @ [1, 1j])
        for item in _records(document, "feeds")
    ]
    if len(pair) != 2:
        raise _Damage("'feeds' must hold two antennas")
    try:
        return Feeds(*pair)
    except CalibrationError as refusal:
        raise _Damage(str(refusal)) from None


def _parse_assumed(document: dict[str, Any]) -> tuple[str, ...]:
    if document.get("feeds") is None:
        return ()
    assumed = document.get("assumed")
    if not isinstance(assumed, list) or not all(isinstance(item, str) for item in assumed):
        raise _Damage("with 'feeds', 'assumed' must be a list of names")
    return tuple(assumed)


def _parse_matrices(points: list[dict[str, Any]]) -> np.ndarray:
    parts = _column(points, "matrix", 4, 2)
    if parts is None:
        raise _Damage("it has no point with a 'matrix'")
    m = (parts @ [1, 1j]).reshape(-1, 2, 2)
    if not (condition_number(m) < 1e12).all():
        raise _Damage("a 'matrix' is singular")
    # The terms only repeat the matrix, so an edit to one of them would go unnoticed.
    for key, term in zip(_TERMS, terms_of_matrix(m), strict=True):
        stated = _column(points, key, 2, gaps=True)
        with np.errstate(invalid="ignore"):
            if stated is not None and (abs(stated @ [1, 1j] - term) > 1e-4 * (1 + abs(term))).any():
                raise _Damage(f"'{key}' disagrees with 'matrix'")
    return m


def _parse(document: dict[str, Any]) -> ErrorTerms:
    points = _records(document, "points")
    matrices = _parse_matrices(points)
    freq_hz = _column(points, "freq_hz")
    if len(points) > 1 and (freq_hz is None or (np.diff(freq_hz) <= 0).any()):
        raise _Damage("the points' 'freq_hz' must rise")
    noise_ratio = _column(points, "noise_ratio")
    if noise_ratio is not None and not ((noise_ratio >= 1e-12) & (noise_ratio <= 1e12)).all():
        raise _Damage("'noise_ratio' must be from 1e-12 to 1e12")
    standards = [_parse_standard(item, len(points)) for item in _records(document, "standards")]
    return ErrorTerms(
        matrices,
        freq_hz,
        tuple(standards),
        _column(points, "check_errors_deg", len(standards), gaps=True),
        noise_ratio,
        _parse_radio(document.get("radio"), document["version"]),
        _text(document, "created") or "",
        _text(document, "renewed"),
        _parse_feeds(document),
        _parse_assumed(document),
    )
