id: polmod_signal_finder
label: Signal Finder
category: '[Polarisation]/Measuring'
flags: [python, show_id]

parameters:
- {id: window, label: Window, dtype: raw, default: 1s}
- {id: calibration, label: Calibration, dtype: file_open, default: ''}
- {id: feeds, label: Feeds, dtype: string, default: '', hide: "${ 'all' if front_end else 'part' }"}
- {id: bins, label: Bins, dtype: int, default: '1024'}
- {id: log, label: Log to, dtype: file_save, default: '', hide: part}
- {id: stokes, label: Log Stokes, dtype: bool, default: 'False', hide: part}
- {id: front_end, label: Front End (ID), dtype: string, default: '', hide: "${ 'none' if front_end else 'part' }"}
- {id: source, label: Source (ID), dtype: string, default: '', hide: "${ 'all' if front_end else 'none' }"}
# While it is hidden, a string needs no variable of that name.
- {id: samp_rate, label: Sample rate (S/s), dtype: "${ 'raw' if not (source or front_end) else 'string' }", default: samp_rate, hide: "${ 'all' if source or front_end else 'none' }"}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: "${ 'all' if source or front_end else 'part' }"}
- {id: offset, label: Offset (Hz), dtype: raw, default: None, hide: "${ 'all' if source or front_end else 'part' }"}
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
- {label: I, dtype: float, vlen: '${ bins }', optional: true}
- {label: Q, dtype: float, vlen: '${ bins }', optional: true}
- {label: U, dtype: float, vlen: '${ bins }', optional: true}
- {label: V, dtype: float, vlen: '${ bins }', optional: true}
- {domain: message, id: signals, optional: true}
- {domain: message, id: status, optional: true, hide: '${ not standards }'}

asserts:
- ${ 32 <= bins <= 65536 }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[source, front_end], times=[window, capture_length, settle])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.signal_finder(${window}, ${calibration}, bins=${bins}, stokes=${stokes}, log=${log},
    % if front_end():
        front_end=self.${ front_end.strip('\'"') },
    % else:
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, offset=${offset},
        feeds=${feeds}, cancel=${cancel}, dc_block=${dc_block}, reference=${reference}, delay=${delay}, swap_channels=${swap_channels}, swap_iq=${swap_iq},
    % endif
        standards=${standards}, capture=${capture_length}, settle=${settle}, save_as=${save_as}, wait=${wait})
  callbacks:
  - set_window(${window})
  - set_calibration(${calibration})
  - set_log(${log})

documentation: |-
  A Stokes Spectrometer that also measures the floor and lists each signal over it, as polmod_rx.py --mode signals does. For each signal in each window, the port signals gives a dictionary of its frequency, width, SNR and polarisation.

  Window: four spectra or more, or a time such as 1s.
  Log to: a CSV file to add the same rows to.
  The source, the front end and calibrating are as for the Polarimeter.

file_format: 1
