# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_host_transmitter
label: Polarisation Transmitter on a Host
category: '[Polarisation]/Data Link'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: symbol_rate, label: Symbol rate (Bd), dtype: real, default: samp_rate / 32}
- {id: spare, label: Spared state, dtype: string, default: ''}
- {id: depth, label: Depth (dB), dtype: real, default: '10.0', hide: "${ 'none' if spare else 'all' }"}
- {id: levels, label: Levels, dtype: int, default: '8'}
- {id: code, label: Code, dtype: string, default: 3/4, options: ['', 1/2, 2/3, 3/4, 5/6], option_labels: [None, 1/2, 2/3, 3/4, 5/6]}
- {id: sphere, label: Sphere, dtype: bool, default: 'False', hide: part}
- {id: transition, label: Transition (share), dtype: real, default: '0.25', hide: part}
- {id: frame_bytes, label: Longest frame (bytes), dtype: int, default: '256', hide: part}
- {id: gap, label: Gap (symbols), dtype: int, default: '0', hide: part}
- {id: offset, label: Offset (Hz), dtype: real, default: '0.0', hide: part}
- {id: amplitude, label: Amplitude, dtype: real, default: '1.0', hide: part}
- {id: host_kind, label: Kind of host, dtype: enum, default: stream, options: [stream, radio, file], option_labels: [Live, 'Live, for a radio', Stored], hide: part}

inputs:
- {label: host, dtype: complex}
- {domain: message, id: pdus, optional: true}

outputs:
- {label: p, dtype: complex}
- {label: q, dtype: complex}

asserts:
- ${ 4 <= samp_rate / symbol_rate <= 2e5 }
- ${ 2 <= levels <= 64 }
- ${ 3 <= depth <= 30 }
- ${ not (spare and sphere) }
- ${ 0 <= transition <= 0.75 }
- ${ not (code or sphere) or levels in (2, 4, 8, 16, 32, 64)[sphere:] }
- ${ frame_bytes >= 1 and gap >= 0 }
- ${ abs(offset) <= samp_rate / 2 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.host_transmitter(${samp_rate}, ${symbol_rate}, ${levels}, ${transition}, code=${code}, sphere=${sphere}, spare=${spare}, depth=${depth},
        frame_bytes=${frame_bytes}, gap=${gap}, offset=${offset}, amplitude=${amplitude}, host_kind='${host_kind}')
  callbacks:
  - set_mode(${levels}, ${code}, ${sphere})

documentation: |-
  Sends each PDU of bytes, or message of text, in the polarisation of a host signal. Frames go inside the host's bursts, and one that is cut off is sent again. The host passes sample for sample, whether or not there is data. A tx_eob tag ends a burst.

  Spared state: an antenna of this state hears no keying. It is a tilt such as 90, rhcp, lhcp, or empty for none.
  Depth: how far the keyed part lies under the whole. More disturbs a misaligned antenna less, and needs a stronger signal.
  Levels, Code, Sphere, Transition, Gap, Offset: as for the Polarisation Transmitter.
  Longest frame: a longer PDU goes as several. A shorter limit also shortens the host's delay.
  Kind of host: a live one is held briefly. For a radio, each pause in it ends a burst. A stored one is read a whole frame ahead, so that no frame is cut off.

file_format: 1
