# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_timf2_sink
label: timf2 Sender
category: '[Polarisation]/Inputs and Outputs'
flags: [python]

parameters:
- {id: address, label: Address, dtype: string, default: '50004'}
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: centre, label: Centre (Hz), dtype: real, default: '0'}
- {id: offset, label: Offset (Hz), dtype: real, default: '0'}
- {id: channels, label: Channels, dtype: int, default: '1', options: ['1', '2'], option_labels: ['1, for QMAP', '2, for MAP65']}

inputs:
- {label: signal, dtype: complex, multiplicity: '${ channels }'}

asserts:
- ${ samp_rate >= 1e3 }
- ${ abs(offset) <= samp_rate / 2 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.timf2_sink(${address}, ${samp_rate}, ${centre}, ${offset}, ${channels})
  callbacks:
  - set_offset(${offset})

documentation: |-
  Sends 96 kHz of the band to QMAP or MAP65 as Linrad does, at the pace of the computer's clock. A gap is sent as zeros. It never waits, so play a recording in real time.

  Address: a port on loopback, or HOST:PORT.
  Centre: the radio frequency of the stream's centre. A retune's tag changes it.
  Offset: the distance from there to the middle of the 96 kHz.

file_format: 1
