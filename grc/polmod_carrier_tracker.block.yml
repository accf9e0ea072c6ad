# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_carrier_tracker
label: Carrier Tracker
category: '[Polarisation]/Preparing Channels'
flags: [python]

parameters:
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '16'}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

asserts:
- ${ 4 <= samples_per_symbol <= 2e5 }

templates:
  imports: from gnuradio import polmod
  make: polmod.carrier_tracker(${samples_per_symbol})

documentation: |-
  Finds a tilt-modulated tone anywhere in the band, and shifts both channels alike to put it at 0 Hz. It takes the strongest line, so put an Interference Filter before it. It holds back up to 64 symbols.

file_format: 1
