# SPDX-License-Identifier: GPL-3.0-or-later
"""Sorting a function's options among the source, the front end and the job."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from ..errors import InputError
from ..maths.channels import as_channels
from ..streams.inputs.source import source

_OF_THE_SOURCE = ("freq", "gain", "offset", "start", "duration")
OF_THE_STEPS = ("dc_block", "delay", "reference", "swap_channels", "swap_iq", "cancel")


def refuse_unknown(function: str, options: dict[str, Any], own: Iterable[str]) -> None:
    known = [*own, *_OF_THE_SOURCE, *OF_THE_STEPS]
    for name in options:
        if name not in known:
            raise InputError(f"{function}() has no option '{name}'; it takes {', '.join(known)}")


def chosen(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def source_of(
    samples: Any, samp_rate: float, options: dict[str, Any], name: str = "samples"
) -> source:
    channels = as_channels(samples, name=name)
    if not (isinstance(samp_rate, Real) and 0 < samp_rate < math.inf):
        raise InputError(f"samp_rate must be a number above 0, not {samp_rate!r}")
    return source(channels, samp_rate=float(samp_rate), **chosen(options, _OF_THE_SOURCE))
