# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's samples as [channel, sample]."""

from typing import Any

import numpy as np

from ..errors import InputError


def as_channels(samples: Any, channels: int = 2, name: str = "samples") -> np.ndarray:
    """Takes (2, n) or (n, 2) of any complex type, or (n,) for one channel. Nothing is copied."""
    try:
        array = np.asarray(samples)
    except ValueError:
        array = np.empty(0, dtype=object)
    if array.dtype == object:
        raise InputError(f"{name} must be an array, or two of the same length")
    if array.dtype.kind != "c":
        raise InputError(
            f"{name} must be complex, not {array.dtype}: real samples carry no phase, "
            "and I and Q go together as I + 1j * Q"
        )
    if channels == 1 and array.ndim == 1:
        array = array[None]
    if array.ndim != 2 or channels not in array.shape:
        shapes = "(2, n) or (n, 2)" if channels == 2 else "(n,)"
        raise InputError(f"{name} must have the shape {shapes}, not {array.shape}")
    if not array.size:
        raise InputError(f"{name} must not be empty")
    return array if array.shape[0] == channels else array.T
