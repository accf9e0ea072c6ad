id: polmod_usb_audio
label: Upper-Sideband Audio
category: '[Polarisation]/Combining and Listening'
flags: [python]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: dial, label: Dial (Hz), dtype: real, default: '0'}
- {id: audio_rate, label: Audio rate (S/s), dtype: real, default: '48e3'}

inputs:
- {label: signal, dtype: complex}

outputs:
- {label: audio, dtype: float}

asserts:
- ${ samp_rate > 0 and audio_rate > 0 }

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.usb_audio(${samp_rate}, ${dial}, ${audio_rate})

documentation: |-
  Gives what lies from 100 Hz to 5 kHz above the dial as audio, for an Audio Sink or a Wav File Sink. Its level is held 28 dB below full scale, over 20 s.

  Dial: its distance from the centre of the band.

file_format: 1
