# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring an antenna's polarisation. Every method takes arrays, with frequency last."""

from ..files.far_field import read_far_field
from .classical import amplitude_components, phase_amplitude, polarisation_pattern, rotating_source
from .comparing import compare, read_reference
from .components import (
    calibration_option,
    from_circular_levels,
    from_components,
    hand_from_roll,
    rephase,
    time_convention,
    warn_if_hand_differs,
)
from .far_field import FarField
from .measurement import Measurement, with_noise
from .misfit import Fit, check_pattern, check_roll
from .probe import calibrate_probe, channel_factor, measure, port_polarisations
from .states import Polarisation
from .three import Null, Roll, find_null, three_antenna
from .turning import check_turning

__all__ = [
    "FarField",
    "Fit",
    "Measurement",
    "Null",
    "Polarisation",
    "Roll",
    "amplitude_components",
    "calibrate_probe",
    "calibration_option",
    "channel_factor",
    "check_pattern",
    "check_roll",
    "check_turning",
    "compare",
    "find_null",
    "from_circular_levels",
    "from_components",
    "hand_from_roll",
    "measure",
    "phase_amplitude",
    "polarisation_pattern",
    "port_polarisations",
    "read_far_field",
    "read_reference",
    "rephase",
    "rotating_source",
    "three_antenna",
    "time_convention",
    "warn_if_hand_differs",
    "with_noise",
]
