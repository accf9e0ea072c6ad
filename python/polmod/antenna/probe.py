# SPDX-License-Identifier: GPL-3.0-or-later
"""The fast two-antenna method: calibrate a dual-port probe once, then measure without turning."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..calibration import Calibration, Standard
from ..calibration.checks import Checks
from ..errors import CalibrationError
from ..maths.error_model import correct, standard_scale
from ..maths.matrices import adjoint, condition_number, inverse, product
from ..maths.polarisation import normalise, power
from ..maths.readout import LINEAR_AXIAL_RATIO_DB
from .measurement import Measurement
from .states import Polarisation

# A standard of 1 dB axial ratio at 0 and 90 degrees gives 17, and multiplies errors by that.
_WORST_CONDITION = 20


def calibrate_probe(
    readings: ArrayLike,
    angle_deg: ArrayLike = (0, 90),
    standard: Polarisation | None = None,
    freq_hz: ArrayLike | None = None,
) -> Calibration:
    """From a standard at two rolls or more, read against one phase reference.

    `readings` are [angle, channel] or [angle, frequency, channel]. `standard` is its
    polarisation at a roll of 0, perhaps for each frequency; by default, linear along p.
    """
    angles, values = np.ravel(angle_deg), np.asarray(readings, dtype=complex)
    if values.ndim not in (2, 3) or values.shape[-1] != 2 or not 2 <= len(angles) == len(values):
        raise CalibrationError("a probe's calibration needs both channels at two angles or more")
    measured = values.reshape(len(angles), -1, 2).swapaxes(0, 1)
    known = standard or Polarisation.from_ellipse(0)
    if known.jones.shape not in ((2,), (len(measured), 2)) or not np.isfinite(known.jones).all():
        raise CalibrationError(
            "the standard needs one known polarisation, or one for each frequency"
        )
    standards = tuple(Standard(f"{angle:g}", known.rotated(angle).jones) for angle in angles)
    ideal = np.broadcast_to(np.stack([s.jones for s in standards], axis=-2), measured.shape)

    freqs = None if freq_hz is None else np.ravel(freq_hz).astype(float)
    if freqs is not None and (len(freqs) != len(measured) or (np.diff(freqs) <= 0).any()):
        raise CalibrationError("freq_hz must rise, with one frequency for each reading")
    checks = Checks(standards, freqs)
    spread = adjoint(ideal) @ ideal
    checks.refuse_where(
        ~(condition_number(spread) < _WORST_CONDITION**2),
        "the rolls look alike: the standard is nearly circular, or the angles are nearly parallel",
    )
    checks.states(normalise(measured))
    checks.two_streams(normalise(measured))
    checks.distinct(ideal, normalise(measured))
    transposed = product(inverse(spread), adjoint(ideal) @ measured)
    checks.refuse_where(
        power(ideal @ transposed - measured).sum(axis=(1, 2))
        > 0.05 * power(measured).sum(axis=(1, 2)),
        "the rolls do not fit one matrix: they share no phase reference, or an angle is wrong",
    )
    matrices = standard_scale(transposed.swapaxes(-1, -2))
    return replace(Calibration.from_matrices(matrices, freqs), standards=standards)


def port_polarisations(calibration: Calibration) -> Polarisation:
    """The wave to which each port is matched, as [port, frequency]. Any calibration serves."""
    return Polarisation.from_jones(calibration.matrices.swapaxes(0, 1).conj())


def channel_factor(calibration: Calibration) -> np.ndarray:
    """Channel 2's gain over channel 1's, each for its matched wave with its larger part real."""
    rows = calibration.matrices
    larger = np.take_along_axis(rows, abs(rows).argmax(axis=-1)[..., None], axis=-1)[..., 0]
    gains = np.sqrt(power(rows).sum(axis=-1)) * larger / abs(larger)
    return gains[:, 1] / gains[:, 0]


def measure(
    calibration: Calibration, ch1: ArrayLike, ch2: ArrayLike, freq_hz: ArrayLike | None = None
) -> Measurement:
    """The polarisation of the antenna before the probe. Frequency is the readings' last axis."""
    channels = np.stack(np.broadcast_arrays(ch1, ch2), axis=-1).astype(complex)
    state = Polarisation.from_jones(
        correct(calibration.matrix_for(channels[..., 0], freq_hz), channels)
    )
    return Measurement(state, linear_db=LINEAR_AXIAL_RATIO_DB)
