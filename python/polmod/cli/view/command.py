# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows a band in a window: its spectrum, its waterfall, and any signal's polarisation.

polmod_view.py
polmod_view.py band.sigmf-meta --cal cal.json
polmod_view.py soapy:driver=lime --freq 144.1M --samp-rate 1M --save-cal cal.json
"""

import argparse
import logging
import warnings
from pathlib import Path
from typing import Any

from gnuradio import gr

from ...blocks.band.spectrometer import spectrometer, usual_bins
from ...blocks.support.wiring import connect_all, outputs_of
from ...errors import InputError
from ...files.output import check_outputs
from ...radios import is_radio
from ...streams.inputs import demo_band
from ..inputs import INPUT_HELP, add_feeds_option, add_input_options, front_end_of, open_source
from ..program import Parser, length, run_program, seconds, warn, words

_SURVEY_S = 0.5


def _parser() -> Parser:
    parser = Parser(description=__doc__)
    parser.add_argument(
        "inputs", nargs="*", metavar="INPUT", help=f"{INPUT_HELP} (default: a simulated band)"
    )
    parser.add_argument(
        "--window",
        type=length,
        default="100ms",
        metavar="N|TIME",
        help="for a row of the waterfall: a time, or spectra (default: 100ms)",
    )
    parser.add_argument(
        "--folder", type=Path, default=Path(), help="for recordings and logs (default: here)"
    )
    parser.add_argument(
        "--duration", type=seconds(1e-9), metavar="SECONDS", help="close after this much signal"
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
        help="those that get a button (default: 0,45,-45)",
    )
    group.add_argument("--save-cal", metavar="FILE", help="keep each that is made or renewed")
    return parser


class _Notes(logging.Handler):
    """Puts each warning in the window too."""

    def __init__(self, window: Any) -> None:
        super().__init__(logging.WARNING)
        self._window = window

    def emit(self, record: logging.LogRecord) -> None:
        self._window.note = record.getMessage()


def _view(options: argparse.Namespace) -> int:
    from ...display.viewer import Viewer, start_qt

    if not options.folder.is_dir():
        raise InputError(f"the folder {options.folder} does not exist")
    inputs, application = options.inputs or [demo_band.NAME], start_qt()
    if is_radio(inputs[0]):
        options.offset = options.offset or 0.0
    signal = open_source(inputs, options, duration=options.duration, pace=True, may_record=True)
    check_outputs([options.save_cal], signal.files)
    graph, log = gr.top_block(), logging.getLogger("gnuradio.polmod")
    # An automatic delay would give each standard its own phase.
    standards = [] if options.delay == "auto" else options.standards
    meter = spectrometer(
        options.window,
        options.cal,
        bins=options.fft or usual_bins(_SURVEY_S * signal.samp_rate, 2048),
        feeds=options.feeds,
        source=signal,
        standards=standards or None,
        save_as=options.save_cal,
        **front_end_of(options),
    )
    connect_all(graph, outputs_of(signal), meter)
    window = Viewer(signal, meter, standards, options.folder)
    log.addHandler(_Notes(window))
    warnings.showwarning = lambda message, *_, **__: log.warning("%s", message)
    window.show()
    has_ended = signal.run(graph, window.take_a_turn)
    for caution in meter.cautions():
        warn(caution)
    window.note = "the input has ended"
    while has_ended and window.isVisible() and not options.duration:
        window.take_a_turn()
    application.closeAllWindows()
    return 0


def main() -> int:
    return run_program(_parser(), _view)
