# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy files. Only the header goes through NumPy, so nothing is ever unpickled."""

import io
import math
import tokenize
import warnings
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

from ...errors import InputError
from .samples import SampleFile, Track, head_of, matrix_shape, planes_of, size_of

MAGIC = b"\x93NUMPY"
LONGEST_HEADER = 10_000
_DAMAGE = (ValueError, TypeError, LookupError, SyntaxError, RecursionError, tokenize.TokenError)
_NAMES_OF_PARTS = (("re", "im"), ("real", "imag"), ("r", "i"), ("i", "q"), ("f0", "f1"))


def _header(path: Path) -> tuple[tuple[int, ...], np.dtype, int]:
    """The shape with its slowest axis first, the type, and the first byte of the numbers."""
    head = io.BytesIO(head_of(path, LONGEST_HEADER))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of headers that Python 2 wrote
            if npy_format.read_magic(head)[0] == 1:
                shape, is_fortran, kind = npy_format.read_array_header_1_0(head)
            else:
                shape, is_fortran, kind = npy_format.read_array_header_2_0(head)
    except _DAMAGE:
        raise InputError(
            f"{path} is a NumPy file whose header is damaged, or is over {LONGEST_HEADER} bytes; "
            "save the array again with numpy.save"
        ) from None
    return shape[::-1] if is_fortran else shape, kind, head.tell()


def _part(kind: np.dtype, path: Path) -> tuple[np.dtype, bool]:
    """The type of one number, and whether a sample has only one."""
    if kind.hasobject:
        raise InputError(
            f"{path} holds Python objects, which could run code and are never loaded; "
            "save one array of complex numbers"
        )
    if kind.kind == "c" and kind.itemsize <= 16:
        return np.empty(0, kind).real.dtype, False
    if kind.kind in "iuf" and kind.itemsize <= 8:
        return kind, True
    if tuple(name.lower() for name in kind.names or ()) in _NAMES_OF_PARTS:
        part = kind[0]
        is_packed = kind == np.dtype([(name, part) for name in kind.names or ()])
        if is_packed and part.kind in "iuf" and part.itemsize <= 8:
            return part, False
    raise InputError(f"{path} holds {str(kind)[:60]}, not samples; save an array of complex64")


def open_npy(path: Path) -> list[Track]:
    shape, kind, first = _header(path)
    part, is_real = _part(kind, path)
    rows, columns = matrix_shape(shape, path)
    stated, present = math.prod(shape) * kind.itemsize, size_of(path) - first
    is_planar = 1 < rows <= columns
    if present < stated and is_planar:
        raise InputError(f"{path} is cut off, and its last channel with it; copy it again")
    notes = []
    if present < stated:
        notes.append(f"{path} is shorter than its header says: it is cut off")
    elif present > stated:
        notes.append(f"{path} goes on after its first array, and only that array is read")
    stretches = ((first, min(stated, present)),)
    samples = SampleFile(path, part, min(rows, columns), stretches, is_real=is_real)
    track = Track(samples, (path,), notes=tuple(notes))
    return planes_of(track, samples) if is_planar else [track]
