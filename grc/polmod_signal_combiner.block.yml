id: polmod_signal_combiner
label: Combiner for Weak Signals
category: '[Polarisation]/Combining and Listening'
flags: [python]

parameters:
- {id: window, label: Window, dtype: raw, default: 500ms}
- {id: calibration, label: Calibration, dtype: file_open, default: ''}
- {id: feeds, label: Feeds, dtype: string, default: '', hide: "${ 'all' if front_end else 'part' }"}
- {id: bins, label: Bins, dtype: int, default: '1'}
- {id: bandwidth, label: Bandwidth (Hz), dtype: raw, default: None}
- {id: wanted, label: Fixed state, dtype: raw, default: None, hide: part}
- {id: unwanted, label: Null (Hz), dtype: raw, default: None, hide: part}
- {id: second_output, label: Second output, dtype: bool, default: 'False', hide: part}
- {id: separate, label: Separate two, dtype: bool, default: 'False', hide: part}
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

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: combined, dtype: complex}
- {label: second, dtype: complex, hide: '${ not (second_output or separate) }'}

asserts:
- ${ bins == 1 or 32 <= bins <= 65536 }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[source, front_end], times=[window])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.signal_combiner(${window}, ${calibration}, bins=${bins}, bandwidth=${bandwidth}, state=${wanted}, null=${unwanted},
        second_output=${second_output}, separate=${separate},
    % if front_end():
        front_end=self.${ front_end.strip('\'"') })
    % else:
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, offset=${offset},
        feeds=${feeds}, cancel=${cancel}, dc_block=${dc_block}, reference=${reference}, delay=${delay}, swap_channels=${swap_channels}, swap_iq=${swap_iq})
    % endif

documentation: |-
  Adds two channels for the best SINR, as polmod_rx.py --mode combine does. It nulls polarised noise, and keeps the phase and the noise level steady. The output is a window late.

  Window: the delay, as samples (spectra, with bins) or a time such as 1s. Each signal is averaged for as long as it needs.
  Bins: with 32 or more, each signal in the band gets its own polarisation. With 1 the strongest decides.
  Bandwidth: look at and pass only this band around the dial.
  Fixed state: a polarisation to pass, such as 45 or "rhcp". Only this needs a calibration.
  Null: a signal to cancel, by its distance from the dial or its radio frequency.
  Second output: what the first leaves out, for a second decoder.
  Separate two: parts two signals on one frequency, one to each output. It takes no bins, state or null.
  The source and the front end are as for the Polarimeter.

file_format: 1
