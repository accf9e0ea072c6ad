# SPDX-License-Identifier: GPL-3.0-or-later
"""An array in a MATLAB file of either layout."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....errors import InputError

MOST_VARIABLES = 1000


@dataclass(frozen=True)
class Variable:
    name: str
    #: With the slowest axis first, which is the reverse of MATLAB's size().
    shape: tuple[int, ...]
    is_complex: bool
    #: Given a first place, an end and a step, it yields that run of the numbers in the file's
    #: order, a step at a time. Each is the real parts, and the imaginary ones if there are any.
    read: Callable[[int, int, int], Iterator[list[np.ndarray]]]


def damaged(path: Path) -> InputError:
    return InputError(f"{path} is a MATLAB file that is damaged or cut off; save or copy it again")


def too_many(path: Path) -> InputError:
    return InputError(
        f"{path} holds over {MOST_VARIABLES} variables, the limit; save the samples by themselves"
    )
