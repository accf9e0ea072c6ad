# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's options, and which of them go together."""

import argparse
import os
from pathlib import Path

from ...band.waterfall import HUES
from ...blocks.band.audio import AGCS
from ...blocks.band.audio import MODES as AUDIO_MODES
from ...blocks.link.receiver import CARRIERS
from ...errors import InputError
from ...files.output import check_seekable
from ...maths.alphabet import MOST_LEVELS
from ...plots.figure import check_plot_name
from ...radios import is_radio
from ...radios.address import Address
from ...streams.outputs.destinations import data_descriptor
from ...streams.outputs.rotation import SHORTEST_PERIOD_S
from ...streams.stream_outputs import AUDIO, UNPACED
from ..inputs import INPUT_HELP, add_feeds_option, add_input_options, refuse_bare_arguments
from ..program import (
    Parser,
    length,
    number,
    numbers,
    rate,
    seconds,
    warn,
    warn_unused,
    whole,
    words,
)
from ..rotator import add_rotator_options
from .choosing import MODES

_DESCRIPTION = """Receives from two coherent channels.

  polmod_rx.py link.sigmf-meta --output message.out
  polmod_rx.py uhd:type=b200 --freq 2.4G --samp-rate 2M --gain 40 --symbol-rate 62.5k
  polmod_rx.py capture.sigmf-meta --mode measure --window 4096 --cal cal.json
  polmod_rx.py uhd:type=b200 --freq 2.4G --samp-rate 2M --mode measure --calibrate 0,45,-45
  polmod_rx.py band.sigmf-meta --mode signals --window 2s --plot band.png
  polmod_rx.py pass.sigmf-meta --mode measure --offset 20k --bandwidth 8k --follow --plot pass.png
  polmod_rx.py band.sigmf-meta --mode combine --fft 1024 --window 15s --output one.wav
  polmod_rx.py ch1.cf32 ch2.cf32 --samp-rate 1M --mode symbols --levels 8 \\
      --symbol-rate 62.5k --cal cal.json --output symbols.u8
  polmod_rx.py sdrplay: --freq 433.92M --samp-rate 2M --mode combine --output rtl_tcp:1234
  polmod_rx.py --config station.toml
"""

# An option that would do nothing in a mode is a sign that another mode was meant.
_ONLY_IN = {
    "cal feeds": "measure symbols signals spectra combine",
    "calibrate renew": "measure symbols signals spectra",
    "host_output soft_output soft_index zmq_output receive": "link",
    "fft": "measure signals spectra combine",
    "plot": "measure signals spectra",
    "follow": "measure combine",
    "state null second_output separate audio audio_rate agc squelch both_channels": "combine",
}
_OF_SYMBOLS = "symbol_rate guard carrier levels span angles no_gray quiet"
_UNUSED_IN = {
    "link": "window min_dop noise_ratio levels span angles no_gray capture stokes hue",
    "measure": f"{_OF_SYMBOLS} hue",
    "symbols": "window min_dop carrier quiet stokes hue",
    "signals": f"{_OF_SYMBOLS} min_dop",
    "spectra": f"{_OF_SYMBOLS} min_dop stokes",
    "combine": f"{_OF_SYMBOLS} min_dop stokes hue",
}

# Names that promise a format in which rows are not written.
_NOT_CSV = """
    .json .jsonl .ndjson .xls .xlsx .ods .xml .h5 .hdf5 .mat .npy .npz .parquet .png .pdf .svg .wav
""".split()  # noqa: SIM905


class _Once(argparse.Action):
    def __call__(
        self, parser: object, options: argparse.Namespace, value: object, flag: str | None = None
    ) -> None:
        if (earlier := vars(options).get(f"_{self.dest}")) not in (None, value):
            warn(f"{flag} {earlier} is ignored for the later {value}; --config runs several jobs")
        vars(options).update({self.dest: value, f"_{self.dest}": value})


