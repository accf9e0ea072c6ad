# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_polarimeter
label: Polarimeter
category: '[Polarisation]/Measuring'
flags: [python, show_id]

parameters:
- {id: window, label: Window, dtype: raw, default: '4096'}
- {id: calibration, label: Calibration, dtype: file_open, default: ''}
- {id: feeds, label: Feeds, dtype: string, default: '', hide: "${ 'all' if front_end else 'part' }"}
- {id: bins, label: Bins, dtype: int, default: '1', hide: part}
- {id: min_dop, label: Least DoP, dtype: raw, default: None, hide: part}
- {id: log, label: Log to, dtype: file_save, default: '', hide: part}
- {id: stokes, label: Log Stokes, dtype: bool, default: 'False', hide: part}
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
- {label: tilt, dtype: float, vlen: '${ bins }', optional: true}
- {label: ellipticity, dtype: float, vlen: '${ bins }', optional: true}
- {label: power, dtype: float, vlen: '${ bins }', optional: true}
- {label: dop, dtype: float, vlen: '${ bins }', optional: true}
- {label: ratio, dtype: complex, vlen: '${ bins }', optional: true}
- {domain: message, id: status, optional: true, hide: '${ not standards }'}

asserts:
- ${ 1 <= bins <= 65536 }
- ${ standards is None or len(standards) >= 3 }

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
    polmod.polarimeter(${window}, ${calibration}, bins=${bins}, min_dop=${min_dop}, stokes=${stokes}, log=${log},
        bandwidth=${bandwidth},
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
  Reads a wave's polarisation from two channels, exactly as polmod_rx.py --mode measure does. Angles are in degrees, and left-hand ellipticity is positive. What cannot be known, such as the tilt of noise, is NaN.

  Window: samples for each reading (spectra, with bins), or a time such as 250ms.
  Bins: over 1, each bin of an FFT is measured apart, lowest first.
  Least DoP: a window less polarised has no tilt. None is what noise could show.
  Log to: a CSV file to add the readings to.
  Feeds: ideal antennas that stand in for a calibration, such as rhcp,lhcp or 45,-45.
  Blank crashes: takes out lightning, ignition and power lines. As usual, only the Signal Finder, the Signal Follower and the combiners for weak signals and for a pass do.
  Front End: the ID of a Front End before this block. That then has the calibration, the source and the settings of the Front end tab, but for the bandwidth.
  Source: the ID of a Two-Channel Source, which gives the rate, the frequency and the offset.
  Reference, Delay, Swap: None does as the calibration was made. The reference is a steady tone in both channels, as a distance from the dial or a radio frequency; with it a calibration lasts through restarts and drift.
  Standards: such as [0, 45, -45], to calibrate in the run. Send the capture port a standard's tilt, or "renew" for a wave at 45°.
  Capture, Settle: samples, or a time such as 250ms. None is 1 s and 0.2 s.
  Wait for it: give no output until it has calibrated or renewed.

file_format: 1
