# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_polarisation_combiner
label: Combiner with No Delay
category: '[Polarisation]/Combining and Listening'
flags: [python]

parameters:
- {id: window, label: Window (samples), dtype: int, default: '1024'}
- {id: noise_ratio, label: Noise ch2/ch1 (power), dtype: real, default: '1.0', hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: combined, dtype: complex}

asserts:
- ${ 1 <= window <= 2**30 }
- ${ 1e-12 <= noise_ratio <= 1e12 }

templates:
  imports: from gnuradio import polmod
  make: polmod.polarisation_combiner(${window}, ${noise_ratio})
  callbacks:
  - set_window(${window})

documentation: |-
  Combines two channels into one with the best SNR, following a drifting polarisation. It needs no calibration and no frames, adds no delay, and keeps the phase continuous. It follows whatever is strongest, even noise; the Combiner for Weak Signals nulls that. For a wave that carries tilt data, use the Receiver's host output.

  Window: samples over which the polarisation is averaged.

file_format: 1
