# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_ratio_estimator
label: Ratio Estimator
category: '[Polarisation]/Measuring/Parts'
flags: [python]

parameters:
- {id: window, label: Window (samples), dtype: int, default: '1'}
- {id: noise_ratio, label: Noise ch2/ch1 (power), dtype: real, default: '1.0', hide: part}
- {id: noise_correlation, label: Noise correlation, dtype: complex, default: '0', hide: part}
- {id: path, label: Calibration, dtype: file_open, default: '', hide: "${ 'none' if path else 'part' }"}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: "${ 'part' if path else 'all' }"}
- {id: samp_rate, label: Sample rate (S/s), dtype: raw, default: None, hide: "${ 'part' if path else 'all' }"}
- id: ports
  label: Outputs
  dtype: enum
  default: '3'
  options: ['1', '2', '3', '4']
  option_labels: [Ratio, 'Ratio, power', 'Ratio, power, DoP', 'Ratio, power, DoP, samples']
  hide: part
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}

inputs:
- {label: ch1, dtype: complex, vlen: '${ vlen }'}
- {label: ch2, dtype: complex, vlen: '${ vlen }'}
- {domain: message, id: noise, optional: true}

outputs:
- {label: ratio, dtype: complex, vlen: '${ vlen }'}
- {label: power, dtype: float, vlen: '${ vlen }', optional: true, hide: '${ int(ports) < 2 }'}
- {label: dop, dtype: float, vlen: '${ vlen }', optional: true, hide: '${ int(ports) < 3 }'}
- {label: samples, dtype: float, vlen: '${ vlen }', optional: true, hide: '${ int(ports) < 4 }'}

asserts:
- ${ 1 <= vlen <= 65536 }
- ${ 1 <= window <= 2**30 }
- ${ 1e-12 <= noise_ratio <= 1e12 }
- ${ abs(noise_correlation) <= 0.9999 }

templates:
  imports: from gnuradio import polmod
  make: polmod.ratio_estimator(${window}, ${noise_ratio}, ${noise_correlation}, vlen=${vlen}, calibration=${path}, freq=${freq}, samp_rate=${samp_rate})
  callbacks:
  - set_window(${window})
  - |-
    % if path():
    set_calibration(${path}, ${freq}, ${samp_rate})
    % else:
    set_noise(${noise_ratio}, ${noise_correlation})
    % endif

documentation: |-
  Estimates the ratio ch2/ch1 of two coherent channels, for any waveform.

  Window: samples per estimate. 1 gives the plain ratio. Longer windows give the principal eigenvector of the coherency matrix, which is as good at ±90° as at 0°.
  Noise ch2/ch1, Noise correlation: the noise to whiten, so that unequal gains cause no bias.
  Calibration: a file whose noise takes their place; give Three-Term Correction the same one. Frequency and Sample rate pick from one of many frequencies.

  Outputs, one item per window:
  ratio: NaN if the window is silent or holds a NaN.
  power: mean of |ch1|² + |ch2|², linear.
  dop: degree of polarisation, 0 to 1.
  samples: effective number of samples; small if a click outweighs the rest.

  Vector length: elements of an item, such as FFT bins. Each is treated by itself.

file_format: 1
