# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_frame_sync
label: Frame Sync
category: '[Polarisation]/Data Link/Parts'
flags: [python]

parameters:
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '16'}
- {id: coherent, label: Tone at 0 Hz, dtype: bool, default: 'False'}
- {id: guard, label: Guard (share), dtype: real, default: '0.0', hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ratio, dtype: complex}
- {label: strength, dtype: float, optional: true}

asserts:
- ${ 4 <= samples_per_symbol <= 1e7 }
- ${ 0 <= guard <= 0.9 }

templates:
  imports: from gnuradio import polmod
  make: polmod.frame_sync(${samples_per_symbol}, ${coherent}, ${guard})

documentation: |-
  Finds frames in two uncalibrated channels. Each comes out as the ratios of its four pilots and then of its payload, with "pilots", "levels" and "frame" tags. The Receiver block holds this and the rest of the chain.

  Tone at 0 Hz: integrate coherently, after a Carrier Tracker.
  Guard: share of each symbol to ignore, half at each edge.
  strength: each item's polarised energy over N0.

file_format: 1