def _address(text: str) -> str:
    try:
        Address.parse(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return text


def make_parser() -> Parser:
    parser = Parser(description=_DESCRIPTION)
    parser.add_argument("inputs", nargs="*", metavar="INPUT", help=INPUT_HELP)
    parser.add_argument(
        "--mode",
        action=_Once,
        choices=MODES,
        default="link",
        help="link (default): the bytes of good frames; measure: CSV, a row per window; "
        "symbols: a byte per unframed symbol; signals: CSV, a row per signal and window; "
        "spectra: Stokes parameters as HDF5; combine: one stream of the best SINR",
    )
    parser.add_argument(
        "-o",
        "--output",
        action=_Once,
        metavar="FILE",
        help="where the result goes (default: stdout). For combine also rtl_tcp:PORT, timf2:PORT "
        "and zmq:PORT; and as audio FILE.wav, FILE.s16 or audio:[DEVICE]",
    )
    parser.add_argument("--record", metavar="FILE", help="also keep the input's samples, as SigMF")
    parser.add_argument(
        "--duration", type=seconds(1e-9), metavar="SECONDS", help="stop after this much signal"
    )
    add_input_options(parser)

    group = parser.add_argument_group("a station")
    group.add_argument("--config", metavar="FILE", help="the input and any number of jobs, as TOML")
    group.add_argument("--reconnect", action="store_true", help="open a radio again when it fails")
    group.add_argument(
        "--rotate",
        type=seconds(SHORTEST_PERIOD_S),
        metavar="TIME",
        help="start new files this often, such as 1h; names are then strftime patterns, in UTC",
    )
    group.add_argument(
        "--rigctl",
        type=_address,
        metavar="PORT|ADDRESS",
        help="let Hamlib's clients tune it as a rig",
    )
    group.add_argument(
        "--status-json", metavar="FILE", help="the status each second, as JSON Lines"
    )

    either = parser.add_argument_group("interference").add_mutually_exclusive_group()
    either.add_argument(
        "--no-cancel",
        action="store_true",
        default=None,
        help="leave crashes in, and for the link steady tones and neighbours",
    )
    either.add_argument(
        "--cancel",
        "--blank",
        action="store_true",
        default=None,
        help="blank crashes, as signals, --follow and combine do by default, in any mode",
    )

    group = parser.add_argument_group("link and symbols")
    group.add_argument(
        "--symbol-rate", type=rate, metavar="HZ", help="without it, the link is searched for"
    )
    group.add_argument(
        "--guard",
        type=number(0, 0.9),
        default=0,
        metavar="SHARE",
        help="share of each symbol to ignore while the antenna turns",
    )

    group = parser.add_argument_group("link")
    group.add_argument(
        "--carrier",
        choices=CARRIERS,
        default="any",
        help="any (default): no assumption; tone: find it and integrate coherently",
    )
    group.add_argument("--receive", metavar="FOLDER", help="write the files that arrive whole here")
    group.add_argument("--host-output", metavar="FILE", help="the signal that carried the frames")
    group.add_argument(
        "--zmq-output",
        metavar="PORT|ADDRESS",
        help="also publish frames as PDUs; a bare port is on loopback",
    )
    group.add_argument("--soft-output", metavar="FILE", help="a float32 ln(P1/P0) for each bit")
    group.add_argument("--soft-index", metavar="FILE", help="where each frame lies in that, as CSV")
    group.add_argument(
        "-q", "--quiet", action="store_true", help="no status line, only the summary"
    )

    group = parser.add_argument_group("calibration")
    group.add_argument("--cal", metavar="FILE", help="a calibration from polmod_cal.py")
    add_feeds_option(group)
    group.add_argument(
        "--calibrate",
        type=words,
        metavar="A,B,C",
        help="first prompt for these standards, such as 0,45,-45, and calibrate on them",
    )
    group.add_argument(
        "--renew",
        metavar="TILT",
        help="first prompt for this standard, near 45, and renew --cal or --feeds",
    )
    group.add_argument("--save-cal", metavar="FILE", help="keep what either of those gives")
    group.add_argument(
        "--capture",
        type=seconds(1e-3, 1e3),
        default=1.0,
        metavar="SECONDS",
        help="how long each standard is averaged (default: 1)",
    )
    group.add_argument(
        "--noise-ratio",
        type=number(1e-12, 1e12),
        metavar="R",
        help="noise power of channel 2 over channel 1 (default: from the calibration)",
    )

    add_rotator_options(parser, "turn to the standards of --calibrate or --renew, with no prompts")

    group = parser.add_argument_group("measure, signals, spectra and combine")
    group.add_argument(
        "--window",
        type=length,
        metavar="N|TIME",
        help="a time such as 250ms, or samples, or with --fft spectra (default: 1s; 500ms of "
        "delay to combine; to measure, 4096 samples, or with --fft a whole recording)",
    )
    group.add_argument(
        "--plot", metavar="FILE", help="the waterfall, the pass, or with --fft the last window"
    )
    group.add_argument(
        "--hue",
        choices=HUES,
        default="tilt",
        help="the waterfall's (default: tilt); tilt-cvd suits the colour-blind",
    )
    group.add_argument("--stokes", action="store_true", help="add I, Q, U and V to the rows")
    group.add_argument(
        "--follow",
        action="store_true",
        default=None,
        help="measure or combine one drifting signal within --offset and --bandwidth",
    )
    group.add_argument(
        "--max-drift",
        type=number(0, 5000),
        default=600,
        metavar="HZ",
        help="the most that it drifts in a second (default: 600)",
    )
    group.add_argument(
        "--second-output",
        metavar="FILE",
        help="for combine: what the first leaves out; as --output",
    )
    group.add_argument(
        "--separate",
        action="store_true",
        default=None,
        help="part two signals on one frequency, one to each output",
    )
    group.add_argument("--state", help="combine for this polarisation, such as 45 or rhcp")
    group.add_argument(
        "--null",
        type=number(),
        metavar="HZ",
        help="cancel the signal at this distance from the dial, or radio frequency",
    )
    group.add_argument(
        "--min-dop",
        type=number(0, 1),
        metavar="D",
        help="a window less polarised than this has no tilt (default: 0.2, more if it is short)",
    )

    group = parser.add_argument_group("the outputs of combine")
    group.add_argument(
        "--audio",
        choices=AUDIO_MODES,
        help="the audio's mode (default: usb); a pipe then gets audio",
    )
    group.add_argument(
        "--audio-rate",
        type=whole(8000, 192_000),
        metavar="HZ",
        help="the audio's sample rate (default: 48k, or 12k in a WAV of a sideband or CW)",
    )
    group.add_argument(
        "--agc",
        choices=AGCS,
        help="how fast the audio's level is evened out (default: slow for a sideband, fast for CW "
        "and AM, off for FM)",
    )
    group.add_argument(
        "--squelch",
        type=number(0, 200),
        metavar="DB",
        help="silence all that is less than this over the floor",
    )
    group.add_argument(
        "--both-channels",
        action="store_true",
        default=None,
        help="give timf2: the two calibrated channels, for MAP65",
    )

    group = parser.add_argument_group("symbols")
    group.add_argument(
        "--levels", type=whole(2, MOST_LEVELS), metavar="M", help="how many tilts the symbols take"
    )
    group.add_argument(
        "--span",
        type=number(0, 180),
        default=180,
        metavar="DEG",
        help="the range of tilts over which the levels are spread (default: 180)",
    )
    group.add_argument("--angles", type=numbers, metavar="A,B,...", help="the tilt of each symbol")
    group.add_argument("--no-gray", action="store_true", help="number the levels in order")
    return parser


def _check_output(name: str | None) -> None:
    refuse_bare_arguments(name)
    if name and is_radio(name) and not name.startswith((AUDIO, *UNPACED)):
        raise InputError(
            f"polmod_rx.py cannot write to the radio {name}; give it as the input to receive from "
            "it, or use polmod_tx.py to send"
        )


def check_mode(options: argparse.Namespace) -> None:
    for output in (options.output, options.second_output, options.host_output, options.record):
        _check_output(output)
    for names, modes in _ONLY_IN.items():
        for name in names.split():
            if getattr(options, name) is not None and options.mode not in modes.split():
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} is for --mode {modes.replace(' ', ' or ')}")
    if options.mode == "symbols" and options.symbol_rate is None:
        raise InputError("--mode symbols needs --symbol-rate")
    if options.mode == "measure" and options.plot and not (options.fft or options.follow):
        raise InputError("--plot draws against frequency or a pass, so it needs --fft or --follow")
    if options.soft_index and not options.soft_output:
        raise InputError("--soft-index lists the frames of --soft-output; give that too")
    if options.follow and options.fft:
        raise InputError("--follow takes one signal; leave out --fft")
    if options.bandwidth and options.mode in ("signals", "spectra"):
        raise InputError("--fft measures the whole band; leave out --bandwidth")
    if options.mode == "spectra" and not (options.output or options.plot):
        raise InputError("--mode spectra needs --output FILE.h5, or --plot")
    if options.mode == "spectra" and options.output:
        check_seekable(options.output)
    if options.mode == "combine" and options.output is None and os.isatty(data_descriptor()):
        raise InputError("--mode combine writes samples; give --output, or a pipe")
    check_plot_name(options.plot)


def warn_of_unused(options: argparse.Namespace) -> None:
    warn_unused(options, _UNUSED_IN[options.mode], f"in --mode {options.mode}")
    suffix = Path(options.output or "").suffix
    if options.mode in ("measure", "signals") and suffix.lower() in _NOT_CSV:
        name = options.output.removesuffix(suffix)
        warn(f"{options.output} will hold CSV, as rows always do; name it {name}.csv")
    if not (options.calibrate or options.renew):
        warn_unused(options, "capture", "without --calibrate or --renew")
    if options.angles:
        warn_unused(options, "span no_gray", "with --angles")
    if options.follow:
        warn_unused(
            options,
            "window" if options.mode == "combine" else "min_dop noise_ratio",
            "with --follow",
        )
    else:
        warn_unused(options, "max_drift", "without --follow")


def suits_mode(name: str, mode: str) -> bool:
    return all(mode in modes.split() for names, modes in _ONLY_IN.items() if name in names.split())
