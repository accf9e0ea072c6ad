id: polmod_diversity_receiver
label: Diversity Receiver
category: '[Polarisation]/Combining and Listening'
flags: [python, show_id]

parameters:
- {id: dial, label: Dial (Hz), dtype: real, default: '0'}
- {id: mode, label: Mode, dtype: string, default: usb, options: [usb, lsb, cw, am, fm], option_labels: [USB, LSB, CW, AM, FM]}
- {id: passband, label: Passband (Hz), dtype: raw, default: None, hide: part}
- {id: weights, label: Weights, dtype: string, default: best, options: [best, ch1, ch2, orthogonal, 'null', noise, held], option_labels: [Best, Channel 1, Channel 2, Orthogonal, Null a signal, Null the noise, Hold]}
- {id: interferer, label: Interferer (Hz), dtype: raw, default: None, hide: part}
- {id: wanted, label: Fixed state, dtype: raw, default: None, hide: part}
- {id: follow, label: Follow a drift, dtype: bool, default: 'False', hide: part}
- {id: volume, label: Volume, dtype: real, default: '1', hide: part}
- {id: audio_rate, label: Audio rate (S/s), dtype: real, default: '48000', hide: part}
- {id: band_output, label: Band output, dtype: bool, default: 'False', hide: part}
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
- {label: audio, dtype: float}
- {label: band, dtype: complex, hide: '${ not band_output }'}

asserts:
- ${ weights != 'null' or interferer is not None }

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
    polmod.diversity_receiver(${dial}, ${calibration}, mode=${mode}, passband=${passband}, weights=${weights}, null=${interferer}, state=${wanted},
        follow=${follow}, volume=${volume}, audio_rate=${audio_rate}, band_output=${band_output},
    % if front_end():
        front_end=self.${ front_end.strip('\'"') })
    % else:
        source=${ 'self.' + source.strip('\'"') if source() else None }, samp_rate=${ None if source() else samp_rate }, freq=${freq}, feeds=${feeds})
    % endif
  callbacks:
  - set_dial(${dial})
  - set_mode(${mode}, ${passband})
  - set_null(${interferer})
  - set_weights(${weights})
  - set_state(${wanted})
  - set_follow(${follow})
  - set_volume(${volume})
  - set_calibration(${calibration})

documentation: |-
  The viewer's receiver: it tunes to a signal in a live band, combines the two channels as you choose, and demodulates. The audio never waits for its weights, and every setting but the rates may change while it runs. For a recording at full speed, use the Combiner for Weak Signals and the Audio Demodulator.

  Dial, Interferer: distances from the centre of the band.
  Passband: its two edges from the dial, such as (300, 2700), or None for the mode's own.
  Weights: the best are for the strongest signal in the passband, and the orthogonal null that signal.
  Fixed state: a polarisation to pass whatever is heard, such as 45 or 'rhcp'.
  Band output: the whole band, under the same weights.
  The source and the front end are as for the Polarimeter.

file_format: 1
