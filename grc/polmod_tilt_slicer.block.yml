# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_tilt_slicer
label: Tilt Slicer
category: '[Polarisation]/Data Link/Parts'
flags: [python]

parameters:
- {id: levels, label: Levels, dtype: int, default: '8', hide: "${ 'all' if len(angles) else 'none' }"}
- {id: span, label: Span (degrees), dtype: real, default: '180', hide: "${ 'all' if len(angles) else 'part' }"}
- {id: angles, label: Angles (degrees), dtype: real_vector, default: '[]', hide: "${ 'none' if len(angles) else 'part' }"}
- {id: gray, label: Gray code, dtype: bool, default: 'True', hide: "${ 'all' if len(angles) else 'part' }"}

inputs:
- {label: tilt, dtype: float}

outputs:
- {label: symbol, dtype: byte}

asserts:
- ${ 2 <= (len(angles) or levels) <= 64 }
- ${ 0 < span <= 180 }

templates:
  imports: from gnuradio import polmod
  make: polmod.tilt_slicer(len(${angles}) or ${levels}, ${span}, ${angles}, ${gray})
  callbacks:
  - set_alphabet(len(${angles}) or ${levels}, ${span}, ${angles}, ${gray})

documentation: |-
  Gives the symbol of the level nearest to each tilt, wrapping at ±90°.

  Levels: 2 to 64. Level k lies at k·180/levels degrees.
  Span: under 180, the levels run evenly from -span/2 to +span/2.
  Angles: a list of tilts, which replaces Levels and Span. The symbol is the place in the list.
  Gray code: neighbours differ in one bit, where Levels is a power of two.

file_format: 1
