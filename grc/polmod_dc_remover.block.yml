# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_dc_remover
label: DC Remover
category: '[Polarisation]/Preparing Channels'
flags: [python]

parameters:
- {id: length, label: Length (samples), dtype: int, default: '65536'}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

asserts:
- ${ length >= 64 }

templates:
  imports: from gnuradio import polmod
  make: polmod.dc_remover(${length})

documentation: |-
  Removes each channel's DC offset from the first sample on, and is not upset by a NaN. It also removes a tone at exactly 0 Hz, so tune the radio a little away from your signal.

  Length: samples averaged; some thousands of symbols. A quarter of them are held back at the start.

file_format: 1
