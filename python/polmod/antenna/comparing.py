# SPDX-License-Identifier: GPL-3.0-or-later
"""A result beside a simulation, or beside an earlier result."""

import numpy as np

from ..errors import InputError
from ..files.far_field import is_far_field, read_far_field
from ..files.output import PathName
from ..files.tables.pairs import RESULTS_HEADER
from ..files.tables.table import Table
from ..files.text import read_json, read_text
from ..maths.polarisation import axial_ratio_db, ellipticity_of_axial_ratio, wrap_tilt
from ..maths.readout import LARGEST_AXIAL_RATIO_DB, Columns
from .far_field import Direction, FarField

_NUMBERS, _WORDS = ("freq_hz", "axial_ratio_db", "tilt_deg", "angle_deg"), ("sense", "antenna")
_SAME_FREQUENCY = 1e-4


def _from_json(path: PathName) -> Columns:
    rows = read_json(path, "a result")
    try:
        numbers = {n: np.array([row[n] for row in rows], float) for n in _NUMBERS if n in rows[0]}
        words = {n: np.array([str(row[n] or "") for row in rows]) for n in _WORDS if n in rows[0]}
        if all(numbers[name].ndim == 1 for name in _NUMBERS[:2]):
            return numbers | words
    except (TypeError, LookupError, ValueError):
        pass
    raise InputError(f"{path} is not a result: each row needs freq_hz and axial_ratio_db")


def _from_table(path: PathName) -> Columns:
    table = Table(path, RESULTS_HEADER, is_strict=False)
    if table.named("ludwig_tilt_deg"):
        raise InputError(f"{path} holds many directions; compare with the far field's own file")
    columns = {name: table.named_numbers(name) for name in _NUMBERS[1:] if table.named(name)}
    columns["freq_hz"] = table.numbers("freq")
    if "axial_ratio_db" not in columns:
        columns["axial_ratio_db"] = table.numbers("axial")
    if "tilt_deg" not in columns and "angle_deg" not in columns and table.has("angle"):
        columns["tilt_deg"] = table.numbers("angle")
    return columns | {name: np.array(cells) for name in _WORDS if (cells := table.named(name))}


def read_reference(
    path: PathName, name: str | None = None, beam: Direction | None = None
) -> Columns:
    """A far field in its beam, or a table of results, or one antenna of that."""
    if is_far_field(path):
        columns = FarField.of(read_far_field(path), beam).beam_columns()
        if len(np.unique(np.nan_to_num(columns["freq_hz"]))) < len(columns["freq_hz"]):
            raise InputError(
                f"{path} has several patterns, and no frequency for each; "
                "compare with the output of field --summary --freq"
            )
        return columns
    is_json = read_text(path, "a result").lstrip().startswith("[")
    columns = _from_json(path) if is_json else _from_table(path)
    count = len(columns["freq_hz"])
    columns = {"tilt_deg": np.full(count, np.nan), "sense": np.full(count, "")} | columns
    columns["sense"] = np.char.lower(columns["sense"])
    if not np.isin(columns["sense"], ["right", "left", "linear", ""]).all():
        raise InputError(f"{path}: a sense must be right, left, linear or empty")
    if (columns["axial_ratio_db"] < 0).any():
        raise InputError(f"{path}: an axial ratio must be 0 dB or more")
    if name is None:
        return columns
    names = columns.pop("antenna", np.full(count, ""))
    if name not in names:
        raise InputError(f"{path} has no antenna '{name}'; it has {', '.join(sorted(set(names)))}")
    return {key: values[names == name] for key, values in columns.items()}


def _at(reference: Columns, freq_hz: np.ndarray) -> Columns:
    """At a roll of 0, averaged over any rolls, and interpolated within its band."""
    if np.isnan(reference["freq_hz"]).all() and np.ptp(freq_hz) == 0:
        reference = reference | {"freq_hz": np.full(len(reference["freq_hz"]), freq_hz[0])}
    known = np.isfinite(reference["axial_ratio_db"] + reference["freq_hz"])
    if not known.any():
        raise InputError("what is compared has no axial ratio at a known frequency")
    rows = {name: values[known] for name, values in reference.items()}
    freqs, first, place = np.unique(rows["freq_hz"], return_index=True, return_inverse=True)
    is_within = (freq_hz >= freqs[0] * (1 - _SAME_FREQUENCY)) & (
        freq_hz <= freqs[-1] * (1 + _SAME_FREQUENCY)
    )

    def smooth(values: np.ndarray) -> np.ndarray:
        means = np.bincount(place, values) / np.bincount(place)
        return np.where(is_within, np.interp(freq_hz, freqs, means), np.nan)

    hand = np.where(rows["sense"] == "right", -1, 1)
    ellipticity = smooth(hand * ellipticity_of_axial_ratio(rows["axial_ratio_db"]))
    twice = np.radians(2 * (rows["tilt_deg"] - rows.get("angle_deg", 0)))
    nearest = rows["sense"][first][
        np.rint(np.interp(freq_hz, freqs, np.arange(len(freqs)))).astype(int)
    ]
    hands = np.where(
        np.isin(nearest, ["right", "left"]), np.where(ellipticity < 0, "right", "left"), nearest
    )
    return {
        "tilt_deg": np.degrees(np.arctan2(smooth(np.sin(twice)), smooth(np.cos(twice)))) / 2,
        "axial_ratio_db": np.minimum(axial_ratio_db(ellipticity), LARGEST_AXIAL_RATIO_DB),
        "sense": np.where(is_within, hands, ""),
    }


def compare(columns: Columns, reference: Columns) -> Columns:
    """The reference's figures at each row, and the row's own less those."""
    count = len(columns["freq_hz"])
    ours, theirs = columns.get("antenna"), reference.get("antenna")
    groups = [(np.ones(count, dtype=bool), reference)]
    if theirs is not None and len(names := sorted(set(theirs))) > 1:
        if ours is None or not np.isin(ours, names).any():
            raise InputError(f"what is compared holds {', '.join(names)}; name one, as FILE:NAME")
        groups = [
            (ours == name, {n: v[theirs == name] for n, v in reference.items()}) for name in names
        ]
    found = {
        "tilt_deg": np.full(count, np.nan),
        "axial_ratio_db": np.full(count, np.nan),
        "sense": np.full(count, "", "U6"),
    }
    for rows, own in groups:
        for name, values in _at(own, columns["freq_hz"][rows]).items() if rows.any() else ():
            found[name][rows] = values
    if np.isnan(found["axial_ratio_db"]).all():
        raise InputError("what is compared covers none of the result's frequencies")
    found["tilt_deg"] = wrap_tilt(found["tilt_deg"] + columns.get("angle_deg", 0))
    return {f"reference_{name}": values for name, values in found.items()} | {
        "tilt_difference_deg": wrap_tilt(columns["tilt_deg"] - found["tilt_deg"]),
        "axial_ratio_difference_db": columns["axial_ratio_db"] - found["axial_ratio_db"],
    }
