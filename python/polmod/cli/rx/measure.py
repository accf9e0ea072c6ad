# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_rx.py's polarimeter, for the whole band or for each bin."""

import argparse

import numpy as np

from ...blocks.arrays import array_sink
from ...blocks.base import item_types
from ...blocks.correction import three_term_correction
from ...blocks.front_end import attach_spectra
from ...blocks.wiring import connect_all, outputs_of
from ...calibration.band import for_bins
from ...calibration.polarimeter import Polarimeter
from ...errors import InputError
from ...files.results import csv_header, csv_rows
from ...maths.coherency import noise_arguments, noise_matrix
from ...plots.figure import check_plot_name
from ...polmod_python import ratio_estimator
from ...streams.outputs import open_output, tell
from ..program import warn
from ..source import Source
from .symbols import calibration_for, count_of, load_calibration, notes_on

_USUAL_WINDOW = 4096


def _items_per_window(source: Source, options: argparse.Namespace) -> int:
    if options.fft:
        whole = source.samp_rate if source.is_live else source.samples
        window = options.window or int(np.clip(whole // options.fft, 1, 1 << 30))
    else:
        window = max(round((options.window or _USUAL_WINDOW) / source.decimation), 1)
    if source.samples < window * (options.fft or 1):
        needed = round(window * (options.fft or source.decimation))
        raise InputError(
            f"the recording has {source.length} samples, fewer than one window of {needed}; "
            f"give a smaller {'--fft or ' * bool(options.fft)}--window"
        )
    return window


def _band_terms(
    source: Source, options: argparse.Namespace
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The bins' frequencies, matrices and noise."""
    calibration = load_calibration(options)
    calibration.warn_unless_made_for(source.settings)
    if options.cal and not calibration.is_swept:
        warn(f"{options.cal} is for one frequency, and is used for every bin")
    freqs = source.bin_frequencies(options.fft)
    matrices, noise = for_bins(calibration, freqs)
    if outside := int((~calibration.covers(freqs)).sum()):
        warn(f"{outside} bins lie outside the calibration, {calibration.band}, and are left empty")
    if options.noise_ratio is not None:
        noise[:] = noise_matrix(options.noise_ratio)
    return freqs, matrices, noise


def measure(source: Source, options: argparse.Namespace) -> int:
    check_plot_name(options.plot)
    window, bins = _items_per_window(source, options), options.fft or 1
    seconds, front = window * bins / source.samp_rate, source.front_end(options)
    decimation = front.decimation_dividing(window)
    channels = front.attach(source.graph, source.channels, window * bins, decimation)
    estimator, correction = (
        ratio_estimator(window // decimation, vlen=bins),
        three_term_correction(vlen=bins),
    )
    if options.fft:
        freqs, matrices, noise = _band_terms(source, options)
        channels = attach_spectra(source.graph, channels, bins)
    else:
        calibration, noise = calibration_for(source, options)
        matrices, noise = calibration.matrix()[None], noise[None]
    estimator.set_bin_noise(*(values.tolist() for values in noise_arguments(noise)))
    correction.set_matrices(matrices.reshape(-1, 4).tolist())
    polarimeter = Polarimeter(
        window // decimation, matrices, noise, options.min_dop, front.share * decimation
    )
    unpolarised = silent = 0
    last: dict[str, np.ndarray] = {}

    def write(*estimates: np.ndarray) -> None:
        nonlocal unpolarised, silent, last
        ratio, *others = (items.reshape(-1, bins) for items in estimates)
        places = {"time_s": np.repeat((sink.items + np.arange(len(ratio))) * seconds, bins)}
        if options.fft:
            places["freq_hz"] = np.tile(freqs, len(ratio))
        columns = places | {
            name: values.ravel() for name, values in polarimeter.read(ratio, *others).items()
        }
        unknown = np.isnan(ratio).ravel()
        silent += int(unknown.sum())
        unpolarised += int(((columns["sense"] == "") & ~unknown).sum())
        output.write(((not sink.items) * csv_header(columns) + csv_rows(columns)).encode())
        output.flush()
        last = {name: values[-bins:] for name, values in columns.items()}

    sink = array_sink(write, item_types([np.complex64, *[np.float32] * 3], bins))
    connect_all(source.graph, channels, estimator)
    source.graph.connect(estimator, correction)
    connect_all(source.graph, [correction, *outputs_of(estimator, 4)[1:]], sink)
    with open_output(options.output, source.is_live) as output:
        source.run()
        if not sink.items:
            raise InputError(f"{source.name} ended before its first window did")
    if options.plot:
        from ...plots.polarisation import plot_polarisation

        plot_polarisation(last, options.plot)

    summary = [count_of(sink.items, "window", options) + f", of {bins} bins" * (bins > 1)]
    summary += [f"{unpolarised} unpolarised"] * bool(unpolarised)
    summary += [f"{silent} silent or not numbers"] * bool(silent)
    tell(", ".join(summary) + notes_on(source, front))
    return 0
