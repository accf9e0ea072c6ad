# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_source
label: Two-Channel Source
category: '[Polarisation]/Inputs and Outputs'
flags: [python, throttle, show_id]

parameters:
- {id: input, label: Input, dtype: string, default: 'demo:'}
- {id: second, label: Channel 2's file, dtype: file_open, default: '', hide: part}
- {id: samp_rate, label: Sample rate (S/s), dtype: raw, default: samp_rate}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: offset, label: Offset (Hz), dtype: raw, default: None, hide: part}
- {id: record, label: Record to, dtype: file_save, default: '', hide: part}
- {id: may_record, label: Record on demand, dtype: bool, default: 'False', hide: part}
- {id: rotate, label: New file every, dtype: string, default: '', hide: part}
- {id: switched, label: Switch's dwell, dtype: raw, default: None, hide: part}
- {id: real, label: Real channels, dtype: bool, default: 'False', hide: part}
- {id: mirrored, label: Mirrored channel, dtype: raw, default: None, hide: part}
- {id: antenna, label: Antenna, dtype: string, default: '', hide: part, category: Radio}
- {id: stream_args, label: Stream arguments, dtype: string, default: '', hide: part, category: Radio}
- {id: timeout, label: Timeout (s), dtype: real, default: '5', hide: part, category: Radio}
- {id: reconnect, label: Reconnect, dtype: bool, default: 'False', hide: part, category: Radio}
- {id: isolate, label: Own process, dtype: bool, default: 'False', hide: part, category: Radio}
- {id: tilt, label: Demo's tilt (degrees), dtype: real, default: '30', hide: part, category: Radio}
- {id: format, label: Raw format, dtype: string, default: '', hide: part, category: Recording}
- {id: header_bytes, label: Header (bytes), dtype: int, default: '0', hide: part, category: Recording}
- {id: channels, label: Channels, dtype: string, default: '', hide: part, category: Recording}
- {id: channel_count, label: Channels in a raw file, dtype: raw, default: None, hide: part, category: Recording}
- {id: planar, label: One channel after the other, dtype: bool, default: 'False', hide: part, category: Recording}
- {id: variable, label: MATLAB variable, dtype: string, default: '', hide: part, category: Recording}
- {id: start, label: Start (s), dtype: real, default: '0', hide: part, category: Recording}
- {id: duration, label: Duration (s), dtype: raw, default: None, hide: part, category: Recording}
- {id: pace, label: Real time, dtype: bool, default: 'False', hide: part, category: Recording}
- {id: repeat, label: Repeat, dtype: bool, default: 'False', hide: part, category: Recording}
- {id: may_seek, label: Pause and wind on demand, dtype: bool, default: 'False', hide: part, category: Recording}
- {id: paused, label: Paused, dtype: bool, default: 'False', hide: "${ 'part' if may_seek else 'all' }", category: Recording}
- {id: position, label: Wind to (s), dtype: real, default: '0', hide: "${ 'part' if may_seek else 'all' }", category: Recording}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

templates:
  imports: from gnuradio import polmod
  make: |-
    polmod.source(*filter(None, [${input}, ${second}]), samp_rate=${samp_rate}, freq=${freq}, gain=${gain}, offset=${offset},
        format=${format}, header_bytes=${header_bytes}, antenna=${antenna}, stream_args=${stream_args}, timeout=${timeout},
        switched=${switched}, start=${start}, duration=${duration}, pace=${pace}, repeat=${repeat}, record=${record}, may_record=${may_record},
        real=${real}, reconnect=${reconnect}, rotate=${rotate}, isolate=${isolate}, may_seek=${may_seek},
        channels=${channels}, channel_count=${channel_count}, planar=${planar}, variable=${variable}, mirrored=${mirrored})
    self.${id}.set_paused(${paused})
    self.${id}.seek(${position})
    self.${id}.set_tilt(${tilt})
  callbacks:
  - set_freq(${freq})
  - set_gain(${gain})
  - set_tilt(${tilt})
  - set_paused(${paused})
  - set_repeat(${repeat})
  - seek(${position})
  - set_record(${ record if may_record() else None })

documentation: |-
  Gives two coherent channels from any input that polmod_rx.py takes. A radio's channels are set alike, with manual gain. If it fails or falls silent, that is logged and the stream ends.

  Input: a recording; uhd:ARGS, soapy:ARGS, iio:URI, sdrplay:, audio:DEVICE, timf2:PORT or zmq:ADDRESS; - for stdin; or demo: (a tone), demo:noise (wideband) or demo:band (many signals), which are simulated. A recording in parts is named by a pattern, such as pass_*.wav.
  Sample rate, Frequency, Gain: a radio's settings, or what a recording lacks. Give None for what a recording states itself; any other value replaces that, with a warning.
  Offset: that frequency's distance from the centre. With None a radio is tuned an eighth of the rate below it, away from its DC.
  Record to: also keep the samples, as SigMF. With Record on demand, a change of this name starts or ends a recording.
  New file every: a time such as 1h. The recording's name is then a strftime pattern, in UTC.
  Reconnect: open the radio again whenever it fails, and mark the gap.
  Own process: a driver that crashes then only ends the stream.
  Real channels: a sound card or a recording gives two real signals, and not two pairs of I and Q. The outputs then have half the sample rate.
  Mirrored channel: 1 or 2, if that channel alone has I and Q exchanged.
  Channels: the two to take from a recording that has more, such as 1,3.
  Channels in a raw file: with None, one file holds two, and each of two files holds one.
  One channel after the other: a raw file holds all of channel 1, and then all of channel 2.
  MATLAB variable: the array to take from a file that has several, or one for each channel.
  Switch's dwell: for one receiver that changes antenna every so many samples.
  Real time, Repeat: play a recording at its own pace, and over and over.
  Pause and wind on demand: play it in real time and wait at its end. Paused, Repeat and Wind to then act while it runs.

  Name this block as the Source of a Polarimeter or a receiver, which then knows the true settings.

file_format: 1
