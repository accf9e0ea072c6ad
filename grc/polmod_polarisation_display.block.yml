# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_polarisation_display
label: Polarisation Display
category: '[Polarisation]/Displays'
flags: [python]

parameters:
- {id: levels, label: Levels, dtype: int, default: '0'}
- {id: sphere, label: Sphere, dtype: bool, default: 'False', hide: part}
- {id: span, label: Span (degrees), dtype: real, default: '180', hide: part}
- {id: angles, label: Angles (degrees), dtype: raw, default: None, hide: part}
- {id: history, label: History (s), dtype: real, default: '10', hide: part}
- {id: dop, label: DoP input, dtype: bool, default: 'False', hide: part}
- {id: status, label: Status line, dtype: raw, default: None, hide: part}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

inputs:
- {label: ratio, dtype: complex}
- {label: dop, dtype: float, hide: '${ not dop }'}

asserts:
- ${ levels == 0 or 2 <= levels <= 64 }
- ${ 0 < span <= 180 }
- ${ 0 < history <= 600 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.polarisation_display(${levels}, ${span}, ${angles}, ${history}, ${dop}, sphere=${sphere})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - set_alphabet(${levels}, ${span}, ${angles}, ${sphere})
  - set_status(${status})

documentation: |-
  Shows a stream of ratios: the ellipse with its hand, the Poincaré sphere, tilt over time, a histogram, and read-outs. It draws only the latest items, so it never slows the stream.

  Levels, Span, Angles: the slicer's, for the decision boundaries. 0 levels shows none.
  Sphere: marks the states of that many levels on the sphere instead.
  DoP input: from Ratio Estimator. Without it, a degree of polarisation is shown only for a steady wave or for noise, as that of the latest ratios taken together.
  Status line: text to show under the plots, such as a Function Probe of a block's status().

file_format: 1
