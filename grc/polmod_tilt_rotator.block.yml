# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_tilt_rotator
label: Tilt Rotator
category: '[Polarisation]/Data Link/Parts'
flags: [python]

parameters:
- {id: samples_per_symbol, label: Samples per tilt, dtype: real, default: '1'}
- {id: transition, label: Transition (share), dtype: real, default: '0.0', hide: part}

inputs:
- {label: tilt, dtype: float}
- {label: host, dtype: complex, optional: true}

outputs:
- {label: p, dtype: complex}
- {label: q, dtype: complex}

asserts:
- ${ 1 <= samples_per_symbol <= 1e7 }
- ${ 0 <= transition <= 1 }

templates:
  imports: from gnuradio import polmod
  make: polmod.tilt_rotator(${samples_per_symbol}, ${transition})

documentation: |-
  An ideal turning dipole: gives host·cos(tilt) and host·sin(tilt) for a stream of tilts in degrees. An open host input is a tone. A NaN tilt is silence.

  Samples per tilt: how long each tilt is held; need not be whole.
  Transition: share of that time spent turning from the last tilt.

file_format: 1
