# SPDX-License-Identifier: GPL-3.0-or-later
"""What a column's heading means, from `h_re` to `Frequency (GHz)`."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

#: For each quantity that needs one, its units and the factor to the unit used within.
UNITS: dict[str, dict[str, float]] = {
    "freq": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "angle": {"deg": 1, "rad": 180 / math.pi},
    "phase": {"deg": 1, "rad": 180 / math.pi},
    "mag": {"db": 1, "lin": 1},
    "null": {"deg": 1, "rad": 180 / math.pi},
    "depth": {"db": 1},
    "axial": {"db": 1},
}

_SYNONYMS = {
    "freq": "f frequency frequencies",
    "angle": "roll rotation tilt",
    "ch1": "channel1 port1 h horizontal hpol x p",
    "ch2": "channel2 port2 v vertical vpol y q",
    "re": "real",
    "im": "imag imaginary",
    "mag": "magnitude amp ampl amplitude abs",
    "phase": "ph pha arg",
    "deg": "degree degrees",
    "rad": "radian radians",
    "db": "dbm dbw dbfs dbv dbuv dbi dbd dbic",
    "lin": "linear volt volts",
    "tx": "transmitter",
    "rx": "receiver",
    "axial": "ar",
    "sense": "hand handedness",
}
_WORDS = {word: name for name, words in _SYNONYMS.items() for word in [name, *words.split()]}
_UNIT_WORDS = {unit for units in UNITS.values() for unit in units}
#: Columns that hold words.
NAMES = ("tx", "rx", "antenna", "sense")
_PHRASES = {
    "axial ratio": "axial",
    "angle null": "null",
    "depth null": "depth",
    "phase sign": "sign",
}
_TRANSMISSIONS = {"s21", "s12"}
_READINGS = {"power", "pwr", "gain", "level", "signal", "rssi", *_TRANSMISSIONS}
_QUALIFIERS = {"received", "rx", "measured", "relative", "realized", "realised", "log", "logmag"}
_NO_UNIT = {"-", "--", "\u2013", "\u2014", "1", "a.u", "au", "n/a", "none", "unitless", "ratio"}
_FILLER = {"in", "part", "pol", "port", "antenna"}


@dataclass(frozen=True)
class Heading:
    #: Such as `freq`, `angle` or `tx`; or a part (`re`, `im`, `mag`, `phase`) of a reading.
    quantity: str
    #: For a part: `ch1`, `ch2`, or empty where the table has one reading a row.
    channel: str = ""
    unit: str = ""
    #: Such as `Power (dBm)`: the reading, unless a column says plainly that it is.
    is_guess: bool = False


def parse_heading(text: str) -> Heading | None:
    """Returns None for a column that is none of ours."""
    text = unicodedata.normalize("NFKC", re.sub("[°º˚]", " deg ", text))
    text = re.sub(r"(?<=[a-z0-9])(?=Re|Im|Mag|Phase|Deg|[KMG]?Hz)(?<!k)", " ", text).lower()
    text = re.sub(r"\b(ch|channel|port)[\s_.]+([12])", r"\1\2", text)
    text = re.sub(r"(?<=\w)\s*[\[(]\s*v\s*[\])]\s*$", _volts, text)
    words = [_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", text)]

    units = {word for word in words if word in _UNIT_WORDS}
    channels = {word for word in words if word in ("ch1", "ch2")}
    rest = set(words) - units - channels - _FILLER
    if len(units) > 1 or len(channels) > 1:
        return None
    unit, channel = "".join(units), "".join(channels)
    if channel and not rest:  # "H (dB)" and "H (deg)"
        rest = {part for part in ("mag", "phase") if unit in UNITS[part]}
    if channel and rest == {"angle"}:
        rest = {"phase"}
    phrase = " ".join(sorted(rest)) or "antenna" * (words == ["antenna"])
    quantity = _PHRASES.get(phrase, phrase)
    if quantity in ("re", "im", "mag", "phase"):
        return Heading(quantity, channel, unit)
    if rest & _READINGS:
        part = " ".join(rest - _READINGS - _QUALIFIERS) or {
            "db": "mag",
            "deg": "phase",
            "rad": "phase",
        }.get(unit)
        part = "phase" if part == "angle" else part
        # Only in decibels is a power the same number as a magnitude.
        is_power = part == "mag" and unit != "db" and not rest & _TRANSMISSIONS
        if part in ("re", "im", "mag", "phase") and not is_power:
            return Heading(part, channel, unit, is_guess=True)
    if quantity in ("freq", "angle", "null", "depth", "sign", "axial", *NAMES) and not channel:
        return Heading(quantity, "", unit)
    return None


def _unit_in(cell: str) -> str:
    """A cell from a row of units, without its brackets. Empty if it says that there is none."""
    unit = re.sub(r"^in\s+", "", cell.strip(" \t\xa0()[]{}<>/."), flags=re.IGNORECASE)
    # Beside a heading, a V alone would be the vertical channel.
    return "volts" if unit in ("V", "v") else "" if unit.lower() in _NO_UNIT else unit


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row holds no number, and at least half of what it holds is units that we know."""
    if any(re.match(r"\s*[-+\u2212]?[.,]?\d", cell) for cell in cells):
        return False
    units = [unit for unit in map(_unit_in, cells) if unit]
    known = [unit for unit in units if (found := parse_heading(f"re {unit[:80]}")) and found.unit]
    return bool(known) and 2 * len(known) >= len(units)


def with_unit(heading: str, cell: str) -> str | None:
    """A heading with the unit from the cell under it. None if one of ours cannot have that unit."""
    alone, unit = parse_heading(heading), _unit_in(cell)
    if not unit or (alone and alone.quantity in NAMES):
        return heading
    together = parse_heading(f"{heading} ({unit})")
    if together is None:
        return None if alone else heading
    return heading if together == alone else f"{heading} ({unit})"


def _volts(match: re.Match[str]) -> str:
    """A closing (V) is volts if a channel is named already, as in "H mag (V)" but not "Re(V)"."""
    before = re.findall(r"[^\W_]+", match.string[: match.start()])
    return " volts" if any(_WORDS.get(word) in ("ch1", "ch2") for word in before) else match[0]
