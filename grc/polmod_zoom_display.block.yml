id: polmod_zoom_display
label: Zoom Display
category: '[Polarisation]/Displays'
flags: [python]

parameters:
- {id: zoom, label: Zoom Spectrometer (ID), dtype: string, default: zoom}
- {id: listener, label: Diversity Receiver (ID), dtype: string, default: ''}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

asserts:
- ${ len(zoom) > 0 }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[zoom, listener])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.zoom_display(self.${ zoom.strip('\'"') }, ${ 'self.' + listener.strip('\'"') if listener() else None })
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  The viewer's spectrum and waterfall. The wheel zooms and a drag pans. With a Diversity Receiver, a click tunes that, a right click nulls, and the passband can be dragged. It needs no wire, and never slows the stream.

file_format: 1
