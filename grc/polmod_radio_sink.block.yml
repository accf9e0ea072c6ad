# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_radio_sink
label: Two-Channel Radio Sink
category: '[Polarisation]/Inputs and Outputs'
flags: [python, throttle]

parameters:
- {id: radio, label: Radio, dtype: string, default: 'soapy:driver=lime'}
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: freq, label: Frequency (Hz), dtype: real, default: '2.4e9'}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: offset, label: Offset (Hz), dtype: real, default: '0'}
- {id: antenna, label: Antenna, dtype: string, default: '', hide: part}
- {id: stream_args, label: Stream arguments, dtype: string, default: '', hide: part}

inputs:
- {label: p, dtype: complex}
- {label: q, dtype: complex}

templates:
  imports: from gnuradio import polmod
  make: polmod.radio_sink(${radio}, ${samp_rate}, ${freq}, ${gain}, ${offset}, ${antenna}, ${stream_args})

documentation: |-
  Sends p and q through a two-channel radio, with both channels set alike. It keeps the radio fed with silence between bursts, and ends only when all has aired.

  Radio: uhd:ARGS or soapy:ARGS.
  Offset: the carrier's distance from the tuning. Give the transmitter the same.

file_format: 1
