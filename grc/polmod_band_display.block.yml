id: polmod_band_display
label: Band Display
category: '[Polarisation]/Displays'
flags: [python]

parameters:
- {id: meter, label: Spectrometer (ID), dtype: string, default: meter}
- {id: history, label: History (s), dtype: real, default: '30', hide: part}
- {id: log, label: Log to, dtype: file_save, default: '', hide: part}
- {id: status, label: Status line, dtype: raw, default: None, hide: part}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

asserts:
- ${ 0 < history <= 600 }
- ${ len(meter) > 0 }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[meter])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.band_display(self.${ meter.strip('\'"') }, ${history}, ${log})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - set_log(${log})
  - set_status(${status})

documentation: |-
  Shows a band: its spectrum with the floor, and a waterfall in which brightness is power, hue is tilt or hand, and saturation is the degree of that polarisation. A click follows a signal, and makes it the one to calibrate on. It never slows the stream.

  Spectrometer: the ID of a Stokes Spectrometer or a Signal Finder. It needs no wire.
  History: the length of the plot of tilt.
  Log to: a CSV file to add every signal to.
  Status line: text to show after the spectrometer's own.

file_format: 1
