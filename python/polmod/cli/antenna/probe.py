# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py's commands that use a probe. Their docstrings are their help."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import antenna
from ...antenna import Measurement, Polarisation
from ...calibration import Calibration, RadioSettings, Standard
from ...errors import InputError
from ...files.pairs import read_known, read_pattern
from ...files.sweep import Sweep
from ...files.touchstone import same_frequencies
from ...maths.readout import LINEAR_AXIAL_RATIO_DB
from ...streams.outputs import tell
from ..program import warn
from ..sweeps import open_sweep, take_swaps, true_standard
from .rows import Columns, measured, measured_over_rolls, rows_of, true_angles


def _each_row(sweep: Sweep, result: Measurement, options: argparse.Namespace) -> Columns:
    if len(sweep.angle_deg) > 2:
        with suppress(InputError):  # rolls too close together show no slope
            antenna.warn_if_hand_differs(
                result.state,
                true_angles(sweep.angle_deg, options),
                *np.moveaxis(sweep.readings, -1, 0),
            )
    columns = rows_of(sweep.freq_hz, {"angle_deg": sweep.angle_deg}, result.columns())
    return {name: values[sweep.repeats.ravel() > 0] for name, values in columns.items()}


def _apply(
    method: Callable[[np.ndarray], Measurement], sweep: Sweep, options: argparse.Namespace
) -> Columns:
    channels = np.moveaxis(sweep.readings, -1, 0)
    return _each_row(
        sweep, measured(method, channels, sweep.noise, 2 * (sweep.repeats - 1), options), options
    )


def measure(options: argparse.Namespace) -> Columns:
    """An antenna's polarisation through a calibrated dual-port probe."""
    calibration = Calibration.load(options.cal) if options.cal else Calibration.from_terms()
    take_swaps(options, calibration)
    sweep = open_sweep(options.inputs, options)
    if not options.cal:
        warn("there is no --cal, so the probe is taken for ideal")
    calibration.warn_unless_made_for(RadioSettings(swap_iq=options.swap_iq))
    return _apply(
        lambda ch: antenna.measure(calibration, ch[0], ch[1], sweep.freq_hz), sweep, options
    )


def _standard(options: argparse.Namespace, freq_hz: np.ndarray) -> Polarisation:
    path, _, name = options.standard.rpartition(":")
    if Path(options.standard).is_file():
        return Polarisation.from_ellipse(*read_known(options.standard, None, freq_hz))
    if path and (Path(path).is_file() or Path(path).suffix.lower() == ".csv"):
        return Polarisation.from_ellipse(*read_known(path, name, freq_hz))
    return Polarisation(true_standard(Standard.parse(options.standard), options).jones)


def calibrate(options: argparse.Namespace) -> Columns:
    """A dual-port probe's calibration, from one standard at two rolls.

    The readings must share a phase reference, as a network analyser's do.
    """
    sweep = open_sweep(options.inputs, options)
    sweep = sweep if options.angles == "all" else sweep.only(options.angles)
    readings = np.array([sweep.complete(k) for k in range(len(sweep.angle_deg))])
    calibration = antenna.calibrate_probe(
        readings,
        true_angles(sweep.angle_deg, options),
        _standard(options, sweep.freq_hz),
        sweep.freq_hz,
    )
    if options.output:
        replace(calibration, radio=take_swaps(options, None)).save(options.output)
    saved = f"saved as {options.output}" if options.output else "not saved: there was no --output"
    tell(f"condition number up to {np.max(calibration.condition):.2f}; {saved}")
    factor = antenna.channel_factor(calibration)
    figures = Measurement(antenna.port_polarisations(calibration)).columns()
    figures |= {
        "channel_factor_db": 20 * np.log10(abs(factor)),
        "channel_factor_deg": np.degrees(np.angle(factor)),
    }
    return rows_of(sweep.freq_hz, {"antenna": np.array(["ch1", "ch2"])}, figures)


def components(options: argparse.Namespace) -> Columns:
    """Polarisation from H and V readings, each divided by a linear horn's.

    The channels are a dual-port probe's two (method A2), or one probe's before and after a
    quarter turn (A1). Unlike calibrate, it leaves the probe's own cross-polarisation in.
    """
    if len(options.angles) != 2:
        raise InputError("--angles takes the horn's two rolls, such as 0,90")
    sweep, horn = open_sweep(options.inputs, options), open_sweep(options.horn, options)
    same_frequencies([sweep.freq_hz, horn.freq_hz], [str(sweep.path), str(horn.path)])
    first, second = options.angles
    h_angle, v_angle = true_angles(np.array(options.angles), options)
    option = antenna.calibration_option(h_angle, v_angle)
    horn_h, horn_v = horn.at_roll(first)[:, 0], horn.at_roll(second)[:, 1]
    if options.slant:
        midway = first + ((second - first + 180) % 360 - 180) / 2
        horn_v = antenna.rephase(horn_h, horn_v, *horn.at_roll(midway).T)

    def method(channels: np.ndarray) -> Measurement:
        state = antenna.from_components(channels[0], channels[1], horn_h, horn_v, option).state
        return Measurement(state.rotated(h_angle), linear_db=LINEAR_AXIAL_RATIO_DB)

    return _apply(method, sweep, options)


def pattern(options: argparse.Namespace) -> Columns:
    """Axial ratio and tilt from the levels in a turning linear probe. It cannot know the sense."""
    sweep = read_pattern(options.inputs[0])
    if len(options.inputs) > 1:
        raise InputError("pattern takes one table")
    angles = true_angles(sweep.angle_deg, options)
    result = measured_over_rolls(
        lambda levels: antenna.polarisation_pattern(angles, levels), [sweep], options
    )
    tell("levels alone cannot show the sense, so it is left empty")
    return rows_of(sweep.freq_hz, {}, result.columns())
