# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_front_end
label: Front End
category: '[Polarisation]/Preparing Channels'
flags: [python, show_id]

parameters:
- {id: calibration, label: Calibration, dtype: file_open, default: ''}
- {id: feeds, label: Feeds, dtype: string, default: '', hide: part}
- {id: source, label: Source (ID), dtype: string, default: ''}
# While it is hidden, a string needs no variable of that name.
- {id: samp_rate, label: Sample rate (S/s), dtype: "${ 'raw' if not source else 'string' }", default: samp_rate, hide: "${ 'all' if source else 'none' }"}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: "${ 'all' if source else 'part' }"}
- {id: offset, label: Offset (Hz), dtype: raw, default: None, hide: "${ 'all' if source else 'part' }"}
- {id: dc_block, label: Remove DC, dtype: bool, default: 'False', hide: part}
- {id: cancel, label: Blank crashes, dtype: enum, default: None, options: [None, 'True', 'False'], option_labels: [As usual, 'Yes', 'No'], hide: part}
- {id: blanking, label: Blanker is on, dtype: bool, default: 'True', hide: "${ 'part' if str(cancel) == 'True' else 'all' }"}
- {id: reference, label: Reference (Hz), dtype: raw, default: None, hide: part}
- {id: delay, label: Delay (samples), dtype: raw, default: None, hide: part}
- {id: swap_channels, label: Swap channels, dtype: raw, default: None, hide: part}
- {id: swap_iq, label: Swap I and Q, dtype: raw, default: None, hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[source])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.front_end(${calibration},
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, offset=${offset},
        feeds=${feeds}, cancel=${cancel}, dc_block=${dc_block}, reference=${reference}, delay=${delay}, swap_channels=${swap_channels}, swap_iq=${swap_iq})
    self.${id}.set_cancel(bool(${cancel} and ${blanking}))
  callbacks:
  - set_calibration(${calibration})
  - set_cancel(bool(${cancel} and ${blanking}))

documentation: |-
  Prepares two channels once for any number of measuring blocks, and holds their calibration. Connect each of those after it, and give each this block's ID as its Front End.

  Calibration: a new one reaches every block on the same sample. So does one that any of them makes in the run.
  Blanker is on: turns the blanker off and on while it runs.
  The other settings are as for the Polarimeter.

file_format: 1
