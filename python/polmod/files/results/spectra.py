# SPDX-License-Identifier: GPL-3.0-or-later
"""Stokes parameters against time and frequency, as HDF5."""

import os
from contextlib import ExitStack
from typing import Any

import numpy as np

from ..output import PathName, seekable
from .staged import StagedFile

_STOKES = {
    "I": "total power",
    "Q": "power at a tilt of 0 less that at 90 degrees",
    "U": "power at a tilt of 45 less that at -45 degrees",
    "V": "left-hand less right-hand power (IEEE hands)",
}
_CHUNK_VALUES = 1 << 14


_OF_EACH_ROW = {
    "time_s": "s",
    "utc": "seconds since 1970-01-01 00:00:00 UTC",
    "shift_hz": "Hz",
}


class SpectraFile(ExitStack):
    """Opens at the first spectrum. A live run's can be read as it grows. Use it in a `with`."""

    def __init__(self, path: PathName, is_live: bool) -> None:
        super().__init__()
        self._path, self._is_live = path, is_live
        self._staged: StagedFile | None = None
        #: What the file says of itself. It is read at the first spectrum.
        self.notes: dict[str, Any] = {}
        #: Whether any row's frequencies are not the first one's.
        self.is_shifted = False

    def add(self, time_s: float, utc: float, freq_hz: np.ndarray, stokes: np.ndarray) -> None:
        """`stokes` is [bin, 4], and `utc` is NaN if it is not known."""
        staged = self._staged or self._create(freq_hz)
        row = dict(zip(_STOKES, stokes.T, strict=True))
        row |= {"time_s": time_s, "utc": utc, "shift_hz": freq_hz[0] - self._lowest_hz}
        self.is_shifted |= bool(row["shift_hz"])
        for name, values in row.items():
            dataset = self._datasets[name]
            dataset.resize(len(dataset) + 1, axis=0)
            dataset[-1] = values
        if self._is_live:
            self._file.flush()
        staged.commit()

    def publish(self) -> None:
        """Shows a reader the rows that have been added. Call it many times a second."""
        if self._staged:
            self._staged.publish()

    def _create(self, freq_hz: np.ndarray) -> StagedFile:
        import h5py

        stream, reveal = self.enter_context(seekable(self._path, self._is_live))
        self._staged = staged = StagedFile(stream.fileno())
        self._file = file = h5py.File(staged, "w")
        self.callback(self._close, staged)
        file.attrs.update(format="gr-polmod spectra", version=1, sign_of_v="left-hand is positive")
        file.attrs.update({name: value for name, value in self.notes.items() if value is not None})
        for name, units in _OF_EACH_ROW.items():
            file.create_dataset(name, (0,), "f8", maxshape=(None,)).attrs["units"] = units
        bins, self._lowest_hz = len(freq_hz), freq_hz[0]
        chunk = max(_CHUNK_VALUES // bins, 1), bins
        for name, meaning in _STOKES.items():
            values = file.create_dataset(name, (0, bins), "f4", maxshape=(None, bins), chunks=chunk)
            values.attrs.update(units="full-scale power in a bin", long_name=meaning)
        file.flush()
        staged.mark_head(staged.seek(0, os.SEEK_END))

        file.create_dataset("freq_hz", data=freq_hz).attrs["units"] = "Hz"
        for name in ("time_s", "freq_hz"):
            file[name].make_scale(name)
        for name in _STOKES:
            for axis, scale in zip(file[name].dims, ("time_s", "freq_hz"), strict=True):
                axis.attach_scale(file[scale])
        self._datasets = {name: file[name] for name in (*_STOKES, *_OF_EACH_ROW)}
        file.flush()
        staged.commit()
        staged.publish(at_once=True)
        reveal()
        return staged

    def _close(self, staged: StagedFile) -> None:
        self._file.close()
        try:
            if not staged.has_failed:
                staged.commit()
        finally:
            staged.publish(at_once=True)
