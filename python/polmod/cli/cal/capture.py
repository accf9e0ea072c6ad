# SPDX-License-Identifier: GPL-3.0-or-later
"""Capturing polmod_cal.py's standards from samples, and solving from the captures."""

import argparse
from collections.abc import Callable, Sequence

import numpy as np

from ...blocks.arrays import array_sink
from ...blocks.base import item_types
from ...blocks.front_end import attach_spectra
from ...blocks.wiring import connect_all, outputs_of
from ...calibration import Calibration, Capture, Standard
from ...calibration.band import solve_band
from ...calibration.capture import CaptureSum
from ...calibration.reading import Reading
from ...errors import InputError
from ...maths.coherency import principal_state
from ...polmod_python import ratio_estimator
from ..program import warn
from ..source import Source

_WINDOW = 256

Consumer = Callable[[np.ndarray, np.ndarray, np.ndarray], None]


def attach_estimator(
    source: Source, options: argparse.Namespace, samples: float, consume: Consumer
) -> tuple[int, int]:
    """Cuts `samples` into eight windows or more, and gives their estimates to `consume`.

    Returns the estimator's window, and the source's samples in one.
    """
    if options.delay == "auto":
        # Each standard would get its own delay, and with it its own phase.
        raise InputError("a calibration needs a fixed --delay; polmod_cal.py --check measures it")
    front, bins = source.front_end(options), options.fft or 1
    step = options.fft or front.most_decimation
    channels = front.attach(source.graph, source.channels, _WINDOW, step // bins)
    if options.fft:
        channels = attach_spectra(source.graph, channels, bins)
    # A live source is read by eye, so its windows are long enough to be few.
    longest = max(_WINDOW, int(source.samp_rate / step / 200)) if source.is_live else _WINDOW
    window = int(np.clip(samples // step // 8, 1, longest))
    estimator = ratio_estimator(window, vlen=bins)
    types = item_types([np.complex64, np.float32, np.float32], bins)
    connect_all(source.graph, channels, estimator)
    connect_all(source.graph, outputs_of(estimator, 3), array_sink(consume, types))
    return window, window * step


def capture_recording(source: Source, options: argparse.Namespace) -> Capture:
    skip = round(options.settle * source.samp_rate) if options.settle else 0
    if source.samples - skip < (options.fft or 1):
        raise InputError(f"{source.name} is too short for --settle or --fft")

    settling = 0

    def add(*estimates: np.ndarray) -> None:
        nonlocal settling
        total.add(*(items[settling:] for items in estimates))
        settling = max(settling - len(estimates[0]), 0)

    window, samples = attach_estimator(source, options, source.samples - skip, add)
    total = CaptureSum(window)
    settling = -(-skip // samples)
    if not source.run():
        raise KeyboardInterrupt
    return total.capture()


def solve_captures(
    source: Source,
    options: argparse.Namespace,
    taken: Sequence[tuple[Standard, Capture]],
    old: Calibration | None,
    checks: int = 0,
) -> tuple[Calibration, list[Reading]]:
    """The last `checks` captures are left out of the solution, to check it."""
    radio, used = source.settings, len(taken) - checks
    standards, captures = [s for s, _ in taken[:used]], [capture for _, capture in taken[:used]]
    freqs = None if radio.freq_hz is None else np.array([radio.freq_hz])
    if options.fft:
        if old:
            raise InputError("--renew takes one reading of the whole band; leave out --fft")
        bins = source.bin_frequencies(options.fft)
        calibration = solve_band(captures, standards, bins, radio)
        freqs = calibration.freq_hz
        kept = np.isin(bins, bins if freqs is None else freqs)
        if not kept.all():
            warn(f"{(~kept).sum()} of {len(bins)} bins show no clear signal, and are left out")
        taken = [(s, capture.of_bins(kept)) for s, capture in taken]
    elif old:
        calibration = old.renew(captures[0], standards[0], radio=radio)
    else:
        calibration = Calibration.from_captures(captures, standards, radio=radio)
    noise = calibration.noise(freqs)
    return calibration, [
        Reading(
            standard,
            principal_state(capture.coherency.reshape(-1, 2, 2), noise),
            freqs,
            k < used,
            capture,
        )
        for k, (standard, capture) in enumerate(taken)
    ]
