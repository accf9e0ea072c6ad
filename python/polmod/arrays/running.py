# SPDX-License-Identifier: GPL-3.0-or-later
"""Running one job on an array."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import jobs
from ..band.spectrum import Spectrum
from ..blocks.link.deframer import Frame
from ..blocks.support.base import log
from ..errors import RunError
from ..maths.readout import Columns
from ..units import Length
from .options import OF_THE_STEPS, chosen, refuse_unknown, source_of

_OF_A_CALIBRATION = ("calibration", "feeds", "noise_ratio")


def _run(job: jobs.Job, samples: Any, samp_rate: float, options: dict[str, Any]) -> None:
    signal = source_of(samples, samp_rate, options)
    run = jobs.Run(signal, [job], **chosen(options, (*OF_THE_STEPS, *_OF_A_CALIBRATION)))
    try:
        has_ended = run.run()
    except RunError as fault:
        if not any(fault is report.fault for report in run.reports):
            raise
        # No frame is an answer too. As text, since a log that keeps the fault keeps the run.
        log.warning("%s", str(fault))
        return
    if not has_ended:
        raise KeyboardInterrupt
    for caution in run.reports[0].cautions:
        log.warning("%s", caution)


def _settings(function: str, options: dict[str, Any], *own: str) -> dict[str, Any]:
    """A job's. What a block calls `bins`, the programs call --fft."""
    refuse_unknown(function, options, (*own, *_OF_A_CALIBRATION))
    settings = chosen(options, own)
    if "bins" in settings:
        bins = settings.pop("bins")
        settings["fft"] = None if bins == 1 else bins
    return settings


def _rows(
    kind: Callable[..., jobs.Job],
    settings: dict[str, Any],
    samples: Any,
    samp_rate: float,
    options: dict[str, Any],
) -> Columns:
    parts: list[Columns] = []
    _run(kind(on_rows=parts.append, **settings), samples, samp_rate, options)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def measure(
    samples: Any, samp_rate: float, window: Length | None = None, **options: Any
) -> Columns:
    """The columns of --mode measure, by name. Options: bins, bandwidth, min_dop, stokes."""
    settings = _settings("measure", options, "bins", "bandwidth", "min_dop", "stokes")
    return _rows(jobs.Measure, {"window": window, **settings}, samples, samp_rate, options)


def follow(samples: Any, samp_rate: float, window: Length | None = None, **options: Any) -> Columns:
    """The columns of --follow, by name. Options: bandwidth, max_drift, stokes."""
    settings = _settings("follow", options, "bandwidth", "max_drift", "stokes")
    return _rows(jobs.Follow, {"window": window, **settings}, samples, samp_rate, options)


def signals(
    samples: Any, samp_rate: float, window: Length | None = None, **options: Any
) -> Columns:
    """The columns of --mode signals, by name. Options: bins, stokes."""
    settings = _settings("signals", options, "bins", "stokes")
    return _rows(jobs.Signals, {"window": window, **settings}, samples, samp_rate, options)


def spectra(
    samples: Any, samp_rate: float, window: Length | None = None, **options: Any
) -> Columns:
    """time_s, freq_hz, and the Stokes parameters I, Q, U and V as [time, bin]. Options: bins."""
    times, stokes, freqs = [], [], {}

    def keep(spectrum: Spectrum) -> None:
        times.append(spectrum.time_s)
        stokes.append(spectrum.stokes.astype(np.float32))
        freqs["freq_hz"] = spectrum.freq_hz

    job = jobs.Spectra(window=window, on_spectrum=keep, **_settings("spectra", options, "bins"))
    _run(job, samples, samp_rate, options)
    parameters = dict(zip("IQUV", np.moveaxis(np.array(stokes), -1, 0), strict=True))
    return {"time_s": np.array(times), **freqs, **parameters}


def combine(
    samples: Any, samp_rate: float, window: Length | None = None, **options: Any
) -> np.ndarray:
    """The stream of --mode combine, sample for sample, or with a second one both as (2, n).

    Options: bins, bandwidth, state, null, second_output, separate, follow, max_drift.
    """
    own = "bins", "bandwidth", "state", "null", "second_output", "separate", "follow", "max_drift"
    settings = _settings("combine", options, *own)
    has_second = settings.pop("second_output", False) or settings.get("separate", False)
    first: list[np.ndarray] = []
    second: list[np.ndarray] = []
    job = jobs.Combine(window=window, on_samples=lambda part: first.append(part.copy()), **settings)
    if has_second:
        job.on_second_samples = lambda part: second.append(part.copy())
    _run(job, samples, samp_rate, options)
    return (
        np.array([np.concatenate(first), np.concatenate(second)])
        if has_second
        else np.concatenate(first)
    )


def decode(
    samples: Any, samp_rate: float, symbol_rate: float | None = None, **options: Any
) -> list[bytes]:
    """The payload of each good frame. Options: carrier, bandwidth, guard, cancel.

    With no symbol rate the link is searched for. It calibrates itself, and takes no `calibration`.
    """
    payloads = []

    def keep(frame: Frame) -> None:
        if frame.is_good and not frame.header.is_file:
            payloads.append(frame.data)

    own = ("carrier", "bandwidth", "guard")
    refuse_unknown("decode", options, (*own, "cancel"))
    no_cancel = not options.get("cancel", True)
    job = jobs.Link(symbol_rate, no_cancel=no_cancel, on_frame=keep, **chosen(options, own))
    _run(job, samples, samp_rate, options)
    return payloads
