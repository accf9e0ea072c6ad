# SPDX-License-Identifier: GPL-3.0-or-later
"""Polarisation demodulation and measurement from two coherent channels."""

from .blocks.calibration_capture import calibration_capture
from .blocks.channel_simulator import channel_simulator
from .blocks.correction import three_term_correction
from .blocks.receiver import receiver
from .blocks.tilt_modulator import tilt_modulator
from .blocks.tilt_slicer import tilt_slicer
from .blocks.transmitter import transmitter
from .calibration import Calibration, Capture, RadioSettings, Standard
from .errors import CalibrationError, CalibrationWarning, InputError, RunError
from .maths.alphabet import Alphabet
from .polmod_python import (
    carrier_tracker,
    channel_aligner,
    dc_remover,
    frame_sync,
    instruction_set,
    instruction_sets,
    polarisation_combiner,
    ratio_estimator,
    ratio_to_tilt,
    set_instruction_set,
    size_output_buffers,
    symbol_integrator,
    tilt_rotator,
)

__all__ = [
    "Alphabet",
    "Calibration",
    "CalibrationError",
    "CalibrationWarning",
    "Capture",
    "InputError",
    "RadioSettings",
    "RunError",
    "Standard",
    "calibration_capture",
    "carrier_tracker",
    "channel_aligner",
    "channel_simulator",
    "dc_remover",
    "frame_sync",
    "instruction_set",
    "instruction_sets",
    "polarisation_combiner",
    "ratio_estimator",
    "ratio_to_tilt",
    "receiver",
    "set_instruction_set",
    "size_output_buffers",
    "symbol_integrator",
    "three_term_correction",
    "tilt_modulator",
    "tilt_rotator",
    "tilt_slicer",
    "transmitter",
]
