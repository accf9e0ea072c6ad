# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_symbol_receiver
label: Symbol Receiver
category: '[Polarisation]/Data Link'
flags: [python]

parameters:
- {id: symbol_rate, label: Symbol rate (Bd), dtype: real, default: samp_rate / 16}
- {id: levels, label: Levels, dtype: int, default: '8', hide: "${ 'all' if len(angles) else 'none' }"}
- {id: calibration, label: Calibration, dtype: file_open, default: ''}
- {id: feeds, label: Feeds, dtype: string, default: '', hide: "${ 'all' if front_end else 'part' }"}
- {id: span, label: Span (degrees), dtype: real, default: '180', hide: part}
- {id: angles, label: Angles (degrees), dtype: real_vector, default: '[]', hide: part}
- {id: gray, label: Gray code, dtype: bool, default: 'True', hide: part}
- {id: guard, label: Guard (share), dtype: real, default: '0.0', hide: part}
- {id: front_end, label: Front End (ID), dtype: string, default: '', hide: "${ 'none' if front_end else 'part' }"}
- {id: source, label: Source (ID), dtype: string, default: '', hide: "${ 'all' if front_end else 'none' }"}
# While it is hidden, a string needs no variable of that name.
- {id: samp_rate, label: Sample rate (S/s), dtype: "${ 'raw' if not (source or front_end) else 'string' }", default: samp_rate, hide: "${ 'all' if source or front_end else 'none' }"}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: "${ 'all' if source or front_end else 'part' }"}
- {id: offset, label: Offset (Hz), dtype: raw, default: None, hide: "${ 'all' if source or front_end else 'part' }"}
- {id: bandwidth, label: Bandwidth (Hz), dtype: raw, default: None, hide: part, category: Front end}
- {id: dc_block, label: Remove DC, dtype: bool, default: 'False', hide: "${ 'all' if front_end else 'part' }", category: Front end}
- {id: cancel, label: Blank crashes, dtype: enum, default: None, options: [None, 'True', 'False'], option_labels: [As usual, 'Yes', 'No'], hide: "${ 'all' if front_end else 'part' }", category: Front end}
- {id: reference, label: Reference (Hz), dtype: raw, default: None, hide: "${ 'all' if front_end else 'part' }", category: Front end}
- {id: delay, label: Delay (samples), dtype: raw, default: None, hide: "${ 'all' if front_end else 'part' }", category: Front end}
- {id: swap_channels, label: Swap channels, dtype: raw, default: None, hide: "${ 'all' if front_end else 'part' }", category: Front end}
- {id: swap_iq, label: Swap I and Q, dtype: raw, default: None, hide: "${ 'all' if front_end else 'part' }", category: Front end}
- {id: standards, label: Standards (degrees), dtype: raw, default: None, hide: part, category: Calibrating}
- {id: capture_length, label: Capture, dtype: raw, default: None, hide: part, category: Calibrating}
- {id: settle, label: Settle, dtype: raw, default: None, hide: part, category: Calibrating}
- {id: save_as, label: Save as, dtype: file_save, default: '', hide: part, category: Calibrating}
- {id: wait, label: Wait for it, dtype: bool, default: 'False', hide: part, category: Calibrating}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}
- {domain: message, id: capture, optional: true, hide: '${ not standards }'}

outputs:
- {label: symbol, dtype: byte}
- {label: power, dtype: float, optional: true}
- {label: dop, dtype: float, optional: true}
- {domain: message, id: status, optional: true, hide: '${ not standards }'}

asserts:
- ${ 2 <= (len(angles) or levels) <= 64 }
- ${ standards is None or len(standards) >= 3 }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[source, front_end], times=[capture_length, settle])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.symbol_receiver(${symbol_rate}, len(${angles}) or ${levels}, ${calibration}, span=${span}, angles=${angles}, gray=${gray}, guard=${guard},
        bandwidth=${bandwidth},
    % if front_end():
        front_end=self.${ front_end.strip('\'"') },
    % else:
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, offset=${offset},
        feeds=${feeds}, cancel=${cancel}, dc_block=${dc_block}, reference=${reference}, delay=${delay}, swap_channels=${swap_channels}, swap_iq=${swap_iq},
    % endif
        standards=${standards}, capture=${capture_length}, settle=${settle}, save_as=${save_as}, wait=${wait})
  callbacks:
  - set_alphabet(len(${angles}) or ${levels}, ${span}, ${angles}, ${gray})
  - set_calibration(${calibration})

documentation: |-
  Recovers the timing of symbols that have no frames around them, and gives a byte for each, exactly as polmod_rx.py --mode symbols does.

  Levels, Span, Angles, Gray code: as for a Tilt Slicer.
  Guard: share of each symbol to ignore while a rotator turns.
  Source: the ID of a Two-Channel Source, which gives the rate, the frequency and the offset.
  Reference, Delay, Swap: None does as the calibration was made. The reference is a steady tone in both channels, as a distance from the dial or a radio frequency; with it a calibration lasts through restarts and drift.
  Standards: such as [0, 45, -45], to calibrate in the run. Send the capture port a standard's tilt, or "renew" for a wave at 45°.
  Capture, Settle: samples, or a time such as 250ms. None is 1 s and 0.2 s.
  Wait for it: give no output until it has calibrated or renewed.

file_format: 1
