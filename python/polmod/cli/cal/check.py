# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_cal.py --check."""

import argparse
from dataclasses import replace

import numpy as np

from ...blocks.arrays import array_sink
from ...blocks.wiring import Ports, connect_all
from ...calibration.health import Health
from ...errors import InputError
from ...radios import is_radio
from ..program import show
from ..source import Source, open_source

_MOST_SAMPLES, _FEWEST_SAMPLES = 1 << 20, 64


def _collect(source: Source, ports: Ports) -> list[np.ndarray]:
    parts: list[np.ndarray] = [np.empty((2, 0))]

    def keep(*channels: np.ndarray) -> None:
        if sink.items < _MOST_SAMPLES:
            parts.append(np.stack(channels))
        else:
            source.close()

    sink = array_sink(keep, [np.complex64] * 2)
    connect_all(source.graph, ports, sink)
    return parts


def check(options: argparse.Namespace) -> None:
    if options.switched or options.fft:
        raise InputError("--check looks at two whole channels; leave out --switched and --fft")
    usual = 1.0 if is_radio(options.inputs[0]) else None
    source = open_source(options.inputs, options, options.duration or usual)
    front = replace(source.front_end(options), dc_block=True, delay="auto")
    raw = _collect(source, source.channels)
    aligned = _collect(source, front.attach(source.graph, source.channels, 16))
    if not source.run():
        raise KeyboardInterrupt
    samples = [np.hstack(parts)[:, :_MOST_SAMPLES] for parts in (raw, aligned)]
    if samples[0].shape[1] < _FEWEST_SAMPLES:
        raise InputError(f"{source.name} has too few samples to judge")
    show(
        str(Health.of(samples[0], samples[1], front.found_delay if front.has_found_delay else None))
    )
