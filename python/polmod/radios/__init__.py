# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening radios. A driver's module is imported only when its radio is asked for."""

import re
from importlib import import_module
from typing import Any

from ..errors import InputError, RunError
from .settings import Radio, Tuning

KINDS = ("uhd", "soapy", "iio", "zmq", "sdrplay", "audio", "timf2")
#: These have no tuning of their own.
UNTUNED = ("zmq:", "audio:", "timf2:")

__all__ = ["Radio", "Tuning", "adjust", "is_radio", "may_lose_phase", "open_radio", "time_of"]


def is_radio(name: str) -> bool:
    kind, colon, _ = name.partition(":")
    return bool(colon) and kind in KINDS


def may_lose_phase(name: str) -> bool:
    """Whether a radio is not known to start with the same phase between its channels."""
    lasting = r"iio:|zmq:|audio:|uhd:.*\bb2[01]0|soapy:.*driver\s*=\s*(bladerf|lime)\b"
    return is_radio(name) and not re.match(lasting, name, re.IGNORECASE)


def open_radio(name: str, tuning: Tuning, transmit: bool = False) -> Radio:
    """Opens a radio of any of the KINDS but timf2, with all its channels set alike."""
    kind, _, arguments = name.partition(":")
    if transmit and kind not in ("uhd", "soapy"):
        raise InputError(f"cannot send through {name}; use uhd:ARGS or soapy:ARGS")
    if tuning.second_gain_db is not None and kind != "sdrplay":
        raise InputError(f"{name} takes one --gain for both channels")
    if not name.startswith(UNTUNED) and tuning.freq_hz is None:
        raise InputError(f"{name} needs --freq")
    try:
        driver = import_module(f"{__name__}.{kind}")
        return (driver.open_sink if transmit else driver.open_source)(arguments, tuning)
    except InputError:
        raise
    except ImportError as error:
        raise RunError(f"this GNU Radio cannot open {name}: {error}") from None
    except ValueError as error:
        raise InputError(f"{name} refuses a setting: {error}") from None
    except (RuntimeError, LookupError) as error:
        raise RunError(f"cannot open {name}: {error}") from None


def adjust(name: str, block: Any, channels: int, setting: str, value: Any) -> None:
    """Changes the "frequency" or the "gain" of an open radio. A network stream has neither."""
    driver = import_module(f"{__name__}.{name.partition(':')[0]}")
    if setter := getattr(driver, f"set_{setting}", None):
        setter(block, range(channels), value)


def time_of(name: str, block: Any) -> float | None:
    """The seconds on an open transmitter's own clock, if it tells them."""
    try:
        if name.startswith("uhd:"):
            return float(block.get_time_now().get_real_secs())
        return block.get_hardware_time("") / 1e9 if block.has_hardware_time("") else None
    except (RuntimeError, ValueError):
        return None
