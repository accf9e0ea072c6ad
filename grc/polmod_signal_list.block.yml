# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_signal_list
label: Signal List
category: '[Polarisation]/Displays'
flags: [python]

parameters:
- {id: finder, label: Signal Finder (ID), dtype: string, default: finder}
- {id: gui_hint, label: GUI hint, dtype: gui_hint, hide: part}

asserts:
- ${ len(finder) > 0 }

templates:
  imports: |-
    <%
    try:
        from gnuradio.polmod.blocks.support.companion import review
        review(names=[finder])
    except ImportError:
        pass
    %>from gnuradio import polmod
  make: |-
    polmod.signal_list(self.${ finder.strip('\'"') })
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  Shows a table of the signals in a Signal Finder's latest window, with each one's frequency, width, SNR and polarisation. It never slows the stream.

  Signal Finder: that block's ID. It needs no wire.

file_format: 1
