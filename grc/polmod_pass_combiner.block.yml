id: polmod_pass_combiner
label: Combiner for a Satellite Pass
category: '[Polarisation]/Combining and Listening'
flags: [python]

parameters:
- {id: bandwidth, label: Bandwidth (Hz), dtype: raw, default: None}
- {id: max_drift, label: Most drift (Hz/s), dtype: real, default: '600', hide: part}
- {id: second_output, label: Second output, dtype: bool, default: 'False', hide: part}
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
- {label: second, dtype: complex, hide: '${ not second_output }'}

asserts:
- ${ 0 <= max_drift <= 5000 }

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
    polmod.pass_combiner(bandwidth=${bandwidth}, max_drift=${max_drift}, second_output=${second_output},
    % if front_end():
        front_end=self.${ front_end.strip('\'"') })
    % else:
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, offset=${offset},
        cancel=${cancel}, dc_block=${dc_block}, reference=${reference}, delay=${delay}, swap_channels=${swap_channels}, swap_iq=${swap_iq})
    % endif

documentation: |-
  Follows one drifting signal and gives it as one stream of the best SINR, as polmod_rx.py --mode combine --follow does. The band is shifted so that the signal stays on the dial. The output is about 3.5 s late.

  Bandwidth: the band around the dial in which the signal moves, from 500 Hz to 200 kHz.
  Second output: a stream from which the signal is nulled.
  The source and the front end are as for the Polarimeter.

file_format: 1
