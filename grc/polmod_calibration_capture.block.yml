# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_calibration_capture
label: Calibration Capture
category: '[Polarisation]/Measuring/Parts'
flags: [python]

parameters:
- {id: standards, label: Standards (degrees), dtype: raw, default: '[0, 45, -45]'}
- {id: length, label: Length (items), dtype: int, default: '64'}
- {id: settle, label: Settle (items), dtype: int, default: '0'}
- {id: path, label: Save to, dtype: file_save, default: ''}
- {id: levels, label: Power and DoP inputs, dtype: bool, default: 'True', hide: part}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: part}
- {id: samp_rate, label: Sample rate (S/s), dtype: raw, default: None, hide: part}
- {id: gain, label: Gain (dB), dtype: raw, default: None, hide: part}
- {id: vlen, label: Vector length, dtype: int, default: '1', hide: part}

inputs:
- {label: ratio, dtype: complex, vlen: '${ vlen }'}
- {label: power, dtype: float, vlen: '${ vlen }', optional: true, hide: '${ not levels }'}
- {label: dop, dtype: float, vlen: '${ vlen }', optional: true, hide: '${ not levels }'}
- {domain: message, id: capture, optional: true}

outputs:
- {label: ratio, dtype: complex, vlen: '${ vlen }'}
- {domain: message, id: calibration, optional: true}
- {domain: message, id: noise, optional: true}
- {domain: message, id: status, optional: true}

asserts:
- ${ 1 <= vlen <= 65536 }
- ${ len(standards) >= 3 }
- ${ length >= 1 }
- ${ settle >= 0 }

templates:
  imports: from gnuradio import polmod
  make: polmod.calibration_capture(${standards}, ${length}, ${settle}, ${path}, ${freq}, ${samp_rate}, ${gain}, vlen=${vlen})
  callbacks:
  - set_timing(${length}, ${settle})
  - set_radio(${freq}, ${samp_rate}, ${gain})

documentation: |-
  Captures standards, solves the three terms, and tags the result onto the stream for a Three-Term Correction downstream.

  Mark each standard with a "standard" tag, or a message on the capture port such as a push button sends. Its value is the tilt, the standard's name, "next" or "clear". A capture that is unpolarised, unsteady or like an earlier one must be taken again. "renew" renews the latest calibration from a wave at 45°.

  Standards: three or more. Each is a tilt, "rhcp", "lhcp" or "tilt:axial_ratio_db:right".
  Settle, Length: items to skip after a mark, and then to average.
  Save to: a calibration file, or empty.
  Frequency, Sample rate, Gain: the radio's settings to store with it, or None.
  Power and DoP inputs: from Ratio Estimator. With them the balance of the noise is measured, and acts on the ratio from the calibration's own item. Wire the noise port back to the estimator only to whiten its DoP as well.

  Count angles from channel 1's antenna towards channel 2's, clockwise seen from behind the transmitter. The other way, or swapped I and Q, mirrors right and left, and linear standards cannot show it.

  Vector length: the bins of a shifted FFT around the frequency, each calibrated by itself. It needs the sample rate.

file_format: 1
