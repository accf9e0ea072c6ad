# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers with SI prefixes, in and out."""

import math
import re
from collections.abc import Iterable

from .errors import InputError

_EXPONENTS = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_SECONDS = {"us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?\s*([kKMGT]?)(?:Hz|S/s)?")


def parse_number(text: str) -> float:
    """Reads 2.4G, 62.5k or 1e6. There is no milli, so a mistyped 1m is an error."""
    if match := _NUMBER.fullmatch(text.strip()):
        digits, exponent, prefix = match.groups()
        value = float(f"{digits}e{int(exponent or 0) + _EXPONENTS[prefix]}")
        if math.isfinite(value):
            return value
    raise InputError(f"'{text}' is not a number such as 1e6, 62.5k, 2M or 2.4G")


def parse_seconds(text: str) -> float | None:
    """Reads 250ms, 1.5s, 40us, 2min, 1h or 1d. None if the text names no unit of time."""
    match = re.fullmatch(r"(.*?[\d.])\s*(us|µs|ms|s|min|h|d)", text.strip())
    return None if match is None else parse_number(match[1]) * _SECONDS[match[2]]


def format_si(value: float, unit: str = "Hz") -> str:
    for prefix in ("G", "M", "k"):
        if abs(value) >= 10 ** _EXPONENTS[prefix]:
            return f"{value / 10 ** _EXPONENTS[prefix]:.10g} {prefix}{unit}"
    return f"{value:.10g} {unit}"


#: A number of samples, or text such as "250ms".
Length = float | str


def seconds_in(length: Length) -> float | None:
    return parse_seconds(length) if isinstance(length, str) else None


def count_in(length: Length, rate: float | None) -> int:
    """The items, at `rate` a second, that a length stands for."""
    seconds = seconds_in(length)
    if seconds is None:
        return round(parse_number(length) if isinstance(length, str) else length)
    if rate is None:
        raise InputError(f"a length of {length} needs the sample rate")
    return round(seconds * rate)


def axis_unit(values_hz: Iterable[float]) -> tuple[float, str]:
    """The size and the name of the unit that suits these frequencies."""
    largest = max((abs(value) for value in values_hz if math.isfinite(value)), default=0)
    prefix = next((name for name in "GMk" if largest >= 10 ** _EXPONENTS[name]), "")
    return 10.0 ** _EXPONENTS[prefix], f"{prefix}Hz"
