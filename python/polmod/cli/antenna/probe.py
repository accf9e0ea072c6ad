# SPDX-License-Identifier: GPL-3.0-or-later
"""polmod_antenna.py's commands that use a probe. Their docstrings are their help."""

import argparse
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ... import antenna
from ...antenna import Measurement, Polarisation
from ...calibration import Calibration, RadioSettings, Standard
from ...errors import InputError
from ...files.tables.pairs import read_known
from ...files.tables.sweep import Sweep
from ...files.tables.touchstone import same_frequencies
from ...maths.readout import LINEAR_AXIAL_RATIO_DB
from ...streams.console import tell
from ..program import warn, warn_unused
from ..sweeps import open_pattern, open_sweep, take_swaps, true_standard
from .rows import Columns, Noise, all_readings, measured, residual_column, rows_of, true_angles

# How far a polarisation may stray from turning with its antenna. A horn leaves the probe's own
# cross-polarisation in.
CALIBRATED_DEG, _BY_HORN_DEG = 10.0, 15.0


def _each_row(
    sweep: Sweep, result: Measurement, options: argparse.Namespace, limit_deg: float | None
) -> Columns:
    angles, figures = true_angles(sweep.angle_deg, options), result.columns()
    if len(angles) > 2 and np.nanmax(abs(sweep.readings.imag).min(axis=-1)) > 0:  # has phases
        with suppress(InputError):  # rolls too close together show no slope
            antenna.warn_if_hand_differs(result.state, angles, *np.moveaxis(sweep.readings, -1, 0))
    if len(angles) > 1:
        figures["residual_deg"] = antenna.check_turning(angles, result, limit_deg)
    columns = rows_of(sweep.freq_hz, {"angle_deg": sweep.angle_deg}, figures)
    return {name: values[sweep.repeats.ravel() > 0] for name, values in columns.items()}


def _checked(
    sweep: Sweep, options: argparse.Namespace, name: str
) -> tuple[Sweep, np.ndarray | None]:
    """The sweep with its bad readings mended, and its residual. One with holes is left as it is."""
    noise = Noise.of_each(sweep, options)
    angles = true_angles(sweep.angle_deg, options)
    fit = antenna.check_roll(
        angles, sweep.readings, noise.rms if noise else None, sweep.freq_hz, name
    )
    readings = np.where(np.isnan(fit.readings), sweep.readings, fit.readings)
    return replace(sweep, readings=readings), fit.residual_db


def measure(options: argparse.Namespace) -> Columns:
    """An antenna's polarisation through a calibrated dual-port probe."""
    calibration = Calibration.load(options.cal) if options.cal else Calibration.from_terms()
    take_swaps(options, calibration)
    sweep = open_sweep(options.inputs, options)
    if not options.cal:
        warn("there is no --cal, so the probe is taken for ideal")
    calibration.warn_unless_made_for(RadioSettings(swap_iq=options.swap_iq))
    result = measured(
        lambda ch: antenna.measure(calibration, ch[0], ch[1], sweep.freq_hz),
        np.moveaxis(sweep.readings, -1, 0),
        Noise.of_each(sweep, options),
    )
    return _each_row(sweep, result, options, CALIBRATED_DEG if options.cal else None)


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
    if options.angles not in (None, "all"):
        sweep = sweep.only(options.angles)
    sweep, residual_db = _checked(sweep, options, str(sweep.path))
    if options.angles is None:  # the other rolls only check these two
        sweep = sweep.only([0, 90])
    calibration = antenna.calibrate_probe(
        all_readings(sweep),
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
        **residual_column(residual_db),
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
    residual_db = None
    if not options.slant:
        horn, residual_db = _checked(horn, options, f"the horn's sweep (see --slant), {horn.path}")
    h_angle, v_angle = true_angles(np.array(options.angles), options)
    option = antenna.calibration_option(h_angle, v_angle)
    rolls = [(first, 0), (second, 1)]
    if options.slant:
        midway = first + ((second - first + 180) % 360 - 180) / 2
        rolls += [(midway, 0), (midway, 1)]

    def method(readings: np.ndarray) -> Measurement:
        h, v, horn_h, horn_v, *slant = readings
        horn_v = antenna.rephase(horn_h, horn_v, *slant) if slant else horn_v
        state = antenna.from_components(h, v, horn_h, horn_v, option).state
        return Measurement(state.rotated(h_angle), linear_db=LINEAR_AXIAL_RATIO_DB)

    parts = [*np.moveaxis(sweep.readings, -1, 0), *(horn.at_roll(a)[:, ch] for a, ch in rolls)]
    if noise := Noise.of_each(sweep, options):
        own = Noise.of_each(horn, options) or Noise(np.zeros(horn.repeats.shape))
        errors = [
            noise.rms,
            noise.rms,
            *(np.nan_to_num(own.rms[horn.index_of(a)]) for a, _ in rolls),
        ]
        noise = replace(noise, rms=np.array(np.broadcast_arrays(*errors)))
    result = measured(method, np.array(np.broadcast_arrays(*parts)), noise)
    columns = _each_row(sweep, result, options, _BY_HORN_DEG)
    if residual_db is not None:
        columns["residual_db"] = residual_db[np.searchsorted(sweep.freq_hz, columns["freq_hz"])]
    return columns


def pattern(options: argparse.Namespace) -> Columns:
    """Axial ratio and tilt from the levels in a turning linear probe. It cannot know the sense."""
    warn_unused(options, "swap_channels swap_iq", "to levels")
    sweep = open_pattern(options.inputs, options)
    angles, noise = true_angles(sweep.angle_deg, options), Noise.pooled([sweep], options)
    single = noise.rms * np.sqrt(sweep.repeats) if noise else None
    levels = all_readings(sweep)[..., 0]
    fit = antenna.check_pattern(angles, levels, single, sweep.freq_hz, str(sweep.path))
    freedom = noise.freedom if noise else np.inf
    result = antenna.polarisation_pattern(angles, fit.readings, single, freedom, sweep.repeats)
    options.polar = angles, levels, sweep.freq_hz
    tell("levels alone cannot show the sense, so it is left empty")
    return rows_of(sweep.freq_hz, {}, result.columns() | residual_column(fit.residual_db))
