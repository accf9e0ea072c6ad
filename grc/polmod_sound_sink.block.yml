# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_sound_sink
label: Live Sound Sink
category: '[Polarisation]/Inputs and Outputs'
flags: [python, show_id]

parameters:
- {id: audio_rate, label: Audio rate (S/s), dtype: real, default: '48e3'}
- {id: device, label: Device, dtype: string, default: ''}
- {id: optional, label: Run without it, dtype: bool, default: 'False', hide: part}

inputs:
- {label: audio, dtype: float}

asserts:
- ${ audio_rate > 0 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.sound_sink(${audio_rate}, ${device}, optional=${optional})

documentation: |-
  Plays the audio of a live radio. It matches the card's clock, catches up after a stall, and never holds the radio back. For a recording that is read at full speed, use GNU Radio's Audio Sink.

  Device: as for that block.
  Run without it: if the device cannot be opened, warn and go on in silence. A Function Probe on status() shows which.

file_format: 1
