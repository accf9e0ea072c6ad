id: polmod_zoom_spectrometer
label: Zoom Spectrometer
category: '[Polarisation]/Measuring'
flags: [python, show_id]

parameters:
- {id: middle, label: Middle (Hz), dtype: real, default: '0'}
- {id: span, label: Span (Hz), dtype: raw, default: None}
- {id: bins, label: Bins, dtype: int, default: '2048'}
- {id: log, label: Log to, dtype: file_save, default: '', hide: part}
- {id: calibration, label: Calibration, dtype: file_open, default: ''}
- {id: feeds, label: Feeds, dtype: string, default: '', hide: "${ 'all' if front_end else 'part' }"}
- {id: front_end, label: Front End (ID), dtype: string, default: '', hide: "${ 'none' if front_end else 'part' }"}
- {id: source, label: Source (ID), dtype: string, default: '', hide: "${ 'all' if front_end else 'none' }"}
# While it is hidden, a string needs no variable of that name.
- {id: samp_rate, label: Sample rate (S/s), dtype: "${ 'raw' if not (source or front_end) else 'string' }", default: samp_rate, hide: "${ 'all' if source or front_end else 'none' }"}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: "${ 'all' if source or front_end else 'part' }"}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {domain: message, id: signals, optional: true}

asserts:
- ${ 32 <= bins <= 65536 }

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
    polmod.zoom_spectrometer(${middle}, ${span}, ${calibration}, bins=${bins}, log=${log},
    % if front_end():
        front_end=self.${ front_end.strip('\'"') })
    % else:
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, feeds=${feeds})
    % endif
  callbacks:
  - set_view(${middle}, ${span})
  - set_bins(${bins})
  - set_calibration(${calibration})
  - set_log(${log})

documentation: |-
  Gives 25 spectra a second of any part of a live band, for a Zoom Display. The narrower the span, the finer the bins, down to under 0.3 Hz. About twice a second, each signal in sight gives a dictionary on the port signals. A stream that comes faster than real time has fewer of those.

  Middle: of that part, from the centre of the band.
  Span: its width, or None for the whole band.
  Log to: a CSV file to add every signal to.
  The source and the front end are as for the Polarimeter.

file_format: 1
