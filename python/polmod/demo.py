# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a frame through a simulated range with a metal floor, calibrated and not."""

import argparse
import sys
from dataclasses import dataclass

import numpy as np
from gnuradio import blocks, gr

from .blocks.link.channel_simulator import channel_simulator
from .blocks.link.deframer import Frame
from .blocks.link.receiver import receiver
from .blocks.link.transmitter import transmitter
from .blocks.support.wiring import connect_all, outputs_of
from .calibration.reading import rms
from .cli.program import Parser, number, run_program, show
from .errors import InputError, RunError
from .files.output import check_outputs
from .files.tables.sweep import read_sweep
from .link.payload import symbols_of
from .maths.alphabet import Alphabet
from .maths.polarisation import jones_of_ellipse, wrap_tilt
from .plots.figure import AFTER, BEFORE, IDEAL, check_plot_name, figure
from .polmod_python import LONGEST_PAYLOAD, PILOT_TILTS, data_of, ratio_to_tilt
from .streams import flowgraph
from .units import format_si

LEVELS, SAMPLES_PER_SYMBOL = 8, 16
MESSAGE = "Two channels, three terms, eight tilts: hello!"


@dataclass
class Reception:
    tilts: np.ndarray
    symbols: np.ndarray


def range_matrix(path: str, freq_hz: float) -> np.ndarray:
    """The matrix that best gives the table's voltages, fitted without our calibration."""
    sweep = read_sweep(path).at(freq_hz)
    fit = np.linalg.lstsq(jones_of_ellipse(sweep.angle_deg), sweep.readings[:, 0], rcond=None)[0]
    return fit.T * np.sqrt(2) / np.linalg.norm(fit)


def readable(data: bytes) -> str:
    return "".join(
        c if c.isprintable() and c != "\ufffd" else "?" for c in data.decode(errors="replace")
    )


def send(data: bytes, matrix: np.ndarray, snr_db: float) -> tuple[Frame, np.ndarray]:
    """The frame as the receiver gives it, and its tilts before the correction."""
    frames: list[Frame] = []
    graph, raw = gr.top_block(), blocks.vector_sink_f()
    sender = transmitter(SAMPLES_PER_SYMBOL, 1, LEVELS, payloads=[data])
    channel = channel_simulator(matrix, np.sqrt(0.5 * 10 ** (-snr_db / 10)), 0.013)
    link = receiver(SAMPLES_PER_SYMBOL, 1, on_frame=frames.append, ratios=True)
    connect_all(graph, connect_all(graph, outputs_of(sender), channel), link)
    graph.connect(link, blocks.null_sink(gr.sizeof_gr_complex))
    graph.connect((link, 1), ratio_to_tilt(), raw)
    if not flowgraph.run(graph):
        raise KeyboardInterrupt
    if not frames:
        raise RunError(f"the receiver found no frame at {snr_db:g} dB SNR")
    return frames[0], np.array(raw.data()[len(PILOT_TILTS) :])


def plot(sent: np.ndarray, receptions: list[Reception], path: str) -> None:
    alphabet = Alphabet(LEVELS)
    tilts, half = alphabet.tilts[sent], 90 / LEVELS
    titles = ("Uncalibrated: the floor bends the scale", "Calibrated on the frame's own pilots")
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
    data = options.message.encode(errors="replace")
    if not 1 <= len(data) <= LONGEST_PAYLOAD:
        raise InputError(f"--message must have 1 to {LONGEST_PAYLOAD} bytes")
    frame, raw = send(data, range_matrix(options.table, options.freq), options.snr)
    sent = symbols_of(frame.header, data)
    receptions = [
        Reception(raw, Alphabet(LEVELS).decide(raw)),
        Reception(frame.tilts, frame.symbols),
    ]

    lines = [
        f"A frame of {len(sent)} symbols and {LEVELS} tilts, 60 cm over a metal floor, "
        f"at {format_si(options.freq)} and {options.snr:g} dB SNR\n",
        f"{'':14}{'tilt error':>14}{'symbol errors':>15}{'CRC':>6}   message",
    ]
    for name, got in zip(("uncalibrated", "calibrated"), receptions, strict=True):
        error = rms(wrap_tilt(got.tilts - Alphabet(LEVELS).tilts[sent]))
        wrong = int((got.symbols != sent).sum())
        text, is_good = data_of(frame.header, got.symbols)
        crc = "good" if is_good else "bad"
        lines.append(f"{name:14}{error:9.2f}° rms{wrong:15}{crc:>6}   {readable(text)}")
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
