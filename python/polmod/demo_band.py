# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists the signals of a simulated band, and draws its waterfall."""

import argparse
import sys

import numpy as np

from .band.waterfall import HUES, Waterfall
from .cli.program import Parser, run_program, show
from .files.output import check_outputs
from .jobs import Run, Signals, Spectra
from .maths.readout import Columns
from .plots.band import plot_waterfall
from .plots.figure import check_plot_name
from .streams.inputs.demo_band import NAME
from .streams.inputs.source import source

_SECONDS, _BINS = 30, 1024


def _table(rows: Columns) -> list[str]:
    lines = [
        f"{'frequency':>13}{'width':>11}{'SNR':>8}{'tilt':>8}{'axial ratio':>13}  sense   kind"
    ]
    for k, tilt in enumerate(rows["tilt_deg"]):
        lines.append(
            f"{rows['freq_hz'][k] / 1e3:9.2f} kHz{rows['bandwidth_hz'][k] / 1e3:7.1f} kHz"
            f"{rows['snr_db'][k]:5.0f} dB{'-' if np.isnan(tilt) else f'{tilt:.1f}°':>8}"
            f"{rows['axial_ratio_db'][k]:10.1f} dB  {rows['sense'][k]:8}{rows['kind'][k]}"
        )
    return lines


def _demo(options: argparse.Namespace) -> None:
    check_plot_name(options.plot)
    check_outputs([options.plot], [])
    windows: list[Columns] = []
    waterfall = Waterfall()
    jobs = [
        Spectra(window="100ms", fft=_BINS, waterfall=waterfall),
        Signals(window="1s", fft=_BINS, on_rows=windows.append),
    ]
    if not Run(source(NAME, duration=_SECONDS), jobs).run():
        raise KeyboardInterrupt
    plot_waterfall(waterfall, options.plot, options.hue)
    title = f"The signals in the last of {_SECONDS} seconds of a simulated band\n"
    show("\n".join([title, *_table(windows[-1]), f"\nSaved the waterfall as {options.plot}\n"]))


def main() -> int:
    parser = Parser(prog="./run demo band", description=__doc__)
    parser.add_argument("--plot", default="polmod_band.png", metavar="FILE")
    parser.add_argument("--hue", choices=HUES, default="tilt")
    return run_program(parser, _demo)


if __name__ == "__main__":
    sys.exit(main())
