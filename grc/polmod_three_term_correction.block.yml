# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_three_term_correction
label: Three-Term Correction
category: '[Polarisation]/Measuring/Parts'
flags: [python]

parameters:
- id: source
  label: Take from
  dtype: enum
  default: terms
  options: [terms, file]
  option_labels: [Three terms, Calibration file]
  option_attributes:
    terms_hide: [none, all]
    file_hide: [all, none]
  hide: part
- {id: e00, label: e00, dtype: complex, default: '0', hide: '${ source.terms_hide }'}
- {id: e11, label: e11, dtype: complex, default: '0', hide: '${ source.terms_hide }'}
- {id: delta_e, label: Δe, dtype: complex, default: '-1', hide: '${ source.terms_hide }'}
- {id: path, label: File, dtype: file_open, default: '', hide: '${ source.file_hide }'}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: '${ source.file_hide }'}
- {id: samp_rate, label: Sample rate (S/s), dtype: raw, default: None, hide: '${ source.file_hide }'}
- {id: gain, label: Gain (dB), dtype: raw, default: None, hide: '${ source.file_hide }'}
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}

inputs:
- {label: ratio, dtype: complex, vlen: '${ vlen }'}
- {domain: message, id: calibration, optional: true}

outputs:
- {label: ratio, dtype: complex, vlen: '${ vlen }'}

asserts:
- ${ 1 <= vlen <= 65536 }
- ${ source == 'file' or delta_e != e00 * e11 }
- ${ source == 'terms' or len(path) > 0 }

templates:
  imports: from gnuradio import polmod
  make: |-
    % if source == 'file':
    polmod.three_term_correction(calibration=${path}, freq=${freq}, samp_rate=${samp_rate}, gain=${gain}, vlen=${vlen})
    % else:
    polmod.three_term_correction(${e00}, ${e11}, ${delta_e}, vlen=${vlen})
    % endif
  callbacks:
  - |-
    % if source == 'file':
    set_calibration(${path}, ${freq}, ${samp_rate}, ${gain})
    % else:
    set_terms(${e00}, ${e11}, ${delta_e})
    % endif

documentation: |-
  Turns a measured ratio m into the wave's: (m - e00) / (m e11 - Δe). A perfect receiver has 0, 0 and -1.

  File: a calibration from polmod_cal.py or Calibration Capture.
  Frequency, Sample rate, Gain: the radio's settings, or None. A swept calibration needs the frequency. A setting that differs from the calibration's gives a warning.

  A "calibration" tag changes the terms at its own item, and a message on the calibration port at the next one. Both hold a dictionary with e00, e11 and delta_e, or with a four-entry matrix.

  Vector length: the bins of a shifted FFT around the frequency. Each takes its own terms from a swept calibration, and is NaN outside it.

file_format: 1
