# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_frame_decoder
label: Frame Decoder
category: '[Polarisation]/Data Link/Parts'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: symbol_rate, label: Symbol rate (Bd), dtype: real, default: samp_rate / 16}

inputs:
- {label: ratio, dtype: complex}

outputs:
- {domain: message, id: pdus, optional: true}

asserts:
- ${ 4 <= samp_rate / symbol_rate <= 2e5 }

templates:
  imports: from gnuradio import polmod
  make: polmod.frame_decoder(${samp_rate}, ${symbol_rate})

documentation: |-
  The symbol-rate half of the Polarisation Receiver. It calibrates on each frame from Frame Sync, slices it, and gives a PDU if its CRC holds. It needs Frame Sync's tags, so a ZeroMQ link between them must pass tags.

  Sample rate, Symbol rate: those at Frame Sync's input. They set the time and the SNR in each PDU.

file_format: 1
