# SPDX-License-Identifier: GPL-3.0-or-later
"""Stokes parameters against time and frequency, as HDF5."""

from contextlib import ExitStack
from typing import Any

import numpy as np

from ..output import PathName, seekable

_STOKES = {
    "I": "total power",
    "Q": "power at a tilt of 0 less that at 90 degrees",
    "U": "power at a tilt of 45 less that at -45 degrees",
    "V": "left-hand less right-hand power (IEEE hands)",
}
_CHUNK_VALUES = 1 << 14


class SpectraFile(ExitStack):
    """Opens at the first spectrum, and is whole after each if `at_once`. Use it in a `with`."""

    def __init__(self, path: PathName, at_once: bool) -> None:
        super().__init__()
        self._path, self._at_once = path, at_once
        self._file: Any = None
        #: What the file says of itself. It is read at the first spectrum.
        self.notes: dict[str, Any] = {}

    def add(self, time_s: float, utc: float, freq_hz: np.ndarray, stokes: np.ndarray) -> None:
        """`stokes` is [bin, 4], and `utc` is NaN if it is not known."""
        if self._file is None:
            self._create(freq_hz)
        row = dict(zip(_STOKES, stokes.T, strict=True)) | {"utc": utc, "time_s": time_s}
        for name, values in row.items():
            dataset = self._file[name]
            dataset.resize(len(dataset) + 1, axis=0)
            dataset[-1] = values
        if self._at_once:
            self._file.flush()

    def _create(self, freq_hz: np.ndarray) -> None:
        import h5py

        stream = self.enter_context(seekable(self._path, self._at_once))
        self._file = file = self.enter_context(h5py.File(stream, "w"))
        file.attrs.update(format="gr-polmod spectra", version=1, sign_of_v="left-hand is positive")
        file.attrs.update({name: value for name, value in self.notes.items() if value is not None})
        file.create_dataset("freq_hz", data=freq_hz).attrs["units"] = "Hz"
        for name, units in (("time_s", "s"), ("utc", "seconds since 1970-01-01 00:00:00 UTC")):
            file.create_dataset(name, (0,), "f8", maxshape=(None,)).attrs["units"] = units
        for name in ("time_s", "freq_hz"):
            file[name].make_scale(name)
        bins = len(freq_hz)
        chunk = max(_CHUNK_VALUES // bins, 1), bins
        for name, meaning in _STOKES.items():
            values = file.create_dataset(name, (0, bins), "f4", maxshape=(None, bins), chunks=chunk)
            values.attrs.update(units="full-scale power in a bin", long_name=meaning)
            for axis, scale in zip(values.dims, ("time_s", "freq_hz"), strict=True):
                axis.attach_scale(file[scale])
