# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_channel_simulator
label: Channel Simulator
category: '[Polarisation]/Data Link'
flags: [python]

parameters:
- {id: matrix, label: Matrix, dtype: raw, default: '[[1, 0], [0, 1]]'}
- {id: noise_voltage, label: Noise (rms a channel), dtype: raw, default: '0.0'}
- {id: frequency_offset, label: Offset (cycles/sample), dtype: real, default: '0.0'}
- {id: skew, label: Skew (samples), dtype: real, default: '0.0'}
- {id: max_skew, label: Largest skew (samples), dtype: real, default: '0.0', hide: part}
- {id: rotation, label: Rotation (degrees/sample), dtype: real, default: '0.0', hide: part}
- {id: echo, label: 'Echo (gain, samples)', dtype: raw, default: '(0, 0)', hide: part}
- {id: tone, label: 'Tone (amplitude, cycles/sample)', dtype: raw, default: '(0, 0)', hide: part}
- {id: clicks, label: 'Clicks (amplitude, share)', dtype: raw, default: '(0, 0)', hide: part}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}

inputs:
- {label: p, dtype: complex}
- {label: q, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

asserts:
- ${ len(matrix) in (2, 4) }
- ${ abs(frequency_offset) <= 0.5 }
- ${ max(abs(skew), max_skew) <= 1000 }
- ${ seed >= 0 }

templates:
  imports: from gnuradio import polmod
  make: polmod.channel_simulator(${matrix}, ${noise_voltage}, ${frequency_offset}, ${skew}, ${max_skew}, ${seed}, ${rotation}, ${echo}, ${tone}, ${clicks})
  callbacks:
  - set_matrix(${matrix})
  - set_noise_voltage(${noise_voltage})
  - set_frequency_offset(${frequency_offset})
  - set_skew(${skew})
  - set_rotation(${rotation})
  - set_echo(${echo})
  - set_tone(${tone})
  - set_clicks(${clicks})

documentation: |-
  A path and a two-channel radio, for work without hardware.

  Matrix: 2x2, from the wave's (p, q) to (ch1, ch2).
  Noise: rms voltage in each channel, or a pair of them.
  Offset: carrier offset over the sample rate.
  Skew: samples by which channel 2 lags; may be a fraction, or negative.
  Largest skew: how far a slider may move the skew; 0 allows 48.
  Rotation: the wave's tilt turns steadily.
  Echo: a copy of the wave, so many whole samples late.
  Tone: an interferer, at this distance from the carrier.
  Clicks: impulses in this share of the samples.

file_format: 1
