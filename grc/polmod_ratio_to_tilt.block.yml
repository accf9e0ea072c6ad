# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_ratio_to_tilt
label: Ratio to Tilt
category: '[Polarisation]/Measuring/Parts'
flags: [python]

parameters:
- {id: ellipticity, label: Ellipticity output, dtype: bool, default: 'False', hide: part}
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}

inputs:
- {label: ratio, dtype: complex, vlen: '${ vlen }'}

outputs:
- {label: tilt, dtype: float, vlen: '${ vlen }'}
- {label: ellipticity, dtype: float, vlen: '${ vlen }', hide: '${ not ellipticity }'}

asserts:
- ${ 1 <= vlen <= 65536 }

templates:
  imports: from gnuradio import polmod
  make: polmod.ratio_to_tilt(vlen=${vlen})

documentation: |-
  Gives the polarisation ellipse of a ratio Eq/Ep.

  tilt: degrees from p towards q, from -90 up to 90.
  ellipticity: degrees, from -45 (right-hand circular) through 0 (linear) to +45 (left-hand).

  Vector length: elements of an item, such as FFT bins. Each is treated by itself.

file_format: 1
