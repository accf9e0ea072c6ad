# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulated SoapySDR radio of tests/soapy, and programs that are left running."""

import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from . import link

TUNING = ["--freq", "2.4G", "--samp-rate", "250k"]
LINK = [*TUNING, "--symbol-rate", "15625"]


def radio(**arguments):
    settings = {"file": "air.cf32", "log": "radio.json", **arguments}
    return "soapy:driver=polmodsim," + ",".join(f"{k}={v}" for k, v in settings.items())


def radio_log():
    return json.loads(Path("radio.json").read_text())


def put_on_air(channels):
    channels.T.astype("<c8").tofile("air.next")
    Path("air.next").replace("air.cf32")


def frames_on_air(rng, period=16):
    """Eight frames that the radio repeats. Returns their payloads."""
    payloads = link.payloads_of(rng, 8, 40)
    put_on_air(
        0.3 * link.on_air(rng, link.wave_of(link.frames(payloads), period), period=period, cycles=0)
    )
    return payloads


def payloads_in(data, size=40):
    assert len(data) % size == 0
    return [bytes(row) for row in np.frombuffer(data, np.uint8).reshape(-1, size)]


@contextmanager
def started(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    with subprocess.Popen(list(map(str, arguments)), **options) as process:
        try:
            yield process
        finally:
            process.kill()
