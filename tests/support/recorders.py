# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as other programs write them, and what we make of them. Arrays are [channel, sample]."""

import struct
import zlib
from datetime import UTC, datetime
from pathlib import Path

import h5py
import numpy as np
from gnuradio import gr, polmod
from gnuradio.polmod.files.recordings.channels import Arrangement
from gnuradio.polmod.files.recordings.recording import open_recording

from . import streams
from .signals import gaussian, linear, tone

RATE, CENTRE = 48_000, 144_100_000
#: Noon on 1 January 2026.
NOON = 1_767_268_800


def noise(rng, channels=2, samples=3000):
    """Sixteen bits hold it exactly."""
    return np.round(gaussian(rng, channels, samples) * 3000) / 32768


def beacon(rng, samples=RATE // 2):
    """A tone of 30 degrees, 5 kHz above the centre."""
    return tone(0.3 * linear(30), 5000.2 / RATE, samples) + 0.003 * gaussian(rng, 2, samples)


def integers(channels, full_scale=32768, kind="<i2"):
    columns = np.atleast_2d(channels).T.copy()
    parts = columns.astype(complex).view(float) if np.iscomplexobj(columns) else columns
    return np.round(parts * full_scale).astype(kind)


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def auxi(start=NOON, centre=CENTRE):
    t = datetime.fromtimestamp(start, UTC)
    fields = t.year, t.month, t.isoweekday() % 7, t.day, t.hour, t.minute, t.second
    body = struct.pack("<8H16xI", *fields, round(t.microsecond / 1000), centre)
    return chunk(b"auxi", body.ljust(164, b"\0"))


def xml_auxi(encoding="utf-16-le", **attributes):
    stated = {"RadioCenterFreq": CENTRE, "UTCSeconds": NOON, "PreviousFile": ""} | attributes
    words = " ".join(f'{name}="{value}"' for name, value in stated.items())
    text = f'<?xml version="1.0"?>\r\n<SDR-XML-Root><Definition {words}/></SDR-XML-Root>\0'
    return chunk(b"auxi", text.encode(encoding))


def write_wav(name, channels, before=b"", after=b"", rate=RATE, frame_bytes=None):
    parts = integers(channels)
    size = 2 * parts.shape[1]
    layout = struct.pack("<HHIIHH", 1, parts.shape[1], rate, rate * size, frame_bytes or size, 16)
    body = chunk(b"fmt ", layout) + before + chunk(b"data", parts.tobytes()) + after
    Path(name).write_bytes(chunk(b"RIFF", b"WAVE" + body))
    return name


def write_sdriq(name, channel, bits=16, start=1000 * NOON, crc=None):
    header = struct.pack("<IQQII", RATE, CENTRE, start, bits, 0)
    header += struct.pack("<I", zlib.crc32(header) if crc is None else crc)
    parts = integers(channel, 2 ** (bits - 1), "<i2" if bits == 16 else "<i4")
    Path(name).write_bytes(header + parts.tobytes())
    return name


def write_map65(name, channels, trailer=b""):
    sent = np.conj(channels) * (-1) ** np.arange(np.shape(channels)[-1])
    Path(name).write_bytes(struct.pack("<d", CENTRE / 1e6) + integers(sent).tobytes() + trailer)
    return name


def write_mat73(name, variables, **storage):
    """HDF5 behind MATLAB's heading, with each matrix transposed."""
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in variables.items():
            matrix = np.atleast_2d(value).T
            if np.iscomplexobj(matrix):
                matrix = np.rec.fromarrays([matrix.real, matrix.imag], names="real,imag")
            file.create_dataset(key, data=matrix, **storage)
    with Path(name).open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return name


def opened(*names, channels=(), count=None, planar=False, real=False, variable=(), **options):
    arrangement = Arrangement.of(channels, count, planar, real, variable)
    return open_recording(*names, arrangement=arrangement, **options)


def samples_of(recording, first=0, step=701):
    samples = np.hstack([np.array(block) for block in recording.blocks(step, first)])
    assert samples.shape[1] == recording.length - first
    return samples


def assert_holds(recording, channels, atol=0):
    """From its start, and from an odd place within it."""
    np.testing.assert_allclose(samples_of(recording), channels, atol=atol)
    np.testing.assert_allclose(samples_of(recording, 1777), channels[:, 1777:], atol=atol)


def played(*names, **options):
    """The source, and what it gave."""
    source, graph = polmod.source(*names, **options), gr.top_block()
    outputs = [streams.Output(streams.C), streams.Output(streams.C)]
    for port, output in enumerate(outputs):
        graph.connect((source, port), output.sink)
    source.run(graph)
    return source, np.array([output.items for output in outputs])


def tilt_of(channels):
    ch1, ch2 = channels.astype(complex)
    cross, difference = (ch1 * ch2.conj()).real.sum(), (abs(ch1) ** 2 - abs(ch2) ** 2).sum()
    return np.degrees(np.arctan2(2 * cross, difference)) / 2
