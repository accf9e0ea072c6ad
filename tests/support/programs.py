# SPDX-License-Identifier: GPL-3.0-or-later
"""Running the programs as a user does, on files made here."""

import csv
import io
import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from . import launcher

ROOT = Path(__file__).parents[2]
_TIMEOUT_S = 100
_STATUS = re.compile(r"\d+\.\d s \| ")


@dataclass
class Result:
    status: int
    data: bytes
    errors: str

    @property
    def text(self):
        return self.data.decode()

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.text)))

    def column(self, name):
        return np.array([float(row[name] or "nan") for row in self.rows])


def program(*arguments, status=0, stdin=b"", tracebacks=False, preloaded=None, **options):
    words = list(map(str, arguments))
    # Under the sanitizer a program starts afresh, so that its destructors are checked too.
    may_fork = words[0] in launcher.PROGRAMS and not options and "ASAN_OPTIONS" not in os.environ
    if preloaded or may_fork:
        done = launcher.run(words, stdin, _TIMEOUT_S, preloaded or launcher.HEADLESS)
    else:
        done = subprocess.run(
            words, input=stdin, capture_output=True, timeout=_TIMEOUT_S, **options
        )
    result = Result(done.returncode, done.stdout, done.stderr.decode())
    assert tracebacks or "Traceback" not in result.errors, result.errors
    assert result.status == status, result.errors
    return result


def refusal(*arguments, status=2, **options):
    """The one line with which a program turns its input down."""
    result = program(*arguments, status=status, **options)
    assert result.data == b""
    # On a busy machine, the status that comes each second may be due first.
    line, *more = (line for line in result.errors.splitlines() if not _STATUS.match(line))
    assert not more, result.errors
    return line


def write_sigmf(stem, channels, samp_rate=1e6, freq=None, **fields):
    """Writes [channel, sample] as cf32_le, and returns the metadata's path."""
    channels = np.atleast_2d(channels)
    channels.T.astype("<c8").tofile(f"{stem}.sigmf-data")
    top = {"core:datatype": "cf32_le", "core:version": "1.0.0", "core:num_channels": len(channels)}
    if samp_rate:
        top["core:sample_rate"] = samp_rate
    capture = {"core:sample_start": 0} | ({"core:frequency": freq} if freq else {})
    path = Path(f"{stem}.sigmf-meta")
    path.write_text(json.dumps({"global": top | fields, "captures": [capture], "annotations": []}))
    return path
