# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_rtl_tcp_sink
label: rtl_tcp Server
category: '[Polarisation]/Inputs and Outputs'
flags: [python]

parameters:
- {id: address, label: Address, dtype: string, default: '1234'}
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: centre, label: Centre (Hz), dtype: real, default: '0'}

inputs:
- {label: signal, dtype: complex}

asserts:
- ${ samp_rate >= 1e3 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.rtl_tcp_sink(${address} or None, ${samp_rate}, ${centre})
  callbacks:
  - set_address(${address} or None)

documentation: |-
  Makes a stream look like an RTL-SDR dongle. Each client gets its own frequency and rate out of the band, at a level that suits 8 bits. It never waits for a client, so play a recording in real time.

  Address: a port on loopback, or HOST:PORT. There is no password. While it is empty, nothing listens.
  Centre: the radio frequency of the stream's centre, or 0 if that is unknown. A retune's tag changes it.

file_format: 1
