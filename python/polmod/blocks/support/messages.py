# SPDX-License-Identifier: GPL-3.0-or-later
"""The dictionaries that travel as tags and messages."""

from typing import Any

import numpy as np
import pmt

from ...maths.coherency import noise_arguments, noise_matrix
from ...maths.error_model import matrix_of_terms
from ...polmod_python import dictionary
from ...settings import Retune

CALIBRATION = pmt.intern("calibration")
NOISE = pmt.intern("noise")
MATRIX = pmt.intern("matrix")
REFERENCE, TIME, WINDOW = map(pmt.intern, ("reference", "time_s", "window"))
TUNING, RECALIBRATED = pmt.intern("tuning"), pmt.intern("recalibrated")
_THIS_RUN = pmt.intern("this_run")


def calibration_update(matrix: np.ndarray) -> Any:
    """What three_term_correction takes."""
    return dictionary(matrix=matrix.ravel().tolist())


def noise_update(noise: np.ndarray) -> Any:
    """What ratio_estimator takes."""
    ratio, correlation = noise_arguments(noise)
    if noise.ndim == 2:
        return pmt.to_pmt({"noise_ratio": float(ratio), "noise_correlation": complex(correlation)})
    ratios = pmt.init_f64vector(len(ratio), ratio.tolist())
    return pmt.dict_add(
        dictionary(noise_correlation=correlation.tolist()), pmt.intern("noise_ratio"), ratios
    )


def noise_with_calibration(noise: np.ndarray, matrix: np.ndarray) -> Any:
    """Makes an estimator tag both on one item."""
    return pmt.dict_add(noise_update(noise), CALIBRATION, calibration_update(matrix))


def for_this_run(update: Any) -> Any:
    """Marks what came of the stream itself, and so is no setting to keep for the next."""
    return pmt.dict_add(update, _THIS_RUN, pmt.PMT_T)


def is_for_this_run(update: Any) -> bool:
    fields = plain(update)
    return isinstance(fields, dict) and "this_run" in fields


def matrices_in(update: Any) -> np.ndarray | None:
    """As [element, 2, 2], or None if three_term_correction would not take the update."""
    fields = plain(update)
    try:
        if "matrix" in fields:
            return np.reshape(fields["matrix"], (-1, 2, 2)).astype(complex)
        return matrix_of_terms(fields["e00"], fields["e11"], fields["delta_e"])[None]
    except (TypeError, KeyError, ValueError):
        return None


def noise_in(update: Any) -> np.ndarray | None:
    """The matrix in ratio_estimator's tag, or None if the tag is some other block's."""
    fields = plain(update)
    if not isinstance(fields, dict) or "noise_ratio" not in fields:
        return None
    return noise_matrix(fields["noise_ratio"], fields.get("noise_correlation", 0))


def tuning_value(retune: Retune) -> Any:
    """What a `tuning` tag holds."""
    fields: dict[str, Any] = {}
    if retune.centre_hz is not None:
        fields["centre_hz"] = float(retune.centre_hz)
    if retune.gain_db is not None:
        fields["gain_db"] = tuple(map(float, retune.gain_db))
    return pmt.to_pmt(fields)


def retune_in(value: Any) -> Retune:
    """Nothing is known of a tag that is some other block's."""
    fields = plain(value)
    try:
        centre, gains = fields.get("centre_hz"), fields.get("gain_db")
        pair = None if gains is None else (float(gains[0]), float(gains[1]))
        return Retune(None if centre is None else float(centre), pair)
    except (AttributeError, TypeError, ValueError, IndexError):
        return Retune(None, None)


def plain(message: Any) -> Any:
    """A PMT as a Python value, or None if it has no such form."""
    try:
        return pmt.to_python(message)
    except (ValueError, TypeError, RuntimeError):
        return None
