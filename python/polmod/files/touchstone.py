# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files, through scikit-rf's parser."""

import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from .output import PathName
from .text import read_text

_MOST_PORTS = 64


def is_touchstone(name: PathName) -> bool:
    return bool(re.search(r"\.(s\d+p|ts)$", str(name), re.IGNORECASE))


def read_touchstone(path: PathName) -> tuple[np.ndarray, np.ndarray]:
    """Rising frequencies in hertz, and S-parameters as [frequency, to, from]."""
    ports = re.search(r"\.s(\d+)p$", str(path), re.IGNORECASE)
    if not is_touchstone(path) or (ports and not 1 <= int(ports[1]) <= _MOST_PORTS):
        raise InputError(f"{path} is not named as a Touchstone file, such as .s2p")
    # Comments go, since scikit-rf takes some for one instrument's data; a file name is never
    # passed, since scikit-rf's Network would try to unpickle it.
    text = re.sub(r"!.*", "", "\n".join(read_text(path, "a Touchstone file").splitlines()))
    options = re.search(r"^\s*#(.*)", text, re.MULTILINE)
    if not options:
        raise InputError(f"{path} has no option line, such as # GHz S RI R 50")
    if {"y", "z", "g", "h"} & set(options[1].lower().split()):
        raise InputError(f"{path} does not hold S-parameters; export it again as S")
    file = io.StringIO("".join(f"{line.strip()}\n" for line in text.splitlines() if line.strip()))
    file.name = f"data{Path(path).suffix.lower()}"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from skrf.io.touchstone import Touchstone

            freq_hz, s = Touchstone(file).get_sparameter_arrays()
    except ImportError:
        raise InputError(f"reading {path} needs scikit-rf; install python3-scikit-rf") from None
    except Exception as error:  # the parser has no error type of its own
        raise InputError(f"{path} is not valid Touchstone, or is cut off: {error}") from None
    if not len(freq_hz) or not np.isfinite(s).all() or not np.isfinite(freq_hz).all():
        raise InputError(f"{path} holds no data, or values that are not numbers")
    if (np.diff(freq_hz) <= 0).any():
        raise InputError(f"{path}: the frequencies must rise")
    return freq_hz.round(3), s


def read_readings(
    paths: Sequence[str], parameters: Sequence[str], count: int
) -> tuple[np.ndarray, np.ndarray]:
    """`count` readings for each frequency, from one file or from a file for each.

    By default they are S21, and S31 for a second. A one-port file's S11 stands for a ratio.
    """
    files = [read_touchstone(path) for path in paths]
    freq_hz = same_frequencies([freqs for freqs, _ in files], paths)
    is_one_port = all(s.shape[1] == 1 for _, s in files)
    if is_one_port and len(files) < count and not parameters:
        ratio = files[0][1][:, 0, 0]
        return freq_hz, np.stack([np.ones_like(ratio), ratio], axis=-1)
    names = list(parameters) or (
        ["S11"] if is_one_port else ["S21", "S31"][: 1 + count - len(files)]
    )
    if len(files) > count or len(names) not in ((1, count) if len(files) == count else (count,)):
        raise InputError(f"{', '.join(paths)}: {count} readings are needed; see --parameters")
    columns = []
    for k in range(count):
        name, s = names[k % len(names)], files[k % len(files)][1]
        ports = re.fullmatch(r"[sS]([1-9])([1-9])", name.strip())
        if not ports or max(map(int, ports.groups())) > s.shape[1]:
            raise InputError(
                f"{paths[k % len(files)]} has no {name}; name a file for each channel, or "
                "give --parameters"
            )
        columns.append(s[:, int(ports[1]) - 1, int(ports[2]) - 1])
    return freq_hz, np.stack(columns, axis=-1)


def same_frequencies(lists: Sequence[np.ndarray], names: Sequence[str]) -> np.ndarray:
    for freqs, name in zip(lists, names, strict=True):
        if freqs.shape != lists[0].shape or not np.allclose(freqs, lists[0], rtol=1e-9):
            raise InputError(f"{names[0]} and {name} have different frequencies")
    return lists[0]
