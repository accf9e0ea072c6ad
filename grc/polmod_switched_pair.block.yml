# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_switched_pair
label: Switched Pair
category: '[Polarisation]/Preparing Channels'
flags: [python]

parameters:
- {id: dwell, label: Dwell (samples), dtype: real, default: '64'}
- {id: guard, label: Guard (share), dtype: real, default: '0.3'}

inputs:
- {label: switched, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

asserts:
- ${ 4 <= dwell <= 1e5 }
- ${ 0 <= guard <= 0.9 }

templates:
  imports: from gnuradio import polmod
  make: polmod.switched_pair(${dwell}, ${guard})

documentation: |-
  Makes two channels of one receiver that alternates between two antennas. The wave must be a tone, anywhere in the band. The output has one sample for every two dwells.

  Dwell: samples on each antenna; it need not be whole.
  Guard: share of each dwell to drop around the switching.

  Channel 1 is the antenna that is connected a quarter of a dwell into the stream.

file_format: 1
