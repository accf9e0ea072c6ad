# SPDX-License-Identifier: GPL-3.0-or-later
"""The files of MATLAB's save -v7.3, which are HDF5."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ....errors import InputError
from ..samples import size_of
from .variable import MOST_VARIABLES, Variable, damaged, too_many

LARGEST_CHUNK_BYTES = 64 << 20
# Deflate, shuffle and Fletcher's checksum. For any other filter, HDF5 would look for a plug-in.
_BUILT_IN_FILTERS = {1, 2, 3}
# Deflate cannot do better than this, so a larger array is mostly not in the file.
_BEST_COMPRESSION = 1032
_DAMAGE = (OSError, RuntimeError, ValueError, LookupError, TypeError, OverflowError)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import h5py
    except ImportError:
        raise InputError(f"reading {path} needs h5py; install python3-h5py") from None
    try:
        with h5py.File(path, "r") as file:
            yield file
    except InputError:
        raise
    except _DAMAGE:
        raise damaged(path) from None


def _check_storage(dataset: Any, path: Path) -> None:
    storage = dataset.id.get_create_plist()
    filters = {storage.get_filter(k)[0] for k in range(storage.get_nfilters())}
    if dataset.external or dataset.is_virtual or filters - _BUILT_IN_FILTERS:
        raise InputError(
            f"{path} needs other files or a plug-in, which are never loaded; "
            "save it again from MATLAB"
        )
    if math.prod(dataset.chunks or [1]) * dataset.dtype.itemsize > LARGEST_CHUNK_BYTES:
        raise InputError(
            f"{path} is stored in chunks of over {LARGEST_CHUNK_BYTES >> 20} MiB, the limit; "
            "save it again from MATLAB"
        )
    size = math.prod(dataset.shape) * dataset.dtype.itemsize
    # The library crashes on an array that is not in chunks, and has fewer bytes than it needs.
    is_whole = dataset.chunks or dataset.id.get_storage_size() == size
    if not is_whole or size > _BEST_COMPRESSION * size_of(path):
        raise damaged(path)


def _read(path: Path, name: str, first: int, end: int, step: int) -> Iterator[list[np.ndarray]]:
    """A run is either whole rows, or lies within one row."""
    with _opened(path) as file:
        dataset = file[name]
        _check_storage(dataset, path)
        width = dataset.shape[1]
        for place in range(first, end, step):
            (row, column), size = divmod(place, width), min(step, end - place)
            run = dataset[row : row + max(size // width, 1), column : column + size].ravel()
            yield [run["real"], run["imag"]] if run.dtype.names else [run]


def _is_numbers(kind: np.dtype) -> bool:
    parts = [kind["real"], kind["imag"]] if kind.names == ("real", "imag") else [kind]
    return all(part.kind in "iuf" and part.itemsize <= 8 for part in parts)


def variables_in(path: Path) -> list[Variable]:
    found = []
    with _opened(path) as file:
        import h5py

        names = list(islice(file, MOST_VARIABLES + 1))
        if len(names) > MOST_VARIABLES:
            raise too_many(path)
        for name in names:
            # Any other link could lead out of this file.
            if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                continue
            item = file[name]
            if isinstance(item, h5py.Dataset) and item.ndim >= 2 and _is_numbers(item.dtype):
                read = partial(_read, path, name)
                found.append(Variable(str(name), item.shape, bool(item.dtype.names), read))
    return found
