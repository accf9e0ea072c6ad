# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_tilt_modulator
label: Tilt Modulator
category: '[Polarisation]/Data Link/Parts'
flags: [python]

parameters:
- {id: levels, label: Levels, dtype: int, default: '8', hide: "${ 'all' if len(angles) else 'none' }"}
- {id: span, label: Span (degrees), dtype: real, default: '180', hide: "${ 'all' if len(angles) else 'part' }"}
- {id: angles, label: Angles (degrees), dtype: real_vector, default: '[]', hide: "${ 'none' if len(angles) else 'part' }"}
- {id: gray, label: Gray code, dtype: bool, default: 'True', hide: "${ 'all' if len(angles) else 'part' }"}
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '16'}
- {id: transition, label: Transition (share), dtype: real, default: '0.0', hide: part}
- {id: host, label: Host input, dtype: bool, default: 'False', hide: part}

inputs:
- {label: symbol, dtype: byte}
- {label: host, dtype: complex, hide: '${ not host }'}

outputs:
- {label: p, dtype: complex}
- {label: q, dtype: complex}

asserts:
- ${ 2 <= (len(angles) or levels) <= 64 }
- ${ 0 < span <= 180 }
- ${ 1 <= samples_per_symbol <= 1e7 }
- ${ 0 <= transition <= 1 }

templates:
  imports: from gnuradio import polmod
  make: polmod.tilt_modulator(len(${angles}) or ${levels}, ${samples_per_symbol}, ${span}, ${angles}, ${gray}, ${transition}, ${host})
  callbacks:
  - set_alphabet(len(${angles}) or ${levels}, ${span}, ${angles}, ${gray})

documentation: |-
  Turns symbols, one a byte, into the p and q components of a linear wave. A byte that is no symbol is sent as silence.

  Levels, Span, Angles, Gray code: as in Tilt Slicer.
  Samples per symbol: need not be whole.
  Transition: share of each symbol spent turning from the last tilt.
  Host input: the signal whose polarisation is turned, in place of a tone.

file_format: 1
