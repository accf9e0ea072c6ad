# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_channel_aligner
label: Channel Aligner
category: '[Polarisation]/Preparing Channels'
flags: [python]

parameters:
- {id: automatic, label: Find the delay, dtype: bool, default: 'False'}
- {id: delay, label: Delay (samples), dtype: real, default: '0.0', hide: "${ 'all' if automatic else 'none' }"}
- {id: max_delay, label: Largest delay (samples), dtype: real, default: '48', hide: "${ 'all' if automatic else 'part' }"}
- {id: steady_samples, label: Samples per symbol, dtype: real, default: '16', hide: "${ 'none' if automatic else 'all' }"}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

asserts:
- ${ max(abs(delay), max_delay) <= 1e5 }
- ${ steady_samples >= 1 }

templates:
  imports: from gnuradio import polmod
  make: |-
    % if automatic():
    polmod.channel_aligner.automatic(${steady_samples})
    % else:
    polmod.channel_aligner(${delay}, ${max_delay})
    % endif
  callbacks:
  - set_delay(${delay})

documentation: |-
  Takes out a skew between the channels, to a fraction of a sample.

  Delay: samples by which channel 2 lags; may be negative.
  Largest delay: how far a slider may move it.
  Find the delay: measure up to 4,096 samples either way from a wideband signal.
  Samples per symbol: for how long the polarisation holds still.

file_format: 1
