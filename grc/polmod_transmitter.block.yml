# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_transmitter
label: Polarisation Transmitter
category: '[Polarisation]'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: '1e6'}
- {id: symbol_rate, label: Symbol rate (Bd), dtype: real, default: '62.5e3'}
- {id: levels, label: Levels, dtype: int, default: '8'}
- {id: transition, label: Transition (share), dtype: real, default: '0.0', hide: part}
- {id: host, label: Host input, dtype: bool, default: 'False', hide: part}
- {id: idle, label: Carrier between frames, dtype: bool, default: 'False', hide: "${ 'all' if host else 'none' }"}
- {id: gap, label: Gap (symbols), dtype: int, default: '0', hide: part}
- {id: offset, label: Offset (Hz), dtype: real, default: '0.0', hide: part}
- {id: amplitude, label: Amplitude, dtype: real, default: '1.0', hide: part}

inputs:
- {label: host, dtype: complex, hide: '${ not host }'}
- {domain: message, id: pdus, optional: true}

outputs:
- {label: p, dtype: complex}
- {label: q, dtype: complex}

asserts:
- ${ 4 <= samp_rate / symbol_rate <= 2e5 }
- ${ 2 <= levels <= 64 }
- ${ 0 <= transition <= 0.75 }
- ${ gap >= 0 }
- ${ abs(offset) <= samp_rate / 2 }

templates:
  imports: from gnuradio import polmod
  make: polmod.transmitter(${samp_rate}, ${symbol_rate}, ${levels}, ${transition}, ${host}, ${idle}, ${gap}, ${offset}, ${amplitude})
  callbacks:
  - set_levels(${levels})

documentation: |-
  Sends each PDU of bytes, or message of text, as a frame that carries its own calibration standards. The outputs feed two crossed antennas.

  Levels: 2 to 64 tilts. The receiver learns the count from each frame.
  Transition: share of each symbol spent turning, in steps of 0.05. It narrows the spectrum.
  Host input: the signal whose polarisation is turned, in place of a tone.
  Carrier between frames: if off, frames go out as bursts with tx_sob and tx_eob tags.
  Gap: symbols after each frame.
  Offset: the carrier's distance from the centre of the band.

file_format: 1
