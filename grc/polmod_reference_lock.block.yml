# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_reference_lock
label: Reference Lock
category: '[Polarisation]/Preparing Channels'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: frequency, label: Tone's offset (Hz), dtype: real, default: -samp_rate / 5}
- {id: search, label: Search (Hz), dtype: real, default: '1000', hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

asserts:
- ${ abs(frequency) <= samp_rate / 2 }
- ${ 0 <= search <= samp_rate / 8 }

templates:
  imports: from gnuradio import polmod
  make: polmod.reference_lock(${samp_rate}, ${frequency}, ${search})

documentation: |-
  Holds the ratio of a steady tone that reaches both channels at 1, and takes the tone out. Behind it, one calibration lasts through a radio's restarts, gain steps and drift. It holds back a quarter of a second.

  Tone's offset: its distance from the centre of the band.
  Search: how far from there it may lie.

  While the tone is missing both outputs are NaN. Each change leaves a "reference" tag.

file_format: 1
