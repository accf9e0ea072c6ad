# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py: from its options, or a configuration, to a run."""

import argparse
import logging
import os
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from copy import copy
from typing import Any

from ... import jobs
from ...calibration import calibration_or_feeds
from ...errors import InputError
from ...files.output import check_outputs
from ...jobs.base import Calibrating
from ...radios import UNTUNED, is_radio
from ...streams.inputs.choice import is_live
from ...streams.inputs.demo_range import PREFIX as DEMO
from ...streams.inputs.source import source
from ...streams.outputs.recorder import recording_files
from ...streams.outputs.rotation import first_name
from ...streams.stream_outputs import AUDIO, UNPACED, ZMQ
from ..inputs import front_end_of, open_source
from ..program import run_program, warn_unused
from .choosing import job_of
from .config import blaming, read_config
from .options import check_mode, make_parser, warn_of_unused
from .prompts import procedure_of
from .running import run_jobs

Options = argparse.Namespace


def _at_job(options: Options, number: int) -> AbstractContextManager[None]:
    return blaming(f"{options.config}, job {number}") if options.config else nullcontext()


def _checked_job(options: Options) -> jobs.Job:
    own = copy(options)
    if options.config:  # the calibration is the station's, and a link makes its own
        own.cal = own.feeds = None
        own.given = options.given - {"noise_ratio", "quiet"}
    check_mode(own)
    warn_of_unused(own)
    return job_of(options)


def _outputs_of(job: jobs.Job, options: Options) -> list[str | None]:
    return [*(_now(name, options) for name in job.files()), options.plot]


def _now(name: object, options: Options) -> str | None:
    if name is None:
        return None
    return first_name(str(name), options.rotate) if options.rotate else str(name)


def _run_of(signal: source, chosen: list[jobs.Job], options: Options, **more: Any) -> jobs.Run:
    steps = front_end_of(options)
    del steps["bandwidth"]  # which is each job's
    cancel = False if options.no_cancel else options.cancel
    return jobs.Run(
        signal,
        chosen,
        options.cal,
        feeds=options.feeds,
        noise_ratio=options.noise_ratio,
        cancel=cancel,
        **steps | more,
    )


@contextmanager
def _unheard() -> Iterator[None]:
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(logging.NOTSET)


def _rehearse(each: list[Options]) -> None:
    """Attaches each job to a stand-in for the radio, which shows the mistakes in its settings."""
    top = each[0]
    if not (is_radio(top.inputs[0]) and top.samp_rate) or top.switched or top.real:
        return
    for number, options in enumerate(map(copy, each), 1):
        options.zmq_output = None
        for name in ("output", "second_output"):
            if (getattr(options, name) or "").startswith((AUDIO, ZMQ)):
                setattr(options, name, os.devnull)
                options.audio = options.audio or "usb"
        with _at_job(options, number), _unheard():
            offset = 0.0 if top.offset is None and top.inputs[0].startswith(UNTUNED) else top.offset
            stand_in = source(
                DEMO, samp_rate=top.samp_rate, freq=top.freq, offset=offset, rotate=top.rotate
            )
            _run_of(stand_in, [job_of(options)], options, rigctl=top.rigctl).close()


def _receive(typed: Options) -> int:
    if not (typed.inputs or typed.config):
        raise InputError("give an input, or --config (see --help)")
    each = read_config(typed) if typed.config else [typed]
    options, chosen, outputs = each[0], [], []
    for number, own in enumerate(each, 1):
        with _at_job(own, number):
            chosen.append(_checked_job(own))
            outputs += _outputs_of(chosen[-1], own)
    calibration_or_feeds(options.cal, options.feeds)  # refused before a radio is opened
    outputs += [
        _now(name, options) for name in (options.status_json, *recording_files(options.record))
    ]
    if outputs.count("-") > 1:
        raise InputError("only one output can go to stdout; name a file with --output")
    procedure = procedure_of(options)
    # Before a radio is opened, which takes seconds. A renewal may replace its own file.
    reads = [options.cal, typed.config, "/dev/stdin" if is_live(options.inputs) else None]
    check_outputs(outputs, reads)
    check_outputs([*outputs, options.save_cal], [])
    if not is_radio(options.inputs[0]):
        warn_unused(options, "reconnect", "without a radio")
    elif all(own.mode in ("signals", "spectra") or own.fft for own in each):
        options.offset = options.offset or 0.0
    if typed.config:
        _rehearse(each)

    streams = [
        name or ""
        for own in each
        if own.mode == "combine"
        for name in (own.output, own.second_output)
    ]
    signal = open_source(
        options.inputs,
        argparse.Namespace(**vars(options) | {"fft": None}),
        duration=None if procedure else options.duration,
        record=options.record,
        pace=options.rigctl is not None or any(name.startswith(UNPACED) for name in streams),
        reconnect=options.reconnect,
        rotate=options.rotate,
    )
    check_outputs(outputs, signal.files)
    calibrating = Calibrating(options.capture, options.duration) if procedure else None
    outlives_jobs = bool(typed.config) and (len(chosen) > 1 or bool(options.record))
    run = _run_of(
        signal,
        chosen,
        options,
        calibrating=calibrating,
        rigctl=options.rigctl,
        outlives_jobs=outlives_jobs,
    )
    run_jobs(run, procedure, each)
    return 0


def main() -> int:
    return run_program(make_parser(), _receive)
