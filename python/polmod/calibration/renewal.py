# SPDX-License-Identifier: GPL-3.0-or-later
"""The change between the channels since a calibration, from one known polarisation."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError
from ..maths import coherency
from ..maths.matrices import matrix, transform
from ..maths.polarisation import jones_of_ratio, normalise, ratio_of_jones
from .capture import Capture
from .checks import Checks
from .standards import Standard
from .terms import ErrorTerms

# The weaker channel's share of the field, as for a tilt 10 degrees from an axis.
LEAST_SHARE = 0.17


def channel_change(
    calibration: ErrorTerms,
    measured: ArrayLike | Capture,
    standard: Standard,
    freq_hz: ArrayLike | None,
) -> np.ndarray:
    """The factor by which ch2/ch1 has changed: one value, or one for each frequency."""
    m = calibration.matrix(freq_hz).reshape(-1, 2, 2)
    readings = measured.coherency.size // 4 if isinstance(measured, Capture) else np.size(measured)
    if readings != len(m) or readings not in (1, len(calibration.matrices)):
        raise CalibrationError(
            f"the calibration covers {calibration.band}; renew it from one reading at a "
            "given frequency, or from a reading at each of its own"
        )
    checks = Checks([standard], calibration.freq_hz if readings > 1 else None)
    checks.refuse_where(
        abs(normalise(transform(normalise(m), standard.jones))).min(axis=-1)[:, None] < LEAST_SHARE,
        "standard {} reaches one channel only; renew from a tilt near 45 degrees",
    )
    expected = ratio_of_jones(transform(m, standard.jones))

    def change_of(states: np.ndarray) -> np.ndarray:
        checks.states(states[:, None])
        return ratio_of_jones(states) / expected

    if not isinstance(measured, Capture):
        return change_of(jones_of_ratio(np.ravel(measured)))

    sums, samples = measured.coherency.reshape(-1, 2, 2), np.array([measured.samples])
    checks.signal(sums[:, None], samples)
    checks.steady([measured])
    change = np.ones(len(sums), dtype=complex)
    for _ in range(5):  # the noise is taken to have changed with the signal
        noise = coherency.seen_through(matrix(1, 0, 0, change), calibration.noise(freq_hz))
        change = change_of(coherency.principal_state(sums, noise))
    return change
