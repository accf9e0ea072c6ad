# SPDX-License-Identifier: GPL-3.0-or-later
"""A receiver in a window: see a band, and hear or null any signal at its own polarisation.

polmod_view.py
polmod_view.py band.sigmf-meta --cal cal.json
polmod_view.py soapy:driver=lime --freq 144.1M --samp-rate 1M --save-cal cal.json
"""

import argparse
import logging
import os
import warnings
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from ...blocks.band.spectrometer import FEWEST_BINS
from ...blocks.support.base import log
from ...calibration import Calibration, calibration_or_feeds
from ...calibration.standards import as_standards
from ...errors import InputError
from ...files.output import check_outputs, notices
from ...jobs.session import InputChoice, Playing
from ...streams.flowgraph import stuck
from ...streams.inputs import demo_band
from ...streams.inputs.choice import is_live
from ...streams.stream_outputs import AUDIO
from ..inputs import INPUT_HELP, add_feeds_option, add_input_options, warn_of_unused_input_options
from ..program import Parser, length, run_program, seconds, warn_unused, words

# How long the last recording, and the radio, are given to finish.
_CLOSING_S = 15.0


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    parser.add_argument(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help=f"{INPUT_HELP} (default: the last one, or at first a simulated band)",
    )
    parser.add_argument(
        "--window",
        type=length,
        metavar="N|TIME",
        help="the averaging, and a row of the waterfall: a time, or spectra (default: 120ms)",
    )
    parser.add_argument(
        "--folder", type=Path, default=Path(), help="for recordings and logs (default: here)"
    )
    parser.add_argument(
        "--duration",
        type=seconds(1e-9),
        metavar="SECONDS",
        help="close after this much signal; settings are then neither recalled nor kept",
    )
    parser.add_argument(
        "-o",
        "--output",
        default=AUDIO,
        metavar="audio:[DEVICE]|FILE.wav",
        help="where the sound goes (default: the usual sound device)",
    )
    add_input_options(parser)
    group = parser.add_argument_group("calibration")
    group.add_argument("--cal", metavar="FILE", help="a calibration to start from")
    add_feeds_option(group)
    group.add_argument(
        "--standards",
        type=words,
        default=["0", "45", "-45"],
        metavar="A,B,C",
        help="the angles to turn a transmitter to (default: 0,45,-45)",
    )
    group.add_argument("--save-cal", metavar="FILE", help="keep each that is made or renewed")
    return parser


def _check(options: argparse.Namespace) -> None:
    if not options.folder.is_dir():
        raise InputError(f"the folder {options.folder} does not exist")
    if options.switched:
        raise InputError("a switched receiver gives one tone, and no band to show")
    if options.fft and options.fft < FEWEST_BINS:
        raise InputError(f"the FFT must have {FEWEST_BINS} bins or more, not {options.fft}")
    if not (options.output.startswith(AUDIO) or options.output.lower().endswith(".wav")):
        raise InputError("--output must be audio:, audio:DEVICE or a .wav file")
    warn_unused(options, "bandwidth", "in the viewer, where the passband is dragged")
    as_standards(options.standards)
    check_outputs([options.save_cal], options.inputs)


def _choice(options: argparse.Namespace, settings: Any) -> InputChoice:
    """A radio keeps the settings that it last had, unless others are typed."""
    names = (
        options.inputs
        if is_live(options.inputs)
        else [str(Path(n).absolute()) for n in options.inputs]
    )
    if not names:
        names = settings.recent[0].choice.names if settings.recent else [demo_band.NAME]
    warn_of_unused_input_options(names, options)
    known = settings.entry_for(names)
    is_recalled = known and (known.choice.is_radio or not options.inputs)
    typed = {own.name for own in fields(InputChoice)} & options.given
    first = known.choice if is_recalled else InputChoice(names)
    return replace(first, **{name: getattr(options, name) for name in typed})


def _calibration(options: argparse.Namespace) -> Calibration | None:
    given = calibration_or_feeds(options.cal, options.feeds)
    return given if given is None or isinstance(given, Calibration) else Calibration.load(given)


def _view(options: argparse.Namespace) -> int:
    from ...display.viewer.application import run_until_closed, start_qt
    from ...display.viewer.inputs import Inputs, Outputs
    from ...display.viewer.notices import Notices
    from ...display.viewer.settings import SettingsFile, usual_folder
    from ...display.viewer.window import Viewer

    _check(options)
    # GNU Radio would keep a third of a second of sound in the card.
    os.environ.setdefault("GR_CONF_AUDIO_ALSA_NPERIODS", "8")
    calibration, _application, messages = _calibration(options), start_qt(), Notices()
    log.addHandler(messages)
    notices.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
    stored = SettingsFile(None if options.duration else usual_folder())
    stored.settings.fft = options.fft or stored.settings.fft
    playing = Playing(options.output, options.start, options.duration)
    inputs = Inputs(stored, playing, Outputs(options.folder, options.save_cal))
    window = Viewer(inputs, stored, messages, options.standards)
    if options.window:
        window.picture.start_with(options.window)
    inputs.open(_choice(options, stored.settings), calibration)
    first = inputs.entry
    if options.cal:
        first.calibration = str(Path(options.cal).absolute())

    def is_refused() -> bool:
        """What was typed is wrong, and nothing else has been asked for."""
        is_as_typed = options.inputs and inputs.entry is first and not inputs.has_ever_opened
        return bool(is_as_typed and isinstance(inputs.fault, InputError))

    def should_end() -> bool:
        return is_refused() or bool(options.duration and (inputs.has_ended or inputs.fault))

    run_until_closed(window, should_end)
    if not inputs.close(_CLOSING_S):
        stuck.set()
    if inputs.fault and should_end():
        raise inputs.fault
    return 0


def main() -> int:
    return run_program(_parser(), _view)
