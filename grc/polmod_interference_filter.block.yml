# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_interference_filter
label: Interference Filter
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
  make: polmod.interference_filter(${samples_per_symbol})

documentation: |-
  Blanks clicks and cancels steady tones, but spares a carrier whose polarisation is keyed. The Receiver block holds one. It holds back about 256 symbols at the start, and 400 while it cancels.

  Samples per symbol: of the keying. Above 16,000 it only blanks.

file_format: 1
