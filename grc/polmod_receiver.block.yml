# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_receiver
label: Polarisation Receiver
category: '[Polarisation]/Data Link'
flags: [python, show_id]

parameters:
- {id: front_end, label: Front End (ID), dtype: string, default: '', hide: "${ 'none' if front_end else 'part' }"}
- {id: source, label: Source (ID), dtype: string, default: '', hide: "${ 'none' if source else 'part' }"}
# While it is hidden, a string needs no variable of that name.
- {id: samp_rate, label: Sample rate (S/s), dtype: "${ 'real' if not source else 'string' }", default: samp_rate, hide: "${ 'all' if source else 'none' }"}
- {id: symbol_rate, label: Symbol rate (Bd), dtype: real, default: samp_rate / 16}
- id: carrier
  label: Carrier
  dtype: enum
  default: any
  options: [any, tone]
  option_labels: [Any waveform, Tone]
- {id: offset, label: Offset (Hz), dtype: real, default: '0.0', hide: "${ 'all' if source else 'part' }"}
- {id: bandwidth, label: Bandwidth (Hz), dtype: real, default: '0', hide: part}
- {id: dc_block, label: Remove DC, dtype: bool, default: 'False', hide: part}
- {id: delay, label: Delay (samples), dtype: raw, default: '0', hide: part}
- {id: reference, label: Reference (Hz), dtype: real, default: '0', hide: part}
- {id: swap_channels, label: Swap channels, dtype: bool, default: 'False', hide: part}
- {id: swap_iq, label: Swap I and Q, dtype: bool, default: 'False', hide: part}
- {id: guard, label: Guard (share), dtype: real, default: '0.0', hide: part}
- {id: cancel, label: Cancel interference, dtype: bool, default: 'True', hide: part}
- {id: input_kind, label: Kind of input, dtype: enum, default: stream, options: [stream, radio, file], option_labels: [Stream, Radio, File], hide: "${ 'all' if source else 'part' }"}
- {id: folder, label: Folder for files, dtype: string, default: '', hide: "${ 'none' if folder else 'part' }"}
- {id: host, label: Host output, dtype: bool, default: 'False', hide: part}
- {id: soft, label: Soft bits, dtype: bool, default: 'False', hide: part}
- {id: ratios, label: Ratio outputs, dtype: bool, default: 'False', hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
# A hidden stream port would keep its number. A message port has none, so ratio is then port 0.
- {label: host, dtype: "${ 'complex' if host else 'message' }", hide: '${ not host }'}
- {label: ratio, dtype: complex, hide: '${ not ratios }'}
- {label: raw, dtype: complex, hide: '${ not ratios }'}
- {domain: message, id: pdus, optional: true}
- {domain: message, id: soft, optional: true, hide: '${ not soft }'}

asserts:
- ${ bool(source) or symbol_rate == 0 or 4 <= samp_rate / symbol_rate <= 2e5 }
- ${ bool(source) or abs(offset) <= samp_rate / 2 }
- ${ bool(source) or bandwidth == 0 or 1.5 * symbol_rate <= bandwidth <= samp_rate }
- ${ 0 <= guard <= 0.9 }
- ${ not (host and carrier == 'tone') }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[source, front_end])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.receiver(${ None if source() else samp_rate }, ${symbol_rate}, '${carrier}', ${offset}, ${bandwidth}, ${dc_block}, ${delay}, ${guard}, ${host}, ${soft},
        ratios=${ratios}, swap_channels=${swap_channels}, swap_iq=${swap_iq}, reference=${reference}, cancel=${cancel}, folder=${folder},
        input_kind='${input_kind}', source=${ 'self.' + source.strip('\'"') if source() else None },
        front_end=${ 'self.' + front_end.strip('\'"') if front_end() else None })

documentation: |-
  Takes two uncalibrated channels, and gives a PDU for each frame whose CRC holds. Every frame calibrates itself, in either format. A Function Probe on status() shows how the link is doing, and one on latest_text() what it has received.

  Front End: the ID of a Front End before this block, which then does the swaps, the DC, the delay and the reference.
  Source: the ID of a Two-Channel Source, which gives the true rate, the offset and the kind of input.
  Symbol rate: 0 finds the link in the band, with its rate and its kind of carrier.
  Carrier: Tone finds the carrier anywhere in the band and integrates coherently, which gains up to 3 dB at 16 samples a symbol, and more at longer symbols.
  Offset, Bandwidth: keep only this band. A bandwidth of 0 keeps all.
  Delay: samples by which channel 2 lags, or "auto".
  Reference: a steady tone's distance from the dial, or 0. It takes out a drift between the channels.
  Guard: share of each symbol to ignore while a rotator turns.
  Cancel interference: blank clicks, cancel steady tones and filter out a neighbour.
  Kind of input: how it searches while frames fail. A stream is searched four times a second, a radio as often as there is time for, and a file in long steps.
  Folder for files: each file that arrives whole is written there, and replaces none.
  Host output: the signal that carried the frames, as one stream.
  Soft bits: ln(P1/P0) of each payload bit as a PDU of floats, for gr-fec; sent even if the CRC fails.
  Ratio outputs: each symbol's ratio after the correction (ratio) and before it (raw), for a Polarisation Display.

file_format: 1
