# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing streams of samples as SigMF or raw cf32."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from ..blocks.arrays import array_sink
from ..calibration import RadioSettings
from ..errors import InputError
from ..files import sigmf
from ..files.recording import RAW_DATATYPES
from .outputs import open_output


def recording_files(name: str | None) -> list[str]:
    """The samples' file, and the metadata's unless the name is `-` or that of a raw file."""
    if name is None:
        return []
    path = Path(name)
    kind = RAW_DATATYPES.get(path.suffix.lower())
    if name == "-" or kind == "cf32" or path.is_char_device() or path.is_fifo():
        return [name]
    if kind or path.suffix.lower() in (".wav", ".sigmf"):
        raise InputError(f"cannot write {name}: name it .sigmf-meta, or .cf32 for a raw file")
    stem = path.with_suffix("") if path.suffix.lower() in (sigmf.META, sigmf.DATA) else path
    return [f"{stem}{sigmf.DATA}", f"{stem}{sigmf.META}"]


@contextmanager
def recorder(
    name: str, channels: int, settings: RadioSettings, at_once: bool = False, offset_hz: float = 0.0
) -> Iterator[array_sink]:
    """A block that writes its inputs interleaved. See open_output() for `at_once`."""
    data, *meta = recording_files(name)
    with ExitStack() as files:
        descriptions = [files.enter_context(open_output(path, at_once)) for path in meta]
        samples = files.enter_context(open_output(data, at_once))

        def write(*streams: np.ndarray) -> None:
            while descriptions:
                descriptions[0].write(sigmf.describe(settings, channels, offset_hz))
                descriptions.pop().flush()
            samples.write(np.stack(streams, axis=1).astype("<c8", copy=False).data)
            samples.flush()

        yield array_sink(write, [np.complex64] * channels)
