# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding the samples among a MATLAB file's variables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ....errors import InputError
from ..samples import Track, as_floats, head_of, matrix_shape
from . import hdf5, level5
from .variable import Variable

# The first releases that wrote HDF5 called it 7.0.
_HDF5 = (b"MATLAB 7.3 MAT-file", b"MATLAB 7.0 MAT-file")
MAGICS = (b"MATLAB 5.0 MAT-file", *_HDF5)
# Names in lower case and without underscores. A value under its least is not in hertz.
_RATES, _LEAST_RATE = ("fs", "samprate", "samplerate", "samplingrate"), 1e3
_CENTRES, _LEAST_CENTRE = ("fc", "centerfreq", "centerfrequency", "centrefrequency"), 1e5
_MOST_HZ = 1e12


@dataclass(frozen=True)
class MatlabSamples:
    """Interleaved channels, from the variable's number `start` on."""

    path: Path
    variable: Variable
    start: int
    channels: int
    length: int
    part: None = None

    @property
    def is_real(self) -> bool:
        return not self.variable.is_complex

    def blocks(self, length: int, first: int = 0) -> Iterator[np.ndarray]:
        begin, end = (self.start + sample * self.channels for sample in (first, self.length))
        for parts in self.variable.read(begin, end, length * self.channels):
            numbers = np.stack([as_floats(part) for part in parts], axis=-1)
            yield (numbers if self.is_real else numbers.view(np.complex64)).reshape(
                -1, self.channels
            )


def _stated(variables: Sequence[Variable], names: Sequence[str], least: float) -> float | None:
    """The value of the scalars that have these names, if they agree."""
    values = {
        float(next(variable.read(0, 1, 1))[0][0])
        for variable in variables
        if variable.name.lower().replace("_", "") in names
        and variable.shape == (1, 1)
        and not variable.is_complex
    }
    return values.pop() if len(values) == 1 and least <= min(values) <= _MOST_HZ else None


def _listed(variables: Sequence[Variable]) -> str:
    return ", ".join(ascii(variable.name[:63]) for variable in variables[:12])


def _chosen(
    path: Path, variables: Sequence[Variable], names: Sequence[str], is_real: bool
) -> list[Variable]:
    arrays = [variable for variable in variables if math.prod(variable.shape) > 1]
    if not arrays:
        raise InputError(
            f"{path} holds no array of numbers; save the samples as a variable of their own, "
            "outside any structure or cell array"
        )
    by_name = {variable.name: variable for variable in arrays}
    for name in names:
        if name not in by_name:
            raise InputError(f"{path} has no array '{name}'; give --variable of {_listed(arrays)}")
    if names:
        return [by_name[name] for name in names]
    fitting = [variable for variable in arrays if variable.is_complex != is_real] or arrays
    if len(fitting) > 1:
        raise InputError(
            f"{path} holds the arrays {_listed(fitting)}; "
            "name the one that has the samples, or one for each channel, with --variable"
        )
    return fitting


def open_matlab(path: Path, names: Sequence[str], is_real: bool) -> list[Track]:
    layout = hdf5 if head_of(path, len(_HDF5[0])) in _HDF5 else level5
    variables = layout.variables_in(path)
    rate = _stated(variables, _RATES, _LEAST_RATE)
    centre = _stated(variables, _CENTRES, _LEAST_CENTRE)
    found = []
    for variable in _chosen(path, variables, names, is_real):
        where = f"{_listed([variable])} in {path}"
        if len(variable.shape) != 2:
            raise InputError(f"{where} is not a matrix; save it with a column for each channel")
        matrix_shape(variable.shape[::-1], where)
        rows, columns = variable.shape
        if rows > columns:
            found.append(MatlabSamples(path, variable, 0, columns, rows))
        else:
            found += [MatlabSamples(path, variable, k * columns, 1, columns) for k in range(rows)]
    return [
        Track(samples, (path,), rate, centre, place=(samples.variable.name, samples.start))
        for samples in found
    ]
