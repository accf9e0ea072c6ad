# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_rigctl_server
label: rigctl Server
category: '[Polarisation]/Inputs and Outputs'
flags: [python]

parameters:
- {id: address, label: Address, dtype: string, default: '4532'}
- {id: freq, label: First frequency (Hz), dtype: real, default: '145e6'}

outputs:
- {domain: message, id: freq, optional: true}

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.rigctl_server(${address}, ${freq})

documentation: |-
  Looks like a rig to Gpredict, WSJT-X and Hamlib's other clients. Each frequency that they set leaves as a pair, for a Message Pair to Var block.

  Address: a port on loopback, or HOST:PORT. There is no password.
  First frequency: what it reports until one is set.

file_format: 1
