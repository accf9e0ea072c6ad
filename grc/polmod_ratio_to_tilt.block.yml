# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_ratio_to_tilt
label: Ratio to Tilt
category: '[Polarisation]'
flags: [python]

parameters:
- {id: ellipticity, label: Ellipticity output, dtype: bool, default: 'False', hide: part}

inputs:
- {label: ratio, dtype: complex}

outputs:
- {label: tilt, dtype: float}
- {label: ellipticity, dtype: float, hide: '${ not ellipticity }'}

templates:
  imports: from gnuradio import polmod
  make: polmod.ratio_to_tilt()

documentation: |-
  Gives the polarisation ellipse of a ratio Eq/Ep.

  tilt: degrees from p towards q, from -90 up to 90.
  ellipticity: degrees, from -45 (right-hand circular) through 0 (linear) to +45 (left-hand).

file_format: 1
