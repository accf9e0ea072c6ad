# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_cal.py --check."""

import argparse
from dataclasses import replace

import numpy as np
from gnuradio import gr

from ...blocks.front_end.reference import from_carrier
from ...blocks.front_end.steps import ChannelSteps
from ...blocks.support.array_ports import array_sink
from ...blocks.support.wiring import Ports, connect_all, outputs_of
from ...calibration.health.report import Health
from ...errors import InputError
from ...radios import is_radio
from ...streams.inputs.source import source
from ..inputs import open_source
from ..program import show

_MOST_SAMPLES, _FEWEST_SAMPLES = 1 << 20, 64
_FILE_FAULTS = {
    "format": "The samples seem to be of another format. Check --format.",
    "one channel": "This looks like one channel read as two. Name both files, or give --planar.",
}


def _collect(graph: gr.top_block, signal: source, ports: Ports) -> list[np.ndarray]:
    parts: list[np.ndarray] = [np.empty((2, 0))]

    def keep(*channels: np.ndarray) -> None:
        if sink.items < _MOST_SAMPLES:
            parts.append(np.stack(channels))
        else:
            signal.close()

    sink = array_sink(keep, [np.complex64] * 2)
    connect_all(graph, ports, sink)
    return parts


def check(options: argparse.Namespace) -> None:
    if options.switched or options.fft:
        raise InputError("--check looks at two whole channels; leave out --switched and --fft")
    usual = 1.0 if is_radio(options.inputs[0]) else None
    graph, signal = (
        gr.top_block(),
        open_source(options.inputs, options, duration=options.duration or usual),
    )
    steps = replace(
        signal.settings,
        swap_channels=options.swap_channels,
        swap_iq=options.swap_iq,
        reference_hz=from_carrier(options.reference, signal.settings),
    )
    front = ChannelSteps.of(steps, options.bandwidth, dc_block=True, finds_delay=True)
    raw = _collect(graph, signal, front.attach_swaps(graph, outputs_of(signal)))
    aligned = _collect(graph, signal, front.attach(graph, outputs_of(signal), 16))
    if not signal.run(graph):
        raise KeyboardInterrupt
    samples = [np.hstack(parts)[:, :_MOST_SAMPLES] for parts in (raw, aligned)]
    if samples[0].shape[1] < _FEWEST_SAMPLES:
        raise InputError(f"{signal.label} has too few samples to judge")
    health = Health.of(samples[0], samples[1], front.found_delay)
    health.others = tuple(
        text for kind, text in _FILE_FAULTS.items() if kind in signal.sample_faults
    )
    show(str(health))
