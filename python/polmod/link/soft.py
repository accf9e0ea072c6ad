# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios of a frame's bits."""

import numpy as np

from ..maths.alphabet import even_alphabet
from ..maths.matrices import transform
from ..maths.polarisation import jones_of_ellipse, jones_of_ratio, normalise, power
from ..polmod_python import FrameHeader
from .payload import scrambler

_LARGEST = 1000.0


def _log_sum(values: np.ndarray) -> np.ndarray:
    top = values.max(axis=1)
    return top + np.log(np.exp(values - top[:, None]).sum(axis=1))


def soft_bits(
    header: FrameHeader,
    ratios: np.ndarray,
    strengths: np.ndarray,
    whitened_channel: np.ndarray,
    es_over_n0: float,
    looks: float,
) -> np.ndarray:
    """ln(P(1)/P(0)) of each payload bit, for a power of two of levels.

    `ratios` are corrected, and `strengths` are frame_sync's polarised energies over N0.
    They are judged behind `whitened_channel`, where the noise is the same for every level.
    """
    fields = transform(whitened_channel, jones_of_ellipse(even_alphabet(header.levels).tilts))
    received = normalise(transform(whitened_channel, jones_of_ratio(ratios)))
    energy = np.nan_to_num(strengths[:, None] * power(received @ normalise(fields).conj().T))
    expected = es_over_n0 * power(fields).sum(axis=1) / power(fields).sum(axis=1).mean()
    if looks <= 1:  # a tone of unknown phase, by the exponent of the Rice density
        likelihood = 2 * np.sqrt(expected * energy) - expected
    else:  # any waveform, taken for Gaussian
        per_look = expected / looks
        likelihood = per_look / (1 + per_look) * (energy + looks) - looks * np.log1p(per_look)
    likelihood[~(strengths > 0)] = 0

    width = header.levels.bit_length() - 1
    has_one = [(np.arange(header.levels) >> place & 1) == 1 for place in reversed(range(width))]
    bits = [_log_sum(likelihood[:, ones]) - _log_sum(likelihood[:, ~ones]) for ones in has_one]
    sent = np.stack(bits, axis=1).ravel()[: 8 * header.length].clip(-_LARGEST, _LARGEST)
    return np.where(scrambler(len(sent)), -sent, sent).astype(np.float32)
