# SPDX-License-Identifier: GPL-3.0-or-later
"""The programs' jobs as functions on NumPy arrays.

Samples are (2, n) or (n, 2), of any complex type. Options are those of the block that does the
job. Every function also takes `calibration` or `feeds`, and those of polmod.front_end, such as
`freq`.
"""

from .calibrating import calibrate
from .running import combine, decode, follow, measure, signals, spectra

__all__ = ["calibrate", "combine", "decode", "follow", "measure", "signals", "spectra"]
