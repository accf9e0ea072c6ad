# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_audio_demodulator
label: Audio Demodulator
category: '[Polarisation]/Combining and Listening'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: mode, label: Mode, dtype: enum, default: usb, options: [usb, lsb, cw, am, fm], option_labels: [USB, LSB, CW, AM, FM]}
- {id: dial, label: Dial (Hz), dtype: real, default: '0'}
- {id: audio_rate, label: Audio rate (S/s), dtype: real, default: '48e3'}
- {id: bandwidth, label: Bandwidth (Hz), dtype: real, default: '0', hide: part}
- {id: agc, label: Gain control, dtype: string, default: '', options: ['', slow, fast, 'off'], option_labels: [Usual, Slow, Fast, None], hide: part}
- {id: squelch, label: Squelch (dB), dtype: raw, default: None}

inputs:
- {label: signal, dtype: complex}

outputs:
- {label: audio, dtype: float}

asserts:
- ${ samp_rate > 0 and audio_rate > 0 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.audio_demodulator(${samp_rate}, '${mode}', ${dial}, ${audio_rate}, bandwidth=${bandwidth}, agc=${agc}, squelch=${squelch})
  callbacks:
  - set_dial(${dial})

documentation: |-
  Gives the signal at the dial as audio. CW sounds at 700 Hz, and FM is flat, as packets need.

  Dial: its distance from the centre of the band. It moves with no jump of phase.
  Bandwidth: 0 gives 5 kHz for a sideband, 500 Hz for CW, 10 kHz for AM and 14 kHz for FM.
  Gain control: Slow suits decoders, and Fast listening. The usual one is slow for a sideband, fast for CW and AM, and none for FM.
  Squelch: how far the channel must stand over the floor to be heard, or None.

file_format: 1
