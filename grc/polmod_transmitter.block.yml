# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_transmitter
label: Polarisation Transmitter
category: '[Polarisation]/Data Link'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: symbol_rate, label: Symbol rate (Bd), dtype: real, default: samp_rate / 16}
- {id: levels, label: Levels, dtype: int, default: '8'}
- {id: code, label: Code, dtype: string, default: '', options: ['', 1/2, 2/3, 3/4, 5/6], option_labels: [None, 1/2, 2/3, 3/4, 5/6]}
- {id: sphere, label: Sphere, dtype: bool, default: 'False'}
- {id: pulse, label: Pulse (roll-off), dtype: real, default: '0.0', hide: part}
- {id: send, label: Send file, dtype: file_open, default: '', hide: "${ 'none' if send else 'part' }"}
- {id: repair, label: Repair (share), dtype: real, default: '0.3', hide: "${ 'none' if send else 'all' }"}
- {id: transition, label: Transition (share), dtype: real, default: '0.0', hide: part}
- {id: host, label: Host input, dtype: bool, default: 'False', hide: part}
- {id: spare, label: Spared state, dtype: string, default: '', hide: "${ 'none' if spare else 'part' }"}
- {id: depth, label: Depth (dB), dtype: real, default: '10.0', hide: "${ 'none' if spare else 'all' }"}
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
- ${ pulse == 0 or (0.1 <= pulse <= 0.75 and not transition and not host) }
- ${ not (code or sphere or pulse or send) or levels in (2, 4, 8, 16, 32, 64)[sphere:] }
- ${ not spare or (3 <= depth <= 30 and not sphere and not pulse) }
- ${ gap >= 0 }
- ${ abs(offset) <= samp_rate / 2 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.transmitter(${samp_rate}, ${symbol_rate}, ${levels}, ${transition}, ${host}, ${idle}, ${gap}, ${offset}, ${amplitude},
        ${ 'polmod.FilePieces(%s, %s)' % (send, repair) if send() else None }, ${code}, ${sphere}, ${pulse}, ${spare}, ${depth})
  callbacks:
  - set_mode(${levels}, ${code}, ${sphere})

documentation: |-
  Sends each PDU of bytes, or message of text, as a frame that carries its own calibration standards. The outputs feed two crossed antennas.

  Levels: 2 to 64 tilts. The receiver learns the count from each frame.
  Code: the rate of the second format's error correction, for a power of two of levels.
  Sphere: the levels lie over the whole Poincaré sphere. Like the next two, it makes the code 3/4 if there is none.
  Pulse: root-raised-cosine pulses, which fill 1 + roll-off symbol rates; 0 for none.
  Send file, Repair: a file for a receiver's folder, with this much more to make up for lost frames.
  Transition: share of each symbol spent turning, in steps of 0.05. It narrows the spectrum.
  Host input: the signal whose polarisation is turned, in place of a tone. It must be steady; for bursts use the Transmitter on a Host.
  Spared state, Depth: an antenna of this state, such as 90 or rhcp, hears no keying; and how far the keyed part then lies under the whole.
  Carrier between frames: if off, frames go out as bursts with tx_sob and tx_eob tags.
  Gap: symbols after each frame.
  Offset: the carrier's distance from the centre of the band.

file_format: 1
