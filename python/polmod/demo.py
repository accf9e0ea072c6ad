# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a message through a simulated range with a metal floor, calibrated and not."""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr

from .blocks.calibration_capture import STANDARD, calibration_capture
from .blocks.channel_simulator import channel_simulator
from .blocks.correction import three_term_correction
from .blocks.tilt_modulator import tilt_modulator
from .blocks.tilt_slicer import tilt_slicer
from .blocks.wiring import connect_all, outputs_of
from .calibration import DEFAULT_STANDARDS
from .cli import flowgraph
from .cli.cal_report import rms
from .cli.plots import AFTER, BEFORE, IDEAL, check_plot_name, figure
from .cli.program import Parser, number, run_program, show
from .errors import InputError, RunError
from .files.output import check_outputs
from .files.sweep import read_sweep
from .maths.alphabet import Alphabet
from .maths.polarisation import jones_of_ellipse, wrap_tilt
from .polmod_python import ratio_estimator, ratio_to_tilt
from .units import format_si

LEVELS, BITS, SAMPLES_PER_SYMBOL, SYMBOLS_PER_STANDARD = 8, 3, 16, 64
MESSAGE = "Two channels, three error terms, and eight tilts carry this line across the room."


@dataclass
class Reception:
    tilts: np.ndarray
    symbols: np.ndarray


def range_matrix(path: str, freq_hz: float) -> np.ndarray:
    """The matrix that best gives the table's voltages, fitted without our calibration."""
    sweep = read_sweep(path).at(freq_hz)
    fit = np.linalg.lstsq(jones_of_ellipse(sweep.angle_deg), sweep.readings[:, 0], rcond=None)[0]
    return fit.T * np.sqrt(2) / np.linalg.norm(fit)


def symbols_of(text: bytes) -> np.ndarray:
    bits = np.unpackbits(np.frombuffer(text, np.uint8))
    groups = np.pad(bits, (0, -len(bits) % BITS)).reshape(-1, BITS)
    return np.packbits(groups, axis=1)[:, 0] >> (8 - BITS)


def text_of(symbols: np.ndarray) -> str:
    bits = np.unpackbits(symbols[:, None], axis=1)[:, -BITS:].ravel()
    text = np.packbits(bits[: len(bits) // 8 * 8]).tobytes().decode(errors="replace")
    return "".join(c if c.isprintable() and c != "\ufffd" else "?" for c in text)


def send(symbols: np.ndarray, matrix: np.ndarray, snr_db: float) -> list[Reception]:
    """Sends the standards and then the symbols. Returns them uncalibrated and calibrated."""
    standards = Alphabet(LEVELS).decide(np.array(DEFAULT_STANDARDS))
    lead = np.repeat(standards, SYMBOLS_PER_STANDARD)
    marks = [
        gr.python_to_tag((k * SYMBOLS_PER_STANDARD, STANDARD, pmt.from_double(tilt), pmt.PMT_F))
        for k, tilt in enumerate(DEFAULT_STANDARDS)
    ]
    graph = gr.top_block()
    modulator = tilt_modulator(LEVELS, SAMPLES_PER_SYMBOL)
    channel = channel_simulator(matrix, np.sqrt(0.5 * 10 ** (-snr_db / 10)), 0.013)
    estimator = ratio_estimator(SAMPLES_PER_SYMBOL)
    capture = calibration_capture(length=SYMBOLS_PER_STANDARD)
    correction = three_term_correction()
    graph.connect(
        blocks.vector_source_b([*lead.tolist(), *symbols.tolist()], tags=marks), modulator
    )
    connect_all(graph, outputs_of(modulator), channel)
    connect_all(graph, outputs_of(channel), estimator)
    connect_all(graph, outputs_of(estimator, 3), capture)
    graph.connect(capture, correction)

    sinks = []
    for ratio in (estimator, correction):
        tilt, tilts, decided = ratio_to_tilt(), blocks.vector_sink_f(), blocks.vector_sink_b()
        graph.connect(ratio, tilt, tilt_slicer(LEVELS), decided)
        graph.connect(tilt, tilts)
        sinks.append((tilts, decided))
    if not flowgraph.run(graph):
        raise KeyboardInterrupt
    if capture.refusal:
        raise RunError(f"not calibrated: {capture.refusal}")
    return [
        Reception(
            np.array(tilts.data()[len(lead) :]), np.array(decided.data()[len(lead) :], np.uint8)
        )
        for tilts, decided in sinks
    ]


def plot(sent: np.ndarray, receptions: list[Reception], path: str) -> None:
    alphabet = Alphabet(LEVELS)
    tilts, half = alphabet.tilts[sent], 90 / LEVELS
    titles = ("Uncalibrated: the floor bends the scale", "Calibrated on 0°, 45° and -45°")
    with figure(path, 10, 4.4) as drawing:
        panels = drawing.subplots(1, 2, sharey=True)
        for axes, got, title, colour in zip(
            panels, receptions, titles, (BEFORE, AFTER), strict=True
        ):
            levels = np.sort(alphabet.tilts)
            axes.bar(
                levels,
                2 * half,
                14,
                levels - half,
                color=IDEAL,
                alpha=0.15,
                label="decoded rightly",
            )
            across = tilts + np.linspace(-5, 5, len(tilts))
            axes.plot(
                across,
                tilts + wrap_tilt(got.tilts - tilts),
                ".",
                color=colour,
                markersize=4,
                label="received",
            )
            errors = int((got.symbols != sent).sum())
            axes.set(title=f"{title} ({errors} wrong)", xlabel="tilt sent (°)", xticks=levels)
            axes.legend(loc="upper left")
        panels[0].set(ylabel="tilt received (°)", yticks=np.sort(alphabet.tilts))


def _demo(options: argparse.Namespace) -> None:
    check_plot_name(options.plot)
    check_outputs([options.plot], [options.table])
    if not options.message:
        raise InputError("--message is empty")
    sent = symbols_of(options.message.encode(errors="replace"))
    receptions = send(sent, range_matrix(options.table, options.freq), options.snr)

    lines = [
        f"{len(sent)} symbols of {LEVELS} tilts, 60 cm over a metal floor, "
        f"at {format_si(options.freq)} and {options.snr:g} dB SNR\n",
        f"{'':14}{'tilt error':>14}{'symbol errors':>15}   message",
    ]
    for name, got in zip(("uncalibrated", "calibrated"), receptions, strict=True):
        error = rms(wrap_tilt(got.tilts - Alphabet(LEVELS).tilts[sent]))
        wrong = int((got.symbols != sent).sum())
        lines.append(f"{name:14}{error:9.2f}° rms{wrong:15}   {text_of(got.symbols)}")
    plot(sent, receptions, options.plot)
    show("\n".join([*lines, f"\nSaved the plot as {options.plot}\n"]))


def main() -> int:
    parser = Parser(prog="./run demo", description=__doc__)
    parser.add_argument("table", help="the range's sweep table, which ./run supplies")
    parser.add_argument("--message", default=MESSAGE)
    parser.add_argument("--freq", type=number(0), default=3e9, metavar="HZ")
    parser.add_argument(
        "--snr", type=number(-30, 100), default=20, metavar="DB", help="a channel's"
    )
    parser.add_argument("--plot", default="polmod_demo.png", metavar="FILE")
    return run_program(parser, _demo)


if __name__ == "__main__":
    sys.exit(main())
